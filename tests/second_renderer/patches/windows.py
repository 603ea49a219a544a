"""How a patch reads the guide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arithmetic import Array
from .model import Patches
from .notation import inside


@dataclass
class Placements:
    p: Array
    flip: Array

    def __getitem__(self, index: Any) -> "Placements":
        return Placements(self.p[index], self.flip[index])

    def __setitem__(self, index: Any, other: "Placements") -> None:
        self.p[index], self.flip[index] = other.p, other.flip

    def mirrored(self, side: Array) -> Array:
        return np.where(self.flip, side - self.p, self.p)


def window(patches: Patches, guide: Array, placed: Placements, offset: Array, samples: Sequence[Array]) -> Array:
    """Take the samples' indices on each axis. Return bytes by placement, x, y and `n`."""
    first = (placed.mirrored(patches.side) + offset) * guide.shape[:2] // patches.side
    node = []
    for a, nodes in enumerate(guide.shape[:2]):
        n = first[:, a, None] + samples[a] * patches.phases
        node.append(inside(np.where(placed.flip[:, a, None], nodes - n, n), nodes, patches.wraps[a]))
    return guide.reshape(-1, 4).take(node[0][:, :, None] * guide.shape[1] + node[1][:, None], 0).astype(np.int32)


def difference(one: Array, other: Array) -> Array:
    change = one - other
    return np.einsum("...n,...n", change, change).astype(np.int64)
