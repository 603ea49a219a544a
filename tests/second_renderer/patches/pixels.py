"""The filter that turns texels into pixels, and the normal map's last step."""

import math

import numpy as np

from ..arithmetic import F32, Array, total
from ..shifts import to_light
from .notation import limit, to_srgb
from .views import AxisView


def catmull_rom(x: Array) -> Array:
    return np.where(x < 1, 1 + x * x * (1.5 * x - 2.5), np.where(x < 2, 2 + x * (x * (2.5 - 0.5 * x) - 4), 0))


class Filter:
    """Along one axis, the `texels` that some ticks need, and each tick's `weights` from its `first` among those."""

    def __init__(self, view: AxisView, ticks: list[int], is_stepped: bool = False, is_id: bool = False) -> None:
        whole, rest = zip(*(divmod(t * view.texels - 8 * view.pixels, 16 * view.pixels) for t in ticks), strict=True)
        fraction = np.array(rest) / (16 * view.pixels)
        width = max(view.texels / view.pixels, 1)
        taps = min(math.ceil(4 * width), 12)
        lead = np.floor(fraction - 2 * width).astype(np.int64) + 1
        first = [n + int(own) for n, own in zip(whole, lead, strict=True)]
        w = catmull_rom(abs((lead + np.arange(taps)[:, None] - fraction) / width))
        if is_id or is_stepped and view.level == 0 and width <= 1.25:
            w = 1.0 * (lead + np.arange(taps)[:, None] == np.floor(fraction + 0.5))
        self.weights = (w / total(w)).astype(F32)
        self.texels = range(min(first), max(first) + taps)
        self.first = np.array([n - self.texels[0] for n in first])
        self.is_exact = view.texels == view.pixels and not any(rest)


def filtered(texels: Array, across: Filter, down: Filter, is_srgb: bool, grades: Array) -> Array:
    if across.is_exact and down.is_exact:
        return texels[np.ix_(across.first + 1, down.first + 1)]
    values = to_light(texels) if is_srgb else texels
    columns = total(weight[:, None] * values[:, down.first + k] for k, weight in enumerate(down.weights))
    sums = total(weight[:, None, None] * columns[across.first + k] for k, weight in enumerate(across.weights))
    return limit(to_srgb(sums) if is_srgb else sums, grades)


def unit_normals(outputs: Array, green: int) -> Array:
    x, y, z = np.moveaxis(outputs - 0.5, -1, 0)
    z = np.maximum(z, F32(1e-4))
    h = 0.5 / np.sqrt(x * x + y * y + z * z)
    return np.stack([x * h, y * green * h, z * h], -1) + 0.5
