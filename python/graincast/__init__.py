"""Procedural texture by example: a photo in, an endless texture out, with the bits of the `graincast` command.

    import graincast

    model = graincast.analyze("gravel.jpg")
    pixels = model.render((1024, 512), seed=7)
    model.bake("gravel.exr", 4096, seamless=True, mipmaps=True)

Long calls release the GIL, and stop on Ctrl+C. A bad argument or a damaged file raises ValueError, and a
file that cannot be read or written raises OSError. What the command would warn of is a GraincastWarning.
"""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _native, _settings
from ._native import __version__
from ._options import AnalyzeOptions, BakeOptions, Options
from ._settings import Size

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray
    from typing_extensions import Unpack

__all__ = ["AnalyzeOptions", "BakeOptions", "GraincastWarning", "Model", "Options", "__version__", "analyze", "load"]

_DEPTHS = {"uint8": "8", "uint16": "16", "float16": "16f", "float32": "32f", "float64": "32f"}


class GraincastWarning(UserWarning):
    """Something to know about a result, such as that a photo has shapes that noise will lose."""


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, GraincastWarning, stacklevel=3)


def _shaped(data: bytearray, dtype: DTypeLike, shape: Sequence[int], outputs: int) -> NDArray[Any]:
    """As in the command's .npy files, grey has no axis for its one output."""
    return np.frombuffer(data, dtype).reshape([*shape, outputs] if outputs > 1 else shape)


class Model:
    """An endless texture, or a material of several maps. `analyze` and `load` make one."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    @property
    def method(self) -> str:
        """`patches`, `stones`, `solid`, `gabor`, `wavelet`, `ellipse`, `library`, `fractal` or `stack`."""
        return self._native.about()[0]

    @property
    def maps(self) -> tuple[str, ...]:
        """The names of a material's maps. A plain picture has none."""
        return tuple(self._native.about()[2])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .grain file, whole or not at all."""
        self._native.save(os.fspath(path))

    def render(
        self,
        size: Size | None = None,
        seed: int = 0,
        origin: Sequence[int] | None = None,
        *,
        dtype: DTypeLike | None = None,
        seamless: bool = False,
        voxel_size: float | None = None,
        **options: Unpack[Options],
    ) -> NDArray[Any]:
        """Return the pixels of a region, as (height, width) for grey or (height, width, 3) for colour.

        `size` is one number, (width, height), or (width, height, depth) for a volume, whose slices come first.
        It and `origin` default to 2048 and (0, 0), or to the block of a shape that has a place of its own.
        `voxel_size` gives the mesh of `inside` such a place, in its own units.
        `dtype` is uint8, uint16 or float32, and by default that of the photo. A material's maps follow each other
        along the last axis, and `maps` chooses among them.
        """
        usual = {"8": "uint8", "16": "uint16"}.get(self._native.about()[1], "float32")
        kind = np.dtype(usual if dtype is None else dtype)
        if kind not in (np.dtype("uint8"), np.dtype("uint16"), np.dtype("float32")):
            raise ValueError(f"invalid dtype {kind}: use uint8, uint16 or float32")
        own = {"size": size, "seed": seed, "origin": origin, "seamless": seamless, "voxel_size": voxel_size}
        settings, frame = _settings.read(_settings.RENDER, options, **own)
        (data, outputs, messages), shape = self._native.render(settings, frame, kind.itemsize)
        _warn(messages)
        return _shaped(data, kind, shape, outputs)

    def bake(
        self,
        path: str | os.PathLike[str],
        size: Size | None = None,
        seed: int | str | Sequence[int] = 0,
        origin: Sequence[int] | None = None,
        *,
        seamless: bool = False,
        **options: Unpack[BakeOptions],
    ) -> None:
        """Write a region of any size to a file, in the format that its extension names, whole or not at all.

        For a material, `<MAP>` in the path gives a file for each map. With several seeds, frames or UDIM tiles, the
        path is a pattern, as on the command line.
        """
        own = {"output": os.fspath(path), "size": size, "seed": seed, "origin": origin, "seamless": seamless}
        _warn(self._native.bake(*_settings.read(_settings.BAKE, options, **own)))

    def sample(self, points: ArrayLike, seed: int = 0, **options: Unpack[Options]) -> NDArray[np.float32]:
        """Return the texture at points of shape (..., 2), or the solid at points of shape (..., 3).

        Points are in pixels. The centre of pixel (x, y) is (x + 0.5, y + 0.5), where this equals a float render.
        """
        given = np.asarray(points, np.float64)
        if given.shape[-1:] not in ((2,), (3,)):
            raise ValueError(f"invalid points of shape {given.shape}: give (x, y) or (x, y, z) along the last axis")
        if options.get("inside") and not options.get("bounds") and not str(options["inside"]).lower().endswith(".vdb"):
            raise ValueError("invalid inside with points: say where the shape lies with bounds, as in (64, 64, 64)")
        triples = np.full((*given.shape[:-1], 3), 0.5)
        triples[..., : given.shape[-1]] = given
        size = (1,) * given.shape[-1]
        settings, frame = _settings.read(_settings.RENDER, options, size=size, seed=seed, origin=None, seamless=None)
        data, outputs, messages = self._native.sample(settings, frame, triples.tobytes())
        _warn(messages)
        return _shaped(data, np.float32, given.shape[:-1], outputs)

    def __reduce__(self) -> tuple[Callable[[bytes], Model], tuple[bytes]]:
        return _from_bytes, (self._native.to_bytes(),)

    def __repr__(self) -> str:
        return f"<graincast.Model: {', '.join((self.method, *self.maps))}>"


def _from_bytes(data: bytes) -> Model:
    return Model(_native.Model.from_bytes(data))


def load(path: str | os.PathLike[str]) -> Model:
    """Open a .grain file, a stack's .toml, or a built-in model such as `preset:granite`."""
    return Model(_native.Model.load(os.fspath(path)))


