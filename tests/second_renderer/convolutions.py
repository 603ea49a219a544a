"""Convolution noise: the filter that some bands give, and its sum over white noise."""

import math
from itertools import product

import numpy as np

from .arithmetic import F32, GOLDEN, Array, band_key, mix, round_away, total, word
from .drafts import TWO_LN_2, blur
from .model import Band, variance
from .view import Grid, View

BINS = np.arange(16)
OVERLAPS = np.array([1, 120, 1191, 2416, 1191, 120, 1]) / 5040


def takes(band: Band, view: View) -> bool:
    has_room = all(period >= 16 * view.scale for a, period in view.periods.items() if a < 3)
    is_fine = max(band.level, band.z_level) <= 3
    return band.is_convolved and is_fine and view.budget is None and view.scale >= 0.25 and has_room


def profile(level: int, f: float) -> Array:
    lags = np.arange(1, 3 * 2 ** (level - 1))
    t = lags / (1.5 * 2**level)
    rho = np.polyval([5, 35, 101, 147, 101, 35, 5], t) / 5 * (1 - t) ** 7
    return np.maximum(1 + 2 * np.cos(2 * math.pi * np.outer(BINS / 16 - f, lags)) @ rho, 0)


def make_filter(bands: list[Band], view: View) -> tuple[Array, float]:
    """Return whole taps by plane, row and column, and the variance."""
    passed = np.exp(-blur(min(view.scale, 1)) * (np.minimum(BINS, 16 - BINS) / 16 / view.scale) ** 2)
    power = np.zeros((16 if view.solid else 1, 16, 16))
    for band in bands:
        for lobe in band.lobes:
            x, y = (profile(band.level, f) * passed for f in lobe.frequency[:2])
            z = profile(band.z_level, lobe.frequency[2]) * passed if view.solid else np.ones(1)
            flat = (np.outer(y, x) + np.outer(y[-BINS], x[-BINS])) / 2
            power += lobe.variance * np.multiply.outer((z + z[-BINS[: len(z)]]) / 2, flat)
    near = np.arange(-3, 4)
    kept = float(power.mean())
    if view.scale != 1:
        passed = np.cos(2 * math.pi * np.outer(BINS / 16, near)) @ OVERLAPS
        power /= np.multiply.outer(passed[: len(power)], np.outer(passed, passed))
    whole = np.fft.ifftn(np.sqrt(power)).real[np.ix_(near if view.solid else np.zeros(1, int), near, near)]
    taps = whole[len(whole) // 2 :] * 2**14 / np.sqrt((whole * whole).sum())
    if view.solid:
        taps[0] /= 2
    return np.vectorize(round_away)(taps), kept


def kept_between_sites(taps: Array) -> float:
    whole = np.concatenate([taps[:0:-1], 2 * taps[:1], taps[1:]]) if len(taps) > 1 else taps
    smoothed = whole
    for a in range(0 if len(taps) > 1 else 1, 3):
        smoothed = np.apply_along_axis(np.convolve, a, smoothed, OVERLAPS, "same")
    return float((whole * smoothed).sum() / (whole * whole).sum())


def bend(near: np.float32, far: np.float32, view: View) -> np.float32:
    return near * near * (near * F32(1 / 6) if view.scale != 1 else far * (-0.5 - 2 * (near * far)))


def locate(grid: Grid, tick: int) -> tuple[int, np.float32]:
    site, rest = divmod(tick * grid.cells, grid.ticks)
    return site, np.int64(rest).astype(F32) / np.int64(grid.ticks).astype(F32)


def site_keys(key: int, a: int, grid: Grid, sites: range) -> Array:
    numbers = [(index + (index >> 32) * 0x21F0AAAD) % 2**32 for index in map(grid.index, sites)]
    return word(np.full(len(numbers), mix(key + GOLDEN * (a + 1)), np.uint64), np.array(numbers, np.uint32))


def windows(key: int, a: int, view: View) -> list[tuple[Array, list[np.float32]]]:
    """Return for each pixel along an axis the keys of its ten sites, and the weights of the middle four."""
    grid, found = Grid(view.scale, view.periods.get(a)), []
    for tick in view.ticks[a]:
        site, t = locate(grid, tick - round_away(grid.ticks / grid.cells / 2))
        s = 1 - t
        p, q = bend(s, t, view), bend(t, s, view)
        found.append((site_keys(key, a, grid, range(site - 4, site + 6)), [p, (s - 2 * p) + q, (t - 2 * q) + p, q]))
    return found


def moment(key: int, bands: list[Band], view: View) -> list[tuple[Array, int]]:
    if 3 not in view.ticks:
        return [(np.zeros(1, np.uint32), 2**14)]
    lobes = [(math.pi / TWO_LN_2 / 4**band.level / (4 * math.pi), lobe) for band in bands for lobe in band.lobes]
    squares = total(x.variance * ((x.frequency[0] ** 2 + x.frequency[1] ** 2) / 2 + spread) for spread, x in lobes)
    frames = 0.192 / math.sqrt(squares / total(x.variance for _, x in lobes)) / view.speed
    grid = Grid(min(frames, view.periods.get(3, math.inf) / 4), view.periods.get(3))
    site, t = locate(grid, view.ticks[3][0] - 8)
    shares = [(1 + math.cos(2 * math.pi / 3 * (float(t) - 0.5 - j))) * math.sqrt(2 / 9) for j in (-1, 0, 1)]
    keys = site_keys(key, 3, grid, range(site - 1, site + 2))
    return [(own, round_away(share * 2**14)) for own, share in zip(keys, shares, strict=True)]


def white(keys: Array) -> Array:
    s = total((word(keys.astype(np.uint64), 0) >> shift & 255).astype(np.int64) for shift in (0, 8, 16, 24))
    s = s.astype(np.int64) - 510
    return (s * (s * s + 1100000) + 2**17) >> 18


def weighted(w: list[np.float32], v: Array) -> Array:
    return (w[0] * v[0] + w[1] * v[1]) + (w[2] * v[2] + w[3] * v[3])


def values(key: int, taps: Array, bands: list[Band], view: View) -> Array:
    found, blend = np.zeros(view.shape, F32), moment(key, bands, view)
    slices = windows(key, 2, view) if view.solid else [(np.zeros(1, np.uint32), [])]
    pixels = product(*map(enumerate, (slices, windows(key, 1, view), windows(key, 0, view))))
    for (z, (z_keys, deep)), (y, (y_keys, down)), (x, (x_keys, across)) in pixels:
        keys = np.add.outer(np.add.outer(z_keys, y_keys), x_keys)
        planes = noise = (sum(weight * white(keys + own) for own, weight in blend) + 2**13) >> 14
        if view.solid:
            whole = np.rint(np.array(deep) * 2**14).astype(np.int64)
            both = [noise[3 - k : 7 - k] + noise[3 + k : 7 + k] for k in range(4)]
            planes = (np.tensordot(whole, both, (0, 1)) + 2**13) >> 14
        sums = np.einsum("kjiba,kba->ji", np.lib.stride_tricks.sliding_window_view(planes, (7, 7), (1, 2)), taps)
        found[z, y, x] = weighted(across, weighted(down, sums.astype(np.int32).astype(F32)))
    return found


def convolved_sum(bands: list[Band], view: View) -> tuple[Array, float]:
    """Return what a channel's convolved bands add to its sum, and their variance."""
    groups: dict[tuple[int, float], list[Band]] = {}
    for band in (band for band in bands if takes(band, view) and variance([band]) > 0):
        groups.setdefault((band.stream, band.phase), []).append(band)
    sums, kept = np.zeros(view.shape, np.int64), 0.0
    for (stream, phase), group in groups.items():
        taps, own = make_filter(group, view)
        between = 1.0 if view.scale == 1 else kept_between_sites(taps)
        for level, share in (64, math.cos(2 * math.pi * phase)), (65, math.sin(2 * math.pi * phase)):
            if abs(share) > 1e-6:
                gain = F32(share * math.sqrt(own / between) / (653.86 * 2**14))
                value = gain * values(band_key(view.seed, stream, level), taps, group, view)
                sums += np.rint(np.clip(value, -15, 15) * 2**18).astype(np.int64) << 9
        kept += own
    return sums, kept
