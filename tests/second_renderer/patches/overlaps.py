"""The cost of a placement beside its neighbours."""

import numpy as np

from ..arithmetic import Array
from .cells import Cells
from .model import Patches
from .notation import UNIT
from .windows import Placements, window


def squares(samples: Array) -> Array:
    return (samples * samples).sum((1, 2, 3), np.int64)


class Overlap:
    """Where the cells in `rows` meet their neighbours along `a`. `way` is 1 for those after, and -1 for before."""

    def __init__(
        self, patches: Patches, guide: Array, cells: Cells, placed: Placements, rows: Array, a: int, way: int
    ) -> None:
        self.patches, self.guide = patches, guide
        others = cells.beside(way * UNIT[a])[rows]
        apart = way * cells.gaps[rows if way > 0 else others] * UNIT[a]
        h = np.maximum(cells.narrow // (2 + 2 * UNIT[a]) // patches.step, 1)
        skip = max(cells.narrow[1] // patches.step // 16, 1)
        self.samples = np.arange(2 * h[0]), np.arange(skip // 2, 2 * h[1], skip)
        self.offset = apart // 2 - h * patches.step
        self.centres = placed.p[others]
        self.theirs = window(patches, guide, placed[others], self.offset - apart, self.samples)
        self.energy = squares(self.theirs)

    def compare(self, tried: Placements) -> tuple[Array, Array, Array]:
        """Return the sums of the differences and of the energies, and whether each placement echoes."""
        patches = self.patches
        own = window(patches, self.guide, tried, self.offset, self.samples)
        t = abs(tried.p - self.centres)
        echoes = (np.where(patches.wraps, np.minimum(t, patches.side - t), t) < patches.pitch // 2).all(1)
        return squares(own - self.theirs), squares(own) + self.energy, echoes


def cost(overlaps: list[Overlap], tried: Placements) -> Array:
    """Return `D` and `E` as Python's integers, since their products may need more than 64 bits."""
    d, e, echoes = np.sum([overlap.compare(tried) for overlap in overlaps], 0)
    return np.array([np.where(echoes, 2 * d + e + 1, d), e + 1], object)
