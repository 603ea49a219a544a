#!/usr/bin/env python3
"""Measure how well renders keep their photos' shapes, and how fast, as docs/performance.md reports it.

    shapes.py likeness|speed PHOTO... [--method NAME]

Build first with `cargo build --release`. Needs the packages in scripts/structure.txt.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import likeness
import measure
import structure
from measure import graincast, show, summarise
from PIL import Image


def measure_likeness(photos: list[Path], work: Path) -> None:
    """Each render is four times as wide as its photo."""
    show("", ["shapes", "repeats", "|contrast-1|", "colour"])
    rows, render = [], work / "render.tga"
    for path in photos:
        measure.analyze(path, work)
        with Image.open(path) as photo:
            graincast("render", work / "model.grain", "-o", render, "--size", max(4 * photo.width, 1024), "--quiet")
            kept = structure.judge(photo, Image.open(render))
        like = likeness.judge(likeness.load(str(path)), likeness.load(str(render)))
        rows.append([kept["shapes"], kept["repeats"], abs(like["contrast"] - 1), like["colour"]])
        show(path.stem[:15], rows[-1])
    summarise(rows)


def measure_speed(photos: list[Path], work: Path) -> None:
    show("", ["analysis, s", "ns per pixel", "model, MiB"])
    rows = []
    for path in photos:
        seconds, size = measure.analyze(path, work), (work / "model.grain").stat().st_size / 2**20
        rows.append([seconds, measure.per_pixel(work, [8192, 8192]), size])
        show(path.stem[:15], rows[-1])
    means = [statistics.geometric_mean(column) for column in zip(*rows)]
    show("geometric mean", means)
    show("times baseline", [0, measure.baseline(work, 2) / means[1]])


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure Graincast's shapes on some photos.")
    parser.add_argument("what", choices=["likeness", "speed"])
    parser.add_argument("photos", type=Path, nargs="+")
    parser.add_argument("--method", default="patches", help="the method of analysis")
    options = parser.parse_args()
    measure.method = options.method
    with tempfile.TemporaryDirectory() as folder:
        (measure_likeness if options.what == "likeness" else measure_speed)(options.photos, Path(folder))


if __name__ == "__main__":
    main()
