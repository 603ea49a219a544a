//! Kills and rivals between a bake's renames, and other systems' ways. `tests/faults.c` plays them.

use std::process::Command;

use crate::support::{Folder, ROOT, succeed};

/// The command, with a fault.
fn faulty(folder: &Folder, line: &str, fault: &str) -> Command {
    static BUILT: std::sync::Once = std::sync::Once::new();
    let library = concat!(env!("CARGO_TARGET_TMPDIR"), "/faults.so");
    BUILT.call_once(|| {
        let source = format!("{ROOT}/tests/faults.c");
        succeed(
            Command::new("cc")
                .args(["-shared", "-fPIC", "-Wall", "-Werror", "-o", library, &source, "-ldl"]),
        );
    });
    let mut command = folder.command(line);
    command.env("LD_PRELOAD", library).env("FAULT", fault);
    command
}

fn bake(output: &str, seed: u32) -> String {
    format!(
        "render {ROOT}/tests/released/v2/material.grain --size 20 --seed {seed} -o out/{output}"
    )
}

#[test]
fn the_next_run_in_the_folder_finishes_the_renames_of_a_killed_bake() {
    for (output, beside) in
        [("k_<MAP>.png", "x.png"), ("<MAP>/k.exr", "height/x.png"), ("k_<MAP>.zarr", "x.png")]
    {
        let (folder, expected) = (Folder::new(), Folder::new());
        folder.run(&bake(output, 1));
        let old = folder.tree("out");
        expected.run(&bake(output, 2));
        assert!(
            faulty(&folder, &bake(output, 2), "kill").output().unwrap().status.code().is_none()
        );
        let mixed = folder.tree("out");
        assert!(
            [&old, &expected.tree("out")]
                .iter()
                .all(|bake| bake.iter().any(|(name, own)| mixed.get(name) != Some(own)))
        );
        for folder in [&folder, &expected] {
            folder.run(&format!("render preset:sand --size 4 -o out/{beside}"));
        }
        let mut found = folder.tree("out");
        // Each folder has a list of its own, and those of the others have nothing left to do.
        found.retain(|name, _| {
            !name.to_str().unwrap().contains("/.graincast-") || !output.starts_with("<MAP>/")
        });
        assert!(found == expected.tree("out"), "{output}: {:?}", found.keys());
    }
}

#[test]
fn a_file_that_was_saved_after_the_kill_is_kept() {
    let folder = Folder::new();
    folder.run(&bake("k_<MAP>.png", 1));
    faulty(&folder, &bake("k_<MAP>.png", 2), "kill").output().unwrap();
    folder.write("out/k_height.png", "painted by hand");
    folder.run("render preset:sand --size 4 -o out/x.png");
    assert_eq!(folder.read("out/k_height.png.~1~"), b"painted by hand");
}

#[test]
fn two_writers_take_turns() {
    let (folder, expected) = (Folder::new(), Folder::new());
    let mut first = faulty(&folder, &bake("k_<MAP>.png", 1), "pause").spawn().unwrap();
    while !folder.path("paused").exists() {
        assert!(first.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    for folder in [&folder, &expected] {
        folder.run(&bake("k_<MAP>.png", 2));
    }
    assert!(first.wait().unwrap().success() && folder.tree("out") == expected.tree("out"));
}

#[test]
fn a_share_that_cannot_flush_and_locks_that_bar_readers_change_nothing() {
    let jobs = "[[job]]\nmodel = 'out/k_color.png'\nmethod = 'patches'\nsize = 8\nparts = 2\noutput = 'out/b.npy'";
    let written = |fault: &str| {
        let folder = Folder::new();
        folder.write("jobs.toml", jobs);
        let once = bake("k_<MAP>.png", 1);
        for line in
            [&once, &once, "batch jobs.toml --shard 1/1", "assemble jobs.toml --remove-parts"]
        {
            let said = succeed(&mut faulty(&folder, line, fault)).1;
            assert!(!said.contains("locked") && !said.contains(".~1~"), "{fault}: {said}");
        }
        folder.tree("")
    };
    let expected = written("none");
    assert!(written("no-flush") == expected && written("locks") == expected);
    let folder = Folder::new();
    folder.refuses_command(
        &mut faulty(&folder, "render preset:sand --size 4 -o a.png", "bad-flush"),
        &["a.png"],
    );
}

#[test]
fn a_pipe_with_no_writer_is_refused_and_one_with_a_model_is_read() {
    let folder = Folder::new();
    succeed(Command::new("mkfifo").args(["p.grain", "p.png"]).current_dir(folder.path("")));
    folder.refuses("analyze p.png -o m.grain", &["p.png", "pipe"]);
    folder.refuses("render p.grain -o a.png", &["p.grain", "nothing writes"]);
    let path = folder.path("p.grain");
    let writer = std::thread::spawn(|| {
        std::fs::write(path, graincast::Model::preset("sand").unwrap().to_bytes().unwrap())
    });
    folder.run("render p.grain -o a.png --size 4");
    writer.join().unwrap().unwrap();
}
