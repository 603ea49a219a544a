#!/usr/bin/env python3
"""Light a material under a low sun in Cycles: its source tiled on the left, and a bake on the right.

    light.py FOLDER -o lit.png [--repeats N] [--side PIXELS] [--standing]

Build first with `cargo build --release`. Needs the packages bpy and pillow.
"""

import argparse
import importlib
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from materials import read
from measure import graincast
from PIL import Image

# Blender has no type stubs, and is too large to install for the type checker.
bpy: Any = importlib.import_module("bpy")
SUN_DEGREES = 18
GAP = 8


def material(files: dict[str, Path], repeats: int) -> Any:
    own = bpy.data.materials.new("material")
    own.use_nodes = True
    nodes, link = own.node_tree.nodes, own.node_tree.links.new
    surface, mapping = nodes["Principled BSDF"], nodes.new("ShaderNodeMapping")
    mapping.inputs["Scale"].default_value = (repeats, repeats, 1)
    link(nodes.new("ShaderNodeTexCoord").outputs["UV"], mapping.inputs["Vector"])

    def image(name: str) -> Any:
        node = nodes.new("ShaderNodeTexImage")
        node.image = bpy.data.images.load(str(files[name]))
        node.image.colorspace_settings.name = "sRGB" if name == "color" else "Non-Color"
        link(mapping.outputs[0], node.inputs["Vector"])
        return node.outputs["Color"]

    for name, socket in [("color", "Base Color"), ("roughness", "Roughness"), ("metalness", "Metallic")]:
        if name in files:
            link(image(name), surface.inputs[socket])
    if "normal" in files:
        normals = nodes.new("ShaderNodeNormalMap")
        link(image("normal"), normals.inputs["Color"])
        link(normals.outputs[0], surface.inputs["Normal"])
    return own


def light(files: dict[str, Path], repeats: int, side: int, is_standing: bool, output: Path) -> Image.Image:
    """A plane that fills the frame, seen from straight above. Or it is 6 m wide and displaced, and seen by a person standing on it."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    bpy.ops.mesh.primitive_grid_add(size=1, x_subdivisions=900 if is_standing else 1, y_subdivisions=900 if is_standing else 1)
    if is_standing and "height" in files:
        texture = bpy.data.textures.new("height", "IMAGE")
        texture.image, texture.repeat_x, texture.repeat_y = bpy.data.images.load(str(files["height"])), repeats, repeats
        texture.image.colorspace_settings.name = "Non-Color"
        displace = bpy.context.object.modifiers.new("height", "DISPLACE")
        displace.texture, displace.texture_coords, displace.strength = texture, "UV", 0.005
        bpy.ops.object.shade_smooth()
    bpy.context.object.data.materials.append(material(files, repeats))
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(90 - SUN_DEGREES), 0, math.radians(235)))
    bpy.context.object.data.energy = 9
    bpy.ops.object.camera_add(location=(0, 0, 1))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 1
    if is_standing:
        scene.camera.data.type, scene.camera.data.clip_start = "PERSP", 0.01
        scene.camera.location, scene.camera.rotation_euler = (0, -0.3, 0.27), (math.radians(42), 0, 0)
    scene.world = bpy.data.worlds.new("sky")
    scene.world.color = (0.3, 0.35, 0.45)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.render.resolution_x = scene.render.resolution_y = side
    scene.view_settings.view_transform, scene.render.filepath = "Standard", str(output)
    bpy.ops.render.render(write_still=True)
    return Image.open(output).convert("RGB")


def main() -> None:
    parser = argparse.ArgumentParser(description="Light a material's source and its bake.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=3, help="how many times the source fits across")
    parser.add_argument("--side", type=int, default=768, help="of each half, in pixels")
    parser.add_argument("--standing", action="store_true", help="look from the height of a person who stands on it")
    options = parser.parse_args()
    sheet, source = Image.new("RGB", (2 * options.side + GAP, options.side), "white"), read(options.folder)
    with tempfile.TemporaryDirectory() as folder:
        work, width = Path(folder), options.repeats * source["color"].shape[1]
        for name, values in source.items():
            Image.fromarray(np.rint(255 * values).astype("u1")).save(work / f"source_{name}.tga")
        size = f"{width}x{options.repeats * source['color'].shape[0]}"
        graincast("render", options.folder, "-o", work / "baked_<MAP>.tga", "--size", size, "--quiet")
        for index, (kind, repeats) in enumerate([("source", options.repeats), ("baked", 1)]):
            files = {name: work / f"{kind}_{name}.tga" for name in source}
            sheet.paste(light(files, repeats, options.side, options.standing, work / "lit.png"), (index * (options.side + GAP), 0))
    sheet.save(options.output, quality=82)


if __name__ == "__main__":
    main()
