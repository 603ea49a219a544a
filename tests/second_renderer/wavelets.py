"""Wavelet noise. An octave is given by its cell and its deviation."""

import math
from functools import cache
from itertools import product

import numpy as np

from .arithmetic import F32, TINY, Array, band_key, mix, normal, rotate_left, round_away, smoothstep, total
from .view import Grid, View

Octaves = list[tuple[float, float]]
Taps = list[tuple[Array, Array, Array]]
# These two are for 2D octaves, and then for 3D.
STRIDES = (1, 256), (1, 64, 4096)
VARIANCES = (0.3765, 0.2842, 0.2792), (0.2822, 0.2054, 0.2003)
K = (
    *(0.655340, 0.033979, -0.243780, -0.025936, 0.103311, 0.011655, -0.044412, -0.005039),
    *(0.019120, 0.002171, -0.008232, -0.000935, 0.003545, 0.000402, -0.001526, -0.000173),
)


def weighted_octaves(weights: list[float], solid: bool) -> Octaves:
    deviations = [weight * math.sqrt(0.265) for weight in weights]
    if solid:
        v = [0.265 * weight * weight for weight in weights]
        wanted, leaked = total(v), 0.0
        for i in range(len(v)):
            v[i] = max(v[i] - 0.75 * leaked, 0) / (1 - 0.24)
            leaked = 0.25 * leaked + 0.24 * v[i]
        ratio = wanted / max(total(v), TINY)
        deviations = [math.copysign(math.sqrt(x * ratio), weight) for x, weight in zip(v, weights, strict=True)]
    return [(2.0**i, deviation) for i, deviation in enumerate(deviations)]


def kept(cell: float, view: View) -> float:
    return smoothstep(2 * (cell * view.scale) - 1)


def loss(octaves: Octaves, view: View) -> float:
    return total(deviation * deviation * (1 - kept(cell, view) * kept(cell, view)) for cell, deviation in octaves)


@cache
def make_tile(is_3d: bool) -> Array:
    def ahead(ring: Array, distance: int) -> Array:
        return np.roll(ring, -distance)

    n = np.arange(2**18 if is_3d else 2**16, dtype=np.uint64)
    coarse = white = normal(mix(n + 1), F32(1))
    for s in STRIDES[is_3d]:
        pair = total(F32(w) * (ahead(coarse, -k * s) + ahead(coarse, (k + 1) * s)) for k, w in enumerate(K))
        even, odd = 0.75 * pair + 0.25 * ahead(pair, -2 * s), 0.75 * ahead(pair, -s) + 0.25 * ahead(pair, s)
        coarse = np.where(n & s == 0, even, odd)
    fine = white - coarse
    return fine + ahead(fine, len(n) // 2 + sum(STRIDES[is_3d]))


def taps(cell: float, key: int, stride: int, view: View, a: int) -> Taps:
    """Return a weight, a hash and a place for each of three cells, in arrays that lie along the axis."""
    s = 1 / view.speed if a == 3 else view.scale
    grid = Grid(min(cell * s, view.periods.get(a, math.inf) / 4), view.periods.get(a))
    offset = round_away(math.floor((mix(key) >> 16 * a) % 2**16 / 2**16 * cell) * s * 16)
    cells, rests = zip(*(divmod((tick + offset) * grid.cells, grid.ticks) for tick in view.ticks[a]), strict=True)
    t = np.array(rests, np.int64).astype(F32) / np.int64(grid.ticks).astype(F32)
    r = 1 - t
    weights = [0.5 * (r * r), 0.5 + t * r, 0.5 * (t * t)]
    if a == 3:
        weights = [w / np.sqrt(total(w * w for w in weights)) for w in weights]
    found, shape = [], (-1, *[1] * (a % 3))
    for step, w in zip((-1, 0, 1), weights, strict=True):
        index = np.array([grid.index(c + step) for c in cells], np.uint64).reshape(shape)
        hashes = mix(np.uint64(rotate_left(key, 16 * a)) + (index if a == 3 else index >> 5))
        found.append((w.reshape(shape), hashes.astype(np.uint32), (index % 32 * stride).astype(np.uint32)))
    return found


def octave_value(cell: float, key: int, is_3d: bool, view: View) -> Array:
    tile, strides = make_tile(is_3d), dict(enumerate(STRIDES[is_3d])) | {3: 0}
    lacking = [(np.ones(1, F32), np.zeros(1, np.uint32), np.zeros(1, np.uint32))]
    xs, ys, zs, times = (
        taps(cell, key, strides[a], view, a) if a in strides and a in view.ticks else lacking for a in range(4)
    )

    def coefficient(*cells: tuple[Array, Array, Array]) -> Array:
        _, hashes, places = zip(*cells, strict=True)
        x = (hashes[0] ^ hashes[1] ^ hashes[2] ^ hashes[3]) * np.uint32(0x21F0AAAD)
        x = (x ^ x >> 15) * np.uint32(0x735A2D97)
        return tile[((x >> 14) + sum(places)) % len(tile)]

    def point(x: tuple[Array, Array, Array], y: tuple[Array, Array, Array]) -> Array:
        return total(z[0] * time[0] * coefficient(x, y, z, time) for z, time in product(zs, times))

    return total(y[0] * total(x[0] * point(x, y) for x in xs) for y in ys)


def add_octaves(noise: Array, octaves: Octaves, stream: int, is_3d: bool, view: View) -> None:
    for i, (cell, deviation) in enumerate(octaves):
        gain = F32(deviation * kept(cell, view) / math.sqrt(VARIANCES[is_3d][{1: 0, 2: 1}.get(cell, 2)]))
        if gain:
            noise += gain * octave_value(cell, band_key(view.seed, stream, 128 + i), is_3d, view)
