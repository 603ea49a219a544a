#!/usr/bin/env python3
"""Draws a mesh, and measures bakes onto meshes. docs/performance.md has the results.

    meshes.py knot OUT.obj
    meshes.py likeness MESH.obj MODEL...
    meshes.py growth MODEL

Build first with `cargo build --release`.
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import graincast, graincast_binary
from numpy.typing import NDArray

Floats = NDArray[np.float64]
SIDE = 2048
ISLANDS = 5
SEEDS = 12


def knot(path: Path, around: int = 48, tiles: int = 1) -> None:
    """A trefoil of 20 * around^2 triangles. Its tube is cut into five islands for each UDIM tile."""
    along = 10 * around // (ISLANDS * tiles)

    def centre(t: Floats) -> Floats:
        return np.stack([np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -1.2 * np.sin(3 * t)], -1) / 3

    step, turn = np.meshgrid(np.linspace(0, 1, along + 1), np.linspace(0, 1, around + 1), indexing="ij")
    first = (np.arange(along)[:, None] * (around + 1) + np.arange(around)).ravel()
    quads = 1 + np.stack([first, first + 1, first + around + 2, first + around + 1], -1)
    with path.open("w") as file:
        for island in range(ISLANDS * tiles):
            t = 2 * np.pi * (island + step) / (ISLANDS * tiles)
            forward = centre(t + 1e-4) - centre(t - 1e-4)
            side = np.cross(forward, [0, 0, 1])
            up = np.cross(forward, side)
            side, up = (own / np.linalg.norm(own, axis=-1, keepdims=True) for own in (side, up))
            angle = 2 * np.pi * turn[..., None]
            np.savetxt(file, (centre(t) + 0.24 * (np.cos(angle) * side + np.sin(angle) * up)).reshape(-1, 3), "v %.6f %.6f %.6f")
            tile, place = divmod(island, ISLANDS)
            u, v = (place % 3 + 0.04 + 0.92 * turn) / 3, (place // 3 + 0.04 + 0.92 * step) / 2
            np.savetxt(file, np.stack([u + tile % 10, v + tile // 10], -1).reshape(-1, 2), "vt %.7f %.7f")
            np.savetxt(file, np.repeat(quads + island * step.size, 2, 1), "f" + " %d/%d" * 4)


def seams(path: Path) -> tuple[Floats, Floats]:
    """The UVs of some places on the seams of an OBJ, on one side and on the other."""
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
    places = [tuple(round(float(word), 5) for word in row[1:4]) for row in rows if row[0] == "v"]
    uvs = np.array([row[1:3] for row in rows if row[0] == "vt"], float)
    edges: dict[tuple[tuple[float, ...], ...], tuple[int, int]] = {}
    for row in (row for row in rows if row[0] == "f"):
        corners = [[int(number) - 1 for number in word.split("/")[:2]] for word in row[1:]]
        for (a, a_uv), (b, b_uv) in zip(corners, corners[1:] + corners[:1], strict=True):
            edges[places[a], places[b]] = a_uv, b_uv
    ends = uvs[[(*own, *edges[b, a][::-1]) for (a, b), own in edges.items() if edges.get((b, a), own[::-1]) != own[::-1]]]
    shares = np.linspace(0.1, 0.9, 5)[:, None, None]
    here, there = ((ends[:, at] * shares + ends[:, at + 1] * (1 - shares)).reshape(-1, 2) for at in (0, 2))
    return here, there


def bilinear(values: Floats, uvs: Floats) -> Floats:
    (left, right), (top, down) = (np.divmod(at * SIDE - 0.5, 1) for at in (uvs[:, 0], 1 - uvs[:, 1]))
    corners = [(x, y, (right if x else 1 - right) * (down if y else 1 - down)) for x in (0, 1) for y in (0, 1)]
    return np.sum([values[(top.astype(int) + y) % SIDE, (left.astype(int) + x) % SIDE] * weight for x, y, weight in corners], 0)


def likeness(mesh: Path, models: list[str], work: Path) -> None:
    def bake(model: str, *options: object) -> Floats:
        graincast("render", model, "--size", SIDE, "--depth", "32f", "-o", work / "a.npy", "--quiet", *options)
        return np.load(work / "a.npy").astype(float).reshape(SIDE, SIDE, -1)

    positions, normals = (bake(models[0], "--mesh", mesh, "--maps", name, "--padding", 0) for name in ("position", "world_normal"))
    covered, (here, there) = normals.any(-1), seams(mesh)
    # A texel that is wider than a pixel of the photo is meant to have less contrast, so the widest third is not judged.
    steps = np.hypot(*(np.linalg.norm(np.roll(positions, 1, axis) - positions, axis=-1) for axis in (0, 1)))
    judged = covered & (steps < np.percentile(steps[covered], 67))
    facings = np.rint(normals[judged] / np.abs(normals[judged]).max(-1, keepdims=True)) @ [1, 3, 9]
    for model in models:
        flat = np.std([bake(model, "--seed", seed).mean(-1) for seed in range(3)])
        for mapping in ("surface", "solid"):
            try:
                bakes = [bake(model, "--mesh", mesh, "--mapping", mapping, "--seed", seed).mean(-1) for seed in range(SEEDS)]
            except subprocess.CalledProcessError:
                continue
            values, pooled = bakes[0], np.stack([own[judged] for own in bakes], -1)
            beside = np.concatenate([(np.roll(values, 1, axis) - values)[covered] for axis in (0, 1)])
            seam = (bilinear(values, here) - bilinear(values, there)).std() / beside.std()
            own = [pooled[facings == facing] for facing in np.unique(facings)]
            contrasts = [some.std() / flat for some in own if len(some) > 25_000]
            print(f"{model}, {mapping}: seam {seam:.2f}; contrast {min(contrasts):.3f} to {max(contrasts):.3f} in {len(contrasts)} facings")


def growth(model: str, work: Path) -> None:
    # The largest come last, since a child starts with this process's own peak of memory.
    for around, tiles in [(100, 1), (100, 10), (100, 100), (224, 1), (708, 1)]:
        knot(work / "a.obj", around, tiles)
        words = [graincast_binary, "render", model, "--mesh", work / "a.obj", "--size", 1024, "--width", 1, "-o", work / "<UDIM>.npy", "-q"]
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(list(map(str, words))).pid, 0)
        assert status == 0
        print(f"{20 * around**2} triangles, {tiles} tiles: {time.perf_counter() - start:.1f} s, {usage.ru_maxrss / 1024:.0f} MiB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw a mesh, or measure bakes onto meshes.")
    parser.add_argument("task", choices=["knot", "likeness", "growth"])
    parser.add_argument("names", nargs="+")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.task == "knot":
            knot(Path(options.names[0]))
        elif options.task == "likeness":
            likeness(Path(options.names[0]), options.names[1:], Path(folder))
        else:
            growth(options.names[0], Path(folder))


if __name__ == "__main__":
    main()
