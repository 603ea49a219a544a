#!/usr/bin/env python3
"""Measure bakes inside a shape, as docs/performance.md reports them, or light a cloud in Cycles.

    clouds.py measure MESH.obj
    clouds.py light MESH.obj OUT.jpg

Build first with `cargo build --release`. Needs numpy and pillow, and to light it, bpy. The largest file takes 9 GB in TMPDIR.
"""

import argparse
import importlib
import itertools
import math
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import measure
import numpy as np
from measure import graincast, show
from PIL import Image

CLOUD = ["--size", "1024x1024x1024", "--falloff", "24", "--erode", "0.6"]


def timed(output: Path, *arguments: object) -> list[float]:
    """Seconds, seconds of the processor outside the system, peak MiB, and the MB of a new file."""
    start = time.perf_counter()
    process = subprocess.Popen([measure.graincast_binary, "render", *map(str, arguments), "-o", output, "-q"])
    usage, seconds = os.wait4(process.pid, 0)[2], time.perf_counter() - start
    (written,) = output.parent.glob(output.name + "*")
    size = written.stat().st_size
    written.unlink()
    return [seconds, usage.ru_utime, usage.ru_maxrss / 1024, size / 1e6]


def measure_volume(mesh: Path, work: Path) -> None:
    lines = mesh.read_text().splitlines()
    points = np.array([line.split()[1:4] for line in lines if line.startswith("v ")], float)
    faces = [at for at, line in enumerate(lines) if line.startswith("f ")]
    polygons = ([int(word.split("/")[0]) - 1 for word in lines[at].split()[1:]] for at in faces)
    volume = sum(np.linalg.det(points[[own[0], b, c]]) for own in polygons for b, c in itertools.pairwise(own[1:])) / 6
    voxel = np.ptp(points, axis=0).max() / 256
    for count in [0, 10, len(faces) // 20]:
        missing = set(np.random.default_rng(0).choice(faces, count, replace=False))
        (work / "holed.obj").write_text("\n".join(line for at, line in enumerate(lines) if at not in missing))
        graincast("render", "preset:cloud", "--inside", work / "holed.obj", "--voxel-size", voxel, "--remap", "1,1", "-o", work / "a.npy", "-q")
        show(f"{count} missing, %", [100 * (np.count_nonzero(np.load(work / "a.npy")) * voxel**3 / abs(volume) - 1)])


def measure_all(mesh: Path, work: Path) -> None:
    # A child's peak of memory starts at this process's, so the timings come before the large arrays.
    show("", ["seconds", "processor", "MiB", "MB"])
    for preset, side in [("cloud", 1024), ("granite", 512)]:
        size, tenth = "x".join([str(side)] * 3), "x".join([str(round(side * (0.6 / math.pi) ** (1 / 3)))] * 3)
        show(f"{preset}, box", timed(work / "a.vdb", f"preset:{preset}", "--size", size))
        show(f"{preset}, tenth", timed(work / "a.vdb", f"preset:{preset}", "--size", size, "--inside", "sphere", "--bounds", f"{tenth}@99,99,99"))
    show("the mesh's cloud", timed(work / "a.vdb", "preset:cloud", "--inside", mesh, *CLOUD))
    show("falloff 11", timed(work / "a.vdb", "preset:cloud", "--inside", mesh, *CLOUD[:2], "--falloff", 11, *CLOUD[4:]))
    for shard in range(1, 9):
        show(f"shard {shard}/8", timed(work / "a.vdb", "preset:cloud", "--inside", mesh, *CLOUD, "--shard", f"{shard}/8"))
    measure_volume(mesh, work)
    graincast("render", "preset:curl", "--size", "128x128x128", "-o", work / "a.npy", "-q")
    slopes = np.array(np.gradient(np.load(work / "a.npy"), axis=(2, 1, 0)))[:, 1:-1, 1:-1, 1:-1]
    show("divergence, ppm", [1e6 * math.sqrt((np.einsum("izyxi->zyx", slopes) ** 2).sum() / (slopes**2).sum())])


def light(mesh: Path, output: Path, *options: object) -> None:
    """The mesh's y is up, and it faces along -z."""
    # Blender has no type stubs, and is too large to install for the type checker.
    bpy: Any = importlib.import_module("bpy")
    graincast("render", *options, "--inside", mesh, "--depth", "16f", "-o", output.with_suffix(".vdb"), "-q")
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.object.volume_import(filepath=str(output.with_suffix(".vdb")), location=(-0.5, 0.5, -0.5), rotation=(math.pi / 2, 0, 0))
    cloud, material, scene = bpy.context.object, bpy.data.materials.new("cloud"), bpy.context.scene
    cloud.scale, cloud.data.render.space = (1 / 1024,) * 3, "WORLD"
    cloud.data.materials.append(material)
    volume, outputs = material.node_tree.nodes.new("ShaderNodeVolumePrincipled"), material.node_tree.nodes["Material Output"].inputs
    material.node_tree.links.remove(outputs["Surface"].links[0])
    material.node_tree.links.new(volume.outputs[0], outputs["Volume"])
    volume.inputs["Color"].default_value, volume.inputs["Density"].default_value = (1, 1, 1, 1), 260
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(50), 0, math.radians(95)))
    bpy.context.object.data.energy = 3.6
    bpy.ops.object.camera_add(location=(1.62, 0.77, 0), rotation=(math.pi / 2, 0, math.radians(115.3)))
    scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("sky")
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.06, 0.14, 0.36, 1)
    scene.render.engine, scene.cycles.samples, scene.cycles.volume_bounces, scene.cycles.max_bounces = "CYCLES", 20, 24, 24
    scene.render.resolution_x, scene.render.resolution_y = 512, 512
    scene.view_settings.view_transform, scene.render.filepath = "Standard", str(output)
    bpy.ops.render.render(write_still=True)


def draw(mesh: Path, output: Path, work: Path) -> None:
    sheet = Image.new("RGB", (1024, 512))
    for left, options in [(0, ["preset:cloud", *CLOUD]), (512, ["preset:billowy", *CLOUD[:4], "--erode", "1.3"])]:
        # Blender remembers a volume by its file's name.
        light(mesh, work / f"{left}.png", *options)
        sheet.paste(Image.open(work / f"{left}.png"), (left, 0))
    sheet.save(output, quality=88)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure or light a cloud in the shape of a mesh.")
    parser.add_argument("what", choices=["measure", "light"])
    parser.add_argument("mesh", type=Path)
    parser.add_argument("output", type=Path, nargs="?", default=Path("cloud.jpg"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.what == "light":
            draw(options.mesh, options.output, Path(folder))
        else:
            measure_all(options.mesh, Path(folder))
