"""From a model of stones to the samples of one map."""

import numpy as np

from ..arithmetic import F32, Array, round_away
from ..colour import lerp
from ..patches.atlas import atlas
from ..patches.model import CUT, STEPPED, Patches
from ..patches.notation import bilerp, limit
from ..patches.pixels import Filter, filtered, unit_normals
from ..patches.views import AxisView, axis_view, level
from ..view import View
from .model import Paving
from .rows import Rows, closing, word
from .slots import Layout, Slot
from .warps import Warps

STREAMS = {"color": 1, "roughness": 2, "height": 3}


def view_along(patches: Patches, paving: Paving, a: int, scale: float, period: int | None) -> AxisView:
    if period is None:
        return axis_view(patches, a, scale, None)
    n = closing(paving, paving.turned([0, 1])[a], max(round_away(period / scale), 16))[1]
    mip = level(n / period)
    texels = n + 2**mip // 2 >> mip
    return AxisView(mip, period, texels, texels << mip)


def stone(paving: Paving, slot: Slot, place: list[int]) -> tuple[int, int]:
    """Return its hash and its ramp."""
    low, high, ramp = paving.labels[tuple(~(p >> 4) if flip else p >> 4 for p, flip in zip(place, slot.item.flip, strict=True))]
    label = int(low) + 256 * int(high)
    return (word(slot.key, label) | 1, int(ramp)) if label in slot.item.piece.labels else (0, 0)


def render_stones(patches: Patches, paving: Paving, view: View, name: str, green: int, amount: float) -> Array:
    """Return rows, columns, and outputs if there are several."""
    views = [view_along(patches, paving, a, view.scale, view.periods.get(a)) for a in (0, 1)]
    levels, warps = [own.level for own in views], Warps(Layout(patches, Rows(paving, paving.turned([own.period for own in views]), view.seed)))
    index = 0 if name == "id" else [picture.map.name for picture in patches.pictures].index(name)
    picture, grades, role = patches.pictures[index], patches.grades_of(index).copy(), name or "color"
    filters = [Filter(views[a], view.ticks[a], picture.map.join == STEPPED, name == "id") for a in (0, 1)]
    is_cut = picture.map.join in (CUT, STEPPED)
    steepness = 0 if is_cut else 1 if role == "height" else 2 * paving.is_interpolated
    if amount and role in ("color", "roughness"):
        grades[2], grades[3] = np.minimum(grades[2], 0), np.maximum(grades[3], 1)

    def value(slot: Slot, place: list[int]) -> Array:
        p = [max(own >> mip, 8) - 8 if steepness else own >> mip for own, mip in zip(place, levels, strict=True)]
        corners = np.array([[(p[a] >> 4) + (k >> a & 1) for k in range(4)] for a in (0, 1)])
        numbers, unit = atlas(patches, picture, levels, corners, np.array([[own] * 4 for own in slot.item.flip]))
        u, v = (min(max(F32(own % 16 - 8) * F32(steepness / 16) + F32(0.5), F32(0)), F32(1)) for own in p)
        numbers = numbers.astype(F32)
        return (bilerp(lambda x, y: numbers[x + 2 * y], u, v) if steepness else numbers[0]) * (grades[0] * unit) + grades[1]

    def texel(x: int, y: int) -> Array:
        shares = warps.shares(paving.turned([2 * x + 1 << levels[0], 2 * y + 1 << levels[1]]))
        ((_, owner, place),) = (own for own in shares if own[0] == 1)
        its_hash, ramp = stone(paving, owner, place)
        if name == "id":
            return np.array([its_hash and (65536 + ((its_hash >> 8) * 255 >> 8)) / 2**24], F32)
        own, lo, hi = value(owner, place), grades[2].min(), grades[3].max()
        for share, slot, other in shares:
            own = lerp(own, value(slot, other), share) if share < 1 and not is_cut else own
        if amount and role in STREAMS and hi - lo > 1e-30:
            b = np.array(list(word(its_hash, STREAMS[role]).to_bytes(4, "little")), F32) - F32(127.5)
            k = F32(amount) * np.array([1, 0] if len(own) == 1 else [0.85, 0.15], F32) / F32(32512.5)
            own = own + (k[0] * b[0] + k[1] * b[1] * (1 - np.arange(len(own), dtype=F32))) * F32(ramp) * ((own - lo) * (F32(1) / (hi - lo)) * (hi - own))
        return limit(own, grades)

    texels = np.array([[texel(x, y) for y in filters[1].texels] for x in filters[0].texels])
    if name == "id":
        return filtered(texels, *filters, False, np.array([[1], [0], [0], [1]], F32))[..., 0].T.copy()
    outputs = filtered(texels, *filters, picture.map.is_srgb, grades)
    samples = (unit_normals(outputs, green) if picture.map.is_normal else outputs).swapaxes(0, 1).copy()
    return samples[..., 0] if samples.shape[2] == 1 else samples
