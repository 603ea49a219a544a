"""Bakes a volume in every format, and reads each back with an independent reader."""

import subprocess
import sys

import nrrd
import numpy as np
import OpenImageIO as oiio
import zarr

TYPES = {"8": "u1", "16": "u2", "16f": "f2", "32f": "f4"}


def render(model, size, *flags):
    command = [sys.argv[1], "render", f"{model}.grain", "--size", size, "--origin", "3,-4,5", "--quiet", *flags]
    subprocess.run(command, check=True)


def read_nrrd(name):
    data, header = nrrd.read(name, index_order="C")
    assert list(header["space origin"]) == [1.75, -1.75, 2.75] and header["space directions"][-1][2] == 0.5
    assert "sha256:" in header["graincast"]
    return data


def read_zarr(name):
    array = zarr.open_array(name, mode="r")
    assert array.attrs["origin"] == [3, -4, 5] and array.attrs["translation"] == [2.75, -1.75, 1.75]
    return array[:]


def read_dds(name, outputs):
    image = oiio.ImageInput.open(name)
    assert image, oiio.geterror()
    data = image.read_image(0, 0, 0, image.spec().nchannels, "float")
    assert outputs == 1 or (data[..., 3] == 1).all()
    return data[..., 0] if outputs == 1 else data[..., :3]


def main():
    count = 0
    for model, outputs, size in [("grey", 1, "131x20x67"), ("colour", 3, "9x130x5")]:
        render(model, size, "-o", "floats.npy", "--depth", "32f")
        floats = np.load("floats.npy")
        assert floats.shape == (*map(int, size.split("x")[::-1]), 3)[: 3 if outputs == 1 else 4]
        for depth, kind in TYPES.items():
            peak = 0 if "f" in depth else 2 ** int(depth) - 1
            expected = (np.rint(floats.clip(0, 1) * np.float32(peak)) if peak else floats).astype(kind)
            files = [("v.npy", "none"), ("v.zarr", "none"), ("v.zarr", "fast")]
            for name, compression in files + [("v.nrrd", "none"), ("v.nrrd", "small")] * (depth != "16f"):
                spacing = [] if name == "v.npy" else ["--voxel-size", "0.5"]
                render(model, size, "-o", name, "--depth", depth, "--compression", compression, *spacing)
                reader = {"npy": np.load, "zarr": read_zarr, "nrrd": read_nrrd}
                found = reader[name[2:]](name)
                assert found.dtype == expected.dtype and np.array_equal(found, expected), (model, name, depth)
                count += 1
            render(model, size, "-o", "v.dds", "--depth", depth)
            if depth == "8" or (depth, outputs) == ("16", 1):
                # OpenImageIO gives 8 bits of either.
                assert np.allclose(read_dds("v.dds", outputs), expected / peak, atol=0 if depth == "8" else 0.004)
            if depth != "8":
                # It reads none of the rest. The samples follow a header of 148 bytes.
                found = np.fromfile("v.dds", kind, offset=148).reshape(*floats.shape[:3], -1)[..., :3].squeeze()
                linear = np.where(floats > 0.04045, ((floats.clip(0) + 0.055) / 1.055) ** 2.4, floats / 12.92)
                assert np.array_equal(found, expected) if peak else np.allclose(found, linear, rtol=1e-3, atol=1e-6)
            count += 1
    print(count, "files")


main()
