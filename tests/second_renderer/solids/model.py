"""What a model file says of blocks."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic import F32, Array
from ..patches.model import Map
from ..patches.tiles import Listed, read_listed, read_numbers
from ..reader import Reader


@dataclass
class Block:
    """Codes and anchors are indexed by x, y and z."""

    size: tuple[int, ...]
    step: int
    pitch: int
    reach: int
    scales: Array
    listed: list[Listed]
    listed_anchors: Listed | None
    codes: list[Array]
    anchors: Array | None = None


@dataclass
class Solid:
    symmetries: list[int]
    grades: Array
    are_stepped: list[bool]
    labels: list[float]
    blocks: list[Block]
    maps: list[Map]


def read_solid(reader: Reader, maps: list[Map]) -> Solid:
    take, items, numbers = reader.take, reader.items, reader.numbers
    traits = numbers("B"), np.array(items(lambda: take("4f")), F32), numbers("?"), numbers("f")
    _typical, _voxel_size, _is_sample = items(lambda: numbers("f")), reader.optional("d"), take("?")

    def block() -> Block:
        size, (step, pitch, reach), scales = take("3I"), take("3I"), np.array(items(lambda: take("ff")), F32)
        pictures = items(lambda: read_listed(reader))
        return Block(size, step, pitch, reach, scales, pictures, read_listed(reader) if take("?")[0] else None, [])

    return Solid(*traits, items(block), maps)


def read_voxels(reader: Reader, solid: Solid) -> None:
    for block in solid.blocks:
        width, height, depth = block.size
        for listed in [*block.listed, *filter(None, [block.listed_anchors])]:
            voxels = read_numbers(reader, listed).reshape(width, depth, height, -1).swapaxes(1, 2)
            if listed is block.listed_anchors:
                block.anchors = voxels.astype(np.uint8)
            else:
                block.codes.append(voxels * F32(257 if listed[0][3] == 0 else 1))
