//! Graincast replaces only what it wrote itself.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::Folder;

const PICTURES: [&str; 9] = ["png", "exr", "tif", "tx", "jpg", "tga", "webp", "npy", "dds"];

fn backups(folder: &Folder) -> Vec<String> {
    folder.names().into_iter().filter(|name| name.ends_with('~')).collect()
}

fn set_mode(folder: &Folder, name: &str, mode: u32) {
    fs::set_permissions(folder.path(name), fs::Permissions::from_mode(mode)).unwrap();
}

fn mode(folder: &Folder, name: &str) -> u32 {
    fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777
}

#[test]
fn every_output_keeps_anothers_file_once_and_then_replaces_its_own() {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 32");
    let render = |name: &str, flags: &str| {
        (name.to_owned(), format!("render preset:sand --seed N {flags} {name}"))
    };
    let mut cases = PICTURES.map(|format| render(&format!("a.{format}"), "--size 9 -o")).to_vec();
    cases.extend(["a.vdb", "a.nrrd"].map(|name| render(name, "--size 4x4x4 -o")));
    cases.extend([
        render("n.png", "--size 9 --normal-map"),
        render("p.png", "--size 4x4x4 --preview"),
    ]);
    for (name, line) in [
        ("s.npy.part-1-of-1", "render preset:sand -o s.npy --size 9 --seed N --shard 1/1"),
        ("s.npy", "assemble s.npy"),
        ("r.png", "analyze photo.png -o m.grain --method wavelet --crop N,0,24,24 --report r.png"),
        ("a.grain", "analyze photo.png -o a.grain --method wavelet --credit N"),
        ("e.grain", "edit preset:sand -o e.grain --gain N"),
        ("o.grain", "morph preset:sand preset:rock --at 0.N -o o.grain"),
        ("b.npy", "batch jobs.toml"),
        ("render.sbatch", "farm jobs.toml --engine slurm -o . --cpus N"),
        ("template.json", "farm jobs.toml --engine openjd -o . --cpus N"),
        ("graincast.1", "man -o ."),
    ] {
        cases.push((name.into(), line.into()));
    }
    for (count, (name, line)) in (1..).zip(cases) {
        let run = |number: &str| {
            folder.write(
                "jobs.toml",
                format!(
                    "[[job]]\nmodel = 'preset:sand'\nsize = 9\nseed = {number}\noutput = 'b.npy'"
                ),
            );
            folder.run(&line.replace('N', number)).1
        };
        folder.write(&name, "someone's work");
        let (said, backup) = (run("1"), format!("{name}.~1~"));
        assert!(said.contains(&format!("{name} held")) && said.contains(&backup), "{said}");
        assert_eq!(folder.read(&backup), b"someone's work");
        assert!(!run("2").contains("kept as"), "{name}");
        assert_eq!(backups(&folder).len(), count, "{name}");
    }
}

#[test]
fn backups_are_numbered_past_the_highest_and_can_be_turned_off() {
    let folder = Folder::new();
    let line = "render preset:sand -o a.png --size 8";
    folder.write("a.png.~9~", "old");
    for (content, flag) in [("", ""), ("photo", "--no-backup"), ("photo", "")] {
        folder.write("a.png", content);
        folder.run(&format!("{line} {flag}"));
    }
    assert_eq!(backups(&folder), ["a.png.~10~", "a.png.~9~"]);
}

#[test]
fn a_render_that_another_program_has_saved_again_is_no_longer_ours() {
    let folder = Folder::new();
    let render = |seed: u32| {
        PICTURES.map(|format| {
            folder.run(&format!("render preset:sand -o a.{format} --size 40 --seed {seed}"))
        })
    };
    render(0);
    let code = "
import numpy as np, OpenImageIO as oiio
from PIL import Image, PngImagePlugin
for name in 'a.exr', 'a.tif', 'a.tx':
    picture = oiio.ImageBuf(name)
    picture.read(force=True)
    picture.setpixel(0, 0, (1, 1, 1))
    assert picture.write(name)
for name in 'a.png', 'a.jpg', 'a.tga', 'a.webp', 'a.dds':
    picture = Image.open(name)
    picture.putpixel((0, 0), (255, 255, 255))
    texts = PngImagePlugin.PngInfo()
    texts.add_text('graincast', picture.info.get('graincast', ''))
    picture.save(name, pnginfo=texts)
np.save('a.npy', 255 - np.load('a.npy'))";
    if folder.python(code).is_some() {
        render(1);
        assert_eq!(backups(&folder).len(), PICTURES.len(), "{:?}", backups(&folder));
    }
}

