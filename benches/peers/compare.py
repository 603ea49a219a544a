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
# Its wheel cannot stand beside Blender's, so it comes from the tests' packages.
OPENIMAGEIO = Path(__file__).resolve().parents[2] / "target/venv/bin"
Work = Callable[[], object]


def run(*words: object) -> None:
    subprocess.run(list(map(str, words)), check=True, capture_output=True)


def best(work: Work, runs: int) -> float:
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def show(name: str, pixels: int, work: Work, runs: int, remark: str) -> None:
    print(f"| {name} | {pixels / best(work, runs) / 1e6:.3g} | {remark} |", flush=True)


def gmic_work(side: int) -> Work:
    import gmic

    return lambda: gmic.run(f"verbose 0 input photo.png syntexturize {side},{side}")


def blender_work(side: int) -> Work:
    import bpy

    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("noise")
    scene.world.use_nodes = True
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


def fpng_work(samples: Path) -> Work:
    import fpng_py
    import numpy as np

    pixels = np.load(samples).tobytes()
    return lambda: Path("fpng.png").write_bytes(fpng_py.fpng_encode_image_to_memory(pixels, 4096, 4096, 3))


def compare_files() -> None:
    """Our time is that of a bake to the format, less that of one to `.npy`."""

    def ours(name: str, *options: str) -> float:
        size = ["--size", 4096, "--backend", "cpu", "--threads", 1]
        return best(partial(run, GRAINCAST, "render", "gabor.grain", "-o", name, *size, *options), 5)

    plain = ours("out.npy")
    png, exr = ours("out.png") - plain, ours("out.exr", "--mipmaps") - plain
    fpng = best(fpng_work(Path("out.npy")), 5)
    run(GRAINCAST, "render", "gabor.grain", "-o", "flat.exr", "--size", 4096, "--compression", "none")
    maketx = OPENIMAGEIO / "maketx"
    made = best(partial(run, maketx, "--threads", 1, "--compression", "zip", "flat.exr", "-o", "maketx.exr"), 1)
    print("| Writer | Million pixels a second | File, MiB |\n| --- | --- | --- |")
    for name, seconds in [("out.png", png), ("fpng.png", fpng), ("out.exr", exr), ("maketx.exr", made)]:
        print(f"| {name} | {4096**2 / seconds / 1e6:.3g} | {Path(name).stat().st_size / 2**20:.1f} |", flush=True)


def compare_grey() -> None:
    """Noise of the photo's luma beside FastNoise2, on one thread."""
    run(OPENIMAGEIO / "oiiotool", "photo.png", "--chsum:weight=.299,.587,.114", "-o", "grey.png")
    print("| Noise | Million pixels a second | Million voxels a second |\n| --- | --- | --- |")
    peer = partial(partial, run, TOOLS / "fastnoise-peer")
    rows = {"FastNoise2": [peer("2d"), peer("3d")], "FastNoise2, AVX2": [peer("2d", "avx2"), peer("3d", "avx2")]}
    for method in ["gabor", "wavelet"]:
        run(GRAINCAST, "analyze", "grey.png", "-o", f"grey-{method}.grain", "--method", method)
        render = [GRAINCAST, "render", f"grey-{method}.grain", "-o", "grey.npy", "--backend", "cpu", "--threads", 1]
        for name, isa in [(method, []), (f"{method}, AVX2", ["--isa", "avx2"])]:
            rows[name] = [partial(run, *render, *isa, "--size", size) for size in ("4096", "256x256x256")]
    for name, works in rows.items():
        print(f"| {name} | " + " | ".join(f"{4096**2 / best(work, 3) / 1e6:.3g}" for work in works) + " |", flush=True)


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
    show("fastnoise-lite", 2048**2, partial(run, TOOLS / "fastnoise-peer", "lite"), 3, remark)
    remark = "Grey, 1,000 modes. It has kriging and many covariance models, which we lack. Not for textures."
    show("GSTools", 256**2, gstools_work(256), 2, remark)
    compare_grey()
    compare_files()


with tempfile.TemporaryDirectory() as folder, chdir(folder):
    main()
