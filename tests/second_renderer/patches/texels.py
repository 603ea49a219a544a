"""Blending the four patches around each texel."""

import numpy as np

from ..arithmetic import F32, Array
from ..colour import lerp
from .atlas import atlas
from .blocks import BlockAxis, anchors, corrections, crossings, patch_rows
from .layout import Layout
from .model import CUT, Patches
from .notation import limit


def blend(p: Array, q: Array, share: Array) -> Array:
    return np.where(share <= 0, p, np.where(share >= 1, q, lerp(p, q, share)))


def between_points(axis: BlockAxis) -> tuple[Array, Array]:
    """Return `n` and `u` for each texel."""
    z = (axis.i.astype(F32) + 0.5) * (8 / axis.size[axis.block].astype(F32))
    n = np.minimum(np.floor(z), 7)
    return n.astype(np.int64), z - n


def spread(points: Array, axes: list[BlockAxis]) -> Array:
    """Interpolate one patch's corrections at each texel, along x and then along y."""
    (x, y), ((n, u), (m, v)) = (axis.block for axis in axes), map(between_points, axes)
    across = lerp(points[x, :, n], points[x, :, n + 1], u[:, None, None, None])
    return lerp(across[:, y, m], across[:, y, m + 1], v[:, None])


def texels(patches: Patches, layout: Layout, axes: list[BlockAxis], index: int, band: Array) -> Array:
    """Return those of a picture, by x, y and output."""
    picture, grades = patches.pictures[index], patches.grades_of(index)
    i = np.array(np.meshgrid(axes[0].i, axes[1].i, indexing="ij"))
    anchor, flip = (
        np.moveaxis(of_blocks, -1, 0).take(axes[0].block, 2).take(axes[1].block, 3)
        for of_blocks in (anchors(patches, layout, axes), layout.placed.flip[patch_rows(layout)])
    )
    numbers, unit = atlas(patches, picture, [axis.level for axis in axes], anchor + i[:, None], flip)
    points = corrections(patches, layout, index, band)
    patch = [numbers[k] * (grades[0] * unit) + spread(points[k], axes) for k in range(4)]
    feather = F32(patches.feather * (2 if picture.map.name == "height" else 1))
    crossing = [crossings(layout, axes, a) for a in (0, 1)]
    if picture.map.join >= CUT:
        feather, crossing = F32(1), [np.floor(own) + 0.5 for own in crossing]
    later_x, later_y = (
        (i[a].astype(F32) - crossing[a])[..., None] * min(2**axis.level / feather, 1) + 0.5
        for a, axis in enumerate(axes)
    )
    return limit(blend(blend(patch[0], patch[1], later_x), blend(patch[2], patch[3], later_x), later_y), grades)
