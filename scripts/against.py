#!/usr/bin/env python3
"""Time this build against another on one thread, as docs/performance.md reports it.

    against.py OTHER_BINARY PHOTO... [--large PHOTO] [--isa NAME] [--only TEXT]

Each build renders its own models, and their runs take turns. The photos are 256 x 256 and in colour, and the large one is 1K.
Build first with `cargo build --release`.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

OURS = Path(__file__).resolve().parent.parent / "target" / "release" / "graincast"
RUNS = 3
# A name, the method, the options of the render, and its samples. Without options, the analysis is timed.
WORKS = [
    ("Colour noise", "gabor", "-o out.npy --size 4096", 4096**2),
    ("Colour noise, --budget 1024", "gabor", "-o out.npy --size 768 --budget 1024", 768**2),
    ("A colour volume", "gabor", "-o out.npy --size 256x256x256", 256**3),
    ("Frames of an animated volume", "gabor", "-o out.#.npy --size 256x256x64 --frames 1-4", 256**3),
    ("Patches", "patches", "-o out.npy --size 8192", 8192**2),
    ("Analysis as Gabor noise", "gabor", "", 256**2),
]


def seconds(words: list[str], folder: str) -> float:
    for earlier in Path(folder).glob("out*"):
        earlier.unlink()
    start = time.perf_counter()
    subprocess.run(words, check=True, capture_output=True, cwd=folder, env={**os.environ, "RAYON_NUM_THREADS": "1"})
    return time.perf_counter() - start


def compare(builds: list[Path], photo: Path, method: str, render: list[str]) -> list[float]:
    """Each build's best time."""
    with tempfile.TemporaryDirectory() as folder:
        commands = []
        for number, build in enumerate(builds):
            analysis = [str(build), "analyze", str(photo), "--method", method, "-o"]
            if render:
                seconds([*analysis, f"{number}.grain"], folder)
            commands.append([str(build), "render", f"{number}.grain", *render] if render else [*analysis, "out.grain"])
        runs = [[seconds(command, folder) for command in commands] for _ in range(RUNS)]
    return [min(own) for own in zip(*runs, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Time this build against another, on one thread.")
    parser.add_argument("other", type=Path)
    parser.add_argument("photos", type=Path, nargs="+")
    parser.add_argument("--large", type=Path, help="a 1K photo, for patches")
    parser.add_argument("--isa", help="the instruction set that renders are held to")
    parser.add_argument("--only", default="", help="take only the rows that have this in their names")
    options = parser.parse_args()
    rows = [(*work, options.photos) for work in WORKS]
    if options.large:
        rows.append(("Patches of a 1K photo", *WORKS[4][1:], [options.large]))
    device = ["--backend", "cpu", "--threads", "1", *(["--isa", options.isa] if options.isa else [])]
    print("| Work | The other, ns per sample | Ours | Times as fast |\n| --- | --- | --- | --- |")
    for name, method, render, samples, photos in (row for row in rows if options.only in row[0]):
        words = [*render.split(), *device] if render else []
        times = [compare([options.other.resolve(), OURS], photo.resolve(), method, words) for photo in photos]
        other, ours = (statistics.geometric_mean(own) / samples * 1e9 for own in zip(*times, strict=True))
        print(f"| {name} | {other:.3g} | {ours:.3g} | {other / ours:.2f} |", flush=True)


if __name__ == "__main__":
    main()
