"""A weave's cosines."""

import math

import numpy as np

from .arithmetic import F32, Array, factor, round_away
from .drafts import blur, fade
from .lattice import Pair, advance, detuning, dot, shift, snap
from .model import Weave
from .view import View


def cross(p: Pair, q: Pair) -> float:
    return p[0] * q[1] - p[1] * q[0]


def tiled(f: Pair, weave: Weave, view: View) -> Pair:
    a, b = ([x / view.scale for x in row] for row in weave.lattice)
    if cross(a, b):
        m, n = cross(f, b) / cross(a, b), cross(a, f) / cross(a, b)
        g = [round_away(m) * p + round_away(n) * q for p, q in zip(snap(a, view), snap(b, view), strict=True)]
        if all(abs(x - round_away(x)) <= 0.001 for x in (m, n)) and detuning(f, g) <= 0.15:
            return g
    g = snap(f, view)
    if not any(g):
        axis = int(abs(f[1]) > abs(f[0]))
        g[axis] = math.copysign(1 / view.periods[axis], f[axis])
    return g


def kept(frequency: Pair, view: View) -> float:
    f = [x / view.scale for x in frequency]
    return math.prod(math.exp(-0.5 * blur(view.scale) * x * x) * fade(x) for x in f) if view.scale < 1 else 1


def weave_sum(weave: Weave, view: View) -> tuple[Array, float]:
    """Return the cosines' sum over one slice, and their loss."""
    sums, loss = np.zeros(view.shape[1:], np.int64), 0.0
    for amplitude, *frequency, phase in weave.cosines:
        f = [x / view.scale for x in frequency]
        share = kept(frequency, view)
        loss += amplitude * amplitude / 2 * (1 - share * share)
        gain = F32(math.sqrt(amplitude * share * 2**27))
        start = np.uint32(round_away((phase + dot(frequency, shift(view))) * 2**32) % 2**32)
        fx, fy = tiled(f, weave, view) if 0 in view.periods else f
        x = factor(gain, (advance(fx, 64, view, 0) >> 32).astype(np.uint32) + start)
        y = factor(gain, (advance(-fy, 64, view, 1) >> 32).astype(np.uint32))
        sums += np.outer(y[0], x[0]) + np.outer(y[1], x[1])
    return sums, loss
