#!/usr/bin/env python3
"""Time today's build beside an earlier one, on one thread, as docs/performance.md reports it.

    speedups.py BASELINE_TARGET FOLDER [--only NAME,...] [--isa avx2]

scripts/speedups.sh builds both and calls this. Each build renders its own models of the photos in FOLDER.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from measure import ROOT
from PIL import Image

# A workload's model, its file, its pixels, its options, and the workload whose time is taken off its own.
WORKLOADS: dict[str, tuple[str, str, int, str, str | None]] = {
    "4096² grey": ("grey", "a.npy", 4096**2, "--size 4096", None),
    "4096² colour": ("colour", "a.npy", 4096**2, "--size 4096", None),
    "2048² grey, `--budget 1024`": ("grey", "a.npy", 2048**2, "--size 2048 --budget 1024", None),
    "256³ grey": ("grey", "a.npy", 256**3, "--size 256x256x256", None),
    "2048² colour, `--scale 0.25`": ("colour", "a.npy", 2048**2, "--size 2048 --scale 0.25", None),
    "PNG, beyond `.npy`": ("colour", "a.png", 4096**2, "--size 4096", "4096² colour"),
    "TIFF, beyond `.npy`": ("colour", "a.tif", 4096**2, "--size 4096", "4096² colour"),
    "EXR with mip levels, beyond `.npy`": ("colour", "a.exr", 4096**2, "--size 4096 --mipmaps", "4096² colour"),
}
POINTS = "`sample_points` on a mesh, in a colour solid"


def run(*words: object) -> str:
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


def measure(builds: list[Path], photo: Path, work: Path, runs: int, isa: list[str]) -> dict[str, list[list[float]]]:
    """For each workload and build: nanoseconds for each pixel, and bytes. The builds take turns."""
    with Image.open(photo) as image:
        image.convert("L").save(work / "grey.png")
    for index, build in enumerate(builds):
        for kind, source in (("grey", work / "grey.png"), ("colour", photo)):
            run(build / "graincast", "analyze", source, "-o", work / f"{kind}{index}.grain")
    figures: dict[str, list[list[float]]] = {}
    for name, (kind, file, pixels, options, base) in WORKLOADS.items():
        figures[name] = [[float("inf"), 0.0] for _ in builds]
        for index, build in list(enumerate(builds)) * runs:
            (work / file).unlink(missing_ok=True)
            render = [build / "graincast", "render", work / f"{kind}{index}.grain", "-o", work / file]
            start = time.perf_counter()
            run(*render, *options.split(), "--threads", 1, "--backend", "cpu", *isa)
            each = 1e9 * (time.perf_counter() - start) / pixels - (figures[base][index][0] if base else 0)
            figures[name][index] = [min(each, figures[name][index][0]), (work / file).stat().st_size]
    figures[POINTS] = [[float("inf"), 1.0] for _ in builds]
    for index, build in list(enumerate(builds)) * runs:
        said = run(build / "examples/mesh_speed", work / f"colour{index}.grain")
        figures[POINTS][index][0] = min(figures[POINTS][index][0], float(said.split()[0]))
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description="Time today's build beside an earlier one.")
    parser.add_argument("baseline", type=Path, help="the earlier build's target/release")
    parser.add_argument("folder", type=Path, help="a folder of colour PNG photos")
    parser.add_argument("--only", help="the only names to take, with commas between")
    parser.add_argument("--runs", type=int, default=2, help="how many runs to take the best of")
    parser.add_argument("--isa", help="the instruction set to force, for all but the points")
    options = parser.parse_args()
    photos = [p for p in sorted(options.folder.glob("*.png")) if not options.only or p.stem in options.only.split(",")]
    if not photos:
        parser.error(f"{options.folder} holds no such .png photos; name a folder that does")
    builds, isa = [options.baseline, ROOT / "target/release"], ["--isa", options.isa] if options.isa else []
    with tempfile.TemporaryDirectory() as work:
        rows = [measure(builds, photo, Path(work), options.runs, isa) for photo in photos]
    print("| Workload | Baseline, ns | Today, ns | Times as fast | File size |\n| --- | --- | --- | --- | --- |")
    for name in rows[0]:
        (old, old_bytes), (new, new_bytes) = (
            [statistics.fmean(row[name][build][part] for row in rows) for part in (0, 1)] for build in (0, 1)
        )
        print(f"| {name} | {old:.1f} | {new:.1f} | {old / new:.2f} | {100 * (new_bytes / old_bytes - 1):+.1f}% |")


if __name__ == "__main__":
    main()
