"""The keyword arguments, for type checkers. Each means what the command's option of the same name does."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, TypedDict, Union

# A number, the command line's text, a path, or a list of them. None leaves the default.
Value = Union[bool, float, str, "os.PathLike[str]", Iterable[Any], None]

# The rest is made from src/settings/table.


class AnalyzeOptions(TypedDict, total=False):
    """The further options of `analyze`."""

    colorspace: Value
    colourspace: Value
    crop: Value
    corners: Value
    flatten: bool
    kind: Value
    alpha: Value
    map: Value
    exclude: Value
    patch_size: Value
    flips: Value
    histogram: Value
    colour_table: Value
    color_table: Value
    cosines: Value
    fit: Value
    kappa: Value
    decorrelate: Value
    solid: Value
    threads: Value


class Options(TypedDict, total=False):
    """The further options of `render` and `sample`."""

    scale: Value
    budget: Value
    period: Value
    frames: Value
    frame: Value
    speed: Value
    loop: Value
    drift: Value
    cut: Value
    remap: Value
    extent: Value
    rotate: Value
    vary: Value
    vary_stones: Value
    normalize: bool
    normalise: bool
    linear_filter: bool
    maps: Value
    pack: Value
    engine: Value
    normal_green: Value
    backend: Value
    device: Value
    isa: Value
    threads: Value
    mesh: Value
    mesh_part: Value
    positions: Value
    mapping: Value
    width: Value
    up: Value
    padding: Value
    normal_space: Value
    uv_size: Value
    uv_wrap: Value
    inside: Value
    inside_grid: Value
    bounds: Value
    falloff: Value
    erode: Value
    grid: Value


class BakeOptions(Options, total=False):
    """The further options of `bake`."""

    depth: Value
    compression: Value
    mipmaps: bool
    mip_coverage: Value
    mip_roughness: Value
    output_colorspace: Value
    output_colourspace: Value
    udims: Value
    udim: Value
    voxel_size: Value
    grid_name: Value
    threshold: Value
    mtlx: Value
    normal_map: Value
    normal_strength: Value
    no_backup: bool
