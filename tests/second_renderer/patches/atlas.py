"""A picture's texels, flipped and reduced."""

import numpy as np

from ..arithmetic import F32, Array, total
from ..shifts import to_light
from .model import Patches, Picture
from .notation import inside, inverted, to_srgb


def covered(patches: Patches, a: int, level: int, texels: Array) -> Array:
    """Return pixels by `k` and texel. If the axis can flip, the flipped texels follow the others."""
    side, u = patches.side[a], (texels << level) + np.arange(2**level)[:, None]
    return inside(np.hstack([u, side - 1 - u]) if patches.flips[a] else u, side, patches.wraps[a])


def atlas(patches: Patches, picture: Picture, levels: list[int], t: Array, flip: Array) -> tuple[Array, np.float32]:
    """Return the numbers at these texels, and their unit. The first index of `t` and of `flip` is the axis."""
    spans = [np.arange(own.min(), own.max() + 1) for own in t]
    xs, ys = (covered(patches, a, levels[a], spans[a]) for a in (0, 1))
    if any(levels):
        values = to_light(picture.values) if picture.map.is_srgb else picture.values
        columns = total(values[:, y] for y in ys)
        mean = total(columns[x] for x in xs) * F32(2 ** -sum(levels))
        reduced = Picture(picture.map, to_srgb(mean) if picture.map.is_srgb else mean)
    else:
        reduced = Picture(picture.map, picture.numbers[np.ix_(xs[0], ys[0])], picture.white)
    x, y = (t[a] - spans[a][0] + flip[a] * len(spans[a]) for a in (0, 1))
    numbers = reduced.numbers[x, y]
    if picture.map.is_normal:
        numbers = inverted(numbers, np.moveaxis(flip, 0, -1), reduced.white)
    return numbers, reduced.unit
