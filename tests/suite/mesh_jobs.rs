//! Meshes beside the other options: tiles, mip levels, shards, job files and farms.

use crate::support::meshes::{SQUARE, ball, with_ball};
use crate::support::{Folder, ROOT};

#[test]
fn the_width_that_is_printed_gives_the_same_file() {
    let folder = with_ball();
    let said = folder.run("render preset:sand --mesh ball.obj --size 32 -o a.png").1;
    let width = said.split("Using --width ").nth(1).unwrap().split(',').next().unwrap();
    // The islands take 0.297 of the tile, and the ball's area is nearly 4 pi.
    assert!(
        (width.parse::<f64>().unwrap() / (256.0 / 32.0 * (12.5f64 / 0.297).sqrt()) - 1.0).abs()
            < 0.01,
        "{width}"
    );
    assert!(
        !folder
            .run(&format!("render preset:sand --mesh ball.obj --size 32 -o b.png --width {width}"))
            .1
            .contains("Using")
    );
    assert!(folder.read("a.png") == folder.read("b.png"));
}

#[test]
fn tiles_come_from_the_uvs_and_overlaps_get_a_warning() {
    let folder = with_ball();
    folder.write("tiles.obj", ball([[0, 0], [2, 0], [0, 1], [0, 0], [0, 0], [2, 0]]));
    let job = "render preset:sand --size 32 --maps position --padding 0 -q";
    folder.run(&format!("{job} --mesh ball.obj -o whole.npy"));
    assert_eq!(folder.run(&format!("{job} --mesh tiles.obj -o t/<UDIM>.npy")).1, "");
    assert!(
        folder.tree("t").keys().eq(["1001.npy", "1003.npy", "1011.npy"].map(std::path::Path::new))
    );
    let [a, b, c] = [1001, 1003, 1011].map(|tile| folder.array::<f32>(&format!("t/{tile}.npy")));
    for (index, whole) in folder.array::<f32>("whole.npy").into_iter().enumerate() {
        assert!((a[index] + b[index] + c[index] - whole).abs() < 1e-4);
    }
    // An island that only grazes the next tile wraps, and makes no file of its own.
    folder.write(
        "over.obj",
        SQUARE.replace("vt 1 0\nvt 1 1", "vt 1.01 0.2\nvt 1.01 0.3").replace("vt 0 0", "vt 0.5 0"),
    );
    folder.run(&format!("{job} --mesh over.obj -o o/<UDIM>.npy"));
    assert_eq!(folder.tree("o").len(), 1);

    folder.write("twice.obj", format!("{SQUARE}v 0 0 5\nvt 0.5 0\nvt 0 0.5\nf 1/1 2/5 5/6\n"));
    let said = folder.run(&format!("{job} --mesh twice.obj -o twice.npy")).1;
    assert!(said.contains("22.2% of the UV area of twice.obj overlaps"), "{said}");
    assert!(folder.array::<f32>("twice.npy").chunks(3).all(|texel| texel[2] == 0.0));
}

#[test]
fn an_island_smaller_than_a_texel_has_one() {
    let folder = Folder::new();
    folder.write(
        "a.obj",
        SQUARE.replace("vt 1 0\nvt 1 1\nvt 0 1", "vt 0.01 0\nvt 0.01 0.01\nvt 0 0.01"),
    );
    folder.run("render preset:sand --mesh a.obj --size 8 --maps world_normal --padding 0 --uv-wrap off -o a.npy --depth 32f");
    assert_eq!(folder.array::<f32>("a.npy")[3 * 56..][..6], [0.0, 0.0, 1.0, 0.0, 0.0, 0.0]);
}

#[test]
fn no_mip_level_has_the_background_beside_an_island() {
    let folder = Folder::new();
    // One island in the middle, whose normal is +z. The background is 0.
    folder.write(
        "a.obj",
        SQUARE.replace(
            "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1",
            "vt 0.4 0.4\nvt 0.55 0.4\nvt 0.55 0.55\nvt 0.4 0.55",
        ),
    );
    folder.run("render preset:sand --mesh a.obj --size 256 --maps world_normal --padding 2 --mipmaps -o a.exr");
    let code = "
import OpenImageIO as io, numpy as np
file = io.ImageInput.open('a.exr')
for level in range(9):
    z = file.read_image(0, level, 2, 3, 'float')[..., 0]
    first, last = (np.floor(np.array(at) * len(z) - 0.5).astype(int) for at in ([0.45, 0.4], [0.6, 0.55]))
    print(z[max(first[0], 0) : last[0] + 2, max(first[1], 0) : last[1] + 2].min(), z[0, 0])";
    let Some(levels) = folder.python(code) else { return };
    assert!(
        levels.starts_with("1.0 0.0\n1.0 0.0\n")
            && levels.lines().all(|line| line.starts_with("1.0 ")),
        "{levels}"
    );
}