def _as_floats(array: NDArray[Any]) -> NDArray[np.float32]:
    """Rows of grey or RGB pixels, with NaN where a pixel is transparent."""
    if array.dtype.name not in _DEPTHS:
        raise TypeError(f"invalid array of {array.dtype}: give uint8, uint16 or floats")
    if array.ndim not in (2, 3) or array.ndim == 3 and not 1 <= array.shape[2] <= 4:
        raise ValueError(f"invalid array of shape {array.shape}: give (height, width), or that and 1 to 4 channels")
    white = np.iinfo(array.dtype).max if array.dtype.kind == "u" else 1
    floats = np.atleast_3d(array).astype(np.float32) / np.float32(white)
    if floats.shape[2] in (2, 4):
        return np.where(floats[..., -1:] > 0.5, floats[..., :-1], np.float32("nan"))
    return floats


def analyze(
    source: str | os.PathLike[str] | NDArray[Any],
    method: Literal["auto", "patches", "stones", "solid", "gabor", "wavelet", "ellipse", "library"] = "auto",
    **options: Unpack[AnalyzeOptions],
) -> Model:
    """Make a model of a photo, of a material's folder or zip, of a 3D sample, or of an array.

    An array has the shape (height, width) or (height, width, channels). Integers are taken as sRGB and floats as
    linear, unless `colorspace` says otherwise, and alpha as a cut-out. The other ways to read a photo are for files.
    A 3D sample has the shape (depth, height, width) or (depth, height, width, channels).
    """
    settings, _ = _settings.read(_settings.ANALYZE, options, method=method)
    if isinstance(source, (str, os.PathLike)):
        native, messages = _native.analyze_path(os.fspath(source), settings)
    elif for_files := _settings.for_files(options):
        raise ValueError(f"{for_files[0]} is for files; slice the array, or save it as a picture first")
    elif (array := np.asarray(source)).ndim in (3, 4) and min(array.shape[:3]) > 4:
        npy = io.BytesIO()
        np.save(npy, array, allow_pickle=False)
        native, messages = _native.analyze_sample(npy.getvalue(), settings)
    else:
        floats, size = _as_floats(array).tobytes(), array.shape[1::-1]
        native, messages = _native.analyze_array(floats, size, _DEPTHS[array.dtype.name], settings)
    _warn(messages)
    return Model(native)
