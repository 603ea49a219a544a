"""The model file, and what a solid makes of its bands."""

import struct
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from .arithmetic import F32, total
from .patches.model import Map, Patches, read_maps, read_patches, read_pictures
from .patches.tiles import Listed, read_numbers, read_tiled, read_tiles
from .reader import Reader
from .solids.model import Solid, read_solid, read_voxels
from .stones.model import Paving


@dataclass
class Lift:
    share: float
    level: int
    frequency: float
    fixed: float | None


@dataclass
class Gaussian:
    variance: float
    frequency: tuple[float, ...]
    fixed: float | None
    lifts: list[Lift]
    budget: float = 0.0


@dataclass
class Band:
    level: int
    stream: int
    phase: float
    lobes: list[Gaussian]
    z_level: int = 0
    is_convolved: bool = False


@dataclass
class Weave:
    lattice: list[tuple[float, ...]]
    cosines: list[tuple[float, ...]]


@dataclass
class Wavelet:
    stream: int
    weights: list[float]


@dataclass
class Pattern:
    name: str
    stream: int
    parameters: list[float]


@dataclass
class Channel:
    stream: int
    colour: list[float]
    knots: list[tuple[float, ...]]
    bands: list[Band] = field(default_factory=list)
    weaves: list[Weave] = field(default_factory=list)
    wavelets: list[Wavelet] = field(default_factory=list)
    pattern: Pattern | None = None


@dataclass
class Table:
    axes: list[tuple[float, ...]]
    nodes: list[tuple[float, ...]]
    luma: tuple[float, ...]
    bases: list[tuple[float, ...]]
    steps: list[tuple[float, ...]]
    levels: list[list[int]]


@dataclass
class Model:
    is_srgb: bool
    mean: list[float]
    channels: list[Channel]
    table: Table | None = None
    limits: list[tuple[float, ...] | None] = field(default_factory=list)
    filters_light: bool = False
    is_stratified: bool = False
    keeps_impulses: bool = False
    patches: Patches | None = None
    solid: Solid | None = None
    paving: Paving | None = None


def variance(parts: Iterable[Any]) -> float:
    """Sum over bands, or over drafts."""
    return total(total(lobe.variance for lobe in part.lobes) for part in parts)


def read_model(data: bytes) -> Model:
    at = 20
    magic, version, checksum, length = struct.unpack_from("<8sIII", data)
    if magic != b"\x89GRAIN\r\n" or version not in (1, 2, 3) or checksum != zlib.crc32(data[at : at + length]):
        raise ValueError("not a whole .grain file of version 1, 2 or 3")
    reader = Reader(data, at)
    take, items, numbers, optional = reader.take, reader.items, reader.numbers, reader.optional

    def gaussian() -> Gaussian:
        v, fx, fy, _group = take("fffB")
        return Gaussian(v, (fx, fy), optional("f"), items(lambda: Lift(*take("fBf"), optional("f"))))

    def channel(index: int) -> Channel:
        read = Channel(index << 8, numbers("f"), items(lambda: take("ff")))
        earlier: Counter[int | str] = Counter()

        def stream(kind: int | str) -> int:
            given, twin = optional("I"), earlier[kind]
            earlier[kind] += 1
            return read.stream | twin if given is None else given

        for _ in range(*take("Q")):
            match take("I")[0]:
                case 0:
                    (level,) = take("B")
                    read.bands.append(Band(level, stream(level), *take("f"), items(gaussian)))
                case 1:
                    lattice, _group = [take("ff"), take("ff")], take("B")
                    read.weaves.append(Weave(lattice, items(lambda: take("4f"))))
                case 2:
                    read.wavelets.append(Wavelet(stream("wavelet"), numbers("f")))
                case 3:
                    read.pattern = Pattern(bytes(numbers("B")).decode(), stream("pattern"), numbers("f"))
                case tag:
                    raise ValueError(f"no component has the tag {tag}")
        items(lambda: take("6fB"))  # Ellipses only describe.
        return read

    def rows(count: int) -> list[tuple[float, ...]]:
        return [take("16f") for _ in range(count)]

    encoding, _depth = take("II")
    model = Model(encoding == 0, numbers("f"), [channel(index) for index in range(*take("Q"))])
    if version >= 2:
        _groups, _credit = items(lambda: (numbers("B"), take("I"))), numbers("B")
        listed: list[Listed] = []
        pngs, maps = [], [Map("", len(model.mean), model.is_srgb)]
        for _ in range(*take("Q")):
            match take("I")[0]:
                case 0:
                    pngs, model.patches = items(lambda: take("IQ")), read_patches(reader)
                case 1 if model.patches or version == 3:
                    maps = read_maps(reader)
                case 2:
                    if take("?")[0]:
                        axes = items(lambda: take("3f"))
                        model.table = Table(axes, rows(3), take("16f"), rows(2), rows(2), [numbers("B"), numbers("B")])
                    model.limits = items(lambda: take("ff") if take("?")[0] else None)
                    (model.filters_light,) = take("?")
                case 3:
                    model.is_stratified = True
                case 4:
                    model.patches, listed = read_tiled(reader)
                case 5:
                    model.keeps_impulses = True
                case 6:
                    for its_map, is_normal in zip(maps, numbers("B"), strict=True):
                        its_map.is_normal |= bool(is_normal)
                case 7:
                    for its_map, join in zip(maps, numbers("I"), strict=True):
                        its_map.join = int(join)
                case 8:
                    take("I")  # The photo's width matters only on a mesh.
                case 9:
                    model.solid = read_solid(reader, maps)
                    read_voxels(reader, model.solid)
                case 10:
                    model.paving = Paving(reader)
                case 13:
                    bands = [band for own in model.channels for band in own.bands]
                    for band, is_convolved in zip(bands, numbers("B"), strict=True):
                        band.is_convolved = bool(is_convolved)
                case _:
                    raise ValueError("materials of noise are not supported")
        if model.patches and pngs:
            model.patches.pictures = read_pictures(reader, pngs, maps)
        elif model.patches:
            read_tiles(reader, model.patches, listed, maps)
        if model.paving:
            model.paving.labels = read_numbers(reader, model.paving.listed)
    return model


def split(band: Band) -> list[Band]:
    """Return the bands that take this one's place in a solid."""
    levels: dict[int, list[Gaussian]] = {}
    for gaussian in band.lobes:
        lifts = gaussian.lifts or [Lift(1.0, band.level, 0.0, None)]
        shares = total(lift.share for lift in lifts)
        for lift in lifts:
            v = float(F32(gaussian.variance * lift.share / shares))
            levels.setdefault(lift.level, []).append(Gaussian(v, (*gaussian.frequency, lift.frequency), lift.fixed, []))
    return [replace(band, lobes=levels[level], z_level=level) for level in sorted(levels)]
