"""From a model of patches to the samples of one picture."""

from dataclasses import replace

from ..arithmetic import Array
from ..view import View
from .afar import from_afar, is_far
from .model import Patches
from .quilt import quilt
from .summary import Summary, summarise


def render_map(patches: Patches, summary: Summary, view: View, name: str, green: int) -> Array:
    """Return rows, columns, and outputs if there are several. The name is empty unless the model is a material."""
    names = [picture.map.name for picture in patches.pictures]
    if name not in names:
        raise ValueError(f"--maps must be one of {names}")
    if len(view.ticks) > 2:
        raise ValueError("patches have no solids and no frames")
    scales = [view.scale, view.scale]
    while is_far(patches, scales):
        patches, taken = from_afar(patches, summary, view.seed)
        summary, view = summarise(patches), replace(view, seed=(view.seed + 1) % 2**64)
        scales = [scale / s for scale, s in zip(scales, taken, strict=True)]
    (outputs,) = quilt(patches, summary, view, scales, [names.index(name)], green)
    samples = outputs.swapaxes(0, 1).copy()
    return samples[..., 0] if samples.shape[2] == 1 else samples
