//! Volumes and animations, through the command.

use std::process::Command;

use graincast::Model;

use crate::support::models::planted;
use crate::support::{Folder, ROOT, python, skip, succeed};

fn with_models() -> Folder {
    let folder = Folder::new();
    let mut grey = planted(&[(3, 1.0, [0.05, 0.1])]);
    (grey.mean[0], grey.channels[0].colour[0]) = (0.5, 0.2);
    grey.save(folder.path("grey.grain")).unwrap();
    Model::preset("rock").unwrap().save(folder.path("colour.grain")).unwrap();
    folder
}

fn read_with(mut python: Command, script: &str) -> String {
    let folder = with_models();
    python.current_dir(folder.path("")).arg(format!("{ROOT}/tests/readers/{script}"));
    succeed(python.arg(env!("CARGO_BIN_EXE_graincast"))).0
}

#[test]
fn numpy_pynrrd_zarr_and_openimageio_read_the_expected_values() {
    python()
        .into_iter()
        .for_each(|python| assert_eq!(read_with(python, "volumes.py").trim(), "44 files"));
}

fn check_with_openvdb(script: &str, expected: &str) {
    let system = || Command::new("/usr/bin/python3");
    if !system()
        .args(["-c", "import numpy, pyopenvdb"])
        .output()
        .is_ok_and(|output| output.status.success())
    {
        return skip("it needs Debian's python3-openvdb and python3-numpy");
    }
    assert_eq!(read_with(system(), script).trim(), expected);
}

#[test]
fn openvdb_reads_the_expected_values() {
    check_with_openvdb("vdb.py", "18 files");
}

#[test]
fn openvdbs_own_grids_are_shapes_and_keep_their_transforms() {
    check_with_openvdb("vdb_shapes.py", "10 bakes");
}

#[test]
fn sub_blocks_slices_and_single_frames_equal_that_part_of_the_whole() {
    let folder = with_models();
    folder.run(
        "render grey.grain -o f.##.npy --size 270x140x9 --origin -5,0,-2 --frames 8-10 --loop",
    );
    let whole = folder.array::<u8>("f.09.npy");
    folder.run(
        "render grey.grain -o part.npy --size 20x10x3 --origin 240,125,2 --frames 12 --loop 3",
    );
    let rows =
        (0..30).flat_map(|row| &whole[((4 + row / 10) * 140 + 125 + row % 10) * 270 + 245..][..20]);
    assert!(rows.eq(&folder.array::<u8>("part.npy")) && whole != folder.array::<u8>("f.10.npy"));

    folder.run("render grey.grain -o s.<SLICE>.###.png --size 270x140x2 --origin -5,0,1 --frames 9 --loop 3");
    let slice = image::open(folder.path("s.0002.009.png")).unwrap();
    assert!(slice.as_bytes() == &whole[4 * 270 * 140..][..270 * 140]);
    folder.run("render grey.grain -o z.####.exr --size 8x8x3 --tileable --mipmaps");
    assert_eq!(folder.names().iter().filter(|name| name.starts_with("z.000")).count(), 3);
}

#[test]
fn shards_of_a_volume_give_the_same_files() {
    let folder = with_models();
    for name in ["v.vdb", "v.nrrd", "v.dds", "v.npy"] {
        let job = format!("render colour.grain --size 20x12x19 --tileable -o {name}");
        (1..=3).for_each(|shard| _ = folder.run(&format!("{job} --shard {shard}/3")));
        folder.run(&format!("assemble {name} --remove-parts"));
        let assembled = folder.read(name);
        folder.run(&job);
        assert!(assembled == folder.read(name), "{name}");
    }
    let job = "render grey.grain --size 140x9x70";
    folder.run(&format!("{job} -o whole.zarr --seed 1"));
    folder.run(&format!("{job} -o whole.zarr"));
    for shard in [3, 1, 2] {
        assert!(!folder.path("v.zarr/zarr.json").exists());
        folder.run(&format!("{job} -o v.zarr --shard {shard}/3"));
        folder.refuses(
            &format!("{job} -o v.zarr --shard 2/3 --seed 1"),
            &["v.zarr", "other options"],
        );
    }
    assert!(folder.tree("v.zarr") == folder.tree("whole.zarr"));
}

