"""The five patterns, after src/noise/patterns. Each function is a `prepare`, with its `shade` inside.

A Python number that meets an f32 becomes an f32 first, so a constant needs `F32` only to be combined with another.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arithmetic import F32, Array, clamp, cos, round_away, smoothstep, total
from .lattice import Pair
from .view import View
from .wavelets import Octaves, loss

NONE = 0.0, 0.0


@dataclass
class Spot:
    fractions: list[Array]
    noise: Array
    random: Callable[[Array], Array]


@dataclass
class Recipe:
    lattice: list[Pair]
    offsets: Pair
    octaves: Octaves
    has_3d: bool
    shade: Callable[[Spot], Array]


def box(view: View, frequency: float, jitter: float = 0.0) -> np.float32:
    pixel = frequency / 256 / view.scale
    return F32(clamp(math.sqrt(pixel * pixel + 12 * jitter * jitter), 1 / 4096, 64))


def turned(angle: float, along: float, across: float) -> list[Pair]:
    sine, cosine = math.sin(angle * (math.pi / 180)), math.cos(angle * (math.pi / 180))
    return [(cosine * (along / 256), sine * (along / 256)), (-sine * (across / 256), cosine * (across / 256))]


def fbm(frequency: float, count: float, lacunarity: float, increment: float) -> Octaves:
    largest = min(256 / frequency / 3, 8192)
    finer = [math.pow(lacunarity, i) for i in range(math.ceil(count))]
    octaves = [(largest / f, math.pow(f, -increment) * min(count - i, 1)) for i, f in enumerate(finer)]
    octaves = [(cell, deviation) for cell, deviation in octaves if cell >= 1 / 64]
    whole = math.sqrt(total(deviation * deviation for _, deviation in octaves))
    return [(cell, deviation / whole) for cell, deviation in octaves]


def pulse(x: Array, width: Any, blur: np.float32) -> Array:
    def integral(x: Array) -> Array:
        return np.floor(x) * width + np.minimum(x - np.floor(x), width)

    return (integral(x + 0.5 * blur) - integral(x - 0.5 * blur)) / blur


def sharpness(blur: np.float32) -> np.float32:
    return F32(1 - smoothstep(2 * blur - 0.25))


def bricks(view: View, parameters: list[float]) -> Recipe:
    angle, frequency, aspect, mortar, stagger, tone, grain, *offsets = parameters
    length, course = turned(angle, frequency / aspect, frequency)
    if 0 in view.periods:
        courses = max(round_away(max(abs(course[a] * (view.periods[a] / view.scale)) for a in (0, 1))), 1)
        stagger = round_away(stagger * courses) / courses
    along, across = box(view, frequency / aspect), box(view, frequency)
    joint, bed = F32(mortar / aspect), F32(mortar)

    def shade(spot: Spot) -> Array:
        v = spot.fractions[1]
        u = spot.fractions[0] + (1 - stagger * v)
        joints, beds = pulse(u + 0.5 * joint, joint, along), pulse(v + 0.5 * bed, bed, across)
        own = 1 + tone * sharpness(across) * spot.random(u >= 1)
        return (1 - joints) * (1 - beds) * own + grain * spot.noise

    slanted = [length[a] + stagger * course[a] for a in (0, 1)]
    return Recipe([slanted, course], offsets, fbm(frequency * 0.75, 5, 2, 0.25), False, shade)


def clouds(view: View, parameters: list[float]) -> Recipe:
    frequency, count, lacunarity, increment, threshold, softness = parameters
    octaves = fbm(frequency, count, lacunarity, increment)
    lost = math.sqrt(loss(octaves, view))

    def density(noise: Any, rounding: float) -> Any:
        above = (noise - threshold) * (1 / softness)
        depth = 0.5 * (above + np.sqrt(above * above + rounding * rounding))
        return depth / np.sqrt(1 + depth * depth)

    def mean(rounding: float, deviation: float) -> float:
        points = (i / 4 for i in range(-16, 17))
        terms = (float(density(F32(z * deviation), rounding)) * math.exp(-z * z / 2) for z in points)
        return total(terms) / 4 / math.sqrt(math.tau)

    seen = 0.05 + 0.8 * lost / softness
    lift = mean(0.05, 1) - mean(seen, math.sqrt(max(1 - lost * lost, 0)))
    return Recipe([NONE, NONE], NONE, octaves, True, lambda spot: density(spot.noise, seen) + lift)


def marble(view: View, parameters: list[float]) -> Recipe:
    angle, frequency, turbulence, increment, thinness = parameters
    octaves = fbm(frequency * 0.75, 6, 2, increment)
    blur = box(view, frequency, turbulence * math.sqrt(loss(octaves, view)))
    seen = thinness / (1 + 8 * thinness * float(blur * blur))
    mean, wide_mean = (1 / math.sqrt(1 + 2 * x) for x in (thinness, seen))
    depth = float(sharpness(0.5 * blur)) * mean / wide_mean

    def shade(spot: Spot) -> Array:
        turns = spot.fractions[0] + turbulence * spot.noise
        wave = cos(np.rint(turns * 2**18).astype(np.int32) << 14)
        return (1 - mean + depth * wide_mean) - depth / (1 + seen * (1 - wave))

    return Recipe([turned(angle, frequency, frequency)[1], NONE], NONE, octaves, True, shade)


def weave(view: View, parameters: list[float]) -> Recipe:
    angle, frequency, horizontal, vertical, *offsets = parameters
    blur = box(view, frequency)

    def shade(spot: Spot) -> Array:
        u, v = spot.fractions
        light, dark = (pulse(2 * at + 0.5 * width - 0.5, width, blur) for at, width in ((v, horizontal), (u, vertical)))
        turn_u, turn_v = (2 * pulse(at, 0.5, 0.5 * blur) - 1 for at in (u, v))
        return light + 0.6 * dark + light * dark * (0.2 * turn_u * turn_v - 0.8)

    return Recipe(turned(angle, frequency / 2, frequency / 2), offsets, [], False, shade)


def wood(view: View, parameters: list[float]) -> Recipe:
    frequency, centre_x, centre_y, turbulence, grain = parameters
    octaves = [(cell, deviation * turbulence) for cell, deviation in fbm(frequency / 4, 2, 2, 1)]
    octaves.append((256 / frequency / 8, grain))
    blur = max(box(view, frequency, math.sqrt(loss(octaves, view))), F32(0.08))

    def integral(t: Array) -> Array:
        within = t - np.floor(t)
        return np.floor(t) + within * within * within

    def shade(spot: Spot) -> Array:
        x, y = (fraction - 0.5 for fraction in spot.fractions)
        years = np.sqrt(x * x + y * y) * 128 + spot.noise
        season = years - np.floor(years)
        return 1 - (integral(season + 0.5 * blur) - integral(season - 0.5 * blur)) / (3 * blur)

    offsets = [0.5 - centre * frequency / 256 / 128 for centre in (centre_x, centre_y)]
    return Recipe(turned(0, frequency / 128, frequency / 128), offsets, octaves, True, shade)


LIBRARY = {prepare.__name__: prepare for prepare in (bricks, clouds, marble, weave, wood)}
