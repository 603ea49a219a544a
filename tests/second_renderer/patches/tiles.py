"""Version 3's pictures, which follow the payload in tiles."""

import hashlib

import numpy as np

from ..arithmetic import Array
from ..reader import Reader
from .model import WHITES, Map, Patches, Picture, numbers_of, read_patches

TILE_WIDTH = 512
# A picture's size, outputs and depth, and each tile's length and hash.
Listed = tuple[tuple[int, ...], list[tuple[int, bytes]]]


def read_listed(reader: Reader) -> Listed:
    return reader.take("IIBI"), reader.items(lambda: reader.take("I32s"))


def read_tiled(reader: Reader) -> tuple[Patches, list[Listed]]:
    """The stored guide and low bands are passed over. Working them out again checks them."""
    take, items = reader.take, reader.items
    if bytes(reader.numbers("B")) != b"quilt":
        raise ValueError("only the quilt layout is supported")
    patches, _typical = read_patches(reader), items(lambda: reader.numbers("f"))
    pictures = items(lambda: read_listed(reader))
    if take("?")[0]:
        _guide, _low_bands = read_listed(reader), items(lambda: read_listed(reader))
    return patches, pictures


def read_numbers(reader: Reader, picture: Listed) -> Array:
    """Return columns, rows and outputs."""
    (width, _, _, depth), listed = picture
    pngs = [reader.take(f"{length}s")[0] for length, _ in listed]
    if [hashlib.sha256(png).digest() for png in pngs] != [digest for _, digest in listed]:
        raise ValueError("a tile does not match its hash")
    tiles, across = [numbers_of(png, depth) for png in pngs], -(-width // TILE_WIDTH)
    return np.concatenate([np.concatenate(tiles[first : first + across]) for first in range(0, len(tiles), across)], 1)


def read_tiles(reader: Reader, patches: Patches, pictures: list[Listed], maps: list[Map]) -> None:
    for listed, its_map in zip(pictures, maps, strict=True):
        patches.pictures.append(Picture(its_map, read_numbers(reader, listed), WHITES[listed[0][3]]))