#[test]
fn batches_take_volumes_and_frames() {
    let folder = with_models();
    let defaults =
        "[defaults]\nmodel = 'grey.grain'\nsize = [130, 8, 9]\norigin = [0, 0, -4]\nparts = 2\n";
    let jobs = "[[job]]\noutput = 'out/a.###.vdb'\nframes = '1-2'\nloop = 10\nthreshold = 0.5\n[[job]]\noutput = 'out/b.zarr'\n";
    folder.write("jobs.toml", [defaults, jobs].concat());
    folder.run("batch jobs.toml");
    let whole = folder.tree("out");
    std::fs::remove_dir_all(folder.path("out")).unwrap();
    for line in [
        "batch jobs.toml --shard 2/2",
        "batch jobs.toml --shard 1/2",
        "assemble jobs.toml --remove-parts",
    ] {
        folder.run(line);
    }
    assert!(
        folder.tree("out") == whole
            && folder.run("batch jobs.toml").0.contains("0 done, 3 skipped")
    );
    folder.run("render grey.grain -o a.vdb --size 130x8x9 --origin 0,0,-4 --frames 2 --loop 10 --threshold 0.5");
    assert!(folder.read("a.vdb") == folder.read("out/a.002.vdb"));
}

#[test]
fn a_preview_shows_the_first_slice_in_front() {
    let folder = with_models();
    folder.run("render colour.grain --size 200x150x40 --preview p.png");
    folder.run("render colour.grain --size 200x150x1 -o front.png");
    let [preview, front] =
        ["p.png", "front.png"].map(|name| image::open(folder.path(name)).unwrap());
    assert!(preview.crop_imm(16, 36, 200, 150) == front && preview.width() == 252);
}

#[test]
fn what_a_format_or_the_disk_cannot_hold_is_refused_at_once() {
    let folder = with_models();
    std::fs::create_dir(folder.path("theirs.zarr")).unwrap();
    folder.write("theirs.zarr/notes.txt", "someone's work");
    for (flags, words) in [
        ("v.dds --size 8x8x2049", ["v.dds", "2048"]),
        ("v.png --size 8x8x8", ["v.png", "####"]),
        ("v.vdb --size 8", ["v.vdb", "volumes"]),
        ("v.vdb --size 8x8x8 --depth 8", ["--depth", "32f"]),
        ("v.nrrd --size 8x8x8 --threshold 1", ["--threshold", ".vdb"]),
        ("v.npy --size 5000x5000x5000", ["--size", "2^36"]),
        ("v.npy --size 8x8x0", ["--size", "1048576"]),
        ("v.npy --size 8 --origin 0,0,5", ["--origin", "volume"]),
        ("v.npy --size 8 --frames 1-5", ["--output", "####"]),
        ("v.#.npy --size 8 --frames 0-99999999", ["--frames", "1000000"]),
        ("v.npy --size 8 --frames 1 --speed 0", ["--speed", "0.001"]),
        ("v.npy --size 8 --frames 1 --loop", ["--loop", "length"]),
        ("v.npy --size 8 --preview p.png", ["--preview", "volume"]),
        ("theirs.zarr --size 8x8x8", ["theirs.zarr", "not a store"]),
    ] {
        folder.refuses(&format!("render colour.grain -o {flags}"), &words);
    }
    if fs4::available_space(folder.path("")).unwrap() < 1 << 39 {
        for name in ["v.vdb", "v.zarr", "v.nrrd"] {
            folder.refuses(&format!("render colour.grain -o {name} --size 4096x4096x4096 --depth 32f --compression none"), &[name, "MiB free"]);
        }
    }
}

#[test]
fn a_period_of_one_number_wraps_a_volume_along_z_too() {
    let folder = Folder::new();
    let samples = |flags: &str| {
        folder.run(&format!("render preset:rock -o v.npy --size 8x8x2 {flags}"));
        folder.read("v.npy")
    };
    assert!(samples("--period 16") == samples("--period 16 --origin 16,-32,48"));
    assert!(samples("--period 16x16") != samples("--period 16x16 --origin 0,0,48"));
}
