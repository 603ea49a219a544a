"""Evaluation of a layer: its cells, their impulses, and the sum of their kernels."""

from functools import reduce

import numpy as np

from .arithmetic import F32, Array, Factor, cell_key, factor, mix, normal, word
from .layers import Axis, Layer
from .view import View


def nearby_cells(axis: Axis, a: int, ticks: list[int]) -> tuple[Array, Array]:
    """Return the keys of the cells that can reach these ticks, and their corners, counted from the first tick."""
    grid = axis.grid
    first, last = (tick * grid.cells // grid.ticks for tick in (ticks[0] - axis.radius, ticks[-1] + axis.radius))
    keys, corners = [], []
    for c in range(first, last + 1):
        keys.append(cell_key(a, grid.index(c)))
        corners.append(c * grid.ticks // grid.cells - ticks[0])
    return np.array(keys, np.uint64), np.array(corners)


def impulses(layer: Layer, view: View) -> tuple[Array, dict[int, Array]]:
    """Return the words of the impulses that reach the view, and on each axis `d` for every sample and impulse."""
    keys, corners = zip(*(nearby_cells(axis, a, view.ticks[a]) for a, axis in layer.axes.items()), strict=True)
    seeds = mix(reduce(np.bitwise_xor.outer, keys) ^ np.uint64(layer.key))
    if layer.is_stratified:
        counts = int(layer.mean) + ((word(seeds.ravel(), 0) >> 8) / 2**24 < float(layer.mean) % 1)
    else:
        counts = np.maximum(0, np.rint(layer.mean + normal(seeds.ravel(), layer.mean))).astype(np.int64)
    cell = np.repeat(np.arange(seeds.size), counts)
    i = np.arange(len(cell)) - (np.cumsum(counts) - counts)[cell]
    words = word(seeds.ravel()[cell], 2 + i)
    if layer.is_stratified:
        k = (seeds.ravel()[cell] >> 61).astype(np.uint32) + i.astype(np.uint32)
        words = words & np.uint32(0xFFFFFF77) | (k & 1) << 3 | (k >> 1 & 1) << 7
        if 2 in layer.axes:
            words ^= ((words * np.uint32(0x9E3779B9)) >> 31 ^ k >> 2 & 1) << 31
    more = words * np.uint32(0x9E3779B9)
    j = [words & 15, words >> 4 & 15, more >> 28, more >> 24 & 15]
    places, near = {}, np.full(len(words), True)
    for (a, axis), corner, c in zip(layer.axes.items(), corners, np.unravel_index(cell, seeds.shape), strict=True):
        sites = np.array([k * axis.grid.ticks // (16 * axis.grid.cells) for k in range(16)])
        places[a] = corner[c] + sites[j[a]]
        near &= (-axis.radius < places[a]) & (places[a] < 16 * (len(view.ticks[a]) - 1) + axis.radius)
    d = {a: 16 * np.arange(len(view.ticks[a]))[:, None] - place[near] for a, place in places.items()}
    if 3 in d:
        d[3] = np.where(more[near] >> 23 & 1, -d[3], d[3])
    return words[near], d


def kernel_factor(axis: Axis, d: Array, lobe: Array, phase: Array | int) -> Factor:
    t = d.astype(F32) * (F32(1) / F32(axis.radius))
    p = np.maximum(F32(1) - t * t, F32(0))
    envelope = np.where(np.abs(d) < axis.radius, p * p * p * axis.gains[lobe], F32(0))
    return factor(envelope, axis.steps[lobe] * d.astype(np.uint32) + phase)


def fold(u: Factor, w: Factor) -> Factor:
    def times(a: Array, b: Array) -> Array:
        return (a * b + 2**14) >> 15

    return times(u[0], w[0]) - times(u[1], w[1]), times(u[1], w[0]) + times(u[0], w[1])


def layer_sum(layer: Layer, view: View) -> Array:
    words, d = impulses(layer, view)
    slots, draw = len(layer.entries), words >> 10
    entry = layer.entries[draw % slots]
    lobe = np.where((draw | (slots - 1)) < entry, draw % slots, entry % slots)
    phases = [((2 * (words >> 8 & 1) + 1) << 29) + np.uint32(layer.phase), (words >> 9 & 1) << 31, 0, 0]
    x, y, *deep = (kernel_factor(axis, d[a], lobe, phases[a]) for a, axis in layer.axes.items())
    slices = [fold(x, deep_factor) for deep_factor in zip(*reduce(fold, deep), strict=True)] if deep else [x]
    return np.array([y[0] @ re.T + y[1] @ im.T for re, im in slices])
