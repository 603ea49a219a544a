"""Weights, values and shrinking."""

import math
from itertools import product

import numpy as np

from ..arithmetic import F32, Array, band_key, total
from ..patches.notation import limit, to_srgb
from ..patches.pixels import catmull_rom
from ..shifts import to_light
from ..view import View
from .cells import ONE, Patch, Ruler, Side, cells_at
from .model import Solid


def shrunk(codes: Array, sizes: list[int]) -> Array:
    for axis in (2, 1, 0):
        size, n = codes.shape[axis], sizes[axis]
        if n == size:
            continue
        planes, r = [], size / n
        for i in range(n):
            centre = (i + 0.5) * size / n - 0.5
            taps = np.arange(math.ceil(centre - 2 * r), math.floor(centre + 2 * r) + 1)
            weights = catmull_rom(np.abs((taps - centre) / r))
            weights = (weights / total(weights)).astype(F32)
            planes.append(total(w * codes.take(j % size, axis) for j, w in zip(taps, weights, strict=True)))
        codes = np.stack(planes, axis)
    return codes


def share(side: Side) -> np.float32:
    depth, reach = min(side.at, side.length * ONE - side.at), side.reach * ONE
    if depth >= reach:
        return F32(1)
    t = F32(depth + reach) / F32(2 * reach)
    return t * t * t * (10 + t * (6 * t - 15))


def score(patch: Patch, anchors: Array, corner: tuple[int, ...]) -> int:
    voxels = [side.at // ONE + c for side, c in zip(patch.sides, corner, strict=True)]
    anchor = anchors[tuple(patch.where(a, voxels[a] * ONE) // ONE for a in map(patch.order.index, range(3)))]
    middles = [voxels[a] + patch.signs[a] * int(anchor.view(np.int8)[patch.order[a]]) for a in range(3)]
    depth = min(min(middle + 1, side.length - middle) for middle, side in zip(middles, patch.sides, strict=True))
    return depth + 8 * int(anchor[3]) * (1 if depth > 0 else -1)


def weights_of(patches: list[Patch], anchors: Array | None, is_shrunk: bool) -> list[np.float32]:
    if len(patches) == 1:
        return [F32(1)]
    if anchors is None:
        return [np.sqrt(x * (y * z)) for x, y, z in (map(share, patch.sides) for patch in patches)]
    weights, fractions = [F32(0)] * len(patches), [0 if is_shrunk else side.at % ONE for side in patches[0].sides]
    for corner in (own[::-1] for own in product((0, 1), repeat=3)):
        x, y, z = (F32((f if c else ONE - f) / ONE) for f, c in zip(fractions, corner, strict=True))
        scores = [score(patch, anchors, corner) for patch in patches]
        weights[scores.index(max(scores))] += x * (y * z)
    return weights


def interpolated(patch: Patch, codes: Array) -> Array:
    values = codes.transpose(*patch.order, 3)
    for a in (2, 1, 0):
        where, size, n = patch.where(a, patch.sides[a].at), patch.size[patch.order[a]], values.shape[a]
        if n != size:
            where = ((where + ONE // 2) * (n * ONE // size) // ONE - ONE // 2) % (n * ONE)
        t, (v0, v1, v2, v3) = F32(where % ONE / ONE), (values.take((where // ONE + k) % n, a) for k in range(-1, 3))
        w0, w1 = t * (t * (1 - 0.5 * t) - 0.5), 1 + t * t * (1.5 * t - 2.5)
        w2, w3 = t * (0.5 + t * (2 - 1.5 * t)), t * t * (0.5 * t - 0.5)
        values = (w0 * v0 + w1 * v1) + (w2 * v2 + w3 * v3)
    return values


def render_solid(solid: Solid, view: View, name: str) -> Array:
    """Return slices if the view has any, rows, columns, and outputs if there are several."""
    index = [own.name for own in solid.maps].index(name)
    its_map, is_stepped = solid.maps[index], solid.are_stepped[index]
    first, outputs = sum(own.outputs for own in solid.maps[:index]), solid.blocks[0].codes[index].shape[3]
    grades, sums = solid.grades[first : first + its_map.outputs].T, np.zeros((*view.shape, outputs), F32)
    for number, block in enumerate(solid.blocks[: 1 if is_stepped else None]):
        codes, (scale, offset) = block.codes[index], block.scales[first : first + outputs].T
        sizes = [min(max(math.ceil(size * view.scale * block.step), 1), size) for size in block.size]
        is_shrunk = not is_stepped and tuple(sizes) != block.size
        if is_shrunk and number == 0 and its_map.is_srgb:
            g, h = scale * grades[0, :outputs], offset * grades[0, :outputs] + grades[1, :outputs]
            codes = np.rint(((to_srgb(shrunk(to_light(codes * g + h), sizes)) - h) / g).clip(0, 65535))
        elif is_shrunk:
            codes = np.rint(shrunk(codes, sizes).clip(0, 65535))
        rulers = [Ruler(block, view.scale, view.periods.get(a)) for a in range(3)]
        places = [[rulers[a].place(tick) for tick in view.ticks[a]] if a in view.ticks else [0] for a in range(3)]
        for z, y, x in np.ndindex(view.shape):
            cells = cells_at(rulers, [places[0][x], places[1][y], places[2][z]], is_stepped, band_key(view.seed, number, 0))
            patches = [Patch(sides, hashed, solid.symmetries, block.size) for sides, hashed in cells]
            for patch, weight in zip(patches, weights_of(patches, block.anchors, is_shrunk), strict=True):
                if weight:
                    sums[z, y, x] += weight * (interpolated(patch, codes) * scale + offset)
    if solid.labels:
        sums = np.array(solid.labels, F32)[sums.astype(int).clip(0, len(solid.labels) - 1)]
    samples = limit(sums * grades[0] + grades[1], grades)[slice(None) if view.solid else 0]
    return samples[..., 0] if its_map.outputs == 1 else samples
