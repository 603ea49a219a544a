"""What depends on the photo, but on neither the seed nor the view. The later steps are given it."""

from dataclasses import dataclass

from ..arithmetic import Array
from .guide import guide_nodes
from .low_band import low_band
from .model import Patches


@dataclass
class Summary:
    """Each picture's low band in f32, and the guide's nodes in i8. Both are indexed by x, y and output."""

    bands: list[Array]
    guide: Array


def summarise(patches: Patches) -> Summary:
    bands = [low_band(patches, picture) for picture in patches.pictures]
    return Summary(bands, guide_nodes(patches, bands))
