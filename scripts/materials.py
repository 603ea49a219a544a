#!/usr/bin/env python3
"""Measure how well a material's maps stay together, as docs/performance.md reports it.

    materials.py likeness|speed FOLDER... [--method NAME]

The folders have ambientCG's, Poly Haven's or the example's names. Build first with `cargo build --release`.
"""

import argparse
import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import graincast, show, summarise
from PIL import Image

Maps = dict[str, np.ndarray]
# The first tag that a folder has is taken. A bare `Normal` is DirectX's.
TAGS = {
    "color": ["_Color.", "_diff_", "_color."],
    "normal": ["_NormalGL.", "_nor_gl_", "_Normal.", "_normal."],
    "roughness": ["_Roughness.", "_roughness."],
    "height": ["_Displacement.", "_disp_", "_height."],
    "ao": ["_AmbientOcclusion.", "_ao."],
    "metalness": ["_Metalness."],
    "arm": ["_arm_"],
}
LEVEL = 1 / 255


def read(folder: Path) -> Maps:
    """The source's maps, read without Graincast. Green points up."""
    maps = {}
    for name, tags in TAGS.items():
        for tag, path in [(own, file) for own in tags for file in folder.glob(f"*{own}*")][:1]:
            image, mode = Image.open(path), "RGB" if name in ("color", "normal", "arm") else "L"
            is_deep = image.mode == "I;16"
            maps[name] = np.asarray(image if is_deep else image.convert(mode), np.float32) / (65535 if is_deep else 255)
            if tag == "_Normal.":
                maps[name][..., 1] = 1 - maps[name][..., 1]
    if "arm" in maps:
        maps |= dict(zip(("ao", "roughness", "metalness"), np.moveaxis(maps.pop("arm"), -1, 0)))
    return maps


def correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.corrcoef(a.ravel()[::3], b.ravel()[::3])[0, 1])


def grey(picture: np.ndarray) -> np.ndarray:
    return picture if picture.ndim == 2 else picture @ np.array([0.299, 0.587, 0.114], np.float32)


def with_slopes(maps: Maps) -> np.ndarray:
    down, across = np.gradient(maps["height"])
    return np.array([correlation(maps["normal"][..., 0], -across), correlation(maps["normal"][..., 1], down)])


def judge(source: Maps, render: Maps) -> list[float]:
    """The worst errors. A mean's is a share of what is allowed: 0.1 deviations, or one level."""
    varied = [name for name in source if name != "normal" and source[name].std() > LEVEL]
    pairs = [
        abs(correlation(grey(source[a]), grey(source[b])) - correlation(grey(render[a]), grey(render[b])))
        for a, b in itertools.combinations(varied, 2)
    ]
    slopes = np.abs(with_slopes(source) - with_slopes(render)).max() if "height" in varied else 0
    length = np.abs(np.linalg.norm(2 * render["normal"] - 1, axis=-1) - 1).max()
    normals = 2 * source["normal"] - 1
    unit = source | {"normal": 0.5 + 0.5 * normals / np.linalg.norm(normals, axis=-1, keepdims=True)}

    def mean_error(name: str) -> float:
        own, found = (maps[name].astype(float) for maps in (unit, render))
        return float(np.max(np.abs(own.mean((0, 1)) - found.mean((0, 1))) / np.maximum(0.1 * own.std((0, 1)), LEVEL)))

    return [max(pairs, default=0), float(slopes), float(length), max(map(mean_error, source))]


def measure_likeness(source: Maps, model: Path) -> list[float]:
    graincast("render", model, "-o", model.with_name("<MAP>.npy"), "--size", 3072, "--depth", 16, "--quiet")
    render = {name: np.load(model.with_name(f"{name}.npy")).squeeze() / np.float32(65535) for name in source}
    return judge(source, render | {"normal": np.rint(255 * render["normal"]) / 255})


def measure_speed(source: Maps, model: Path) -> list[float]:
    def seconds(maps: list[str]) -> float:
        start, output = time.perf_counter(), model.with_name("<MAP>.npy")
        graincast("render", model, "-o", output, "--size", 4096, "--maps", ",".join(maps), "--threads", 1, "--quiet")
        elapsed = time.perf_counter() - start
        for path in model.parent.glob("*.npy"):
            path.unlink()
        return elapsed

    alone, five = (min(seconds(list(source)[:count]) for _ in range(3)) for count in (1, 5))
    return [alone, five, five / alone]


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure Graincast on some materials.")
    parser.add_argument("what", choices=["likeness", "speed"])
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--method", default="auto", help="the method of analysis")
    options = parser.parse_args()
    is_speed, rows = options.what == "speed", []
    show("", ["colour, s", "five maps, s", "ratio"] if is_speed else ["pairs", "slopes", "|length-1|", "mean"])
    with tempfile.TemporaryDirectory() as work:
        model = Path(work) / "model.grain"
        for folder in options.folders:
            graincast("analyze", folder, "-o", model, "--method", options.method)
            rows.append((measure_speed if is_speed else measure_likeness)(read(folder), model))
            show(folder.name[:15], rows[-1])
    summarise(rows)


if __name__ == "__main__":
    main()
