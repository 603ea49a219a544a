//! Models of each released format, and the hashes of their renders. Neither may ever change.

use std::process::Command;

use graincast::{Channel, Component, Isa, Model, Pattern, Preset, Region, Renderer};
use sha2::{Digest, Sha256};

use crate::support::{Folder, ROOT, options, succeed};

fn path(name: &str) -> String {
    if name.starts_with("preset:") { name.into() } else { format!("{ROOT}/tests/released/{name}") }
}

/// The lines of a list, each cut into its first `N - 1` words and the rest.
fn entries<const N: usize>(list: &str) -> impl Iterator<Item = [&str; N]> {
    let lines = list.lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| line.splitn(N, ' ').collect::<Vec<_>>().try_into().unwrap())
}

fn hex(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

/// Renders every line of both lists of hashes, with the options that `command` adds.
pub fn hold(folder: &Folder, command: impl Fn(&str) -> Command) {
    for [hash, model, options] in entries(include_str!("../released/files.txt")) {
        let (own, options) = (Folder::new(), options.replace("meshes/", &path("meshes/")));
        succeed(command(&format!("render {options}")).arg(path(model)).current_dir(own.path("")));
        let bytes: Vec<u8> = own.names().iter().flat_map(|name| own.read(name)).collect();
        assert_eq!(hex(&bytes), hash, "{model} {options}");
    }
    let list = include_str!("../released/renders.txt");
    for [hash, model, options] in entries(list) {
        succeed(command(&format!("render -o out.npy {options}")).arg(path(model)));
        assert_eq!(hex(&folder.read("out.npy")[128..]), hash, "{model} {options}");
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
    let folders = ["v1", "v2", "v3"].map(|version| std::fs::read_dir(path(version)).unwrap());
    for file in folders.into_iter().flatten().map(|entry| entry.unwrap().path()) {
        let model = Model::load(&file).unwrap();
        assert!(file.parent().unwrap().ends_with(format!("v{}", model.format_version())));
        assert!(model.to_bytes().unwrap() == std::fs::read(&file).unwrap(), "{file:?}");
        methods.push(model.method().name());
    }
    assert!(
        [
            "gabor", "wavelet", "ellipse", "library", "patches", "stones", "solid", "fractal",
            "stack"
        ]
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

#[test]
fn points_and_renders_into_memory_give_the_released_bits() {
    let points: Vec<[f64; 3]> =
        (0..50).map(f64::from).map(|n| [n * 3.3 - 70.0, 9.0 - n * n / 8.0, n]).collect();
    for [hash, name, scale] in entries(include_str!("../released/points.txt")) {
        let model = Model::load(path(name)).unwrap();
        let options = options(|options| options.scale = scale.parse().unwrap());
        let renderer = Renderer::new(&model, &options).unwrap();
        let (floats, region) = (renderer.sample_points(&points, 0).unwrap(), Region::new(9, 7));
        let bytes = [bytemuck::cast_slice(&floats), &renderer.render::<u8>(region).unwrap()[..]];
        assert_eq!(hex(&bytes.concat()), hash, "{name} at scale {scale}");
    }
}

#[test]
fn files_hold_the_released_recipes() {
    for [model, rest] in entries(include_str!("../released/recipes.txt")) {
        let (folder, (options, recipe)) = (Folder::new(), rest.split_once(" => ").unwrap());
        succeed(folder.command(&format!("render {options}")).arg(path(model)));
        let name = options.split(' ').find(|word| word.starts_with("out.")).unwrap();
        assert_eq!(folder.run(&format!("info {name}")).0.trim_end(), recipe);
    }
}

#[test]
fn commands_take_their_released_options() {
    let folder = Folder::new();
    for [command, options] in entries(include_str!("../released/options.txt")) {
        for option in options.split(' ').chain(["--absent"]) {
            // An unknown option is refused before the help is printed.
            let output = folder.command(&format!("{command} {option} --help")).output().unwrap();
            let is_unknown =
                String::from_utf8_lossy(&output.stderr).contains("unexpected argument");
            assert_eq!(is_unknown, option == "--absent", "{command} {option}");
        }
    }
}

#[test]
fn a_job_file_takes_its_released_keys_and_finds_its_stored_models() {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 48");
    folder.write("jobs.toml", include_str!("../released/jobs.toml"));
    folder.run("batch jobs.toml");
    let names: Vec<String> = (folder.tree("jobs.models").into_keys())
        .map(|name| name.to_str().unwrap()[64..].into())
        .collect();
    let expected = [
        "-patches-raw-40x40+0+0-flat-picture-alpha-ignore-patches12x10-flips10.grain",
        "-wavelet-corners2153a402.grain",
        "-patches-mapsb55f064a.grain",
    ];
    assert_eq!(names, expected);
}

#[test]
fn released_parts_of_several_maps_assemble_to_the_files_that_a_render_gives() {
    let folder = Folder::new();
    succeed(
        Command::new("cp").args(["-r", &path("parts-v3"), "parts"]).current_dir(folder.path("")),
    );
    folder.run("assemble parts/t_<MAP>.png --remove-parts");
    succeed(
        folder
            .command("render -o whole/t_<MAP>.png --maps color,height --size 6x5")
            .arg(path("v2/material.grain")),
    );
    assert!(folder.tree("parts") == folder.tree("whole"));
}
