#!/usr/bin/env python3
"""Measures BC7 on colour maps: its quality as Pillow decodes it, and its time. docs/performance.md has the results."""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image


def seconds(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run([str(word) for word in command], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", nargs="+", type=Path)
    parser.add_argument("--binary", default="target/release/graincast")
    options = parser.parse_args()
    side, ratios = 2048, []
    times: dict[int, list[float]] = {1: [], 2: []}
    with tempfile.TemporaryDirectory() as name:
        model, plain, blocks = (Path(name) / own for own in ("m.grain", "plain.dds", "blocks.dds"))
        for photo in options.photos:
            seconds(options.binary, "analyze", photo, "--method", "patches", "-o", model)
            for threads, own in times.items():
                render = (options.binary, "render", model, "--size", side, "--depth", 8, "--threads", threads, "-o")
                own.append(seconds(*render, blocks, "--compression", "bc") - seconds(*render, plain))
            exact, decoded = (np.asarray(Image.open(path).convert("RGB"), float) for path in (plain, blocks))
            ratios.append(10 * np.log10(255**2 / ((exact - decoded) ** 2).mean()))
    print(f"PSNR: {statistics.median(ratios):.1f} dB in the median, and {min(ratios):.1f} at worst")
    for threads, own in times.items():
        print(f"{threads} threads: {side**2 / statistics.mean(own) / 1e6:.1f} million pixels a second")


if __name__ == "__main__":
    main()
