"""Turns the keyword arguments of the public functions into what the native module takes."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Literal, SupportsIndex, TypedDict, Union

Size = Union[int, Sequence[int]]  # noqa: UP007 (this line runs, and Python 3.9 has no | for types)


class Options(TypedDict, total=False):
    """The further options of `render`, `bake` and `sample`. Each is that of `graincast render` of the same name."""

    scale: float
    budget: int | None
    period: Size | None
    frame: int | None
    speed: float
    loop: int | None
    maps: Sequence[str]
    normalize: bool
    backend: Literal["auto", "cuda", "cpu"]
    threads: int | None


def whole(name: str, value: SupportsIndex, least: int, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"invalid {name} {value!r}: give a whole number") from None
    if not least <= number <= most:
        raise ValueError(f"invalid {name} {number}: give a whole number from {least} to {most}")
    return number


def sides(name: str, size: Size) -> list[int]:
    """Width and height, and the depth of a volume."""
    given = list(size) if hasattr(size, "__iter__") else [size, size]
    if len(given) not in (2, 3):
        raise ValueError(f"invalid {name} {size!r}: give one number, (width, height) or (width, height, depth)")
    return [whole(name, side, 1, 2**20) for side in given]


def threads(count: int | None) -> int:
    return 0 if count is None else whole("threads", count, 1, 4096)


def frame(options: Options) -> int:
    return whole("frame", options.get("frame") or 0, -(2**60), 2**60)


def place(size: Size, origin: Sequence[int], options: Options) -> dict[str, object]:
    if len(origin) not in (2, len(sides("size", size))):
        raise ValueError(f"invalid origin {origin!r}: give (x, y), or (x, y, z) for a volume")
    corner = [whole("origin", at, -(2**60), 2**60) for at in origin]
    return {"size": [*sides("size", size), 1][:3], "origin": [*corner, 0][:3], "frame": frame(options)}


def texture(seed: int, is_solid: bool, seamless_at: Size | None, options: Options) -> dict[str, object]:
    for unknown in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {unknown!r}; use one of {', '.join(Options.__annotations__)}")
    is_animated, given = options.get("frame") is not None, options.get("period")
    if seamless_at is not None and given is not None:
        raise ValueError("seamless wraps at the size, and period at its own; give only one")
    if not is_animated and ("speed" in options or options.get("loop") is not None):
        raise ValueError("speed and loop are for animations; give a frame too")
    given = given if seamless_at is None else seamless_at
    period = [] if given is None else sides("period", given)
    if is_solid and period and not hasattr(given, "__iter__"):
        period.append(period[0])
    budget, loop, maps = options.get("budget"), options.get("loop"), options.get("maps", ())
    return {
        "seed": whole("seed", seed, 0, 2**64 - 1),
        "scale": float(options.get("scale", 1)),
        "budget": None if budget is None else whole("budget", budget, 1, 65536),
        "period": period[:2] or None,
        "z_period": period[2] if len(period) > 2 else None,
        "solid": is_solid,
        "speed": float(options.get("speed", 0.25)) if is_animated else None,
        "loop_length": None if loop is None else whole("loop", loop, 1, 2**32 - 1),
        "maps": maps.split(",") if isinstance(maps, str) else list(maps),
        "normalize": bool(options.get("normalize")),
        "backend": str(options.get("backend", "auto")),
        "threads": threads(options.get("threads")),
    }
