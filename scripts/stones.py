#!/usr/bin/env python3
"""Measure whole stones, as docs/performance.md reports them.

    stones.py likeness|speed MATERIAL_FOLDER... [--method NAME]

crossing   1 if seams ignore the joints, and 0 if they keep to them. Two maps ride along with the material: one marks
           the stones' tops, and one is smooth, so that it jumps only at a seam.
area       the median of a bake's stones, by their IDs, over that of the photo's
aspect     the same, of their widths over their heights
slivers    the share of a bake's stones that are under half of the photo's smallest

Build first with `cargo build --release`. Needs the packages in scripts/structure.txt.
"""

import argparse
import io
import re
import tempfile
from pathlib import Path

import measure
import numpy as np
from measure import graincast, show, summarise
from PIL import Image
from scipy import ndimage

PNG = b"\x89PNG\r\n\x1a\n"
TILE = (512, 256)


def tops(height: np.ndarray) -> np.ndarray:
    """The stones, a little inside their outlines: all but the valleys that a closing fills."""
    unit = max(height.shape) / 1024
    smooth = ndimage.gaussian_filter(height, 2 * unit, mode="wrap")
    depth = ndimage.grey_closing(smooth, int(41 * unit) | 1, mode="wrap") - smooth
    return ndimage.minimum_filter(depth < np.quantile(depth, 0.68), int(7 * unit) | 1, mode="wrap")


def smooth_field(shape: tuple[int, ...]) -> np.ndarray:
    y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1)) * 2 * np.pi
    return 0.5 + 0.45 * np.sin(np.dstack([3 * x + y, 3 * y - 2 * x, 5 * x + 4 * y]))


def crossing(top: np.ndarray, field: np.ndarray) -> float:
    """The share of seam pixels that lie on stones, over the share of all pixels that do."""
    seam = np.abs(ndimage.gaussian_laplace(field, 1.2, axes=(0, 1))).max(-1)[8:-8, 8:-8] > 0.008
    return float(top[8:-8, 8:-8][seam].mean() / top.mean()) if seam.any() else 0.0


def photo_labels(model: Path, shape: tuple[int, ...]) -> np.ndarray:
    """They are the last picture of a model's file. The photo is laid 2 x 2, so that stones on its edges are whole."""
    across, down = -(-shape[1] // TILE[0]), -(-shape[0] // TILE[1])
    tiles = [np.asarray(Image.open(io.BytesIO(PNG + part)), int) for part in model.read_bytes().split(PNG)[-across * down :]]
    labels = np.vstack([np.hstack(tiles[row * across :][:across]) for row in range(down)]) @ [1, 256, 0]
    return np.tile(labels, (2, 2))


def sizes(labels: np.ndarray) -> np.ndarray:
    """The area and the aspect of each stone that does not touch the picture's edge. A stone is the largest part of its label."""
    numbers = np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
    found = []
    for number, box in enumerate(ndimage.find_objects(numbers), 1):
        parts = ndimage.label(numbers[box] == number, np.ones((3, 3)))[0]
        y, x = np.nonzero(parts == np.bincount(parts[parts > 0]).argmax())
        ends = [(at.min() + span.start, at.max() + span.start + 1) for at, span in zip((y, x), box)]
        if all(start > 0 and end < side for (start, end), side in zip(ends, labels.shape)):
            found.append([len(y), (x.std() + 0.3) / (y.std() + 0.3)])
    return np.array(found)


def measure_likeness(folders: list[Path], work: Path) -> None:
    show("", ["crossing", "area", "aspect", "slivers"])
    rows = []
    for folder in folders:
        height_map = next(path for path in sorted(folder.iterdir()) if re.search("disp|height", path.name, re.IGNORECASE))
        height = np.atleast_3d(np.asarray(Image.open(height_map), np.float32))[..., 0]
        Image.fromarray(tops(height).astype("u1") * 255).save(work / "top.png")
        Image.fromarray((smooth_field(height.shape) * 255).round().astype("u1")).save(work / "field.png")
        measure.analyze(folder, work, "--map", f"top={work}/top.png", "--map", f"field={work}/field.png")
        names = ["top", "field", "id"][: 2 if measure.method == "patches" else 3]
        size = 3 * max(height.shape)
        graincast("render", work / "model.grain", "-o", work / "<MAP>.npy", "--maps", ",".join(names), "--size", size, "--depth", "32f", "-q")
        top, field, *ids = (np.load(work / f"{name}.npy") for name in names)
        row = [crossing(top > 0.5, field)]
        if ids:
            own, made = sizes(photo_labels(work / "model.grain", height.shape)), sizes(ids[0])
            row += [*np.median(made, 0) / np.median(own, 0), np.mean(made[:, 0] < own[:, 0].min() / 2)]
        rows.append(row)
        show(folder.name[:15], row)
    summarise(rows)


def measure_speed(folders: list[Path], work: Path) -> None:
    """In ns for a pixel of 8192 x 8192 colour and of 4096 x 4096 of all maps, on one thread."""
    show("", ["analysis, s", "colour", "patches'", "all maps", "patches'"])
    for folder in folders:
        rows = []
        for measure.method in ["stones", "patches"]:
            seconds = measure.analyze(folder, work)
            colour = measure.per_pixel(work, [8192, 8192], "--maps", "color")
            rows.append([seconds, colour, measure.per_pixel(work, [4096, 4096], name="<MAP>.npy")])
        show(folder.name[:15], [rows[0][0], rows[0][1], rows[1][1], rows[0][2], rows[1][2]])


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure Graincast's whole stones on some materials.")
    parser.add_argument("what", choices=["likeness", "speed"])
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--method", default="stones", help="the method of analysis, for likeness")
    options = parser.parse_args()
    measure.method = options.method
    with tempfile.TemporaryDirectory() as folder:
        (measure_likeness if options.what == "likeness" else measure_speed)(options.folders, Path(folder))


if __name__ == "__main__":
    main()
