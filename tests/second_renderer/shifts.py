"""What gives a minified pixel its mean light."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .arithmetic import F32, Array, cos, ln, mix, total
from .colour import limited, mixed
from .cosines import kept
from .curve import curve_table, look_up
from .model import Channel, Model, variance
from .patterns import pattern_value
from .view import View

PIXELS, DETAILS = 128, 256


def power(x: Array, y: np.float32) -> Array:
    log = y * ln(x)
    whole = np.rint(log * F32(1.44269504))
    f = log - whole * F32(0.6931472)
    p = np.full_like(f, F32(1) / F32(720))
    for divisor in (120, 24, 6, 2, 1, 1):
        p = F32(1) / F32(divisor) + f * p
    return (p.view(np.int32) + (whole.astype(np.int32) << 23)).view(F32)


def to_light(v: Array) -> Array:
    return np.where(v > F32(0.04045), power((v.clip(0) + F32(0.055)) / F32(1.055), F32(2.4)), v / F32(12.92))


def to_srgb(v: Array) -> Array:
    curved = F32(1.055) * power(v.clip(F32(0.003)), F32(1) / F32(2.4)) - F32(0.055)
    return np.where(v > F32(0.0031308), curved, v * F32(12.92))


def place(n: int) -> list[float]:
    return [(mix(n + 1) >> shift & 2**20 - 1) / 16 for shift in (12, 44)]


def draws(channel: Channel, first: int, count: int, noise: float, share: Callable[[float], float], view: View) -> Array:
    scores = np.arange(-832, 833) / 128
    normals = np.interp((np.arange(count) + 0.5) / count, [math.erfc(-z / 2**0.5) / 2 for z in scores], scores)
    numbers = range(first, first + count)
    sums = normals[sorted(range(count), key=lambda i: mix((channel.stream >> 8) + 1 << 32 | numbers[i]))]
    sums *= math.sqrt(max(noise, 0))
    x, y = np.array([place(n) for n in numbers]).T
    for amplitude, fx, fy, phase in (cosine for weave in channel.weaves for cosine in weave.cosines):
        angles = ((fx * x + fy * y + phase) * 2**32).astype(np.int64).astype(np.uint32)
        sums += amplitude * share(kept([fx, fy], view)) * cos(angles).astype(float)
    return sums


def shaped(channel: Channel, lost: float, values: Array) -> Array:
    return look_up(curve_table(channel.knots, lost), np.rint(values.astype(F32).clip(-15, 15) * 2**18).astype(int) << 9)


def simulate(channel: Channel, lost: float, view: View) -> tuple[Array, Array]:
    """Return the channel's value in each pixel, and in each of its details."""
    if channel.pattern:
        pattern, plain = channel.pattern, replace(view, periods={}, seed=0)

        def seen(scale: float, along: list[list[float]]) -> Array:
            ticks = {a: [int(math.copysign(abs(16 * at) + 0.5, at)) for at in along[a]] for a in (0, 1)}
            values = pattern_value(pattern, replace(plain, ticks=ticks, scale=scale)).ravel()
            return shaped(channel, 0, values)

        places, offsets = [place(n) for n in range(PIXELS)], (np.arange(4) + 0.5) / 4 - 0.5
        filtered = np.concatenate([seen(view.scale, [[x], [y]]) for x, y in places])
        inside = np.array([seen(1, [list((at + offsets) / view.scale) for at in own]) for own in places]).repeat(16, 1)
    else:
        cosines = [cosine for weave in channel.weaves for cosine in weave.cosines]
        detail = max(lost - total(c[0] ** 2 / 2 * (1 - kept(c[1:3], view) ** 2) for c in cosines), 0)
        noise = variance(channel.bands) + total(0.265 * w * w for own in channel.wavelets for w in own.weights)
        pixels = draws(channel, 0, PIXELS, noise - detail, lambda k: k, view)
        details = draws(channel, PIXELS, DETAILS, detail, lambda k: math.sqrt(1 - k * k), view)
        filtered, inside = shaped(channel, lost, pixels), shaped(channel, 0, pixels[:, None] + details)
    if not channel.weaves:
        inside += (filtered - inside.mean(1, dtype=float).astype(F32))[:, None]
    return filtered, inside


def shift(model: Model, losses: list[float], view: View, block: Array) -> None:
    is_light = model.is_srgb and model.filters_light
    is_bent = [is_light or bool(model.table or any(model.limits[o : o + 1])) for o in range(len(model.mean))]
    if not any(is_bent) or not model.channels:
        return
    filtered, inside = zip(*(simulate(*own, view) for own in zip(model.channels, losses, strict=True)), strict=True)
    found = mixed(model, list(filtered), (PIXELS,))
    details = limited(model, mixed(model, list(inside), (PIXELS, DETAILS)))
    means = (to_light(details) if is_light else details).mean(1, dtype=float).astype(F32)
    wanted = to_srgb(means) if is_light else means
    for o in np.flatnonzero(is_bent):
        start, span = found[:, o].min(), np.ptp(found[:, o])
        density = F32(15) / span if span > 1e-12 else F32(0)
        weights = (0.5 + (((found[:, o] - start) * density).astype(float) - np.arange(16)[:, None]) ** 2) ** -4
        amounts = (weights @ (wanted - found)[:, o].astype(float) / weights.sum(1)).astype(F32)
        at = np.clip((block[..., o] - start) * density, 0, 15)
        node = at.astype(int)
        block[..., o] += amounts[node] + (at - np.floor(at)) * np.diff(amounts, append=amounts[-1])[node]