#[test]
fn a_copy_with_no_mark_needs_no_backup_if_nothing_changes() {
    let folder = Folder::new();
    folder.run("render preset:sand -o a.npy --size 8");
    folder.write("b.npy", folder.read("a.npy"));
    folder.run("render preset:sand -o b.npy --size 8");
    assert!(backups(&folder).is_empty());
}

#[test]
fn permissions_are_kept_and_a_read_only_file_is_backed_up_once() {
    let folder = Folder::new();
    for (name, size) in [("a.png", "8"), ("a.zarr", "8x8x8")] {
        let render = |seed: u32| {
            folder.run(&format!("render preset:sand -o {name} --size {size} --seed {seed}")).1
        };
        render(0);
        set_mode(&folder, name, 0o750);
        render(1);
        assert_eq!(mode(&folder, name), 0o750);
        set_mode(&folder, name, 0o550);
        assert!(render(2).contains("read-only") && !render(3).contains("read-only"));
        assert_eq!([name, &format!("{name}.~1~")].map(|name| mode(&folder, name)), [0o750, 0o550]);
        set_mode(&folder, &format!("{name}.~1~"), 0o750);
    }
}

#[test]
fn a_dangling_link_is_written_through() {
    let folder = Folder::new();
    fs::create_dir(folder.path("far")).unwrap();
    for name in ["a.png", "a.zarr"] {
        symlink("next", folder.path(name)).unwrap();
        symlink(format!("far/{name}"), folder.path("next")).unwrap();
        folder.run(&format!("render preset:sand -o {name} --size 8"));
        assert!(folder.path(name).is_symlink() && folder.path("far").join(name).exists());
        fs::remove_file(folder.path("next")).unwrap();
    }
    symlink("loop.png", folder.path("loop.png")).unwrap();
    folder.refuses("render preset:sand -o loop.png --size 8", &["loop.png", "symbolic links"]);
    symlink("n.png", folder.path("c.png")).unwrap();
    folder.refuses("render preset:sand -o c.png --normal-map n.png --size 8", &["another name"]);
}

#[test]
fn a_store_that_holds_anothers_work_is_kept() {
    let folder = Folder::new();
    let render = || folder.run("render preset:sand -o a.zarr --size 8x8x8");
    [render(), render()].iter().for_each(|said| assert!(!said.1.contains("kept")));
    for (number, name) in (1..).zip(["notes.txt", "c/0/0/0/0"]) {
        folder.write(&format!("a.zarr/{name}"), "someone's work");
        render();
        assert_eq!(folder.read(&format!("a.zarr.~{number}~/{name}")), b"someone's work");
    }
}

#[test]
fn the_library_keeps_backups_too() {
    use graincast::{BakeOptions, Model, Region, Renderer};

    let (folder, model) = (Folder::new(), Model::preset("sand").unwrap());
    let renderer = Renderer::new(&model, &crate::support::options(|_| ())).unwrap();
    ["a.png", "b.png", "m.grain"].into_iter().for_each(|name| folder.write(name, "work"));
    model.save(folder.path("m.grain")).unwrap();
    renderer.bake(folder.path("a.png"), Region::new(8, 8)).unwrap();
    let mut options = BakeOptions::default();
    options.no_backup = true;
    renderer.bake_with(folder.path("b.png"), Region::new(8, 8), &options, |_| ()).unwrap();
    assert_eq!(backups(&folder), ["a.png.~1~", "m.grain.~1~"]);
    assert!(matches!(&renderer.take_warnings()[..], [warning] if warning.contains("a.png.~1~")));
}
