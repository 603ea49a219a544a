"""Bakes VDB grids, and reads them back with OpenVDB's own library (Debian's python3-openvdb)."""

import itertools
import subprocess
import sys

import numpy as np
import pyopenvdb


def render(model, size, *flags):
    command = [sys.argv[1], "render", f"{model}.grain", "--size", size, "--origin", "3,-4,5", "--quiet", *flags]
    subprocess.run(command, check=True)


def check(model, size, depth, compression, threshold):
    render(model, size, "-o", "floats.npy", "--depth", "32f")
    values = np.swapaxes(np.load("floats.npy"), 0, 2)
    if model == "colour":
        values = np.where(values > 0.04045, ((values.clip(0) + 0.055) / 1.055) ** 2.4, values / 12.92)
    flags = ["--depth", depth, "--compression", compression, "--voxel-size", "0.5"]
    sparse = ["--threshold", str(threshold), "--grid-name", "smoke"] if threshold else []
    render(model, size, "-o", "v.vdb", *flags, *sparse)

    grid, *others = sorted(pyopenvdb.readAll("v.vdb")[0], key=lambda grid: grid.name == "density")
    assert grid.name == ("smoke" if threshold else "density" if model == "grey" else "Cd")
    assert grid.valueTypeName == ("float" if model == "grey" else "vec3s") and "sha256:" in grid["graincast"]
    assert grid.transform.voxelSize() == (0.5, 0.5, 0.5)
    assert grid.transform.indexToWorld((0, 0, 0)) == (1.75, -1.75, 2.75)
    found = np.zeros(values.shape, "f4")
    grid.copyToArray(found)
    brightest, stored = (array.reshape(*values.shape[:3], -1) for array in (values, found))
    brightest, active = brightest.max(3), (stored != 0).any(3)
    assert np.allclose(found[active], values[active], rtol=1e-3 if depth == "16f" else 1e-5, atol=1e-6)
    assert [other.name for other in others] == ["density"] * (model == "colour")
    for other in others:
        density = np.zeros(values.shape[:3], "f4")
        other.copyToArray(density)
        assert np.allclose(density, (found @ [0.2126, 0.7152, 0.0722]).clip(0), rtol=1e-3, atol=1e-6)
        assert other.activeVoxelCount() == grid.activeVoxelCount() and other.transform == grid.transform
    if threshold:
        assert (brightest[active] > threshold - 1e-3).all() and (brightest[~active] < threshold + 1e-3).all()
    assert grid.activeVoxelCount() == grid["file_voxel_count"] == (active.sum() if threshold else active.size)
    if active.any():
        corners = tuple(tuple(end(np.argwhere(active), 0)) for end in (np.min, np.max))
        assert grid.evalActiveVoxelBoundingBox() == (grid["file_bbox_min"], grid["file_bbox_max"]) == corners
    return active.mean()


def main():
    shares = []
    models = [("grey", "135x9x131", 0.9), ("colour", "9x130x10", 0.15)]
    for (model, size, level), depth, compression in itertools.product(models, ["32f", "16f"], ["fast", "small"]):
        shares += [check(model, size, depth, compression, threshold) for threshold in (None, level)]
    assert all(0 < share < 0.5 for share in shares[1::2]), shares
    # Two upper nodes, and a grid with nothing in it.
    shares += [check("grey", "2x1x4100", "32f", "fast", None), check("grey", "8x8x8", "32f", "small", 50)]
    print(len(shares), "files")


main()
