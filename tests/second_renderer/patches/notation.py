"""The small functions that the steps share."""

from collections.abc import Callable

import numpy as np

from ..arithmetic import F32, Array
from ..colour import lerp
from ..shifts import to_srgb as unlimited_to_srgb

UNIT = np.eye(2, dtype=np.int64)


def bilerp(f: Callable[[int, int], Array], u: Array, v: Array) -> Array:
    return lerp(lerp(f(0, 0), f(1, 0), u), lerp(f(0, 1), f(1, 1), u), v)


def inside(i: Array, n: int, wraps: bool) -> Array:
    return i % n if wraps else np.minimum(i % (2 * n), (-1 - i) % (2 * n))


def limit(v: Array, grades: Array) -> Array:
    _, _, least, most = grades
    v = np.where(v > least, v, least)
    return np.where(v < most, v, most)


def rounded(x: Array) -> Array:
    """Round with ties away from zero."""
    whole = np.trunc(x)
    return whole + (x - whole >= 0.5) - (x - whole <= -0.5)


def to_srgb(v: Array) -> Array:
    return unlimited_to_srgb(np.minimum(v, F32(1e15)))


def inverted(v: Array, flip: Array, white: int = 1) -> Array:
    """Return the normal map's outputs as a patch with these flips shows them."""
    return np.concatenate([np.where(flip, white - v[..., :2], v[..., :2]), v[..., 2:]], -1)
