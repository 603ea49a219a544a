#!/usr/bin/env python3
"""Run exported OSL shaders in Cycles, as docs/shaders.md reports it.

    shaders.py check MODEL...      hold each shader to its bake, near the origin and 100,000 pixels from it
    shaders.py normals MODEL...    hold a material's NormalMap to its bake, with UVs that run each way
    shaders.py cost MODEL...       time a shading point beside OSL's own noise("gabor")
    shaders.py picture MODEL -o carved.jpg

Build first with `cargo build --release`. Needs the packages bpy (4.5) and numpy.
"""

import argparse
import importlib
import math
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from measure import graincast

# Blender has no type stubs, and is too large to install for the type checker.
bpy: Any = importlib.import_module("bpy")
SOCKETS = {"int": "NodeSocketInt", "float": "NodeSocketFloat", "point": "NodeSocketVector", "color": "NodeSocketColor"}
SIDE = 64
SEED = 2**63 + 5
# The centre of the pixel that a ray passes through, with y downward.
PLACE = """shader place(point Origin = 0, float Side = 1, output point Vector = 0) {
    Vector = Origin + point(floor((P[0] + 0.5) * Side), floor((0.5 - P[1]) * Side), 0) + 0.5;
}"""
# Nearly the same, mirrored. It keeps a little of its slope, by which the shader tells the way that it runs.
MIRROR = """shader mirror(point UV = 0, int HasUV = 0, point Signs = 1, float Side = 1, output point Vector = 0) {
    point on = HasUV ? 2 * UV - 1 : P;
    point at = (point(on[0], -on[1], 0) * Signs + 0.5) * Side;
    Vector = mix(floor(at) + 0.5, at, 0.001);
}"""
GABOR = 'shader gabor(point Vector = 0, output color Color = 0) { Color = noise("gabor", Vector * 0.25); }'
NOTHING = "shader nothing(point Vector = 0, output color Color = 0) { Color = Vector[0]; }"


def new_scene(width: int, height: int, samples: int) -> Any:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.shading_system = "CYCLES", True
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.use_adaptive_sampling = samples, False, False
    scene.render.resolution_x, scene.render.resolution_y = width, height
    return scene


def new_material(owner: Any) -> Any:
    material = bpy.data.materials.new("material")
    material.use_nodes, material.cycles.emission_sampling = True, "NONE"
    owner.data.materials.clear()
    owner.data.materials.append(material)
    return material.node_tree


def script(tree: Any, path: Path) -> Any:
    """A Script node. The bpy package lacks the module with which Blender makes its sockets, so they are made here."""
    compiled = path.with_suffix(".oso")
    if not compiled.exists() and not importlib.import_module("_cycles").osl_compile(str(path), str(compiled)):
        sys.exit(f"{path.name} did not compile")
    node = tree.nodes.new("ShaderNodeScript")
    bpy.context.scene.render.engine = "BLENDER_WORKBENCH"
    node.mode, node.filepath = "EXTERNAL", str(compiled)
    bpy.context.scene.render.engine = "CYCLES"
    for words in map(str.split, compiled.read_text().splitlines()):
        if words[:1] == ["oparam"]:
            node.outputs.new(SOCKETS[words[1]], words[2])
        elif words[:1] == ["param"]:
            socket = node.inputs.new(SOCKETS[words[1]], words[2])
            socket.hide_value = "%initexpr" in words
            if words[1] in ("int", "float"):
                socket.default_value = int(words[3]) if words[1] == "int" else float(words[3])
    return node


