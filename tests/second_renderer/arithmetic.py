"""The roundings, hashes and elementary functions that every component shares."""

import math
from collections.abc import Iterable
from functools import reduce
from operator import add, xor
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Factor = tuple[Array, Array]
F32 = np.float32
GOLDEN = 0x9E3779B97F4A7C15
TINY = 2.0**-1022


def total(items: Iterable[Any]) -> Any:
    """Add left to right. The built-in `sum` compensates for rounding from Python 3.12 on."""
    return reduce(add, items, 0.0)


def clamp(x: float, least: float, most: float) -> float:
    return min(max(x, least), most)


def smoothstep(x: Any) -> Any:
    t = clamp(x, 0, 1)
    return t * t * (3 - 2 * t)


def round_away(x: float) -> int:
    whole = math.trunc(x)
    return whole + (x - whole >= 0.5) - (x - whole <= -0.5)


def rotate_left(x: int, bits: int) -> int:
    x %= 2**64
    return (x << bits | x >> 64 - bits) % 2**64


def mix(x: Any) -> Any:
    """Mix an integer, or an array of u64."""
    x = x & 2**64 - 1
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & 2**64 - 1
    x = (x ^ x >> 27) * 0x94D049BB133111EB & 2**64 - 1
    return x ^ x >> 31


def band_key(seed: int, stream: int, level: int) -> int:
    return mix(mix(seed + GOLDEN) + GOLDEN * ((stream << 8 | level) + 1))


def cell_key(a: int, index: int) -> int:
    """Return the key of a column or a row, whose index is a u64."""
    return reduce(xor, (mix(GOLDEN * (2048 * a + 256 * k + (index >> 8 * k & 255) + 1)) for k in range(8)))


def cos(angle: Array) -> Array:
    x = (2**30 - np.abs(angle.view(np.int32).astype(np.int64))).astype(F32) * F32(2**-30)
    s = x * x
    return x * (F32(1.570791) + s * (F32(-0.64589285) + s * (F32(0.07943434) + s * F32(-0.004333095))))


def ln(x: Array) -> Array:
    e = (x.view(np.int32) - np.int32(0x3F3504F3)) >> 23
    f = (x.view(np.int32) - (e << 23)).view(F32) - F32(1)
    p = np.full_like(f, 0.11931054)
    for c in (-0.18680751, 0.2049176, -0.2490829, 0.33314675, -0.50001144, 1.000001):
        p = F32(c) + f * p
    return e.astype(F32) * F32(0.6931472) + f * p


def word(seeds: Array, i: Array | int) -> Array:
    x = seeds.astype(np.uint32) + np.full(seeds.shape, i, np.uint32) * np.uint32(0x9E3779B9)
    x = ((x ^ x >> 16) * np.uint32(0x21F0AAAD)) ^ (seeds >> np.uint64(32)).astype(np.uint32)
    x = (x ^ x >> 15) * np.uint32(0x735A2D97)
    return x ^ x >> 15


def normal(seeds: Array, m: np.float32) -> Array:
    u = ((word(seeds, 0) >> 8) + 1).astype(F32) * F32(2**-24)
    return np.sqrt(F32(-2) * m * ln(u)) * cos(word(seeds, 1))


def factor(envelope: Any, angle: Array) -> Factor:
    re, im = (np.rint(envelope * cos(a)).astype(np.int64) for a in (angle, angle - np.uint32(2**30)))
    return re, im
