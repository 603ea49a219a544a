"""Time Graincast and its peers in one run. scripts/peers.sh installs them, and calls this."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path

PHOTO, GRAINCAST, TOOLS = map(Path, sys.argv[1:4])
Work = Callable[[], object]


def run(*words: object) -> None:
    subprocess.run(list(map(str, words)), check=True, capture_output=True)


def show(name: str, pixels: int, work: Work, runs: int, remark: str) -> None:
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(f"| {name} | {pixels / min(seconds) / 1e6:.3g} | {remark} |", flush=True)


def gmic_work(side: int) -> Work:
    import gmic

    return lambda: gmic.run(f"verbose 0 input photo.png syntexturize {side},{side}")


def blender_work(side: int) -> Work:
    import bpy

    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("noise")
    nodes = scene.world.node_tree
    nodes.links.new(nodes.nodes.new("ShaderNodeTexGabor").outputs[0], nodes.nodes["Background"].inputs[0])
    scene.world.cycles.sampling_method = "NONE"
    bpy.ops.object.camera_add()
    scene.camera, scene.render.engine = bpy.context.object, "CYCLES"
    scene.cycles.samples, scene.cycles.use_denoising = 1, False
    scene.render.resolution_x = scene.render.resolution_y = side
    return bpy.ops.render.render


def gstools_work(side: int) -> Work:
    import gstools

    field = gstools.SRF(gstools.Gaussian(dim=2, len_scale=8), seed=1)
    return lambda: field.structured([range(side), range(side)])


def main() -> None:
    Path("photo.png").write_bytes(PHOTO.read_bytes())
    for method in ["gabor", "wavelet"]:
        run(GRAINCAST, "analyze", "photo.png", "-o", f"{method}.grain", "--method", method)
    ours = partial(partial, run, GRAINCAST, "render", "-o", "out.npy", "--size", 4096, "--backend", "cpu")
    print("| Tool | Million pixels a second | What it does |\n| --- | --- | --- |")
    show("Graincast", 4096**2, ours("gabor.grain"), 3, "Colour, all cores, the whole process.")
    show("Graincast, from the photo", 4096**2, ours("photo.png"), 2, "The same, with analysis.")
    remark = "Colour, one thread: three channels of 7 octaves, with curves."
    show("Graincast, wavelet noise", 4096**2, ours("wavelet.grain", "--threads", 1), 3, remark)
    remark = "Colour from a photo, all cores. It keeps the whole spectrum, with no fit. No histogram, crops or volumes."
    show("G'MIC `syntexturize`", 4096**2, gmic_work(4096), 2, remark)
    remark = "Grey, all cores, one frequency. It shades any surface in the renderer itself. Nothing from a photo."
    show("Blender's Gabor node", 2048**2, blender_work(2048), 2, remark)
    remark = "Grey, one thread, 7 octaves of Perlin fBm. Its single points cost far less than ours. Nothing from a photo."
    show("fastnoise-lite", 2048**2, partial(run, TOOLS / "fastnoise-peer"), 3, remark)
    remark = "Grey, 1,000 modes. It has kriging and many covariance models, which we lack. Not for textures."
    show("GSTools", 256**2, gstools_work(256), 2, remark)


with tempfile.TemporaryDirectory() as folder, chdir(folder):
    main()
