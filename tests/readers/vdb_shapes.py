"""Writes grids with OpenVDB's own library, bakes inside them, and reads the results back with it."""

import subprocess
import sys

import numpy as np
import pyopenvdb as vdb

LOW, SIZE = (-40, -24, 8), (176, 150, 140)
checks = 0


def run(*words, status=0):
    done = subprocess.run([sys.argv[1], *map(str, words)], capture_output=True, text=True, check=False)
    assert done.returncode == status, done
    return done.stderr


def dense(grid, low=LOW, size=SIZE):
    values = np.zeros(size if grid.valueTypeName == "float" else (*size, 3), "f4")
    grid.copyToArray(values, low)
    return values


def bake(source, *flags):
    """Everything inside is 1, times the shape's own weight."""
    global checks
    checks += 1
    run("render", "preset:cloud", "--inside", source, "--remap", "1,1", "-o", "out.vdb", "-q", *flags)
    return vdb.read("out.vdb", "density")


def fog(half):
    grid, values = vdb.FloatGrid(), np.random.default_rng(1).random((30, 21, 19), "f4")
    grid.name, grid.saveFloatAsHalf = "density", half
    grid.transform = vdb.createLinearTransform([[0, 0.2, 0, 0], [-0.1, 0, 0, 0], [0, 0, 0.3, 0], [5, -7, 1, 1]])
    # Tiles of two sizes, leaves, and values that are stored but are not active.
    grid.fill((-8, -8, 120), (127, 120, 135), 0.5)
    grid.copyFromArray(np.where(values > 0.3, 3 * values, 0).astype("f4"), (-37, -20, 11))
    grid.fill((3, 3, 11), (5, 5, 13), 9.0, False)
    return grid


for half in [False, True]:
    vdb.write("fog.vdb", [vdb.Vec3SGrid(), fog(half)])
    expected, source = dense(vdb.read("fog.vdb", "density")), vdb.read("fog.vdb", "density")
    expected[expected == 9] = 0
    baked = bake("fog.vdb")
    assert np.array_equal(dense(baked), expected) and baked.activeVoxelCount() == np.count_nonzero(expected)
    assert baked.transform == source.transform and baked.transform.indexToWorld((1, 2, 3)) != (1, 2, 3)

# Our own files are zipped, or not compressed at all.
for flags in [["--compression", "small", "--depth", "16f"], ["--compression", "small"], []]:
    run("render", "preset:cloud", "--inside", "fog.vdb", "-o", "own.vdb", *flags)
    assert np.array_equal(dense(bake("own.vdb")), dense(vdb.read("own.vdb", "density")))

# A crop that lies across the leaves, in parts.
whole = dense(bake("fog.vdb"))
for shard in ["1/3", "2/3", "3/3"]:
    run("render", "preset:cloud", "--inside", "fog.vdb", "--remap", "1,1", "--size", "101x77x119", "-o", "crop.vdb", "--shard", shard)
run("assemble", "crop.vdb")
crop = dense(vdb.read("crop.vdb", "density"))
assert 0 < np.count_nonzero(crop) < np.count_nonzero(whole) and np.array_equal(crop[crop != 0], whole[crop != 0])

large = vdb.FloatGrid()
large.fill((0, 0, 0), (255, 127, 127), 2.0)
vdb.write("large.vdb", [large])
assert large.leafCount() == 0 and bake("large.vdb").evalMinMax() == (2.0, 2.0) and vdb.read("out.vdb", "density").activeVoxelCount() == 256 * 128 * 128

ball = vdb.createLevelSetSphere(30.0, (10.0, 20.0, 40.0), 0.5)
ball.name = "ball"
copy = ball.copy()
copy.name, copy.transform = "copy", vdb.createLinearTransform(2.0)
vdb.write("ball.vdb", [ball, copy])
assert '"ball", "copy"' in run("render", "preset:cloud", "--inside", "ball.vdb", "-o", "out.vdb", status=1)
low = (-42, -22, 18)
depth = 60 - np.linalg.norm(np.moveaxis(np.indices((124,) * 3), 0, -1) + low - (20, 40, 80), axis=-1)
for name, falloff in [("ball", 0), ("copy", 5), ("ball", 20)]:
    baked = bake("ball.vdb", "--inside-grid", name, "--falloff", falloff)
    values, expected = dense(baked, low, depth.shape), (depth / max(falloff, 1e-9)).clip(0, 1)
    assert np.abs(values - expected)[np.abs(depth) > 1e-3].max() < 0.08 and not values[depth < -1e-3].any(), (name, falloff)
    assert baked.transform == vdb.read("ball.vdb", name).transform

# A sequence whose first frame is empty, with further grids.
for frame, grid in [(1, vdb.FloatGrid()), (2, fog(False))]:
    vdb.write(f"sim.{frame:04}.vdb", [grid])
grids = ["--grid", "vel=preset:curl", "--grid", "heat=preset:billowy", "--drift", "0,-2,0", "--frames", "1-2"]
assert "no voxel lies inside" in run("render", "preset:cloud", "--inside", "sim.####.vdb", "-o", "smoke.####.vdb", *grids)
assert [own.activeVoxelCount() for own in vdb.readAll("smoke.0001.vdb")[0]] == [0, 0, 0]
found = {own.name: own for own in vdb.readAll("smoke.0002.vdb")[0]}
assert sorted(found) == ["density", "heat", "vel"] and found["vel"].vectorType == vdb.VectorType.CONTRAVARIANT_RELATIVE
for name, grid in found.items():
    alone = "height" if name == "density" else name
    run("render", "preset:cloud", "--inside", "sim.####.vdb", "-o", "one.####.vdb", *grids, "--maps", alone)
    assert np.array_equal(dense(grid), dense(vdb.readAll("one.0002.vdb")[0][0])) and dense(grid).any(), name

frustum = fog(False)
frustum.transform = vdb.createFrustumTransform((0, 0, 0), (9, 9, 9), 0.5, 10)
vdb.write("frustum.vdb", [frustum])
assert "frustum" in run("render", "preset:cloud", "--inside", "frustum.vdb", "-o", "out.vdb", status=1)

# Damage gets an error that names the file, or else changes only values.
sound, random, refused = open("fog.vdb", "rb").read(), np.random.default_rng(2), 0  # noqa: SIM115
for turn in range(40):
    bad = bytearray(sound[: random.integers(len(sound))] if turn < 8 else sound)
    for at in random.integers(len(bad), size=turn // 2):
        bad[at] ^= 1 << random.integers(8)
    with open("bad.vdb", "wb") as file:
        file.write(bad)
    done = subprocess.run([sys.argv[1], "render", "preset:cloud", "--inside", "bad.vdb", "--size", "8x8x8", "-o", "a.npy"], capture_output=True, text=True, check=False)
    assert done.returncode == 0 or done.returncode == 1 and "bad.vdb" in done.stderr, done
    refused += done.returncode
assert refused >= 8
print(checks, "bakes")
