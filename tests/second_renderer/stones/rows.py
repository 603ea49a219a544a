"""Periods, bands, spans and sway."""

import functools
from dataclasses import dataclass

import numpy as np

from ..arithmetic import F32, GOLDEN, mix
from ..arithmetic import word as words
from ..colour import lerp
from .model import BOND, Paving


def chain(key: int, n: int) -> int:
    return mix((key + (n + 1) * GOLDEN) % 2**64)


@functools.cache
def word(key: int, i: int) -> int:
    return int(words(np.array([key], np.uint64), i % 2**32)[0])


def below(w: int, n: int) -> int:
    return w * n >> 32


def total(paving: Paving, a: int, n: int) -> int:
    heights = [height for height, _ in paving.rows]
    return n // len(heights) * sum(heights) + sum(heights[: n % len(heights)]) if a else n * paving.unit


def closing(paving: Paving, a: int, w: int) -> tuple[int, int]:
    """Return the count and the length."""
    k, fits = len(paving.rows), []
    c = w // total(paving, a, k)
    for n in range(max(c * k, 1), c * k + k + 1):
        if not (a and paving.arrangement == BOND and n % k):
            own, give = total(paving, a, n), n * paving.give[a]
            length = min(max(w, own - give), own + give)
            fits.append((abs(length - w), abs(own - w), n, length))
    return min(fits)[2:]


def last_before(place: int, guess: int, start) -> int:
    while start(guess) > place:
        guess -= 1
    while start(guess + 1) <= place:
        guess += 1
    return guess


@dataclass(frozen=True)
class Band:
    number: int
    top: int
    height: int
    sites: tuple[int, ...]
    key: int
    phase: int


class Rows:
    def __init__(self, paving: Paving, periods: list[int | None], seed: int) -> None:
        self.paving, self.periods, self.key = paving, periods, mix(mix(seed) ^ 0x73656E6F7473)
        self.counts = [period and closing(paving, a, period)[0] for a, period in enumerate(periods)]
        self.band, self.sway = functools.cache(self.find_band), functools.cache(self.find_sway)

    def stretched(self, a: int, p: int) -> int:
        return p * self.periods[a] // total(self.paving, a, self.counts[a]) if self.periods[a] else p

    def find_band(self, b: int) -> Band:
        paving, n, k = self.paving, self.counts[1], len(self.paving.rows)
        lap, b = divmod(b, n) if n else (0, b)
        (c, i), rows = divmod(b, k), list(paving.rows)
        for j in range(1, 0 if paving.arrangement == BOND else min(k, n - c * k) if n else k):
            other = below(word(chain(self.key ^ 2**64 - 1, c), j), j + 1)
            rows[j], rows[other] = rows[other], rows[j]
        top, bottom = (self.stretched(1, c * total(paving, 1, k) + sum(row[0] for row in rows[:j])) for j in (i, i + 1))
        key, sites = chain(self.key, b), rows[i][1]
        part = (28000 * b + below(word(key, 0), 13000)) % 65536
        phase = sites[0] if sites else (below(word(key, 1), paving.units) * 65536 + part) * paving.unit >> 16
        return Band(b, top + lap * (self.periods[1] or 0), bottom - top, tuple(sites), key, phase)

    def band_at(self, y: int) -> int:
        k = self.counts[1] or len(self.paving.rows)
        return last_before(y, y * k // self.band(k).top, lambda b: self.band(b).top)

    def divide(self, units: int) -> tuple[int, int]:
        """Return a number of spans or knots, and their units."""
        return (-(-self.counts[0] // units), self.counts[0]) if self.counts[0] else (1, units)

    def first(self, s: int, units: int) -> int:
        count, all_units = self.divide(units)
        return s * all_units // count

    def wrap(self, s: int, units: int) -> int:
        return s % self.divide(units)[0] if self.counts[0] else s

    def start(self, phase: int, s: int, units: int) -> int:
        return self.stretched(0, phase + self.first(s, units) * self.paving.unit)

    def span_at(self, phase: int, x: int, units: int) -> int:
        count = self.divide(units)[0]
        return last_before(x, x * count // self.start(0, count, units), lambda s: self.start(phase, s, units))

    def find_sway(self, band: Band, x: int) -> F32:
        k, keys = self.span_at(0, x, 3), [self.band(band.number + by).key for by in range(16)]
        ends = [self.start(0, k + by, 3) for by in (0, 1)]
        sums = (sum(2 * (word(key, self.wrap(k + by, 3) + 2) % 256) - 255 for key in keys) for by in (0, 1))
        return lerp(*(F32(own) * (self.paving.sway / 512) for own in sums), F32(x - ends[0]) / F32(ends[1] - ends[0]))