def flat_scene(shader: Path, side: int, samples: int) -> tuple[Any, Any]:
    """A glowing plane that fills the frame, with one of the texture's pixels in each of the frame's."""
    scene = new_scene(side, side, samples)
    scene.cycles.filter_width, scene.cycles.max_bounces = 0.01, 0
    scene.render.image_settings.file_format, scene.render.image_settings.color_depth = "OPEN_EXR", "32"
    scene.render.filepath = str(shader.with_suffix(".exr"))
    bpy.ops.object.camera_add(location=(0, 0, 1))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 1
    bpy.ops.mesh.primitive_plane_add(size=2)
    tree = new_material(bpy.context.object)
    shader.with_name("place.osl").write_text(PLACE)
    place, texture = script(tree, shader.with_name("place.osl")), script(tree, shader)
    place.inputs["Side"].default_value = side
    for name in {"Scale", "FilterWidth"} & set(texture.inputs.keys()):
        texture.inputs[name].default_value = 1
    glow = tree.nodes.new("ShaderNodeEmission")
    tree.links.new(place.outputs["Vector"], texture.inputs["Vector"])
    tree.links.new(texture.outputs["Color"], glow.inputs["Color"])
    tree.links.new(glow.outputs[0], tree.nodes["Material Output"].inputs["Surface"])
    return place, texture


def check(model: str, shader: Path) -> bool:
    place, texture = flat_scene(shader, SIDE, 1)
    shares = []
    for origin in ((-20, -30), (100_000, -100_000), (-100_000, 100_000, 100_000)):
        is_solid, baked = len(origin) == 3, shader.with_suffix(".npy")
        place.inputs["Origin"].default_value, texture.inputs["Solid"].default_value = (*origin, 0)[:3], is_solid
        bpy.ops.render.render(write_still=True)
        image = bpy.data.images.load(bpy.context.scene.render.filepath)
        light = np.array(image.pixels).reshape(SIDE, SIDE, 4)[::-1, :, :3].clip(0, 1)
        found = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
        options = ["--size", f"{SIDE}x{SIDE}" + "x1" * is_solid, "--origin", ",".join(map(str, origin))]
        if any(name not in ("Color", "Height") for name in texture.outputs.keys()):  # noqa: SIM118 (it is no dict)
            options += ["--maps", "color"]
        graincast("render", model, "-o", baked, *options, "--seed", SEED, "--depth", "32f", "--quiet")
        expected = np.load(baked).reshape(SIDE, SIDE, -1)[..., :3].clip(0, 1)
        shares.append(float((np.abs(found - expected).max(axis=2) <= 1 / 255).mean()))
    print(f"| {Path(model).stem} | {' | '.join(f'{share:.2%}' for share in shares)} |", flush=True)
    return min(shares) >= 0.999


def normals(model: str, shader: Path) -> bool:
    """The plane's u runs right and its v up. Where the photo is mirrored on it, that part of the normal is too."""
    _, texture = flat_scene(shader, SIDE, 1)
    tree, baked = texture.id_data, shader.with_suffix(".npy")
    shader.with_name("mirror.osl").write_text(MIRROR)
    place = script(tree, shader.with_name("mirror.osl"))
    place.inputs["Side"].default_value, texture.inputs["Solid"].default_value = SIDE, 0
    tree.links.new(place.outputs["Vector"], texture.inputs["Vector"])
    tree.links.new(texture.outputs["NormalMap"], tree.nodes["Emission"].inputs["Color"])
    graincast("render", model, "-o", baked, "--size", SIDE, "--maps", "normal", "--seed", SEED, "--depth", "32f", "--quiet")
    errors = []
    for signs, has_uv in (((1, 1), 0), ((1, -1), 0), ((1, 1), 1), ((1, -1), 1), ((-1, 1), 1)):
        place.inputs["Signs"].default_value, place.inputs["HasUV"].default_value = (*signs, 1), has_uv
        if has_uv:
            tree.links.new(tree.nodes.new("ShaderNodeTexCoord").outputs["UV"], place.inputs["UV"])
        bpy.ops.render.render(write_still=True)
        found = np.array(bpy.data.images.load(bpy.context.scene.render.filepath).pixels).reshape(SIDE, SIDE, 4)[::-1, :, :3]
        expected = (np.load(baked)[:: signs[1], :: signs[0]] - 0.5) * (*signs, 1) + 0.5
        errors.append(255 * float(np.abs(found - expected).mean()))
    print(f"| {Path(model).stem} | {' | '.join(f'{error:.2f}' for error in errors)} |", flush=True)
    return max(errors) < 1


