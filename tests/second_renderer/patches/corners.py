"""Where four patches meet."""

import numpy as np

from ..arithmetic import Array
from .cells import Cells
from .model import Patches
from .windows import Placements, difference, window

AROUND = ((0, 0), (1, 0), (1, 1), (0, 1))


def reach(patches: Patches, cells: Cells) -> Array:
    return np.maximum((cells.narrow // 4 - patches.feather) // patches.step, 0)


def find_corners(patches: Patches, guide: Array, cells: Cells, placed: Placements) -> Array:
    gap, r = cells.gaps, reach(patches, cells).min() * 7 // 10
    if r == 0:
        return gap // 2
    first, samples, inner = gap // 2 - r * patches.step, [np.arange(2 * r + 1)] * 2, 2 * r - 1
    windows = [window(patches, guide, placed[cells.beside(k)], first - k * gap, samples) for k in AROUND]
    costs = sum(difference(windows[n - 1], windows[n]) for n in range(4))
    squares = sum(costs[:, i : i + inner, j : j + inner] for i in range(3) for j in range(3))
    y, x = np.divmod(squares.swapaxes(1, 2).reshape(len(gap), -1).argmin(1), inner)
    return first + (np.stack([x, y], -1) + 1) * patches.step
