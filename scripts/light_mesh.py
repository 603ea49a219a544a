#!/usr/bin/env python3
"""Holds bakes onto a mesh to Blender.

    light_mesh.py light A.glb [B.glb ...] -o lit.png [--zoom N]     Cycles, under a low sun
    light_mesh.py compare MESH.obj MODEL                            positions and normals, beside Blender's own bakes

Build first with `cargo build --release`. Needs the packages bpy and pillow.
"""

import argparse
import importlib
import math
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from measure import graincast
from PIL import Image

# Blender has no type stubs, and is too large to install for the type checker.
bpy: Any = importlib.import_module("bpy")
SIDE = 4096


def new_scene() -> Any:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.use_denoising = "CYCLES", False
    return scene


def light(path: Path, zoom: float, side: int, output: Path) -> Image.Image:
    scene = new_scene()
    bpy.ops.import_scene.gltf(filepath=str(path))
    own = bpy.context.selected_objects[0]
    bpy.ops.object.camera_add(rotation=(math.radians(68), 0, math.radians(55 if own.dimensions.y > own.dimensions.x else 15)))
    scene.camera = bpy.context.object
    own.select_set(True)
    bpy.ops.view3d.camera_to_view_selected()
    scene.camera.data.lens *= 1.55 * zoom
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(70), 0, scene.camera.rotation_euler.z - math.radians(60)))
    bpy.context.object.data.energy = 4
    scene.world = bpy.data.worlds.new("sky")
    scene.world.color = (0.12, 0.13, 0.16)
    scene.cycles.samples, scene.render.resolution_x, scene.render.resolution_y = 8, side, side
    scene.view_settings.view_transform, scene.render.filepath = "Standard", str(output)
    bpy.ops.render.render(write_still=True)
    return Image.open(output).convert("RGB")


def compare(mesh: Path, model: str, work: Path) -> None:
    def ours(name: str, output: str, *options: object) -> float:
        return graincast("render", model, "--mesh", mesh, "--size", SIDE, "--width", 2, "--maps", name, "-o", work / output, "-q", *options)

    scene = new_scene()
    scene.cycles.samples = 1
    bpy.ops.wm.obj_import(filepath=str(mesh), forward_axis="Y", up_axis="Z")
    bpy.ops.object.shade_smooth()
    material = bpy.data.materials.new("material")
    # Cycles would bend the steepest normals toward the face's.
    material.use_nodes, material.cycles.use_bump_map_correction = True, False
    bpy.context.object.data.materials.append(material)
    nodes, link = material.node_tree.nodes, material.node_tree.links.new

    def theirs(kind: str) -> tuple[Any, float]:
        nodes.active = nodes.new("ShaderNodeTexImage")
        image = nodes.active.image = bpy.data.images.new(kind, SIDE, SIDE, alpha=True, float_buffer=True, is_data=True)
        start, pixels = time.perf_counter(), np.empty(4 * SIDE * SIDE, np.float32)
        bpy.ops.object.bake(type=kind, margin=0, normal_space="OBJECT")
        seconds = time.perf_counter() - start
        image.pixels.foreach_get(pixels)
        return pixels.reshape(SIDE, SIDE, 4)[::-1, :, :3], seconds

    (positions, seconds), own_seconds = theirs("POSITION"), ours("position", "p.npy", "--padding", 0, "--uv-wrap", "off")
    own = np.load(work / "p.npy")
    both, either = positions.any(-1) & own.any(-1), positions.any(-1) | own.any(-1)
    texel = np.median(np.linalg.norm(np.diff(own, axis=0), axis=-1)[both[1:]])
    errors = np.percentile(np.linalg.norm(own - positions, axis=-1)[both], [50, 99.9]) / texel
    print(f"positions: {own_seconds:.1f} s for Blender's {seconds:.1f}; {(either & ~both).sum()} of {either.sum()} texels are in one alone")
    print(f"they are {errors[0]:.3f} texels apart in the median, and {errors[1]:.3f} at the 99.9th percentile")

    # Blender takes our tangent-space normals to object space, by its own tangents.
    ours("normal", "n.exr", "--depth", "32f")
    ours("normal", "n.npy", "--depth", "32f", "--normal-space", "object")
    picture, normals = nodes.new("ShaderNodeTexImage"), nodes.new("ShaderNodeNormalMap")
    picture.image, picture.interpolation = bpy.data.images.load(str(work / "n.exr")), "Closest"
    picture.image.colorspace_settings.name = "Non-Color"
    link(picture.outputs["Color"], normals.inputs["Color"])
    link(normals.outputs[0], nodes["Principled BSDF"].inputs["Normal"])
    degrees = np.degrees(2 * np.linalg.norm(theirs("NORMAL")[0] - np.load(work / "n.npy"), axis=-1)[both])
    print("normals: {:.3f} degrees apart in the median, and {:.3f} at the 99th percentile".format(*np.percentile(degrees, [50, 99])))


def main() -> None:
    parser = argparse.ArgumentParser(description="Hold bakes onto a mesh to Blender.")
    parser.add_argument("task", choices=["light", "compare"])
    parser.add_argument("names", nargs="+")
    parser.add_argument("-o", "--output", type=Path, default=Path("lit.png"))
    parser.add_argument("--zoom", type=float, default=1)
    parser.add_argument("--side", type=int, default=512, help="of each picture, in pixels")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.task == "compare":
            return compare(Path(options.names[0]), options.names[1], Path(folder))
        sheet = Image.new("RGB", (len(options.names) * options.side, options.side))
        for index, name in enumerate(options.names):
            sheet.paste(light(Path(name), options.zoom, options.side, Path(folder) / "lit.png"), (index * options.side, 0))
        sheet.save(options.output, quality=85)


if __name__ == "__main__":
    main()
