#!/usr/bin/env python3
"""Measure likeness and speed on a folder of photos, as docs/performance.md reports them.

    measure.py likeness|weaves|speed|volumes|threads|analysis FOLDER [--skip NAME,...] [--method NAME]

Build first with `cargo build --release`. Needs numpy and pillow, and `speed` needs a C compiler.
"""

import argparse
import math
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import likeness
import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
graincast_binary = ROOT / "target" / "release" / "graincast"
runs = 3
method = "gabor"


def graincast(*arguments: object) -> float:
    """Run the command, and return the seconds that the whole process took."""
    start = time.perf_counter()
    subprocess.run([graincast_binary, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def fastest(output: Path, *arguments: object) -> float:
    """Each run writes a new file. Freeing the last one's blocks is no part of a render."""
    times = []
    for _ in range(runs):
        for old in output.parent.glob(output.name.replace("<MAP>", "*")):
            old.unlink()
        times.append(graincast(*arguments, "-o", output))
    return min(times)


def show(name: str, values: list[float] | list[str]) -> None:
    cells = (f"{value:>13}" if isinstance(value, str) else f"{value:13.3f}" for value in values)
    print(f"{name:<16}" + "".join(cells), flush=True)


def summarise(rows: list[list[float]]) -> None:
    show("median", [statistics.median(column) for column in zip(*rows)])
    show("worst", [max(column) for column in zip(*rows)])


def analyze(photo: Path, work: Path, *options: str) -> float:
    return graincast("analyze", photo, "-o", work / "model.grain", "--method", method, *options)


def judge(photo: Path, work: Path, histogram: str) -> dict[str, float]:
    analyze(photo, work, "--histogram", histogram)
    graincast("render", work / "model.grain", "-o", work / "render.png", "--size", 1024, "--quiet")
    return likeness.judge(likeness.load(str(photo)), likeness.load(str(work / "render.png")))


def measure_likeness(photos: list[Path], work: Path) -> None:
    show("", ["spectrum_db", "|contrast-1|", "colour", "histogram", "foreign %", "speckle"])
    rows = []
    for photo in photos:
        on = judge(photo, work, "on")
        # A pattern has no curve to turn off.
        off = on if method == "library" else judge(photo, work, "off")
        contrast = abs(on["contrast"] - 1)
        rows.append([on["spectrum_db"], contrast, on["colour"], on["histogram"], on["foreign"], off["speckle"]])
        show(photo.stem, rows[-1])
    summarise(rows)


def unevenness(luma: np.ndarray, peak: np.ndarray, window: int) -> float:
    """The deviation of a peak's strength over tapered square windows, relative to its mean."""
    rows, columns = (side // window for side in luma.shape)
    blocks = (luma - luma.mean())[: rows * window, : columns * window].reshape(rows, window, columns, window)
    down, across = (np.hanning(window + 2)[1:-1] * np.exp(-2j * np.pi * f * np.arange(window)) for f in peak)
    strengths = np.abs(np.einsum("ayb,y->ab", blocks @ across, down))
    return float(strengths.std() / strengths.mean())


def measure_weaves(photos: list[Path], work: Path) -> None:
    """How much the main peak's local strength varies in a large bake, over how much in the photo."""
    windows = [16, 32, 64]
    show("window", ["worst", *map(str, windows)])
    worst = 0.0
    for photo in photos:
        analyze(photo, work)
        graincast("render", work / "model.grain", "-o", work / "render.png", "--size", 4096, "--quiet")
        want, got = (likeness.load(str(path)) @ likeness.LUMA for path in (photo, work / "render.png"))
        frequencies = np.stack(np.meshgrid(*map(np.fft.fftfreq, want.shape), indexing="ij"), -1)
        power = likeness.periodogram(want) * (np.linalg.norm(frequencies, axis=-1) > 0.03)
        peak = frequencies.reshape(-1, 2)[power.argmax()]
        ratios = [unevenness(got, peak, window) / unevenness(want, peak, window) for window in windows]
        show(photo.stem, [max(ratios), *ratios])
        worst = max(worst, *ratios)
    show("worst", [worst])


def baseline(work: Path, dimensions: int) -> float:
    """Nanoseconds per sample of the published evaluator, on this machine."""
    source, program = ROOT / "benches" / "baseline.c", work / "baseline"
    subprocess.run(["cc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
    return float(subprocess.check_output([program, str(dimensions)]).split()[0])


def per_pixel(work: Path, sides: list[int], *options: object, threads: int = 1, name: str = "render.npy") -> float:
    """Nanoseconds, for the last model that was analysed."""
    render = ["render", work / "model.grain", "--size", "x".join(map(str, sides)), "--backend", "cpu"]
    return 1e9 * fastest(work / name, *render, "--threads", threads, *options) / math.prod(sides)


def measure_threads(photos: list[Path], work: Path) -> None:
    gains = []
    for photo in photos:
        analyze(photo, work)
        gains.append(per_pixel(work, [4096, 4096]) / per_pixel(work, [4096, 4096], threads=2))
        show(photo.stem, gains[-1:])
    show("two over one", [statistics.geometric_mean(gains)])


def measure_speed(photos: list[Path], work: Path, isa: list[str], sides: list[int]) -> None:
    grey_budgets = ["auto", "1024"] if len(sides) == 2 and method == "gabor" else ["auto"]

    def nanoseconds(photo: Path, *budgets: str) -> list[float]:
        analyze(photo, work)
        return [per_pixel(work, sides if b == "auto" else [2048, 2048], "--budget", b, *isa) for b in budgets]

    show("ns per pixel", [f"grey, {budget}" for budget in grey_budgets] + ["colour"])
    rows = []
    for photo in photos:
        with Image.open(photo) as image:
            image.convert("L").save(work / "grey.png")
            row = nanoseconds(work / "grey.png", *grey_budgets)
            rows.append(row if image.mode == "L" else row + nanoseconds(photo, "auto"))
        show(photo.stem, rows[-1])
    columns = ([row[index] for row in rows if index < len(row)] for index in range(3))
    means = [statistics.geometric_mean(column) for column in columns if column]
    yardstick = baseline(work, len(sides))
    show("geometric mean", means)
    show("baseline", [yardstick] * len(means))
    show("times faster", [yardstick / mean for mean in means])


def measure_analysis(photos: list[Path], work: Path) -> None:
    show("", ["seconds", "KiB"])
    rows = []
    for photo in photos:
        seconds = min(analyze(photo, work) for _ in range(runs))
        rows.append([seconds, (work / "model.grain").stat().st_size / 1024])
        show(photo.stem, rows[-1])
    summarise(rows)


def main() -> None:
    global graincast_binary, runs, method
    parser = argparse.ArgumentParser(description="Measure Graincast on a folder of PNG photos.")
    parser.add_argument("what", choices=["likeness", "weaves", "speed", "volumes", "threads", "analysis"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--skip", default="", help="names to leave out, with commas between")
    parser.add_argument("--only", help="the only names to take, with commas between")
    parser.add_argument("--method", default=method, help="the method of analysis")
    parser.add_argument("--isa", help="the instruction set that `speed` forces")
    parser.add_argument("--runs", type=int, default=runs, help="how many runs to take the best of")
    parser.add_argument("--binary", type=Path, default=graincast_binary, help="another build to measure")
    options = parser.parse_args()
    graincast_binary, runs, method = options.binary, options.runs, options.method
    photos = [p for p in sorted(options.folder.glob("*.png")) if p.stem not in options.skip.split(",")]
    photos = [p for p in photos if options.only is None or p.stem in options.only.split(",")]
    if not photos:
        parser.error(f"{options.folder} holds no .png photos; name a folder that does")
    if not graincast_binary.exists():
        parser.error(f"{graincast_binary} is missing; run `cargo build --release` first")
    with tempfile.TemporaryDirectory() as folder:
        if options.what == "likeness":
            measure_likeness(photos, Path(folder))
        elif options.what == "weaves":
            measure_weaves(photos, Path(folder))
        elif options.what == "threads":
            measure_threads(photos, Path(folder))
        elif options.what in ("speed", "volumes"):
            sides = [4096, 4096] if options.what == "speed" else [256, 256, 256]
            measure_speed(photos, Path(folder), ["--isa", options.isa] if options.isa else [], sides)
        else:
            measure_analysis(photos, Path(folder))


if __name__ == "__main__":
    main()
