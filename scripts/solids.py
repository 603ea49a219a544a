#!/usr/bin/env python3
"""Measure solids with shapes, as docs/performance.md reports them.

    solids.py likeness|speed PHOTO...      aggregates.py draws the photos
    solids.py scan STACK.tif               pores are not 0

Build first with `cargo build --release`. Needs the packages in scripts/structure.txt.
"""

import argparse
import tempfile
from pathlib import Path

import cuts
import measure
import numpy as np
import structure
from measure import graincast, show, summarise
from PIL import Image, ImageSequence
from scipy import ndimage

LAGS = [2, 4, 8, 16]


def bake(work: Path, size: str) -> np.ndarray:
    graincast("render", work / "model.grain", "-o", work / "render.npy", "--size", size, "--depth", 8, "--quiet")
    return np.load(work / "render.npy")


def measure_likeness(photos: list[Path], work: Path) -> None:
    show("", ["straight", "slanted", "repeats"])
    rows = []
    for path in photos:
        measure.analyze(path, work)
        photo = Image.open(path).convert("RGB")
        found = cuts.judge(np.asarray(photo), bake(work, "384x384x384"))
        repeats = structure.judge(photo, Image.fromarray(bake(work, "1024x1024x1")[0]))["repeats"]
        rows.append([found["straight"], found["slanted"], repeats])
        show(path.stem[:15], rows[-1])
    summarise(rows)


def measure_speed(photos: list[Path], work: Path) -> None:
    """All on one thread."""
    show("", ["analysis, s", "model, MiB", "ns per voxel", "patches, ns"])
    for path in photos:
        measure.method = "solid"
        seconds, size = measure.analyze(path, work, "--threads", "1"), (work / "model.grain").stat().st_size / 2**20
        voxel, measure.method = measure.per_pixel(work, [512, 512, 256]), "patches"
        measure.analyze(path, work)
        show(path.stem[:15], [seconds, size, voxel, measure.per_pixel(work, [8192, 8192])])


def describe(pores: np.ndarray) -> list[float]:
    """Porosity, faces for each voxel, the largest pore's share, and the chance of a pore at each lag from one."""
    views = [np.moveaxis(pores, axis, 0) for axis in range(3)]
    faces = sum((view[1:] != view[:-1]).mean() for view in views)
    largest = np.bincount(ndimage.label(pores)[0][pores]).max() / pores.sum()
    chances = [np.mean([(view[lag:] & view[:-lag]).sum() / view[:-lag].sum() for view in views]) for lag in LAGS]
    return [pores.mean(), faces, largest, *chances]


def measure_scans(stacks: list[Path], work: Path) -> None:
    """In percent."""
    show("", ["porosity", "surface", "connected", *(f"lag {lag}" for lag in LAGS)])
    for path in stacks:
        measure.analyze(path, work)
        scan = np.stack([np.asarray(page) for page in ImageSequence.Iterator(Image.open(path))])
        for name, voxels in [(path.stem[:15], scan), ("512^3 of it", bake(work, "512x512x512"))]:
            show(name, [100 * value for value in describe(voxels > 0)])


def main() -> None:
    measures = {"likeness": measure_likeness, "speed": measure_speed, "scan": measure_scans}
    parser = argparse.ArgumentParser(description="Measure Graincast's solids with shapes.")
    parser.add_argument("what", choices=measures)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--method", default="solid", help="the method of analysis")
    options = parser.parse_args()
    measure.method = options.method
    with tempfile.TemporaryDirectory() as folder:
        measures[options.what](options.files, Path(folder))


if __name__ == "__main__":
    main()
