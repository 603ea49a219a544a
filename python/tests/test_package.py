"""The Python package, held to the command that comes with it. It tests whichever `graincast` can be imported."""

import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
import warnings
from pathlib import Path

import graincast
import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def small_render(model):
    return model.render(8)


class Package(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder, self.model = Path(folder.name), graincast.load("preset:granite")

    def command(self, line):
        words = [sys.executable, "-m", "graincast", *line.split()]
        return subprocess.run(words, cwd=self.folder, check=True, capture_output=True, text=True).stdout

    def test_an_array_of_three_axes_is_a_sample_that_keeps_its_labels(self):
        labels = np.random.default_rng(1).choice([2, 7, 300], (5, 6, 7)).astype("u2").repeat(4, 0).repeat(4, 1).repeat(4, 2)
        model = graincast.analyze(labels)
        self.assertEqual(model.method, "solid")
        self.assertEqual(set(model.render((30, 30, 30), dtype="uint16").flat), {2, 7, 300})

    def test_a_mesh_is_baked_as_the_command_bakes_it(self):
        box = ROOT / "tests/released/meshes/box.obj"
        shutil.copy(box, self.folder)
        self.command("render preset:granite --mesh box.obj --mesh-part lid --width 9 --size 16 -o a.<UDIM>.npy")
        options = {"mesh": box, "mesh_part": "lid", "width": 9}
        self.model.bake(self.folder / "b.<UDIM>.npy", 16, **options)
        for pixels in self.model.render(16, **options), np.load(self.folder / "b.1001.npy"):
            np.testing.assert_array_equal(pixels, np.load(self.folder / "a.1001.npy"))
        with self.assertRaisesRegex(ValueError, "choose among"):
            self.model.render(16, mesh=box, mesh_part=["lid", "foot"])

    def test_a_shape_is_filled_as_the_command_fills_it_and_may_give_the_size(self):
        box, cloud = shutil.copy(ROOT / "tests/released/meshes/box.obj", self.folder), graincast.load("preset:cloud")
        self.command("render preset:cloud --inside box.obj --voxel-size 0.1 --falloff 3 --erode 0.5 -o a.npy")
        voxels = cloud.render(inside=box, voxel_size=0.1, falloff=3, erode=0.5)
        np.testing.assert_array_equal(voxels, np.load(self.folder / "a.npy"))
        self.assertTrue(0 < np.count_nonzero(voxels) < voxels.size)
        self.command("render preset:cloud --inside sphere --size 16x16x16 --grid wind=preset:curl -o a.vdb")
        cloud.bake(self.folder / "b.vdb", (16, 16, 16), inside="sphere", grid={"wind": "preset:curl"})
        self.assertEqual((self.folder / "a.vdb").read_bytes(), (self.folder / "b.vdb").read_bytes())

    def test_a_stack_is_loaded_and_has_the_commands_bits(self):
        stack = self.folder / "a.toml"
        moss = 'source = "preset:moss"\nrotate = 30\nmask = { source = "preset:cloud", cover = 0.4 }'
        stack.write_text(f'[[layer]]\nsource = "preset:rock"\n[[layer]]\n{moss}\n')
        self.command("render a.toml --size 40 -o a.npy")
        np.testing.assert_array_equal(graincast.load(stack).render(40), np.load(self.folder / "a.npy"))

    def test_renders_have_the_commands_bits(self):
        for flags, size, options in [
            ("--size 40x30 --seed 7 --origin -9,5", (40, 30), {"seed": 7, "origin": (-9, 5)}),
            ("--size 24 --seamless --scale 0.5 --depth 16", 24, {"seamless": True, "scale": 0.5, "dtype": np.uint16}),
            ("--size 9x8x3 --origin 1,2,3 --depth 32f", (9, 8, 3), {"origin": (1, 2, 3), "dtype": "float32"}),
            ("--size 16 --frames 5 --loop 12 --budget 20", np.int64(16), {"frame": 5, "loop": 12, "budget": 20}),
        ]:
            self.command(f"render preset:granite -o a.npy {flags}")
            np.testing.assert_array_equal(self.model.render(size, **options), np.load(self.folder / "a.npy"), strict=True)

    def test_a_bake_is_the_commands_file_and_points_match_a_render(self):
        self.command("render preset:granite -o a.exr --size 70x50 --mipmaps --seamless --seed 3")
        self.model.bake(self.folder / "b.exr", (70, 50), 3, mipmaps=True, seamless=True)
        self.assertEqual((self.folder / "a.exr").read_bytes(), (self.folder / "b.exr").read_bytes())
        for size in [(5, 4), (5, 4, 2)]:
            points = np.stack(np.indices(size[::-1])[::-1], axis=-1) + 0.5
            np.testing.assert_array_equal(self.model.sample(points), self.model.render(size, dtype="float32"), strict=True)
        self.assertEqual(self.model.sample(np.empty((0, 3))).shape, (0, 3))

    def test_every_setting_of_the_table_is_taken_and_typed(self):
        typed = {*graincast.AnalyzeOptions.__annotations__, *graincast.BakeOptions.__annotations__}
        named = {"method", "size", "origin", "seed", "tileable", "output"}
        for names, group, _ in graincast._native.table():
            for name in [] if names[0] in named else names:
                self.assertIn("engine" if name == "for" else name, typed)
                if group in ("Photos", "Fitting"):
                    self.assertRaises(FileNotFoundError, graincast.analyze, self.folder / "absent.png", **{name: None})
                else:
                    self.model.bake(self.folder / "a.png", 2, **{name: None})

    def test_settings_give_the_commands_files(self):
        photos = ROOT / "examples/pebbles"
        reading = "--crop 0,0,96,96 --method patches --patch-size 24x16 --flips x"
        flags = "--size 20 --maps albedo,normal --normal-green down --scale 0.5 --linear-filter --udims 1001,1012"
        shutil.copytree(photos, self.folder / "set")
        self.command(f"render set {reading} {flags} -o a/<MAP>.<UDIM>.png --mtlx a/m.mtlx")
        model = graincast.analyze(photos, "patches", crop=(0, 0, 96, 96), patch_size=(24, 16), flips="x")
        options = {"maps": ["albedo", "normal"], "normal_green": "down", "scale": np.float32(0.5), "linear_filter": True}
        model.bake(self.folder / "b/<MAP>.<UDIM>.png", 20, udims=[1001, 1012], mtlx=self.folder / "b/m.mtlx", **options)
        expected, found = ({file.name: file.read_bytes() for file in (self.folder / own).iterdir()} for own in "ab")
        self.assertEqual((len(found), found), (5, expected))
        self.assertEqual(model.render("1kx2", **options).shape, (2, 1024, 6))

    def test_maps_are_packed_for_an_engine_or_by_name(self):
        model = graincast.load(ROOT / "tests/released/v3/cut-out.grain")
        packed = model.render(8, pack={"mask": ["ao", 0, "opacity"]})
        np.testing.assert_array_equal(packed[..., ::2], model.render(8, maps=["ao", "opacity"]))
        model.bake(self.folder / "T_<MAP>.ktx2", 8, engine="unreal", mipmaps=True, compression="bc")
        self.assertTrue((self.folder / "T_ORM.ktx2").exists())

    def test_a_frame_may_be_negative_and_a_single_name_is_no_pattern(self):
        self.model.bake(self.folder / "#.npy", 4, frame=-3)
        np.testing.assert_array_equal(np.load(self.folder / "#.npy"), self.model.render(4, frame=-3))
        self.assertFalse((self.model.render(4, frame=-3) == self.model.render(4, frame=3)).all())

    def test_a_path_an_array_and_the_command_give_one_model(self):
        self.model.bake(self.folder / "photo.png", (64, 48))
        self.command("analyze photo.png --method auto")
        for source in [self.folder / "photo.png", self.model.render((64, 48))]:
            graincast.analyze(source).save(self.folder / "own.grain")
            self.assertEqual((self.folder / "own.grain").read_bytes(), (self.folder / "photo.grain").read_bytes())

    def test_a_folder_is_a_material_and_shapes_are_warned_of(self):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            material = graincast.analyze(ROOT / "examples/pebbles", crop=(0, 0, 128, 128))
            graincast.analyze(np.indices((64, 64)).sum(0).astype(np.uint8) // 37 * 60, "wavelet")
        self.assertEqual((material.method, material.maps[0]), ("patches", "color"))
        self.assertEqual(material.render((6, 4), maps=["height"]).shape, (4, 6))
        self.assertIs(said[-1].category, graincast.GraincastWarning)

    def test_errors_are_ordinary_exceptions(self):
        (self.folder / "bad.grain").write_text("no model")
        for error, words, call in [
            (FileNotFoundError, "absent.grain", lambda: graincast.load(self.folder / "absent.grain")),
            (ValueError, "bad.grain", lambda: graincast.load(self.folder / "bad.grain")),
            (ValueError, "granite", lambda: graincast.load("preset:granit")),
            (ValueError, "size", lambda: self.model.render((0, 4))),
            (ValueError, "too large", lambda: self.model.render(200_000)),
            (ValueError, "seed", lambda: self.model.render(4, -1)),
            (ValueError, "scale", lambda: self.model.render(4, scale=float("nan"))),
            (TypeError, "seed", lambda: self.model.render(4, 1.5)),
            (ValueError, "one seed", lambda: self.model.render(4, [1, 2])),
            (ValueError, "for files", lambda: graincast.analyze(np.zeros((20, 20)), flatten=True)),
            (TypeError, "sclae", lambda: self.model.render(4, sclae=2)),
            (ValueError, "method", lambda: graincast.analyze(np.zeros((20, 20)), "best")),
            (ValueError, "shape", lambda: graincast.analyze(np.zeros((3, 20, 20)))),
            (ValueError, "point", lambda: self.model.sample([[np.nan, 0]])),
        ]:
            self.assertRaisesRegex(error, words, call)

    def test_other_threads_run_and_ctrl_c_stops_a_bake_cleanly(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        # The timer's thread can only fire while the GIL is released. Left alone, the bake would take hours.
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        start = time.monotonic()
        with self.assertRaises(KeyboardInterrupt):
            self.model.bake(self.folder / "big.npy", (256, 1_000_000), budget=2000, threads=1)
        self.assertLess(time.monotonic() - start, 60)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_ctrl_c_leaves_no_analysis_running(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        photo = self.model.render(1024)
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        with self.assertRaises(KeyboardInterrupt):
            graincast.analyze(photo, method="gabor", threads=1)
        before = time.process_time()
        time.sleep(0.5)
        self.assertLess(time.process_time() - before, 0.1)

    def test_a_model_is_pickled_and_renders_in_a_forked_process(self):
        for model in [self.model, graincast.load(ROOT / "tests/released/v2/material.grain")]:
            expected = small_render(pickle.loads(pickle.dumps(model)))
            with multiprocessing.get_context("fork").Pool(1) as pool:
                np.testing.assert_array_equal(pool.apply_async(small_render, [model]).get(60), expected)


if __name__ == "__main__":
    unittest.main()
