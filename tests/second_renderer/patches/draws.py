"""The placements that a cell's seed gives, and those that are allowed."""

import numpy as np

from ..arithmetic import Array, cell_key, mix, word
from .cells import Cells
from .model import Patches
from .windows import Placements


def positions(patches: Patches) -> tuple[Array, Array]:
    """Return `first` and `count`."""
    first = np.where(patches.wraps, 0, (patches.pitch + 1) // 2)
    return first, np.where(patches.wraps, patches.side, patches.side - 2 * first + 1)


def cell_seeds(cells: Cells, seed: int) -> Array:
    keys = cells.pairs([[cell_key(a, c % 2**64) for c in axis.numbers] for a, axis in enumerate(cells.axes)], np.uint64)
    return mix(np.uint64(mix(mix(seed) ^ 0x0073656863746170)) ^ keys[:, 0] ^ keys[:, 1])


def draws(patches: Patches, seeds: Array, number: int) -> Placements:
    """Return each cell's first draws, by draw and cell."""
    first, count = positions(patches)
    each = np.broadcast_to(seeds[:, None], (number, len(seeds), 3))
    words = word(each, np.arange(3 * number).reshape(number, 1, 3)).astype(np.int64)
    choice, running = words[..., :1], patches.weights.cumsum()
    k = np.searchsorted(running, choice * running[-1] >> 32, side="right") // [1, 32] % 32
    start, end = (first + (n * count + 31) // 32 for n in (k, k + 1))
    t = np.minimum(start + (words[..., 1:] * (end - start) >> 32), first + count - 1)
    aligned = t - t % patches.step
    p = t if patches.waves else np.where(aligned >= start, aligned, t)
    return Placements(p, (choice & [1, 2] != 0) & patches.flips)


def admit(patches: Patches, p: Array) -> tuple[Array, Array]:
    """Return the reduced centres, and whether each is admitted."""
    first, count = positions(patches)
    p = np.where(patches.wraps, p % patches.side, p)
    k = ((p - first) * 32 // count).clip(0, 31)
    return p, ((first <= p) & (p < first + count)).all(-1) & (patches.weights[32 * k[..., 1] + k[..., 0]] > 0)
