#!/usr/bin/env python3
"""Correlates smaller bakes of noise with the full one, reduced. docs/performance.md has the results."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np

SIDE = 1024


def luminance(binary: str, model: Path, factor: int) -> np.ndarray:
    output = model.with_suffix(".npy")
    size, scale = str(SIDE // factor), str(1 / factor)
    subprocess.run([binary, "render", model, "-o", output, "--size", size, "--scale", scale, "--depth", "32f", "-q"], check=True)
    samples = np.load(output)
    return samples if samples.ndim == 2 else samples @ [0.2126, 0.7152, 0.0722]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", nargs="+", type=Path)
    parser.add_argument("--binary", default="target/release/graincast")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "m.grain"
        for photo in options.photos:
            subprocess.run([options.binary, "analyze", photo, "-o", model], check=True, capture_output=True)
            full, found = luminance(options.binary, model, 1), []
            for factor in (2, 4, 8):
                reduced = full.reshape(SIDE // factor, factor, -1, factor).mean((1, 3))
                correlation = np.corrcoef(luminance(options.binary, model, factor).ravel(), reduced.ravel())[0, 1]
                found.append(f"1/{factor}: {correlation:.3f}")
            print(photo.stem, *found)


if __name__ == "__main__":
    main()
