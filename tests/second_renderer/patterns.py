"""What a pattern is shaded from: its place in the lattice, its noise and its random numbers."""

import numpy as np

from .arithmetic import F32, Array, band_key, clamp, mix, round_away, word
from .lattice import advance, detuning, dot, shift, snap
from .library import LIBRARY, Spot
from .model import Pattern
from .view import View
from .wavelets import add_octaves


def pattern_value(pattern: Pattern, view: View) -> Array:
    recipe = LIBRARY[pattern.name](view, pattern.parameters)
    noise = np.zeros(view.shape, F32)
    add_octaves(noise, recipe.octaves, pattern.stream, view.solid and recipe.has_3d, view)
    places, repeats = [], []
    for row, offset in zip(recipe.lattice, recipe.offsets, strict=True):
        f = [clamp(x / view.scale, -1, 1) for x in row]
        if 0 in view.periods:
            if detuning(f, snap(f, view)) > 0.06:
                raise ValueError(f"the {pattern.name} pattern cannot tile at this size")
            f = snap(f, view)
        repeats += [round_away(f[a] * view.periods.get(a, 0)) for a in (0, 1)]
        start = np.uint64(round_away((offset + dot(row, shift(view))) * 2**40) % 2**64)
        places.append(advance(f[0], 40, view, 0) + advance(f[1], 40, view, 1)[:, None] + start)

    def random(ahead: Array) -> Array:
        i = (places[0] + (ahead.astype(np.uint64) << 40)).view(np.int64) >> 40
        j = places[1].view(np.int64) >> 40
        a, b, c, d = repeats
        if area := abs(a * d - b * c):
            i, j = (i * d - j * b) % area, (j * a - i * c) % area
        i, j = i.view(np.uint64), j.view(np.uint64)
        seeds = mix(mix(np.uint64(band_key(view.seed, pattern.stream, 255)) ^ i) ^ j)
        return (word(seeds, 0).view(np.int32) >> 8).astype(F32) * F32(2**-23)

    fractions = [((place >> 16) % 2**24).astype(F32) * F32(2**-24) for place in places]
    return recipe.shade(Spot(fractions, noise, random))
