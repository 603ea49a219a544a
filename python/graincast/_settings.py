"""Turns keyword arguments into the command line's text. The native module has the table of settings, and reads it."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Union

from . import _native

Size = Union[int, str, Sequence[int]]  # noqa: UP007 (this line runs, and Python 3.9 has no | for types)


class Setting(NamedTuple):
    key: str
    group: str
    syntax: str


SETTINGS = {name: Setting(names[0], group, syntax) for names, group, syntax in _native.table() for name in names}

# The groups that each function takes.
ANALYZE = ("Photos", "Fitting", "Threads")
RENDER = ("Texture", "Mesh", "Volume", "Machine", "Threads")
BAKE = (*RENDER, "Files", "Overwriting")
# For these, a float is a TypeError, as it is for Python's own indices.
WHOLE = ("size", "origin", "seed", "budget", "period", "frames", "loop", "crop", "threads", "padding", "uv_size", "bounds")


def _text(key: str, value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, Iterable):
        return ",".join(_text(key, item) for item in value)
    if key in WHOLE:
        raise TypeError(f"invalid {key} {value!r}: give a whole number")
    if not hasattr(value, "__float__"):
        raise TypeError(f"invalid {key} {value!r}: give a number, text, or a list of them")
    return repr(float(value))


def _texts(setting: Setting, value: Any) -> list[str]:
    """One for each time that the command line would have the option. None and empty lists leave the default."""
    if setting.syntax == "flag":
        return ["true"] if value else []
    if value is None:
        return []
    if isinstance(value, Mapping):
        return [f"{name}={_text(setting.key, item)}" for name, item in value.items()]
    if setting.syntax == "repeated" and isinstance(value, Iterable) and not isinstance(value, str):
        return [_text(setting.key, item) for item in value]
    text = _text(setting.key, value)
    return [text] if text or setting.key in WHOLE else []


def read(groups: Sequence[str], options: Mapping[str, Any], **own: Any) -> tuple[_native.Settings, int | None]:
    """Return the settings of a call, and its `frame`. `own` are the function's named parameters."""
    taken = {SETTINGS[name].key for name in own}
    known = {name: row for name, row in SETTINGS.items() if row.group in groups and row.key not in taken}
    for unknown in options.keys() - known.keys():
        keys = ", ".join(name for name, row in known.items() if name == row.key)
        raise TypeError(f"unexpected keyword argument {unknown!r}; use one of {keys}")
    values = {**options, **own}
    # One frame may be negative, which a list of frames cannot be.
    frame = None if values.get("frame") is None else int(_text("frames", values["frame"]))
    if frame is not None:
        if abs(frame) > 2**60:
            raise ValueError(f"invalid frame {frame}: keep it within 2^60 of zero")
        values["frame"] = abs(frame)
    pairs = [(name, text) for name, value in values.items() for text in _texts(SETTINGS[name], value)]
    return _native.Settings(pairs), frame


def for_files(options: Mapping[str, Any]) -> list[str]:
    """The options of `analyze` that are given, and that an array has no use for."""
    given = {SETTINGS[name].key for name, value in options.items() if _texts(SETTINGS[name], value)}
    return sorted(key for key in given - {"colorspace"} if SETTINGS[key].group == "Photos")
