"""Every cell's placement, corner and seams. All pictures share them."""

from dataclasses import dataclass

from ..arithmetic import Array
from .cells import Cells
from .corners import find_corners
from .model import Patches
from .placements import choose
from .seams import Seams, find_seams
from .windows import Placements


@dataclass
class Layout:
    cells: Cells
    placed: Placements
    corners: Array
    seams: list[Seams]


def lay_out(patches: Patches, guide: Array, cells: Cells, seed: int) -> Layout:
    placed = choose(patches, guide, cells, seed)
    corners = find_corners(patches, guide, cells, placed)
    return Layout(cells, placed, corners, [find_seams(patches, guide, cells, placed, corners, a) for a in (0, 1)])
