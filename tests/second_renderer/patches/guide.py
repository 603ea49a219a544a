"""The guide's nodes."""

import math

import numpy as np

from ..arithmetic import F32, Array
from ..colour import lerp
from .low_band import edges, locate, means, middle
from .model import Patches
from .notation import inside


def features(patches: Patches, bands: list[Array]) -> Array:
    nodes = patches.side // (patches.step // patches.phases)
    centres = [(edge[:-1] + edge[1:]) // 2 for edge in map(edges, patches.side, nodes)]
    sums, parts = np.zeros((*nodes, 3), F32), iter(patches.features)
    for picture, band in zip(patches.pictures, bands, strict=True):
        (x, u), (y, v) = (locate(patches, band, a, centres[a]) for a in (0, 1))
        columns = lerp(middle(band), lerp(band[:, y[0]], band[:, y[1]], v), F32(0.7))
        rest = means(picture.values, nodes) - lerp(columns[x[0]], columns[x[1]], u[:, None])
        for o in range(rest.shape[2]):
            sums += next(parts) * 1024 * rest[..., o, None]
    return np.rint(sums.clip(-8191, 8191)).astype(np.int64)


def to_bytes(blurred: Array) -> Array:
    sample = blurred.swapaxes(0, 1).reshape(-1, 4)[::7]
    m = sample.sum(0) / len(sample)
    v = (sample**2).sum(0) / len(sample) - m * m
    gains = [32 / math.sqrt(max(v[0] + v[1] + v[2], 1))] * 3 + [0.6 * 32 / math.sqrt(max(v[3], 1))]
    scaled = (blurred.astype(F32) - m.astype(F32)) * np.array(gains, F32)
    return np.rint(scaled.clip(-127, 127)).astype(np.int8, order="C")


def guide_nodes(patches: Patches, bands: list[Array]) -> Array:
    """Return signed bytes, by x, y and `n`."""

    def moved(nodes: Array, a: int, by: int) -> Array:
        return nodes.take(inside(np.arange(nodes.shape[a]) + by, nodes.shape[a], patches.wraps[a]), a)

    phases, first = patches.phases, features(patches, bands)
    d = (phases + 1) // 2
    detail = sum(abs(moved(first[..., 0], a, -d) - moved(first[..., 0], a, d)) // 2 for a in (0, 1))
    sums = np.dstack([first, detail])
    for a in (0, 1):
        sums = sum(moved(sums, a, i - phases // 2) for i in range(phases))
    return to_bytes(sums * (65536 // phases**2) >> 16)