#[test]
fn shards_and_threads_change_no_byte() {
    let folder = with_ball();
    let job = format!(
        "render {ROOT}/tests/released/v2/material.grain --mesh ball.obj --size 70 --mipmaps --maps color,normal,position"
    );
    folder.run(&format!("{job} -o whole/<MAP>.exr --threads 1"));
    for shard in 1..=3 {
        folder.run(&format!("{job} -o parts/<MAP>.exr --shard {shard}/3"));
    }
    folder.run("assemble -o parts/<MAP>.exr");
    for map in ["color", "normal", "position"] {
        assert!(
            folder.read(&format!("whole/{map}.exr")) == folder.read(&format!("parts/{map}.exr")),
            "{map}"
        );
    }
}

#[test]
fn a_batch_follows_its_mesh_and_a_farm_keeps_a_copy() {
    let folder = with_ball();
    folder.write("jobs.toml", "[defaults]\nsize = 16\nwidth = 90\nmodel = 'preset:sand'\n[[job]]\noutput = 'flat.png'\n[[job]]\nmesh = 'ball.obj'\noutput = 'a.<UDIM>.png'\n");
    folder.run("batch jobs.toml");
    folder.run("farm jobs.toml --engine slurm");
    let first = folder.read("a.1001.png");
    folder.write("ball.obj", SQUARE);
    folder.run("batch jobs.toml");
    assert!(folder.read("a.1001.png") != first);
    let snapshot = folder
        .tree("jobs.slurm")
        .into_keys()
        .find(|name| name.extension().is_some_and(|own| own == "toml"))
        .unwrap();
    folder.run(&format!("batch jobs.slurm/{}", snapshot.display()));
    assert!(folder.read("a.1001.png") == first);
}

#[test]
fn a_preview_shows_the_mesh_lit_from_the_upper_left() {
    let folder = with_ball();
    graincast::Model::new(vec![0.8, 0.4, 0.1], Vec::new())
        .save(folder.path("orange.grain"))
        .unwrap();
    folder.run("render orange.grain --mesh ball.obj --preview look.png");
    let picture = image::open(folder.path("look.png")).unwrap().into_rgb8();
    let [corner, lit, shaded] =
        [[9, 9], [250, 250], [520, 600]].map(|[x, y]| picture.get_pixel(x, y).0);
    assert!(
        corner[0] < 40 && lit[0] > 180 && lit[2] < 90 && shaded[0] < lit[0] - 50,
        "{corner:?} {lit:?} {shaded:?}"
    );
}

#[test]
fn what_makes_no_sense_with_a_mesh_is_refused() {
    let folder = with_ball();
    folder.write("far.obj", SQUARE.replace("v 1 ", "v 4000001 ").replace("v 0 ", "v 4000000 "));
    folder.write("tiles.obj", ball([[0, 0], [1, 0], [0, 0], [0, 0], [0, 0], [0, 0]]));
    let quilt = format!("{ROOT}/tests/released/v3/patches.grain");
    for (rest, words) in [
        ("--mesh ball.obj --seamless -o a.png", &["--seamless"][..]),
        ("--mesh ball.obj --size 8x8x8 -o a.npy", &["volume", "flat"]),
        ("--mesh ball.obj --padding 257 -o a.png", &["padding", "256"]),
        ("--mesh ball.obj --width 0 -o a.png", &["width", "above 0"]),
        ("--mesh ball.obj --up uv --mapping solid -o a.png", &["up", "--mapping surface"]),
        ("--mesh ball.obj --normal-space object -o a.glb", &["tangent space"]),
        ("--mesh ball.obj -o a.glb --shard 1/2", &["--shard"]),
        ("--mesh ball.obj -o <MAP>.glb", &["take <MAP> out"]),
        ("--mesh tiles.obj -o a.glb", &["<UDIM>"]),
        ("--mesh far.obj -o a.png", &["far.obj", "origin"]),
        ("--mesh lost.obj -o a.png", &["lost.obj"]),
        ("--width 2 -o a.png", &["width", "--mesh"]),
        ("--maps position -o a.exr", &["position", "--mesh"]),
        ("-o a.glb", &["--mesh"]),
    ] {
        folder.refuses(&format!("render preset:sand {rest}"), words);
    }
    folder.refuses(
        &format!("render {quilt} --mesh ball.obj --mapping solid -o a.png"),
        &["mapping", "--method"],
    );
    folder.run("render preset:sand --mesh ball.obj -o ball.ply");
    folder.refuses("render preset:sand --mesh ball.ply -o ball.ply", &["is an input"]);
}
