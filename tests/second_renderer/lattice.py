"""What cosines and patterns share. A pair is along x and y."""

import math
from collections.abc import Sequence

import numpy as np

from .arithmetic import TINY, Array, mix, round_away
from .view import View

Pair = Sequence[float]


def shift(view: View) -> Pair:
    return mix(view.seed) & 255, mix(view.seed) >> 8 & 255


def dot(f: Pair, g: Pair) -> float:
    return f[0] * g[0] + f[1] * g[1]


def snap(f: Pair, view: View) -> list[float]:
    return [round_away(f[a] * view.periods[a]) / view.periods[a] for a in (0, 1)]


def detuning(f: Pair, g: Pair) -> float:
    change = g[0] - f[0], g[1] - f[1]
    return math.sqrt(dot(change, change) / max(dot(f, f), TINY))


def advance(f: float, bits: int, view: View, a: int) -> Array:
    """Return `step * tick` for each sample along an axis."""
    step, modulus = round_away(f / 16 * 2**bits), 16 * view.periods.get(a, 2**60)
    return np.array([step * (tick % modulus) % 2**64 for tick in view.ticks[a]], np.uint64)
