#!/usr/bin/env python3
"""Draw the pictures of the README and docs again. Build first with `cargo build --release`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ROOT, graincast
from meshes import knot
from PIL import Image, ImageDraw

EXEMPLAR = ROOT / "examples" / "exemplar.png"
PEBBLES = ROOT / "examples" / "pebbles" / "pebbles_color.jpg"
PRESETS = ["granite", "wood", "grass", "rock", "paper", "sand"]
GAP = 8


def place(sheet: Image.Image, picture: Path, label: str, left: int, top: int) -> None:
    with Image.open(picture) as image:
        sheet.paste(image, (left, top))
    pen = ImageDraw.Draw(sheet)
    pen.rectangle((left, top, left + pen.textlength(label, font_size=13) + 10, top + 20), "black")
    pen.text((left + 5, top + 2), label, "white", font_size=13)


def gallery(render: Path, model: Path) -> None:
    sheet = Image.new("RGB", (1024 + GAP, 2 * (256 + GAP) + 128), "white")
    graincast("render", PEBBLES, "-o", render, "--size", "768x256", "--scale", 0.5, "--method", "auto")
    with Image.open(PEBBLES) as photo:
        photo.reduce(2).save(model.with_suffix(".png"))
    place(sheet, model.with_suffix(".png"), "photo", 0, 0)
    place(sheet, render, "part of its endless texture, as whole stones", 256 + GAP, 0)
    graincast("analyze", EXEMPLAR, "-o", model, "--report", ROOT / "docs" / "report.png")
    graincast("render", model, "-o", render, "--size", "768x256")
    place(sheet, EXEMPLAR, "photo", 0, 256 + GAP)
    place(sheet, render, "part of its endless texture, as noise", 256 + GAP, 256 + GAP)
    step = (sheet.width + GAP) // len(PRESETS)
    for index, name in enumerate(PRESETS):
        graincast("render", f"preset:{name}", "-o", render, "--size", f"{step - GAP}x128")
        place(sheet, render, f"preset:{name}", index * step, 2 * (256 + GAP))
    sheet.save(ROOT / "docs" / "gallery.jpg", quality=90)


def tutorial(render: Path, model: Path) -> None:
    """The pictures of the README's first screen and of the walkthrough. Photo and bake are reduced alike."""
    normals, photo = render.with_name("normal.png"), model.with_suffix(".png")
    graincast("analyze", PEBBLES, "-o", model, "--method", "auto")
    graincast("render", model, "-o", render, "--size", 2048, "--seamless", "--normal-map", normals)
    sheet = Image.new("RGB", (256 + GAP + 768, 256), "white")
    Image.open(PEBBLES).reduce(2).save(photo)
    place(sheet, photo, "photo", 0, 0)
    Image.open(render).reduce(2).crop((0, 0, 768, 256)).save(photo)
    place(sheet, photo, "part of the result", 256 + GAP, 0)
    sheet.save(ROOT / "docs" / "result.jpg", quality=88)
    sheet, left = Image.new("RGB", (103 + 2 * (410 + GAP), 410), "white"), 0
    for source, label in ((PEBBLES, "photo"), (render, "seamless bake"), (normals, "normal map")):
        reduced = Image.open(source).reduce(5)
        reduced.save(photo)
        place(sheet, photo, label, left, 0)
        left += reduced.width + GAP
    sheet.save(ROOT / "docs" / "walkthrough.jpg", quality=85)


def solids(render: Path) -> None:
    sheet = Image.new("RGB", (3 * 416, 416))
    for index, name in enumerate(["granite", "wood", "concrete"]):
        graincast("render", f"preset:{name}", "--size", "256x256x256", "--preview", render)
        with Image.open(render) as preview:
            sheet.paste(preview, (index * 416, 0))
    sheet.save(ROOT / "docs" / "solids.jpg", quality=85)


def stones(render: Path) -> None:
    sheet, pattern = Image.new("RGB", (3 * 340 + 2 * GAP, 340), "white"), render.with_name("<MAP>.png")
    for index, (name, label, amount) in enumerate([("color", "whole stones", 0), ("id", "id", 0), ("color", "--vary-stones 0.8", 0.8)]):
        graincast("render", PEBBLES.parent, "-o", pattern, "--size", 340, "--depth", 8, "--maps", name, "--vary-stones", amount)
        place(sheet, render.with_name(f"{name}.png"), label, index * (340 + GAP), 0)
    sheet.save(ROOT / "docs" / "stones.jpg", quality=88)


def solid_shapes(render: Path, model: Path) -> None:
    photo, mesh, sheet = render.with_name("terrazzo.png"), render.with_name("knot.obj"), Image.new("RGB", (256 + 2 * 416, 416))
    subprocess.run([sys.executable, ROOT / "scripts" / "aggregates.py", render.parent], check=True)
    knot(mesh)
    graincast("analyze", photo, "-o", model, "--method", "solid")
    place(sheet, photo, "photo", 0, 80)
    for index, options in enumerate([["--size", "256x256x256"], ["--mesh", str(mesh), "--width", "1.5"]]):
        graincast("render", model, *options, "--preview", render)
        sheet.paste(Image.open(render).resize((416, 416), Image.Resampling.LANCZOS), (256 + index * 416, 0))
    sheet.save(ROOT / "docs" / "solids-shapes.jpg", quality=85)


def methods(render: Path, model: Path) -> None:
    """The exemplars are renders themselves, so the picture holds no photograph."""
    released = ROOT / "tests" / "released" / "v1"
    sources = [released / "weave.grain", "preset:grass", "preset:wood", released / "library-bricks.grain"]
    sheet = Image.new("RGB", (4 * 256 + 3 * GAP, 2 * 256 + GAP), "white")
    for index, (method, source) in enumerate(zip(["gabor", "wavelet", "ellipse", "library"], sources)):
        graincast("render", source, "-o", render, "--size", 256, "--seed", 5)
        place(sheet, render, "exemplar", index * (256 + GAP), 0)
        graincast("analyze", render, "-o", model, "--method", method)
        graincast("render", model, "-o", render, "--size", 256)
        place(sheet, render, method, index * (256 + GAP), 256 + GAP)
    sheet.save(ROOT / "docs" / "methods.jpg", quality=88)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / "render.png", Path(folder) / "model.grain"
        gallery(*scratch)
        tutorial(*scratch)
        solids(scratch[0])
        stones(scratch[0])
        solid_shapes(*scratch)
        methods(*scratch)
