"""The model that takes the place of one whose cells are too small."""

from dataclasses import replace

import numpy as np

from ..arithmetic import Array
from ..view import View
from .model import Patches, Picture
from .notation import rounded
from .quilt import quilt
from .summary import Summary
from .views import closing

TILE = 384


def is_far(patches: Patches, scales: list[float]) -> bool:
    return (patches.pitch[0] * scales[0]) * (patches.pitch[1] * scales[1]) < 144 and scales[0] * scales[1] < 0.25


def tile_waves(patches: Patches, periods: list[int]) -> list[Array]:
    waves = [rounded(wave * periods / patches.side) for wave in patches.waves]
    kept = [wave for wave in waves if 1 <= abs(wave).max() <= TILE // 2]
    return kept[:1] if len(kept) == 2 and kept[0][0] * kept[1][1] == kept[0][1] * kept[1][0] else kept


def from_afar(patches: Patches, summary: Summary, seed: int) -> tuple[Patches, list[float]]:
    """Return the model of a tile, and the scales at which that was rendered."""
    periods = [closing(patches, a, 24 * pitch, 8 * pitch) for a, pitch in enumerate(patches.pitch.tolist())]
    scales, ticks = [TILE / n for n in periods], list(range(8, 16 * TILE, 16))
    view = View({0: ticks, 1: ticks}, {0: TILE, 1: TILE}, 1.0, 0.0, seed, None)
    tiles = quilt(patches, summary, view, scales, range(len(patches.pictures)), 1)
    stored = [picture.numbers.shape[2] for picture in patches.pictures]
    copies = [picture.map.outputs // n for picture, n in zip(patches.pictures, stored, strict=True) for _ in range(n)]
    grades = patches.grades.copy()
    grades[:, :2] = 1, 0
    return replace(
        patches,
        pictures=[Picture(picture.map, tile) for picture, tile in zip(patches.pictures, tiles, strict=True)],
        pitch=np.array([96, 96]),
        step=3,
        candidates=8,
        slack=0.0,
        wraps=(True, True),
        weights=np.ones(32 * 32, np.int64),
        waves=tile_waves(patches, periods),
        features=patches.features.repeat(copies, 0),
        grades=grades,
    ), scales