def microseconds(shader: Path, is_solid: bool) -> float:
    """For one shading point. The difference between two renders leaves out the time to compile."""
    side, seconds = 256, []
    _, texture = flat_scene(shader, side, 1)
    if "Solid" in texture.inputs:
        texture.inputs["Solid"].default_value = is_solid
    scene = bpy.context.scene
    scene.render.threads_mode, scene.render.threads = "FIXED", 1
    for scene.cycles.samples in (1, 5):
        start = time.process_time()
        bpy.ops.render.render()
        seconds.append(time.process_time() - start)
    return 1e6 * (seconds[1] - seconds[0]) / (4 * side**2)


def picture(shader: Path, output: Path) -> None:
    """A block with a ball carved out of its corner, beside that ball."""
    scene = new_scene(600, 350, 3)
    scene.cycles.max_bounces, scene.cycles.use_denoising = 0, True
    bpy.ops.mesh.primitive_uv_sphere_add(segments=96, ring_count=48, radius=0.62, location=(0.3, -0.3, 0.85))
    bpy.ops.object.shade_smooth()
    ball = bpy.context.object
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, 0.5))
    block = bpy.context.object
    block.modifiers.new("carve", "BOOLEAN").object = ball
    bpy.ops.object.modifier_apply(modifier="carve")
    ball.location, ball.scale = (1.05, 0.75, 0.434), (0.7, 0.7, 0.7)
    tree = new_material(block)
    ball.data.materials.append(block.data.materials[0])
    surface = tree.nodes["Principled BSDF"]
    surface.inputs["Roughness"].default_value = 0.35
    tree.links.new(script(tree, shader).outputs["Color"], surface.inputs["Base Color"])
    bpy.ops.mesh.primitive_plane_add(size=50)
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(48), 0, math.radians(15)))
    bpy.context.object.data.energy, bpy.context.object.data.angle = 2.6, 0.2
    bpy.ops.object.camera_add(location=(3.05, -2.75, 2.15), rotation=(math.radians(67), 0, math.radians(40)))
    scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("sky")
    scene.world.color = (0.35, 0.38, 0.42)
    scene.view_settings.view_transform, scene.render.filepath = "Standard", str(output.resolve())
    scene.render.image_settings.file_format = "JPEG"
    bpy.ops.render.render(write_still=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run exported OSL shaders in Cycles.")
    parser.add_argument("task", choices=["check", "normals", "cost", "picture"])
    parser.add_argument("models", nargs="+", metavar="MODEL", help="a .grain file in sRGB, or preset:NAME")
    parser.add_argument("-o", "--output", type=Path, default=Path("carved.jpg"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        shaders = [Path(folder) / f"model{index}.osl" for index in range(len(options.models))]
        for model, shader in zip(options.models, shaders):
            graincast("export", model, "-o", shader, "--seed", SEED)
        if options.task == "picture":
            picture(shaders[0], options.output)
        elif options.task in ("check", "normals"):
            judge, columns = (check, "Within one level: near | Far | Far, in the solid")
            if options.task == "normals":
                judge, columns = normals, "Mean error in levels | With v reversed | With u reversed"
            print(f"| Model | {columns} |")
            if [judge(model, shader) for model, shader in zip(options.models, shaders)].count(False):
                sys.exit("a shader differs from its bake")
        else:
            for name, source in (("nothing", NOTHING), ("gabor", GABOR)):
                (Path(folder) / f"{name}.osl").write_text(source)
            rest, gabor = (microseconds(Path(folder) / f"{name}.osl", True) for name in ("nothing", "gabor"))
            print(f'| noise("gabor") | {gabor - rest:.1f} µs |\n| Model | Texture | Solid |')
            for model, shader in zip(options.models, shaders):
                times = [microseconds(shader, is_solid) - rest for is_solid in (False, True)]
                cells = " | ".join(f"{own:.1f} µs, {own / (gabor - rest):.2f}x" for own in times)
                print(f"| {Path(model).stem} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
