"""What a model file says of patches and maps."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arithmetic import F32, Array
from ..reader import Reader
from .png import decode

# For each depth, the number whose value is 1.
WHITES = (255, 65535, 1, 1)
BLENDED, FEATHERED, CUT, STEPPED = range(4)


@dataclass
class Map:
    name: str
    outputs: int
    is_srgb: bool
    is_normal: bool = False
    join: int = BLENDED


@dataclass
class Picture:
    """A photo that is no material has a map with no name. `white` is the number whose value is 1."""

    map: Map
    numbers: Array
    white: int = 1

    @property
    def unit(self) -> np.float32:
        return F32(1) / F32(self.white)

    @property
    def values(self) -> Array:
        return self.numbers * self.unit


@dataclass
class Patches:
    pitch: Array
    step: int
    wraps: Sequence[bool]
    flips: Sequence[bool]
    candidates: int
    waves: list[Array]
    slack: float
    weights: Array
    features: Array
    grades: Array
    pictures: list[Picture] = field(default_factory=list)

    @property
    def side(self) -> Array:
        return np.array(self.pictures[0].numbers.shape[:2])

    @property
    def phases(self) -> int:
        return min(self.step, 4)

    @property
    def feather(self) -> int:
        return max(self.step // 2 + 1, 2)

    @property
    def frequencies(self) -> list[Array]:
        return [wave / self.side for wave in self.waves]

    def grades_of(self, index: int) -> Array:
        """Return the gains, offsets, least and most of a picture's outputs."""
        first = sum(picture.map.outputs for picture in self.pictures[:index])
        return self.grades[first : first + self.pictures[index].map.outputs].T


def read_patches(reader: Reader) -> Patches:
    """Read the fields that follow the list of pictures."""
    take, items = reader.take, reader.items
    return Patches(
        pitch=np.array(take("II")),
        step=take("I")[0],
        wraps=take("??"),
        flips=take("??"),
        candidates=take("I")[0],
        waves=items(lambda: np.array(take("ff"))),
        slack=take("f")[0],
        weights=np.array(reader.numbers("B")),
        features=np.array(items(lambda: take("3f")), F32),
        grades=np.array(items(lambda: take("4f")), F32),
    )


def read_maps(reader: Reader) -> list[Map]:
    def read() -> Map:
        name = bytes(reader.numbers("B")).decode()
        outputs, encoding, *_ = reader.take("BII3f")
        return Map(name, outputs, encoding == 0, name == "normal")

    return reader.items(read)


def numbers_of(png: bytes, depth: int) -> Array:
    """Return columns, rows and outputs."""
    stored = decode(png)
    if depth == 2:
        high, low = np.split(stored.astype(np.uint32), 2)
        stored = (high << 16 | low).view(F32)
    elif depth == 3:
        stored = stored.view(np.float16)
    return stored.astype(F32).swapaxes(0, 1)


def read_pictures(reader: Reader, pngs: list[tuple[int, int]], maps: list[Map]) -> list[Picture]:
    """Take each PNG's depth and length."""
    return [
        Picture(its_map, numbers_of(*reader.take(f"{length}s"), depth), WHITES[depth])
        for (depth, length), its_map in zip(pngs, maps, strict=True)
    ]
