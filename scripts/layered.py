#!/usr/bin/env python3
"""Light the example stack in Cycles, as docs/layers.jpg.

Build first with `cargo build --release`. Needs the packages bpy and pillow.
"""

import tempfile
from pathlib import Path

from light import light
from measure import ROOT, graincast

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        graincast("render", ROOT / "examples" / "yard.toml", "-o", work / "<MAP>.tga", "--size", 4096, "--extent", "3 m", "--quiet")
        lit = light({file.stem: file for file in work.glob("*.tga")}, 1, 2064, True, work / "lit.png")
        lit.crop((0, 600, 2064, 1640)).reduce(2).save(ROOT / "docs" / "layers.jpg", quality=86)
