//! `tests/second_renderer` is written in Python from the docs alone, and must give our bits.

use graincast::{Method, Model};

use crate::support::{Folder, ROOT, python, succeed};

/// Each case is the arguments of a render.
fn hold(folder: &Folder, cases: &[String]) {
    let Some(mut python) = python() else { return };
    let lines = cases.iter().enumerate().map(|(index, case)| format!("{case} -o {index}.npy\n"));
    folder.write("list", lines.collect::<Vec<_>>().concat());
    python.current_dir(folder.path("")).env("PYTHONPATH", format!("{ROOT}/tests"));
    succeed(python.args(["-m", "second_renderer", "list"]));
    for (index, case) in cases.iter().enumerate() {
        folder.run(&format!("render {case} -o ours.npy --backend cpu"));
        let (ours, theirs) = (folder.read("ours.npy"), folder.read(&format!("{index}.npy")));
        assert!(ours[128..] == theirs[128..], "{case}");
    }
}

#[test]
fn it_gives_the_same_bits_for_noise() {
    let folder = Folder::new();
    Model::preset("rock").unwrap().save(folder.path("rock.grain")).unwrap();
    let entries = ["v1", "v2", "v3"]
        .into_iter()
        .flat_map(|version| std::fs::read_dir(format!("{ROOT}/tests/released/{version}")).unwrap());
    let is_plain_noise = |entry: &std::fs::DirEntry| {
        Model::load(entry.path()).is_ok_and(|model| {
            matches!(
                model.method(),
                Method::Gabor | Method::Wavelet | Method::Ellipse | Method::Library
            ) && model.maps.is_empty()
        })
    };
    for entry in entries.map(Result::unwrap).filter(is_plain_noise) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    let fields = [
        ("--size 18x12 --origin=-5,1099511627776", 0.3, ""),
        ("--size 8x6x4 --origin=-3,-2,-1099511627776", 0.2, ""),
        ("--size 18x12 --origin=-9,-4 --frames 7 --speed 0.6", 0.07, "--loop 5"),
        ("--size 7x5x3 --origin=40,-2,-1 --frames 1000003", 0.1, "--loop 48"),
    ];
    let mut cases = Vec::new();
    for model in folder.names() {
        // A pattern needs room for whole repeats. The others get a tile that their kernels outgrow.
        let is_pattern = model.starts_with("library");
        for ((field, scale, looping), depth) in fields.into_iter().zip(["", "x50", "", "x50"]) {
            let tile = if is_pattern {
                format!("--period 20000x18000{depth}")
            } else {
                "--tileable --budget 24".into()
            };
            let small = format!("--scale {scale} --seed 9");
            let tiled = format!("--scale 2.7 --seed 3 {tile} {looping}");
            for look in ["", small.as_str(), tiled.as_str()] {
                cases.push(format!("{model} --depth 32f {field} {look}"));
            }
        }
    }
    hold(&folder, &cases);
}

#[test]
fn it_gives_the_same_bits_for_patches() {
    let mut cases = Vec::new();
    for (model, look) in [
        ("v2/patches", "--origin=-5,1099511627776"),
        ("v2/patches", "--scale 2.7 --seed 3 --period 150x131"),
        ("v2/patches", "--scale 0.04"),
        ("v2/patches-bricks", "--scale 0.3 --seed 9"),
        ("v2/patches-float", "--origin=-30,-9"),
        ("v2/material", "--maps normal --normal-green down"),
        ("v2/material", "--maps height --scale 0.7"),
        ("v3/patches", "--origin=-300,77"),
        ("v3/material", "--maps color --origin=200,-900"),
        ("v3/material", "--maps height --scale 0.4"),
        ("v3/cut-out", "--maps opacity --scale 1.7"),
        ("v3/cut-out", "--maps opacity --scale 0.6"),
        ("v3/cut-out", "--maps color --origin=-31,5"),
        ("v3/cut-out", "--maps height --scale 0.9"),
        ("v3/cut-out", "--maps coat --normal-green down"),
    ] {
        cases.push(format!("{model}.grain --size 70x50 --depth 32f {look}"));
    }
    hold_released(&cases);
}

#[test]
fn it_gives_the_same_bits_for_solids_with_shapes() {
    let cases = [
        "solid.grain --maps color --size 22x7x5 --origin=-5,1099511627776,-3",
        "solid.grain --maps color --size 12x9x4 --scale 0.37 --seed 9 --period 30x9x11",
        "solid.grain --maps height --size 40x9 --scale 1.7 --seed 3",
        "sample.grain --size 30x9x6 --origin=-70,4,-1099511627776",
        "sample.grain --size 20x9x4 --scale 0.6 --period 70x21x3",
    ];
    hold_released(&cases.map(|case| format!("v3/{case} --depth 32f")));
}

#[test]
fn it_gives_the_same_bits_for_stones() {
    let cases = [
        "stones.grain --maps color --origin=-5,1099511627776 --vary-stones 0.4",
        "stones.grain --maps normal --period 61x50 --origin=40,35 --seed 3",
        "stones-courses.grain --maps height --origin=-9,-4 --vary-stones 1",
        "stones-courses.grain --maps id --scale 0.3 --period 33x41 --size 9x7",
        "stones-bond.grain --period 75x83 --origin=60,70",
    ];
    hold_released(&cases.map(|case| {
        format!(
            "v3/{case} --depth 32f {}",
            if case.contains("--size") { "" } else { "--size 22x18" }
        )
    }));
}

fn hold_released(cases: &[String]) {
    let folder = Folder::new();
    succeed(
        std::process::Command::new("cp")
            .arg("-r")
            .arg(format!("{ROOT}/tests/released/."))
            .arg(folder.path("")),
    );
    hold(&folder, cases);
}
