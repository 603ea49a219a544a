"""Judge and time the tools that keep a photo's shapes, on the same photos. scripts/peers.sh calls this."""

import ctypes
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

import numpy as np
from PIL import Image

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent.parent / "scripts"))
import structure

GRAINCAST, TOOLS, *PHOTOS = map(Path, sys.argv[1:])
SIDE, LEVELS = 512, 1024
# Each tool writes out.png, and returns its millions of pixels a second on one thread.
Tool = Callable[[], float]


def seconds(*words: object) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, words)), check=True, capture_output=True)
    return time.perf_counter() - start


def graincast() -> float:
    seconds(GRAINCAST, "analyze", "photo.png", "-o", "m.grain", "--method", "patches")
    render = [GRAINCAST, "render", "m.grain", "--backend", "cpu", "--threads", 1, "--no-backup"]
    seconds(*render, "-o", "out.png", "--size", SIDE)
    return 4096**2 / 1e6 / seconds(*render, "-o", "out.npy", "--size", 4096)


def embark() -> float:
    options = ["--threads", 1, "--no-progress", "--out", "out.png", "--out-size", SIDE]
    return SIDE**2 / 1e6 / seconds(TOOLS / "texture-synthesis", *options, "generate", "photo.png")


def blend() -> float:
    photo = np.asarray(Image.open("photo.png"), float)
    colours = photo.reshape(-1, 3)
    axes = np.linalg.eigh(np.cov(colours.T))[1]
    channels = colours @ axes
    normal = statistics.NormalDist()
    scores = np.array([normal.inv_cdf((rank + 0.5) / len(colours)) for rank in range(len(colours))])
    gaussian = np.ascontiguousarray(scores[channels.argsort(0).argsort(0)], "f4")
    shares = [normal.cdf((level + 0.5) * 8 / LEVELS - 4) for level in range(LEVELS)]
    tables = np.array([np.outer(np.quantile(channels[:, c], shares), axes[:, c]) for c in range(3)], "f4")
    out = np.empty((2048, 2048, 3), "u1")
    start = time.perf_counter()
    ctypes.CDLL("./blend.so").blend(gaussian.ctypes, photo.shape[1], photo.shape[0], tables.ctypes, len(out), out.ctypes)
    rate = len(out) ** 2 / 1e6 / (time.perf_counter() - start)
    Image.fromarray(out[:SIDE, :SIDE]).save("out.png")
    return rate


def main() -> None:
    seconds("cc", "-O3", "-march=native", "-ffast-math", "-shared", "-fPIC", HERE / "blend.c", "-o", "blend.so", "-lm")
    print("| Tool | `shapes`, median | Worst | Million pixels a second |\n| --- | --- | --- | --- |")
    tools: dict[str, Tool] = {"Graincast, patches": graincast, "Heitz and Neyret": blend, "texture-synthesis": embark}
    for name, tool in tools.items():
        rates, shapes = [], []
        for path in PHOTOS:
            photo = Image.open(path).convert("RGB")
            photo.save("photo.png")
            rates.append(tool())
            shapes.append(structure.judge(photo, Image.open("out.png"))["shapes"])
        figures = f"{statistics.median(shapes):.3f} | {max(shapes):.3f} | {statistics.geometric_mean(rates):.3g}"
        print(f"| {name} | {figures} |", flush=True)


with tempfile.TemporaryDirectory() as folder, chdir(folder):
    main()
