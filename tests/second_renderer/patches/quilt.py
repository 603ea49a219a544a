"""One model's pictures, from its layout to its pixels."""

from collections.abc import Iterable, Iterator

from ..arithmetic import Array
from ..view import View
from .blocks import BlockAxis
from .cells import CellAxis, Cells
from .layout import lay_out
from .model import STEPPED, Patches
from .pixels import Filter, filtered, unit_normals
from .summary import Summary
from .texels import texels
from .views import axis_view


def quilt(
    patches: Patches, summary: Summary, view: View, scales: list[float], indices: Iterable[int], green: int
) -> Iterator[Array]:
    """Yield the outputs of these pictures, by x, y and output. `scales` takes the place of the view's scale."""
    views = [axis_view(patches, a, scales[a], view.periods.get(a)) for a in (0, 1)]
    filters = [Filter(views[a], view.ticks[a]) for a in (0, 1)]
    cells = Cells([CellAxis(int(patches.pitch[a]), views[a], filters[a].texels) for a in (0, 1)])
    layout = lay_out(patches, summary.guide, cells, view.seed)
    axes = [BlockAxis(cells.axes[a], filters[a].texels) for a in (0, 1)]
    for index in indices:
        its_map, blended = patches.pictures[index].map, texels(patches, layout, axes, index, summary.bands[index])
        across, down = (Filter(views[a], view.ticks[a], its_map.join == STEPPED) for a in (0, 1))
        outputs = filtered(blended, across, down, its_map.is_srgb, patches.grades_of(index))
        yield unit_normals(outputs, green) if its_map.is_normal else outputs
