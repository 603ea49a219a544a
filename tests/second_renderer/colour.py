"""From the channels' values to the outputs: the colour matrix, the colour table and the limits."""

import math

import numpy as np

from .arithmetic import F32, Array, total
from .model import Model, Table


def lerp(a: Array, b: Array, share: Array) -> Array:
    return a + share * (b - a)


def locate(nodes: Array, t: Array) -> tuple[Array, Array]:
    i = np.searchsorted(nodes[1:15], t, side="right")
    return i, np.clip((t - nodes[i]) * (1 / (nodes[i + 1] - nodes[i])), 0, 1)


def correction(table: Table, t: list[Array]) -> list[Array]:
    (i, u), (j, v), (k, w) = (locate(np.array(nodes, F32), own) for nodes, own in zip(table.nodes, t, strict=True))
    luma, bases, steps = (np.array(part, F32) for part in (table.luma, table.bases, table.steps))
    first, second = np.array(table.levels[0], F32).reshape(16, 16), np.array(table.levels[1], F32).reshape(16, 16, 16)

    def at_luma(n: Array) -> list[Array]:
        near, far = (lerp(second[n, m, k], second[n, m, k + 1], w) for m in (j, j + 1))
        levels = lerp(first[n, j], first[n, j + 1], v), lerp(near, far, v)
        return [luma[n], *(bases[c, n] + steps[c, n] * levels[c] for c in (0, 1))]

    return [lerp(a, b, u) - own for a, b, own in zip(at_luma(i), at_luma(i + 1), t, strict=True)]


def mixed(model: Model, values: list[Array], shape: tuple[int, ...]) -> Array:
    """Return the outputs, last in the array, before any shift or limit."""
    block = np.full((*shape, len(model.mean)), model.mean, F32)
    for channel, value in zip(model.channels, values, strict=True):
        block += np.array(channel.colour, F32) * value[..., None]
    if model.table:
        rows = list(zip(model.channels, model.table.axes, values, strict=False))
        by = correction(model.table, [total(F32(axes[a]) * value for _, axes, value in rows) for a in range(3)])
        for o in range(3):
            basis = [F32(total(channel.colour[o] * axes[a] for channel, axes, _ in rows)) for a in range(3)]
            block[..., o] += basis[0] * by[0] + basis[1] * by[1] + basis[2] * by[2]
    return block


def limited(model: Model, block: Array) -> Array:
    for o, limits in enumerate(model.limits):
        if limits:
            spread = math.sqrt(total(channel.colour[o] ** 2 for channel in model.channels))
            block[..., o] = np.clip(block[..., o], *(F32(model.mean[o] + limit * spread) for limit in limits))
    return block
