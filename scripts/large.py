#!/usr/bin/env python3
"""Measure what a large material costs a farm, as docs/performance.md reports it.

    large.py MATERIAL [--binary GRAINCAST]...

The material is first enlarged to 8K and to 4K. Build first with `cargo build --release`.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import graincast_binary


def run(binary: Path, work: Path, line: str) -> tuple[float, float]:
    """The seconds and the peak MB of one process."""
    start = time.perf_counter()
    process = subprocess.Popen([binary, *line.split()], cwd=work, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"graincast {line} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def batch(binary: Path, work: Path, models: str, seeds: str) -> tuple[float, float]:
    job = f"[[job]]\nmodel = '{models}'\nseeds = '{seeds}'\nsize = 16\noutput = 'out/<MODEL>_<SEED>.exr'"
    (work / "jobs.toml").write_text(job)
    return min(run(binary, work, "batch jobs.toml --force --shard 1/1") for _ in range(2))


def measure(binary: Path, work: Path) -> None:
    print(binary)
    print("  analysis of 8K: {:.1f} s, {:.0f} MB".format(*run(binary, work, "analyze 8k --method patches")))
    tile = min(run(binary, work, "render 8k.grain -o out/<MAP>.png --size 256 --backend cpu") for _ in range(3))
    print("  one 256 x 256 tile of it: {:.3f} s, {:.0f} MB".format(*tile))
    run(binary, work, "analyze 4k --method patches")
    one, many = (batch(binary, work, "4k.grain", seeds) for seeds in ("0", "0-20"))
    print(f"  each further seed of 4K: {(many[0] - one[0]) / 20 * 1000:.1f} ms")
    for number in range(8):
        shutil.copy(work / "4k.grain", work / f"copy{number}.grain")
    print(f"  a batch of one such model: {one[1]:.0f} MB, and of eight: {batch(binary, work, 'copy*', '0')[1]:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure Graincast on a material of 8K and of 4K.")
    parser.add_argument("material", type=Path, help="a folder of maps")
    parser.add_argument("--binary", type=Path, action="append", help="a build to measure; may be repeated")
    options = parser.parse_args()
    binaries = [path.resolve() for path in options.binary or [graincast_binary]]
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        shutil.copytree(options.material, work / "source")
        for name in ("8k", "4k", "out"):
            (work / name).mkdir()
        for size, scale in (("8k", 8), ("4k", 4)):
            run(binaries[0], work, f"render source --method patches -o {size}/m_<MAP>.png --size {size} --scale {scale}")
        for binary in binaries:
            measure(binary, work)


if __name__ == "__main__":
    main()
