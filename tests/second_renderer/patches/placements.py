"""Choosing each cell's placement."""

from dataclasses import replace

import numpy as np

from ..arithmetic import Array
from .cells import Cells
from .draws import admit, cell_seeds, draws
from .model import Patches
from .overlaps import Overlap, cost
from .waves import Wave, is_in_phase, make_waves, snap
from .windows import Placements

MOVES = np.array([(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)])


def candidates(patches: Patches, waves: list[Wave], drawn: Placements) -> tuple[Placements, Array]:
    """Return placements by rank and cell, and whether each is a candidate. A cell's candidates come first."""
    p, is_admitted = admit(patches, snap(waves, drawn.p))
    ranked = np.argsort(~is_admitted, 0, kind="stable")[: patches.candidates], np.arange(p.shape[1])
    return Placements(p, drawn.flip)[ranked], is_admitted[ranked]


def search(
    patches: Patches, waves: list[Wave], overlaps: list[Overlap], listed: Placements, is_valid: Array, shortest: int
) -> Placements:
    """Return the best of each cell's candidates, after the rounds of small moves."""
    best = Placements(listed.p[0].copy(), listed.flip[0].copy())
    lowest = cost(overlaps, best)

    def offer(tried: Placements, is_allowed: Array) -> None:
        d, e = found = cost(overlaps, tried)
        wins = is_allowed & (d * lowest[1] < lowest[0] * e)
        best[wins], lowest[:, wins] = tried[wins], found[:, wins]

    for rank in range(1, len(is_valid)):
        offer(listed[rank], is_valid[rank])
    distance = 2 * patches.step
    while distance >= shortest:
        for p, is_admitted in zip(*admit(patches, best.p + distance * MOVES[:, None]), strict=True):
            offer(Placements(p, best.flip), is_admitted & is_in_phase(waves, patches.slack, p))
        distance //= 2
    return best


def choose(patches: Patches, guide: Array, cells: Cells, seed: int) -> Placements:
    waves = make_waves(patches, cells)
    drawn = draws(patches, cell_seeds(cells, seed), patches.candidates + 256)
    listed, is_valid = candidates(patches, waves, drawn)
    placed = drawn[0]
    placed[is_valid[0]] = listed[0, is_valid[0]]
    is_odd = cells.pairs([[c % 2 for c in axis.numbers] for axis in cells.axes])
    for kind in ((1, 0), (0, 1), (1, 1)):
        rows = np.flatnonzero((is_odd == kind).all(1) & is_valid[0])
        overlaps = [Overlap(patches, guide, cells, placed, rows, a, way) for a in (0, 1) if kind[a] for way in (-1, 1)]
        own = [replace(wave, phases=wave.phases[rows]) for wave in waves]
        shortest = patches.side[0] // guide.shape[0]
        placed[rows] = search(patches, own, overlaps, listed[:, rows], is_valid[:, rows], shortest)
    return placed
