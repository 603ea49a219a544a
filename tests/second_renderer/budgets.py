"""Each Gaussian's budget: step 1 of the plan."""

import math

from .arithmetic import TINY, clamp, total
from .curve import curve
from .model import Band, Channel, variance
from .view import View


def set_budgets(channels: list[Channel], view: View) -> None:
    lobes = [lobe for channel in channels for band in channel.bands for lobe in band.lobes]
    budgets = automatic(channels, 0.375 if view.solid else 1) if view.budget is None else counted(channels, view.budget)
    for lobe, n in zip(lobes, budgets, strict=True):
        lobe.budget = max(n, 4 * lobe.variance)


def between(items: list[float], least: float, most: float) -> list[float]:
    whole = total(items)
    return [item / whole * clamp(whole, least, most) if whole > 0 else 0.0 for item in items]


def counted(channels: list[Channel], count: int) -> list[float]:
    budgets = []
    for channel in channels:
        whole = variance(channel.bands)
        for band in channel.bands:
            budgets += between([count * lobe.variance / whole if whole else 0.0 for lobe in band.lobes], 1, math.inf)
    return budgets


def views_of(band: Band, weight: float) -> list[list[float]]:
    t = 1 / (1.5 * 2**band.level)
    rho = ((((((5 * t + 35) * t + 101) * t + 147) * t + 101) * t + 35) * t + 5) / 5
    for _ in range(7):
        rho *= 1 - t
    return [
        [v * weight * lobe.variance for v in (1, *(1 - rho * math.cos(math.tau * f) for f in lobe.frequency[:2]))]
        for lobe in band.lobes
    ]


def weight_of(channel: Channel) -> float:
    slope = (curve(channel.knots, 2) - curve(channel.knots, -2)) / 4
    return total(c * c for c in channel.colour) * slope * slope


def automatic(channels: list[Channel], floor: float) -> list[float]:
    rows = []
    for channel in channels:
        weight = weight_of(channel)
        power = weight * variance(channel.bands)
        for band in channel.bands:
            root_cost = math.sqrt({1: 8, 2: 4, 3: 3, 4: 2, 5: 1.3}.get(band.level, 1))
            rows.append((band, power, root_cost, views_of(band, weight)))
    totals = [total([TINY, *(view[k] for *_, views in rows for view in views)]) for k in range(3)]

    def stake(view: list[float]) -> float:
        return math.sqrt(total((v / t) * (v / t) for v, t in zip(view, totals, strict=True)) / 3)

    rate = 4.2 / 0.15 * total(stake(view) * root_cost for *_, root_cost, views in rows for view in views)
    budgets = []
    for band, power, root_cost, views in rows:
        least = floor * math.sqrt(power / totals[0])
        wanted = []
        for lobe, view in zip(band.lobes, views, strict=True):
            n = max(rate * stake(view) / root_cost, least) if lobe.fixed is None else lobe.fixed
            wanted.append(max(n, 0.001) if lobe.variance else 0.0)
        budgets += between(wanted, floor * 4, 1024)
    share = 8192 / max(total(budgets), 8192)
    return [n * share for n in budgets]
