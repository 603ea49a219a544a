"""A picture's slow changes of tone."""

from collections.abc import Sequence

import numpy as np

from ..arithmetic import F32, Array
from .model import Patches, Picture
from .notation import bilerp, inside


def edges(side: int, parts: int) -> Array:
    return np.arange(parts + 1) * side // parts


def means(values: Array, parts: Array) -> Array:
    if values.shape[:2] == tuple(parts):
        return values
    sizes = {}
    for a in (1, 0):
        edge, lines = edges(values.shape[a], parts[a]), values.swapaxes(0, a)
        sizes[a], sums = np.diff(edge), np.zeros((parts[a], *lines.shape[1:]), F32)
        for k in range(sizes[a].max()):
            has_more = k < sizes[a]
            sums[has_more] += lines[edge[:-1][has_more] + k]
        values = sums.swapaxes(0, a)
    return values / np.outer(sizes[0], sizes[1]).astype(F32)[..., None]


def low_band(patches: Patches, picture: Picture) -> Array:
    boxes = 8 * patches.side // patches.pitch
    band = means(picture.values, boxes)
    for a in (0, 1, 0, 1):
        before, after = (band.take(inside(np.arange(boxes[a]) + k, boxes[a], patches.wraps[a]), a) for k in (-1, 1))
        band = 0.25 * (before + after) + 0.5 * band
    return band


def middle(band: Array) -> Array:
    by_rows = band.swapaxes(0, 1).reshape(-1, band.shape[2])
    return (by_rows.cumsum(0, np.float64)[-1] / len(by_rows)).astype(F32)


def locate(patches: Patches, band: Array, a: int, p: Array) -> tuple[list[Array], Array]:
    """Return the two boxes around each position, and the second's share, with a last index for the outputs."""
    side, boxes = patches.side[a], band.shape[a]
    first, rest = np.divmod(2 * p * boxes - side, 2 * side)
    return [inside(first + k, boxes, patches.wraps[a]) for k in (0, 1)], rest.astype(F32)[..., None] / F32(2 * side)


def low(patches: Patches, band: Array, p: Sequence[Array]) -> Array:
    (x, u), (y, v) = (locate(patches, band, a, p[a]) for a in (0, 1))
    return bilerp(lambda k, m: band[x[k], y[m]], u, v)
