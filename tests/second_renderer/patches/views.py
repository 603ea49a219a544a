"""How one axis of the output lies over the texture."""

import math
from dataclasses import dataclass
from itertools import count

from ..arithmetic import Array, round_away
from .model import Patches


@dataclass
class AxisView:
    level: int
    pixels: int
    texels: int
    period: int | None


def magnitude(f: Array) -> float:
    return math.sqrt(f[0] * f[0] + f[1] * f[1])


def level(ratio: float) -> int:
    return next(n for n in count() if ratio < 3 * 2**n)


def closing(patches: Patches, a: int, wanted: int, least: int) -> int:
    waves = [(float(f[a]), magnitude(f)) for f in patches.frequencies]

    def excess(n: int) -> float:
        misfit = max((abs(f * n - round_away(f * n)) / size for f, size in waves), default=0)
        return max(misfit - (0.5 + (n / int(patches.pitch[a]) / 4 if patches.slack > 0 else 0)), 0)

    w = max(wanted, least)
    tried = (n for d in range(min(patches.side[a], 20000) + 1) for n in (w + d, w - d) if n >= least)
    return min(tried, key=excess)


def axis_view(patches: Patches, a: int, scale: float, period: int | None) -> AxisView:
    if period is None:
        mip = level(1 / scale)
        return AxisView(mip, 2**32, round_away(2 ** (32 - mip) / scale), None)
    n = closing(patches, a, round_away(period / scale), 16)
    mip = level(n / period)
    texels = n + 2**mip // 2 >> mip
    return AxisView(mip, period, texels, texels << mip)
