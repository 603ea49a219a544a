"""Bands in output pixels, filtered and wrapped: steps 2 to 4 of the plan."""

import math
from dataclasses import dataclass
from functools import reduce

from .arithmetic import TINY, band_key, clamp, mix, round_away, smoothstep, total
from .model import Band, variance
from .view import View

TWO_LN_2 = 2 * math.log(2)


@dataclass
class Lobe:
    variance: float
    frequency: dict[int, float]
    budget: float


@dataclass
class Draft:
    key: int
    phase: float
    mean: float
    levels: dict[int, int]  # Of the spatial axes alone.
    cell: dict[int, float]
    width: dict[int, float]
    lobes: list[Lobe]
    is_stratified: bool = False


def deepened(mean: float, view: View) -> float:
    for _ in range(len(view.ticks) - 2):
        mean *= 2.134
    return mean


def make_draft(band: Band, view: View) -> Draft:
    key, levels = band_key(view.seed, band.stream, band.level), {0: band.level, 1: band.level}
    if view.solid:
        key, levels[2] = key ^ mix(band.z_level), band.z_level
    cell = {a: 1.5 * 2**level * view.scale for a, level in levels.items()}
    lobes = [Lobe(g.variance, {a: f / view.scale for a, f in enumerate(g.frequency)}, g.budget) for g in band.lobes]
    if 3 in view.ticks:
        cell[3] = 1.5 * 2**band.level / view.speed
        for lobe, gaussian in zip(lobes, band.lobes, strict=True):
            fx, fy = gaussian.frequency[:2]
            lobe.frequency[3] = math.sqrt((fx * fx + fy * fy) / 2) * view.speed
    mean = deepened(total(lobe.budget for lobe in lobes) * (2.25 / TWO_LN_2), view)
    return Draft(key, band.phase, mean, levels, cell, dict(cell), lobes)


def blur(scale: float) -> float:
    return 4 * math.pi * math.pi * (1 / 12) * (1 - scale * scale)


def fade(f: float) -> float:
    return smoothstep((0.75 - abs(f)) * 4)


def filter_draft(draft: Draft, scale: float) -> None:
    strength = blur(scale)
    for a, level in draft.levels.items():
        q = 1 + 2 * strength * (math.pi / TWO_LN_2 / 4**level / (4 * math.pi)) / (scale * scale)
        draft.width[a] *= math.sqrt(q)
        for lobe in draft.lobes:
            f = lobe.frequency[a]
            power = math.exp(-strength * f * f / q) / math.sqrt(q)
            lobe.frequency[a], faded = f / q, fade(f / q)
            lobe.variance *= power * faded * faded


def merge(fine: list[Draft], view: View, stream: int) -> Draft:
    merged: dict[tuple[float, ...], float] = {}
    for lobe in (lobe for draft in fine for lobe in draft.lobes if lobe.variance):
        frequency = tuple(round_away(lobe.frequency[a] / 0.125) * 0.125 if a < 3 else 0.0 for a in view.ticks)
        merged[frequency] = merged.get(frequency, 0.0) + lobe.variance
    lobes = [Lobe(v, dict(zip(view.ticks, frequency, strict=True)), v) for frequency, v in merged.items()]
    cell = {a: 2.0 if a < 3 else max(draft.cell[3] for draft in fine) for a in view.ticks}
    levels = dict.fromkeys(fine[0].levels, 0)
    return Draft(band_key(view.seed, stream, 0), 0.0, deepened(24, view), levels, cell, dict(cell), lobes)


def minify(drafts: list[Draft], view: View, stream: int) -> list[Draft]:
    for draft in drafts:
        filter_draft(draft, view.scale)
    floor = 1e-5 * variance(drafts)
    fine, kept = [], []
    for draft in (draft for draft in drafts if variance([draft]) > floor):
        narrow = [a for a in draft.levels if draft.cell[a] < 1.5]
        draft.cell |= {a: draft.width[a] for a in narrow}
        (fine if len(narrow) == len(draft.levels) else kept).append(draft)
    return [merge(fine, view, stream), *kept] if fine else kept


def thin(channels: list[list[Draft]], weights: list[float], view: View) -> None:
    rows = []
    for drafts, weight in zip(channels, weights, strict=True):
        for draft in drafts:
            power, fineness = weight * variance([draft]), min(3 / draft.width[0], 1)
            rows.append((draft, power, power * fineness * fineness))
    totals = [total([TINY, *(row[k] for row in rows)]) for k in (1, 2)]
    for draft, values, differences in rows:
        wanted = 48 * max(values / totals[0], differences / totals[1])
        for a in (0, 1):
            wanted *= draft.cell[a] / draft.width[a]
        strongest = max([0.0, *(lobe.variance / lobe.budget for lobe in draft.lobes if lobe.budget > 0)])
        least = max(4 * (2.25 / TWO_LN_2) * total(lobe.budget for lobe in draft.lobes) * strongest, 2)
        draft.mean = clamp(deepened(max(wanted, least), view), draft.mean * view.scale * view.scale, draft.mean)


def wrap(draft: Draft, periods: dict[int, int]) -> None:
    if all(draft.width[a] > periods.get(a, math.inf) for a in draft.levels):
        for lobe in draft.lobes:
            c = reduce(math.hypot, (lobe.frequency[a] * periods[a] for a in draft.levels))
            if c == 0:
                lobe.frequency |= {a: math.sqrt(0.5) / periods[a] for a in (0, 1)}
            elif c < 1:
                lobe.frequency |= {a: lobe.frequency[a] / c for a in draft.levels}
    for sizes in draft.cell, draft.width:
        sizes.update({a: min(size, periods.get(a, math.inf)) for a, size in sizes.items()})
