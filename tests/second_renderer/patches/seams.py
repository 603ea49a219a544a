"""The paths along which neighbouring patches differ least. Tables are indexed by row `j`, column `i` and cell."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic import F32, Array
from ..colour import lerp
from .cells import Cells
from .corners import reach
from .model import Patches
from .notation import UNIT
from .windows import Placements, difference, window

INFINITE = 2**40
STEPS_BACK = np.array([(0, -1, 2), (-1, -1, 3), (1, -1, 3), (-1, 0, 2), (1, 0, 2)])


@dataclass
class Seams:
    """`seam(c, a)` for one `a`, and every `c`. `begin` is the page's `from`, and `length` is `to - from`."""

    begin: Array
    length: Array
    last: Array
    points: Array

    def position(self, rows: Array, t: Array) -> Array:
        last = self.last[rows]
        row = (t - self.begin[rows].astype(F32)) * (last.astype(F32) / self.length[rows].astype(F32))
        z = np.clip(2 * row + 0.5, 0, (2 * last + 1).astype(F32))
        n = np.minimum(z.astype(np.int64), 2 * last)
        return lerp(self.points[n, rows], self.points[n + 1, rows], z - n.astype(F32))


def least_costs(cost: Array, start: Array, end: Array, last: Array) -> Array:
    """Return `T`. Its extra column is infinite, and stands for both the one after the last and column -1."""
    height, width, count = cost.shape
    table, i = np.full((height, width + 1, count), INFINITE), np.arange(width)
    table[0, start, np.arange(count)] = 0
    for j in range(1, height):
        is_open = (abs(i[:, None] - start) <= j) & (abs(i[:, None] - end) <= last - j)
        above, row, price = table[j - 1], table[j], np.where(is_open, cost[j], INFINITE)
        row[i] = np.minimum(above[i] + 2 * price, np.minimum(above[i - 1], above[i + 1]) + 3 * price).clip(0, INFINITE)
        for way in (1, -1):
            for n in range(width)[::way]:
                row[n] = np.minimum(row[n], row[n - way] + 2 * price[n])
    return table


def trace(table: Array, cost: Array, start: Array, end: Array, last: Array) -> Array:
    """Return the column of each point, by point and cell."""
    columns = np.tile(start, (2 * len(table), 1))
    i, j, c = end, last, np.arange(len(end))
    has_entered = np.full(len(c), True)
    across, up, price = STEPS_BACK.T[..., None]
    while len(c):
        columns[2 * j, c] = i
        columns[2 * j + 1, c] = np.where(has_entered, i, columns[2 * j + 1, c])
        way = (table[j + up, i + across, c] + price * cost[j, i, c] == table[j, i, c]).argmax(0)
        i, j, has_entered = i + across[way, 0], j + up[way, 0], up[way, 0] < 0
        i, j, c, has_entered = (own[j > 0] for own in (i, j, c, has_entered))
    return columns


def find_seams(patches: Patches, guide: Array, cells: Cells, placed: Placements, corners: Array, a: int) -> Seams:
    b, step, gap, half = 1 - a, patches.step, cells.gaps, reach(patches, cells)[a]
    before = cells.beside(-UNIT[b])
    begin = corners[before, b] - gap[before, b]
    length = corners[:, b] - begin
    last, base = np.maximum(length // step, 1), gap[:, a] // 2 - half * step
    start, end = (corners[before, a] - base) // step, (corners[:, a] - base) // step
    offset = np.outer(base, UNIT[a]) + np.outer(begin, UNIT[b])
    samples = [np.arange(2 * half + 1 if axis == a else last.max() + 1) for axis in (0, 1)]
    own = window(patches, guide, placed, offset, samples)
    other = window(patches, guide, placed[cells.beside(UNIT[a])], offset - gap * UNIT[a], samples)
    cost = np.minimum(difference(own, other) + 64, 16384).transpose(1 + b, 1 + a, 0)
    columns = trace(least_costs(cost, start, end, last), cost, start, end, last)
    return Seams(begin, length, last, (base + columns * step).astype(F32))
