#!/usr/bin/env python3
"""Measure the share of a bake that only one thread can do, with Linux's perf.

    serial.py MODEL [--size 8192]

The bake runs on one thread. A sample counts as parallel if its stack passes through one of rayon's loops.
The system's work on the file is shown apart. Writes are issued from those loops, and flushes from a thread beside them,
but many file systems take them in turn.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

from measure import graincast_binary

PARALLEL = "rayon::iter::plumbing"
# Files are finished in a parallel loop, even if there is only one. So only the loops below this count.
FINISHING = "Writer>::finish"
WRITING = ["pwrite", "fdatasync"]


def shares(model: str, options: str, work: Path) -> tuple[float, float]:
    """The serial share of the samples, and that of the system's writing and flushing."""
    data = work / "perf.data"
    render = [graincast_binary, "render", model, "--threads=1", "--backend=cpu", *options.split()]
    record = ["perf", "record", "--quiet", "--freq=1000", "--call-graph=dwarf,32768", "--output", data, "--"]
    subprocess.run(list(map(str, record + render)), check=True, cwd=work)
    script = ["perf", "script", "--no-inline", "--fields=ip,sym", f"--input={data}"]
    stacks = subprocess.run(script, check=True, capture_output=True, text=True).stdout.strip().split("\n\n")
    ours = [stack for stack in stacks if not any(call in stack for call in WRITING)]
    serial, writing = sum(PARALLEL not in stack.split(FINISHING)[0] for stack in ours), len(stacks) - len(ours)
    return serial / len(stacks), writing / len(stacks)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the serial share of a bake.")
    parser.add_argument("model", help="a model, or preset:NAME")
    parser.add_argument("--size", type=int, default=8192, help="the side of the pictures")
    options = parser.parse_args()
    model = options.model if options.model.startswith("preset:") else str(Path(options.model).resolve())
    pictures = ["npy", "png", "tif", "exr --mipmaps", "dds --mipmaps", "jpg", "tga", "webp"]
    bakes = [f"--size {options.size} -o a.{kind}" for kind in pictures]
    bakes += [f"--size 256x256x256 -o a.{kind}" for kind in ("npy", "vdb", "nrrd", "zarr")]
    print("| Bake | Serial | The system's writes |\n| --- | --- | --- |")
    for bake in bakes:
        with tempfile.TemporaryDirectory() as work:
            serial, writing = shares(model, bake, Path(work))
        print(f"| `{bake}` | {serial:.1%} | {writing:.1%} |", flush=True)


if __name__ == "__main__":
    main()
