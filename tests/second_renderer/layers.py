"""A draft in integers and f32: step 5 of the plan."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from .arithmetic import F32, Array, round_away, total
from .drafts import Draft
from .view import Grid


@dataclass
class Axis:
    grid: Grid
    radius: int
    steps: Array
    gains: Array


@dataclass
class Layer:
    key: int
    phase: int
    mean: np.float32
    axes: dict[int, Axis]
    entries: Array
    is_stratified: bool


def alias_table(budgets: list[float]) -> Array:
    slots = 1 << (len(budgets) - 1).bit_length()
    running = list(accumulate(budgets, initial=0.0))
    weight = [b - a for a, b in pairwise(round_away(r / running[-1] * 2**22) for r in running)]
    weight += [0] * (slots - len(weight))
    capacity, donor = 2**22 // slots, 0
    settled: dict[int, int] = {}
    for cursor in range(slots):
        s = cursor
        while s <= cursor and s not in settled and weight[s] < capacity:
            while donor in settled or weight[donor] <= capacity:
                donor += 1
            weight[donor] -= capacity - weight[s]
            settled[s] = weight[s] * slots + donor
            s = donor
    return np.array([settled.get(s, s) for s in range(slots)])


def make_layer(draft: Draft, periods: dict[int, int]) -> Layer:
    grids = {a: Grid(cell, periods.get(a)) for a, cell in draft.cell.items()}
    radius = {a: round_away(width * 16 / 2) for a, width in draft.width.items()}
    pitch = {a: float(grid.ticks) / grid.cells for a, grid in grids.items()}
    expected = m = float(F32(math.prod((pitch[a] / (draft.cell[a] * 16) for a in grids), start=draft.mean)))
    if m < 32 and not draft.is_stratified:
        expected = total(0.5 * math.erfc((k - 0.5 - m) / math.sqrt(2 * m)) for k in range(1, 81))
    energy = math.prod((2 * radius[a] * (1024 / 3003) / pitch[a] for a in grids), start=expected) / 2
    budgets = [lobe.budget for lobe in draft.lobes]
    whole = total(budgets)
    peaks = [math.sqrt(x.variance * whole / (x.budget * energy)) * 2**27 if x.budget else 0.0 for x in draft.lobes]
    common = math.sqrt(max(1, *peaks))
    axes = {}
    for a, grid in grids.items():
        steps = [round_away((-1 if a == 1 else 1) * lobe.frequency[a] / 16 * 2**32) % 2**32 for lobe in draft.lobes]
        gains = np.array(peaks) / common if a == 0 else np.full(len(peaks), common if a == 1 else 32767)
        axes[a] = Axis(grid, radius[a], np.array(steps, np.uint32), gains.astype(F32))
    phase = round_away(draft.phase * 2**32) % 2**32
    return Layer(draft.key, phase, F32(m), axes, alias_table(budgets), draft.is_stratified)
