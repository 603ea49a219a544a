//! Disk space and memory are checked before the work starts.

use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, skip_for_hardware, succeed};

#[test]
fn the_estimate_of_a_files_size_is_within_a_tenth() {
    let folder = Folder::new();
    for (name, keys) in [
        ("a.png", "size = 1024"),
        ("b.png", "size = 1024\nscale = 12\ncompression = 'small'"),
        ("a.exr", "size = 1024\nmipmaps = true"),
        ("a.tif", "size = 1024\ndepth = 16"),
        ("a.jpg", "size = 1024"),
        ("a.webp", "size = 1024"),
        ("a.dds", "size = 300"),
        ("a.nrrd", "size = [256, 64, 16]"),
    ] {
        folder.write(
            "jobs.toml",
            format!("[[job]]\nmodel = 'preset:rock'\noutput = '{name}'\n{keys}"),
        );
        let events = folder.run("batch jobs.toml --dry-run --progress json").0;
        let disk = events.lines().find(|line| line.contains("\"disk\"")).unwrap();
        let estimate = serde_json::from_str::<Value>(disk).unwrap()["bytes"].as_f64().unwrap();
        folder.run("batch jobs.toml");
        let ratio = estimate / folder.read(name).len() as f64;
        assert!((0.9..1.1).contains(&ratio), "{name}: {ratio}");
    }
}

#[test]
fn a_compressed_file_or_a_batch_that_cannot_fit_is_refused_at_once() {
    let folder = Folder::new();
    // Floats of three times the free space, which is far less than ten.
    let side = (fs4::available_space(folder.path("")).unwrap() / 4).isqrt();
    if side > 1 << 18 {
        return skip_for_hardware("this disk has room for the largest output");
    }
    folder.refuses(
        &format!("render preset:rock -o a.exr --depth 32f --size {side}"),
        &["a.exr", "about", "MiB free"],
    );
    // Each file takes three quarters of it.
    let job = |seeds: &str| {
        format!(
            "[[job]]\nmodel = 'preset:rock'\noutput = 'out/<SEED>.npy'\nsize = {side}\nseeds = '{seeds}'"
        )
    };
    folder.write("jobs.toml", job("1"));
    assert!(folder.run("batch jobs.toml --dry-run").0.contains("The disk of . gets about"));
    folder.write("jobs.toml", job("1-2"));
    folder.refuses("batch jobs.toml --dry-run", &["MiB free"]);
}

#[test]
fn a_dry_run_finds_a_folder_that_cannot_be_written() {
    let folder = Folder::new();
    // Not even root can write there.
    folder
        .write("jobs.toml", "[[job]]\nmodel = 'preset:rock'\nsize = 8\noutput = '/proc/new/a.png'");
    folder.refuses("batch jobs.toml --dry-run", &["cannot write /proc", "permissions"]);
}

/// The command, with its data limited to so many MiB.
fn capped(folder: &Folder, mebibytes: u32, line: &str) -> Command {
    let mut shell = Command::new("sh");
    let script = format!("ulimit -d {}; exec \"$0\" {line} --threads 2", mebibytes << 10);
    shell.current_dir(folder.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_graincast")]);
    shell
}

#[test]
fn what_memory_cannot_hold_is_refused_with_a_remedy_that_works() {
    let folder = Folder::new();
    folder.run("render preset:rock -o photo.png --size 4000 --scale 40");
    let analyze = "analyze photo.png -o m.grain --method wavelet";
    for (mebibytes, line, words) in [
        (40, analyze, ["photo.png", "cannot decode 4000x4000", "more memory"]),
        (150, analyze, ["photo.png", "of memory", "--crop"]),
        (
            150,
            "analyze photo.png --map height=photo.png --crop 0,0,99,99",
            ["photo.png", "of memory", "smaller maps"],
        ),
        (150, "render preset:rock -o a.exr --size 1000000x64", ["a.exr", "of memory", "smaller"]),
        // Nothing checks the strips that a render goes through.
        (
            20,
            "render preset:rock -o a.npy --size 1000000x64",
            ["a.npy", "out of memory", "more memory"],
        ),
    ] {
        folder.refuses_command(&mut capped(&folder, mebibytes, line), &words);
    }
    succeed(&mut capped(&folder, 150, &format!("{analyze} --crop 0,0,512,512")));
    // Its pixels alone have 137 MiB.
    let model = format!("{}/tests/released/v2/patches.grain", crate::support::ROOT);
    succeed(&mut capped(&folder, 100, &format!("render {model} -o a.webp --size 8000x6000")));
}
