//! Models of each released format, and the hashes of their renders. Neither may ever change.

use std::process::Command;

use graincast::{Channel, Component, Isa, Model, Pattern, Preset};
use sha2::{Digest, Sha256};

use crate::support::{Folder, ROOT, succeed};

fn path(name: &str) -> String {
    if name.starts_with("preset:") { name.into() } else { format!("{ROOT}/tests/released/{name}") }
}

/// Renders every line of the list, with the options that `command` adds.
pub fn hold(folder: &Folder, command: impl Fn(&str) -> Command) {
    let list = include_str!("../released/renders.txt");
    for line in list.lines().filter(|line| !line.starts_with('#')) {
        let [hash, model, options] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        succeed(command(&format!("render -o out.npy {options}")).arg(path(model)));
        assert_eq!(format!("{:x}", Sha256::digest(&folder.read("out.npy")[128..])), hash, "{line}");
    }
    assert!(
        Preset::all().iter().all(|preset| list.contains(&format!("preset:{} ", preset.name())))
    );
}

#[test]
fn the_reference_and_every_instruction_set_give_the_released_bits() {
    let sets = Isa::ALL
        .iter()
        .filter(|isa| isa.is_available())
        .map(|isa| format!("cpu --isa {}", isa.name()));
    for backend in sets.chain(["reference".into()]) {
        let folder = Folder::new();
        hold(&folder, |line| folder.command(&format!("{line} --backend {backend}")));
    }
}

#[test]
fn released_models_open_whole() {
    let mut methods = Vec::new();
    let folders = ["v1", "v2"].map(|version| std::fs::read_dir(path(version)).unwrap());
    for file in folders.into_iter().flatten().map(|entry| entry.unwrap().path()) {
        let model = Model::load(&file).unwrap();
        assert!(file.parent().unwrap().ends_with(format!("v{}", model.format_version())));
        assert!(model.to_bytes().unwrap() == std::fs::read(&file).unwrap(), "{file:?}");
        methods.push(model.method().name());
    }
    assert!(
        ["gabor", "wavelet", "ellipse", "library", "patches"]
            .iter()
            .all(|method| methods.contains(method))
    );
}

#[test]
fn released_parts_assemble_to_the_file_that_a_render_gives() {
    let folder = Folder::new();
    let parts = [1, 2].map(|part| path(&format!("parts-v1/t.vdb.part-{part}-of-2")));
    succeed(folder.command("assemble -o parts.vdb").args(parts));
    folder.run("render preset:rock -o whole.vdb --size 5x4x3 --origin -1,2,3 --depth 16f --compression small --voxel-size 0.5 --grid-name rock --threshold 0.25");
    assert!(folder.read("parts.vdb") == folder.read("whole.vdb"));
}

#[test]
fn released_parts_of_layers_assemble_to_the_file_that_a_render_gives() {
    let folder = Folder::new();
    let parts = [1, 2].map(|part| path(&format!("parts-v2/t.exr.part-{part}-of-2")));
    succeed(folder.command("assemble -o parts.exr").args(parts));
    succeed(
        folder.command("render -o whole.exr --size 6x5 --mipmaps").arg(path("v2/material.grain")),
    );
    assert!(folder.read("parts.exr") == folder.read("whole.exr"));
}

#[test]
fn a_patterns_parameters_keep_their_released_limits() {
    for line in include_str!("../released/parameters.txt").lines().skip(1) {
        let (name, values) = line.split_once(' ').unwrap();
        let parameters = values.split(' ').map(|value| value.parse().unwrap()).collect();
        let pattern = Component::Pattern(Pattern::new(name, parameters).unwrap());
        let model = Model::new(vec![0.0], vec![Channel::with_components(vec![1.0], vec![pattern])]);
        assert!(model.validate().is_ok(), "{line}");
    }
}
