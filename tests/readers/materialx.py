"""Bakes each `*/m.mtlx` with MaterialX's TextureBaker, and holds what its shader gets to the files beside it."""

from pathlib import Path

import MaterialX as mx
import numpy as np
import OpenImageIO as oiio
from MaterialX import PyMaterialXRender, PyMaterialXRenderGlsl

SIDE = 32


def read(path):
    return oiio.ImageBuf(str(path)).get_pixels(oiio.FLOAT)[..., :3]


def bake(folder):
    document, search = mx.createDocument(), mx.getDefaultDataSearchPath()
    mx.readFromXmlFile(document, str(folder / "m.mtlx"))
    # The package has no reader for EXR. Its OpenImageIO reader would take a file's first channels, as this does.
    for element in document.traverseTree():
        if element.getName() == "file" and (name := element.getValueString()).endswith(".exr"):
            copy = oiio.ImageBuf(read(folder / name))
            copy.write(str(folder / f"{name}.png"), "uint8")
            element.setValueString(f"{name}.png")
    library = mx.createDocument()
    mx.loadLibraries(mx.getDefaultDataLibraryFolders(), search, library)
    document.setDataLibrary(library)
    assert document.validate()[0], document.validate()[1]
    search.append(str(folder))
    (folder / "baked").mkdir()
    baker = PyMaterialXRenderGlsl.TextureBaker.create(SIDE, SIDE, PyMaterialXRender.BaseType.UINT8)
    baker.setOutputImagePath(str(folder / "baked"))
    baker.bakeAllMaterials(document, search, str(folder / "baked/m.mtlx"))


def check(folder, name, expected, tile=""):
    found = list((folder / "baked").glob(f"*surface_{name}{tile and '_' + tile}.png"))
    assert len(found) == 1, (folder.name, name, tile, sorted(file.name for file in (folder / "baked").iterdir()))
    baked = read(found[0])[..., : 1 if expected.shape[2] == 1 and name != "base_color" else 3]
    # At its edges the baker's filter wraps round a tile.
    error = np.abs(baked - expected)[2:-2, 2:-2].mean() * 255
    assert error < 2.5 and expected.std() > 0.01, (folder.name, name, tile, error)


folders = {path.parent.name: path.parent.resolve() for path in Path().glob("*/m.mtlx")}
for own in folders.values():
    bake(own)
plain = {name: read(f"plain/{name}.png") for name in ("color", "roughness", "ao", "normal")}
for kind in ("plain", "packed", "layers", "hdrp", "terrain"):
    for name, key in (("base_color", "color"), ("specular_roughness", "roughness"), ("base", "ao"), ("normal", "normal")):
        check(folders[kind], name, plain[key])
for tile in ("1001", "1002", "1012"):
    check(folders["tiles"], "base_color", read(f"tiles/color.{tile}.png"), tile)
check(folders["grey"], "base_color", read("grey/color.png"))
