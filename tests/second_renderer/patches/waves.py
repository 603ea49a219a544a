"""What keeps a regular photo's patches in step."""

import math
from dataclasses import dataclass

import numpy as np

from ..arithmetic import Array, round_away
from .cells import CellAxis, Cells
from .model import Patches
from .notation import rounded
from .views import magnitude


@dataclass
class Wave:
    f: Array
    stride: Array
    phases: Array

    def error(self, p: Array) -> Array:
        """The last index of `p` is the axis, and the one before it the cell."""
        ahead = self.f[0] * p[..., 0] + self.f[1] * p[..., 1] - self.phases
        return ahead - rounded(ahead)


def turns(f: float, axis: CellAxis) -> list[int]:
    closed = round_away(f * axis.period) / axis.period if axis.period else f
    return [math.trunc(closed * 2**64) * axis.centre(c) % 2**64 for c in axis.numbers]


def make_waves(patches: Patches, cells: Cells) -> list[Wave]:
    waves, frequencies = [], patches.frequencies
    for f, other in zip(frequencies, reversed(frequencies), strict=True):
        g = np.array([other[1], -other[0]]) if len(frequencies) == 2 else f
        along = cells.pairs([turns(float(f[a]), axis) for a, axis in enumerate(cells.axes)], np.uint64)
        waves.append(Wave(f, g / (g[0] * f[0] + g[1] * f[1]), (along[:, 0] + along[:, 1]) / 2.0**64))
    return waves


def snap(waves: list[Wave], p: Array) -> Array:
    moved = p
    for wave in waves:
        moved = moved - wave.error(p)[..., None] * wave.stride
    return rounded(moved).astype(np.int64)


def is_in_phase(waves: list[Wave], slack: float, p: Array) -> Array:
    return np.all([abs(wave.error(p)) <= (slack + 0.5) * magnitude(wave.f) for wave in waves], 0)
