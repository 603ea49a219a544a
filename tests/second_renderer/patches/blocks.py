"""The blocks that a render's texels lie in, with their crossings and corrections."""

import numpy as np

from ..arithmetic import F32, Array
from .cells import CellAxis
from .layout import Layout
from .low_band import low
from .model import BLENDED, Patches
from .notation import UNIT, bilerp, inverted

CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
FADE = np.array([0, 0, 0, 0.1875, 0.5, 0.8125, 1, 1, 1], F32)


class BlockAxis:
    """Along one axis, each block's `size` and `inset`, and each texel's `block` and its place `i` there."""

    def __init__(self, axis: CellAxis, texels: range) -> None:
        self.level = axis.level
        origins = np.array([axis.origin(c) - texels[0] for c in range(axis.blocks.start, axis.blocks.stop + 1)])
        self.size = np.diff(origins)
        self.inset = np.array([(axis.origin(c) << axis.level) - axis.centre(c) for c in axis.blocks])
        self.block = np.searchsorted(origins, np.arange(len(texels)), side="right") - 1
        self.i = np.arange(len(texels)) - origins[self.block]


def patch_rows(layout: Layout) -> Array:
    """Return the cell of each patch, by its place in CORNERS and the block's x and y."""
    return np.array([layout.cells.beside(k)[layout.cells.of_blocks()] for k in CORNERS])


def anchors(patches: Patches, layout: Layout, axes: list[BlockAxis]) -> Array:
    """Return them by patch, the block's x and y, and axis."""
    rows, levels = patch_rows(layout), np.array([axis.level for axis in axes])
    inset = np.stack(np.meshgrid(axes[0].inset, axes[1].inset, indexing="ij"), -1)
    q = layout.placed[rows].mirrored(patches.side)
    return q + inset - CORNERS[:, None, None] * layout.cells.gaps[rows[0]] + 2**levels // 2 >> levels


def crossings(layout: Layout, axes: list[BlockAxis], a: int) -> Array:
    """Return `crossing_a` for each texel, by x and y."""
    b, cells, seams = 1 - a, layout.cells, layout.seams[a]
    rows = cells.of_blocks().swapaxes(0, a)[:, axes[b].block]
    t = axes[b].inset[axes[b].block].astype(F32) + (axes[b].i.astype(F32) + 0.5) * 2 ** axes[b].level
    later = seams.position(cells.beside(UNIT[b])[rows], t - cells.gaps[rows, b].astype(F32))
    z = np.where(t < layout.corners[rows, b], seams.position(rows, t), later)
    crossing = (z - axes[a].inset[:, None].astype(F32)) / 2 ** axes[a].level - 0.5
    return crossing[axes[a].block].swapaxes(0, a)


def corrections(patches: Patches, layout: Layout, index: int, band: Array) -> Array:
    """Return those of a picture by patch, the block's x and y, the point's x and y, and output."""
    rows, (gain, offset, _, _) = patch_rows(layout), patches.grades_of(index)
    placed, gap = layout.placed[rows[..., None, None]], layout.cells.gaps[rows[0, ..., None, None]]
    away = gap * np.moveaxis(np.indices((9, 9)), 0, -1) // 8 - CORNERS.reshape(4, 1, 1, 1, 1, 2) * gap
    own = low(patches, band, np.moveaxis(placed.p + np.where(placed.flip, -away, away), -1, 0))
    if patches.pictures[index].map.is_normal:
        own = inverted(own, placed.flip)
    if patches.pictures[index].map.join != BLENDED:
        own = np.zeros_like(own)
    return offset + gain * (bilerp(lambda k, m: own[k + 2 * m], FADE[:, None, None], FADE[:, None]) - own)
