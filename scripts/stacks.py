#!/usr/bin/env python3
"""Measure stacks of layers, as docs/performance.md reports them.

    stacks.py likeness|speed LOWER_MATERIAL UPPER_MATERIAL

Build first with `cargo build --release`. Needs numpy and pillow.
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

import measure
import numpy as np
from measure import fastest, graincast, show

SIDE = 4096


def stack(work: Path, *layers: str) -> Path:
    """Resolve some layers, whose keys have `; ` between them."""
    (work / "stack.toml").write_text("".join(f"[[layer]]\n{own.replace('; ', chr(10))}\n" for own in layers))
    graincast("analyze", work / "stack.toml", "-o", work / "stack.grain")
    return work / "stack.grain"


def bake(model: Path, name: str, side: int = SIDE, *options: object) -> np.ndarray:
    graincast("render", model, "-o", model.with_name("map.npy"), "--maps", name, "--size", side, "--depth", "32f", "-q", *options)
    return np.load(model.with_name("map.npy"))


def layered(upper: str, blend: str, cover: float, scale: float = 2) -> str:
    return f'{upper}; name = "top"; blend = "{blend}"; mask = {{ source = "preset:cloud", scale = {scale}, cover = {cover} }}'


def measure_likeness(lower: str, upper: str, work: Path) -> None:
    heights = bake(stack(work, lower), "height")
    show("", ["share - cover", "height hidden", "height shown", "quarter size"])
    for blend in ["mix", "height"]:
        for cover in [0.1, 0.35, 0.8]:
            model = stack(work, lower, layered(upper, blend, cover))
            weights, small = bake(model, "top"), bake(model, "color", SIDE // 4, "--scale", 0.25)
            reduced = bake(model, "color").reshape(SIDE // 4, 4, SIDE // 4, 4, -1).mean((1, 3))
            likeness = np.corrcoef(small.mean(-1).ravel(), reduced.mean(-1).ravel())[0, 1]
            show(f"{blend} {cover}", [weights.mean() - cover, np.average(heights, weights=weights), np.average(heights, weights=1 - weights), likeness])
    own = [bake(stack(work, layer), "color").var((0, 1)).mean() for layer in (lower, upper)]
    halfway = bake(stack(work, lower, f"{upper}; mask = {{ cover = 0.5 }}"), "color").var((0, 1)).mean()
    show("contrast halfway", [float(np.sqrt(halfway / np.mean(own)))])


def measure_speed(lower: str, upper: str, work: Path) -> None:
    def nanoseconds(*layers: str) -> float:
        arguments = ["render", stack(work, *layers), "--size", SIDE, "--backend", "cpu", "--threads", 1, "-q"]
        return 1e9 * fastest(work / "out_<MAP>.npy", *arguments) / SIDE**2

    show("ns per pixel", ["lower", "upper", "stack", "over the sum"])
    for name, below, above in [("plain", lower, upper), ("varied, turned", f"{lower}; vary = 0.3", f"{upper}; rotate = 30")]:
        own = [nanoseconds(below), nanoseconds(above)]
        for blend in ["mix", "height"]:
            both = nanoseconds(below, layered(above, blend, 0.35, 8))
            show(f"{name[:6]}, {blend}", [*own, both, both / sum(own)])
    show("upper hidden", [nanoseconds(lower, layered(upper, "height", 0))])
    model = stack(work, f"{lower}; vary = 0.3", layered(f"{upper}; rotate = 30", "height", 0.35, 8))
    for side in [4096, 16384]:
        process = subprocess.Popen([measure.graincast_binary, "render", model, "-o", work / "out_<MAP>.png", "--size", str(side), "-q"])
        show(f"MiB at {side}", [os.wait4(process.pid, 0)[2].ru_maxrss / 1024])


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure a stack of two materials.")
    parser.add_argument("what", choices=["likeness", "speed"])
    parser.add_argument("materials", type=Path, nargs=2)
    options = parser.parse_args()
    lower, upper = (f"source = {json.dumps(str(own.resolve()))}" for own in options.materials)
    with tempfile.TemporaryDirectory() as folder:
        (measure_likeness if options.what == "likeness" else measure_speed)(lower, upper, Path(folder))


if __name__ == "__main__":
    main()
