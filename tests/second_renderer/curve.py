"""A channel's curve, and its table: step 6 of the plan."""

import math
from bisect import bisect_right

import numpy as np

from .arithmetic import F32, Array, total


def curve(knots: list[tuple[float, ...]], x: float) -> float:
    if not knots:
        return x
    i = bisect_right(knots, x, key=lambda knot: knot[0]) - 1
    last = len(knots) - 1
    if i in (-1, last):
        return knots[max(i, 0)][1]

    def secant(k: int) -> float:
        return (knots[k + 1][1] - knots[k][1]) / (knots[k + 1][0] - knots[k][0])

    def slope(k: int) -> float:
        left, right = secant(max(k - 1, 0)), secant(min(k, last - 1))
        return 2 * left * right / (left + right) if left + right else 0.0

    run = x - knots[i][0]
    t, s, a, b = run / (knots[i + 1][0] - knots[i][0]), secant(i), slope(i), slope(i + 1)
    return knots[i][1] + run * (a + t * ((3 * s - 2 * a - b) + t * (a + b - 2 * s)))


def curve_table(knots: list[tuple[float, ...]], lost: float) -> Array:
    d = math.sqrt(lost) * 128
    reach = math.floor(4 * d)
    weights = [math.exp(-0.5 * j**2 / (d * d)) if j else 1.0 for j in range(-reach, reach + 1)]
    values = np.array([curve(knots, i / 128) for i in range(-1024 - reach, 1025 + reach)])
    return (total(values[j : j + 2049] * w for j, w in enumerate(weights)) / total(weights)).astype(F32)


def look_up(table: Array, sums: Array) -> Array:
    p = np.clip(sums.astype(np.int32), -(2**30), 2**30 - 1) + 2**30
    i = p >> 20
    return table[i] + (p % 2**20).astype(F32) * F32(2**-20) * (table[i + 1] - table[i])
