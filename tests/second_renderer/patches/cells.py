"""The grid of cells, and the part of it that a render needs."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic import Array
from .views import AxisView


class CellAxis:
    """Cells along one axis. Their numbers and centres are Python's integers, which cannot overflow."""

    def __init__(self, pitch: int, view: AxisView, texels: range) -> None:
        self.period, self.level = view.period, view.level
        self.span = view.period or pitch
        self.cells = 2 * ((view.period - 1) // (2 * pitch) + 1) if view.period else 1
        self.blocks = range(self.block_of(texels[0]), self.block_of(texels[-1]) + 1)
        # A block's seams need one more cell before it and two after. Even cells need none beyond them.
        needed = range(self.blocks[0] - 1 & ~1, (self.blocks[-1] + 3 & ~1) + 1)
        self.first = needed[0]
        self.numbers = [c % self.cells for c in needed[: self.cells]] if view.period else list(needed)

    def centre(self, c: int) -> int:
        return c * self.span // self.cells

    def gap(self, c: int) -> int:
        return self.centre(c + 1) - self.centre(c)

    def origin(self, c: int) -> int:
        return -(-self.centre(c) >> self.level)

    def block_of(self, texel: int) -> int:
        return (((texel << self.level) + 1) * self.cells - 1) // self.span


@dataclass
class Cells:
    """A rectangle of cells whose ends are joined. Unless it holds a whole period, nothing across the join is shown."""

    axes: list[CellAxis]

    @property
    def narrow(self) -> Array:
        return np.array([axis.span // axis.cells for axis in self.axes])

    @property
    def gaps(self) -> Array:
        return self.pairs([[axis.gap(c) for c in axis.numbers] for axis in self.axes])

    @property
    def rows(self) -> Array:
        """Each cell's row in the layout's arrays, by x and y."""
        width, height = (len(axis.numbers) for axis in self.axes)
        return np.arange(width * height).reshape(width, height)

    def pairs(self, along: list[list[int]], dtype: type = np.int64) -> Array:
        """Give each cell its column's item and its row's."""
        return np.stack(np.meshgrid(*(np.array(own, dtype) for own in along), indexing="ij"), -1).reshape(-1, 2)

    def beside(self, k: Array | tuple[int, int]) -> Array:
        """Return the row of cell `c + k` for each cell `c`."""
        return np.roll(self.rows, (-k[0], -k[1]), (0, 1)).ravel()

    def of_blocks(self) -> Array:
        """Return the row of cell `c` for each block `c`, by x and y."""
        return self.rows[np.ix_(*([(c - axis.first) % len(axis.numbers) for c in axis.blocks] for axis in self.axes))]
