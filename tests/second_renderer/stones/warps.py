"""A slot's seams and warps, and what it shows at a texel."""

import functools

import numpy as np

from ..arithmetic import F32, Array
from ..colour import lerp
from .model import IRREGULAR
from .slots import BOTTOM, LEFT, RIGHT, TOP, Layout, Slot, between, middle


def smooth(ranges: Array) -> Array:
    warp = np.clip(F32(0), *ranges.T)
    for turn, r in enumerate([4, 2, 1, 1, 1]):
        padded = np.pad(warp, r, "edge")
        warp = F32(0.25) * (padded[: -2 * r] + padded[2 * r :]) + F32(0.5) * warp
        warp = np.clip(warp, *ranges.T) if turn < 3 else warp
    return warp


class Warps:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.paving, period = layout, layout.paving, layout.rows.periods[0]
        self.count, self.pixels = (-(-period // self.paving.step), period) if period else (1, self.paving.step)
        self.fitted, self.bed = functools.cache(self.fit), functools.cache(self.bed_at)

    def fade(self, d: F32, a: int) -> F32:
        t = F32(1) - d * (F32(1) / F32(self.paving.reach[a]))
        return t * t if t > 0 else F32(0)

    def seam(self, a: Array, b: Array, p: int, q: int) -> F32:
        before, after = (min(F32(0.45) * F32(own), F32(self.paving.stray)) for own in (p, q))
        return min(max(middle([max(a[0], b[0]), min(a[1], b[1])]), -before), after)

    def bed_at(self, b: int, x: int) -> F32:
        """Above band `b`."""

        def edge(b: int, side: int) -> tuple[Array, int]:
            def jump(before: Slot, own: Slot) -> F32:
                return F32(0.5) * (middle(own.outline(side, F32(0))) - middle(before.outline(side, F32(before.size[0]))))

            _, before, own, after, _ = self.layout.around(b, x)
            t = F32(x - own.left)
            return own.outline(side, t) + lerp(-jump(before, own), jump(own, after), t * (F32(1) / F32(own.size[0]))), own.size[1]

        (upper, p), (lower, q) = edge(b - 1, BOTTOM), edge(b, TOP)
        return self.seam(upper, lower, p, q)

    def node(self, halves: int) -> tuple[int, F32]:
        z = halves * self.count * 128 // self.pixels
        return z >> 8, F32(z % 256 / 256)

    def fit(self, b: int, before: Slot, slot: Slot, after: Slot) -> tuple[int, list[Array]]:
        """Return the first bed node. Then for heads and for beds, each node's near seam, near warp, far seam and far warp."""
        paving, o = self.paving, self.paving.stray + int(self.paving.feather) + 2
        first, last = self.node(2 * (slot.left - o))[0], self.node(2 * (slot.left + slot.size[0] + o))[0] + 1
        xs = [j * self.pixels // self.count for j in range(first, last + 1)]
        ys = [F32(j * paving.step - paving.stray) for j in range(-(-slot.size[1] // paving.step) + 1 + 2 * paving.margin)]

        def head(a: Slot, b: Slot, y: F32) -> F32:
            return self.seam(a.outline(RIGHT, y), b.outline(LEFT, y), a.size[0], b.size[0])

        nodes = [
            np.array([[head(before, slot, y), 0, head(slot, after, y), 0] for y in ys], F32),
            np.array([[self.bed(b, x), 0, self.bed(b + 1, x), 0] for x in xs], F32),
        ]
        places, rates = [ys, [F32(x - slot.left) for x in xs]], [F32(1) / F32(paving.step), F32(self.count) / F32(self.pixels)]
        is_steep = paving.arrangement == IRREGULAR
        for side in [TOP, BOTTOM, LEFT, RIGHT] * (1 + is_steep):
            (a, end), ranges = divmod(side, 2), []
            for t, seam in zip(places[a], nodes[a][:, 2 * end], strict=True):
                across = F32(slot.size[a] * end) + seam
                near, near_warp, far, far_warp = between(nodes[1 - a], (across - places[1 - a][0]) * rates[1 - a])
                fades = [self.fade(max(d, F32(0)), 1 - a) for d in (t - near, far - (t - F32(slot.size[1 - a])))]
                moved = near_warp * fades[0] + far_warp * fades[1] if is_steep else F32(0)
                ranges.append(slot.outline(side, t + moved) - seam)
            nodes[a][:, 2 * end + 1] = smooth(np.array(ranges))
        return first, nodes

    def shares(self, halves: list[int]) -> list[tuple[F32, Slot, list[int]]]:
        """Return each slot that has a share of the texel with this centre, and its place in the photo."""
        layout, paving, found = self.layout, self.paving, []
        own = layout.rows.band_at(halves[1] >> 1)
        for b in (own - 1, own, own + 1):
            slots, top = layout.around(b, halves[0] >> 1), layout.rows.band(b).top
            for before, slot, after in zip(slots, slots[1:], slots[2:], strict=False):
                at = [F32((halves[0] - 2 * slot.left) / 2), F32((halves[1] - 2 * top) / 2)]
                if any(not -paving.stray - paving.feather < at[a] < slot.size[a] + paving.stray + paving.feather for a in (0, 1)):
                    continue
                (first, (heads, beds)), (j, u) = self.fitted(b, before, slot, after), self.node(halves[0])
                sides = [between(heads, at[1] * (F32(1) / F32(paving.step)) + F32(paving.margin)), lerp(*beds[j - first :][:2], u)]
                place, outside = [], []
                for a, (near, near_warp, far, far_warp) in enumerate(sides):
                    near, far, side = at[a] - near, far - (at[a] - F32(slot.size[a])), 16 * layout.side[a]
                    moved = near_warp * self.fade(near, a) + far_warp * self.fade(far, a)
                    p = 16 * (slot.item.corner[a] - slot.inset(a)) + int(np.rint((at[a] + moved) * 16))
                    place.append(min(max(p + layout.wraps[a] * side * ((p < 0) - (p >= side)), 0), side - 1))
                    outside += [] if near > 0 and far >= 0 else [F32(0.5) + min(near, far) * (F32(0.5) / paving.feather)]
                share = [F32(1), *outside, F32(0)][len(outside) + (len(outside) == 2)]
                found += [(share, slot, paving.turned(place))] if share > 0 else []
        return found
