"""Items, and the choice of one for each slot."""

import functools
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arithmetic import F32, Array, total
from ..colour import lerp
from ..patches.model import Patches
from .model import Piece
from .rows import Band, Rows, below, chain, word

LEFT, RIGHT, TOP, BOTTOM = range(4)


def between(nodes: Array, z: F32) -> Array:
    z = min(max(z, F32(0)), F32(len(nodes) - 1))
    n = min(int(z), len(nodes) - 2)
    return lerp(nodes[n], nodes[n + 1], z - F32(n))


def middle(pair: Array) -> F32:
    return F32(0.5) * (pair[0] + pair[1])


class Item:
    def __init__(self, rows: Rows, side: list[int], piece: Piece, flip: tuple[bool, bool]) -> None:
        self.paving, self.piece, self.size, self.flip = rows.paving, piece, piece.size, flip
        self.flips = self.paving.turned(flip)
        self.corner = [side[a] - piece.corner[a] - self.size[a] if self.flips[a] else piece.corner[a] for a in (0, 1)]

    def outline(self, side: int, t: F32) -> Array:
        a, length = side // 2, self.size[1 - side // 2]
        nodes = np.array(self.piece.outlines[side ^ self.flips[a]]) * self.paving.quantum
        nodes = (-nodes[:, ::-1] if self.flips[a] else nodes)[:: -1 if self.flips[1 - a] else 1].astype(F32)
        return between(nodes, t * (F32(-(-length // self.paving.step)) / F32(length)) + F32(self.paving.margin))

    @functools.cached_property
    def probes(self) -> Array:
        return np.array([[middle(self.outline(side, F32(self.size[1 - side // 2] * k // 7))) for k in range(8)] for side in range(4)])


@dataclass(frozen=True)
class Slot:
    item: Item
    left: int
    size: tuple[int, int]
    drop: int
    key: int = 0

    def inset(self, a: int) -> int:
        return (self.size[a] - self.item.size[a] >> 1) + a * self.drop

    def gap(self, side: int) -> F32:
        a = side // 2
        return F32(self.inset(a) + side % 2 * (self.item.size[a] - self.size[a]))

    def outline(self, side: int, t: F32) -> Array:
        return self.item.outline(side, t - F32(self.inset(1 - side // 2))) + self.gap(side)


class Layout:
    def __init__(self, patches: Patches, rows: Rows) -> None:
        self.rows, self.paving = rows, rows.paving
        self.side, self.wraps = self.paving.turned([int(own) for own in patches.side]), self.paving.turned(patches.wraps)
        flips = [(x, y) for y in (False, True)[: 1 + patches.flips[1]] for x in (False, True)[: 1 + patches.flips[0]]]
        self.items = [Item(rows, self.side, piece, flip) for piece in self.paving.pieces for flip in flips]
        self.common, self.sorted = self.paving.common * len(flips), sorted(self.items, key=lambda item: item.size[0])
        self.span, self.around = functools.cache(self.lay), functools.cache(self.find_around)

    def find_around(self, b: int, x: int) -> list[Slot]:
        """Return the slot that has a pixel, with two before it and two after."""
        band, units = self.rows.band(b), self.paving.units

        def slots(span: int) -> list[Slot]:
            start, own = self.rows.start(band.phase, span, units), self.span(band.number, self.rows.wrap(span, units))
            return [Slot(slot.item, start + slot.left, slot.size, slot.drop, slot.key) for slot in own]

        first = last = self.rows.span_at(band.phase, x, units)
        found = slots(first)
        while (index := max(index for index, slot in enumerate(found) if slot.left <= x)) < 2:
            first -= 1
            found = slots(first) + found
        while len(found) < index + 3:
            last += 1
            found += slots(last)
        return found[index - 2 : index + 3]

    def echoes(self, a: Piece, b: Piece) -> bool:
        def is_near(axis: int) -> bool:
            d = abs(2 * a.corner[axis] + a.size[axis] - 2 * b.corner[axis] - b.size[axis])
            return 4 * (min(d, abs(2 * self.side[axis] - d)) if self.wraps[axis] else d) < 3 * (a.size[axis] + b.size[axis])

        return is_near(0) and is_near(1)

    def lay(self, b: int, s: int) -> list[Slot]:
        rows, paving, band = self.rows, self.paving, self.rows.band(b)
        start, end = (rows.start(band.phase, s + by, paving.units) for by in (0, 1))
        span, shortest, longest = Span(self, band, s, start, end - start), self.sorted[0].size[0], self.sorted[-1].size[0]
        if band.sites:
            units = range(rows.first(s, paving.units), rows.first(s + 1, paving.units))
            places = [band.phase + u * paving.unit + site - band.sites[0] for u in units for site in band.sites]
            edges = [rows.stretched(0, place) - start for place in places] + [end - start]
            for left, right in pairwise(edges):
                span.choose(left, right - left, abs)
        else:

            def slack(rest: int) -> int:
                c = rest // shortest
                return -rest if rest < 0 else min(max(rest - c * longest, 0), (c + 1) * shortest - rest)

            edges = [0]
            while len(edges) == 1 or 2 * (span.length - edges[-1]) >= shortest:
                edges.append(edges[-1] + span.choose(edges[-1], span.length - edges[-1], slack))
            edges = [edge * span.length // edges[-1] for edge in edges]
        sizes = [(right - left, band.height) for left, right in pairwise(edges)]
        return [Slot(own.item, edges[n], sizes[n], own.drop, chain(span.key, n)) for n, own in enumerate(span.chosen)]


class Span:
    def __init__(self, layout: Layout, band: Band, s: int, start: int, length: int) -> None:
        self.layout, self.band, self.key, self.start, self.length = layout, band, chain(band.key, s), start, length
        self.chosen: list[Slot] = []
        self.line = functools.cache(self.line_at)

    def line_at(self, side: int | None, x: int) -> F32:
        """The sway's for no side, or else a bed's."""
        if side is None or self.band.number % 2 == 0:
            return self.layout.rows.sway(self.band, x)
        slot = self.layout.around(self.band.number + (-1 if side == TOP else 1), x)[2]
        return middle(slot.outline(side ^ 1, F32(x - slot.left)))

    def along(self, side: int | None, x: int) -> F32:
        step = self.layout.paving.step
        return self.line(side, self.start + step * min(int(F32(x) * (F32(1) / F32(step)) + F32(0.5)), self.length // step))

    def cost(self, slot: Slot, is_last: bool, slack: int) -> F32:
        def squares(a: Array, b: Array) -> F32:
            return total((a - b) * (a - b))

        item, before, zero = slot.item, self.chosen[-1] if self.chosen else None, np.zeros(8, F32)
        misfit = squares(item.probes[LEFT], before.item.probes[RIGHT] if before else zero)
        misfit += squares(item.probes[RIGHT], zero) if is_last else F32(0)
        for side in (TOP, BOTTOM):
            probes = item.probes[side] + slot.gap(side)
            misfit += squares(probes, np.array([self.along(side, slot.left + item.size[0] * k // 7) for k in range(8)]))
            step = before.item.probes[side][7] + before.gap(side) - probes[0] if before else F32(0)
            misfit += step * step
        beside = (-1, 1) if self.band.number % 2 else ()
        others = self.chosen[-2:] + [self.layout.around(self.band.number + by, self.start + slot.left + item.size[0] // 2)[2] for by in beside]
        echoes = sum(self.layout.echoes(item.piece, other.item.piece) for other in others)
        return misfit / 8 + item.piece.price + F32(0.25) * (F32(slack) * F32(slack)) + self.layout.paving.echo * F32(echoes)

    def choose(self, left: int, room: int, slack) -> int:
        layout, tries, tried = self.layout, self.layout.paving.tries, []
        shorter = sum(item.size[0] < room for item in layout.items)
        for t in range(tries):
            w = word(self.key, len(self.chosen) * tries + t)
            item = layout.items[below(w, layout.common)]
            if t % 2 and shorter < len(layout.items):
                item = layout.sorted[min(max(shorter + below(w, 2 * tries) - tries, 0), len(layout.items) - 1)]
            length = item.size[0]
            slot = Slot(item, left, (length, self.band.height), int(np.rint(self.along(None, left + length // 2))))
            tried.append((self.cost(slot, 2 * (room - length) < layout.sorted[0].size[0], slack(room - length)), t, slot))
        self.chosen.append(min(tried)[2])
        return self.chosen[-1].item.size[0]
