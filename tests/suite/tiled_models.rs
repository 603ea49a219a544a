//! Format version 3: a photo in tiles, of which a render reads and checks only those that it needs.

use graincast::{Model, Region, Renderer};

use crate::support::photos::{drawn, hashed, patches};
use crate::support::{Folder, options, render};

/// Twelve by eight tiles, and a guide.
fn large() -> Model {
    let photo =
        drawn(6000, 2000, |x, y| [0.1 * hashed(x / 4, y / 4) + 0.8 * hashed(x / 50, y / 40)]);
    patches(&photo, |options| options.patch_size = Some([600, 600]))
}

#[test]
fn a_crop_reads_only_its_tiles_and_a_damaged_or_replaced_file_gives_no_output() {
    let (folder, model, region) = (Folder::new(), large(), Region::new(40, 40));
    model.save(folder.path("m.grain")).unwrap();
    let (good, expected) = (folder.read("m.grain"), render(&model, &options(|_| ()), region));
    assert_eq!(model.format_version(), 3);

    // The photo's tiles come first, and then the guide's.
    let starts: Vec<usize> =
        (0..good.len() - 4).filter(|&at| good[at..].starts_with(b"\x89PNG")).collect();
    let mut needed = Vec::new();
    for &start in &starts[..96] {
        let mut bytes = good.clone();
        bytes[start + 60] ^= 1;
        folder.write("d.grain", bytes);
        let model = Model::open(folder.path("d.grain")).unwrap();
        match Renderer::new(&model, &options(|_| ())).unwrap().render::<f32>(region) {
            Ok(found) => assert!(found == expected),
            Err(error) => {
                assert!(error.to_string().contains("d.grain: damaged model"), "{error}");
                folder.refuses(
                    "render d.grain -o a.png --size 40",
                    &["d.grain", "checksum", "copy it again"],
                );
                assert!(Model::load(folder.path("d.grain")).is_err());
                needed.push(start);
            }
        }
    }
    assert!((1..=16).contains(&needed.len()), "{needed:?}");

    folder.write("short.grain", &good[..good.len() - 1]);
    folder.refuses("render short.grain -o a.png --size 40", &["short.grain", "truncated"]);

    // A file that is renamed over it does no harm, and one that is written into it is noticed.
    let [renamed, overwritten] = ["m.grain", "d.grain"].map(|name| {
        folder.write(name, &good);
        Model::open(folder.path(name)).unwrap()
    });
    Model::preset("sand").unwrap().save(folder.path("m.grain")).unwrap();
    assert!(render(&renamed, &options(|_| ()), region) == expected);
    folder.write("d.grain", folder.read("m.grain"));
    let error = Renderer::new(&overwritten, &options(|_| ()))
        .and_then(|own| own.bake(folder.path("a.png"), region));
    assert!(error.unwrap_err().to_string().contains("changed since it was opened"));
    assert!(!folder.path("a.png").exists());
}

#[test]
fn a_layout_of_a_later_release_is_refused_by_its_name() {
    let mut bytes =
        std::fs::read(format!("{}/tests/released/v3/material.grain", crate::support::ROOT))
            .unwrap();
    let at = bytes.windows(5).position(|name| name == b"quilt").unwrap();
    bytes[at..at + 5].copy_from_slice(b"later");
    let length = u32::from_le_bytes(bytes[16..20].try_into().unwrap()) as usize;
    let checksum = crc32fast::hash(&bytes[20..20 + length]);
    bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
    let message = Model::from_bytes(&bytes).unwrap_err().to_string();
    assert!(message.contains("layout \"later\"") && message.contains("upgrade"), "{message}");
}

/// Each model's file is open only while its outputs are baked.
#[cfg(target_os = "linux")]
#[test]
fn a_batch_holds_one_model_at_a_time() {
    let folder = Folder::new();
    for number in 0..40 {
        let source = format!("{}/tests/released/v3/patches.grain", crate::support::ROOT);
        std::fs::copy(source, folder.path(&format!("m{number}.grain"))).unwrap();
    }
    folder.write("jobs.toml", "[[job]]\nmodel = '*.grain'\nsize = 8\noutput = 'out/<MODEL>.png'");
    let line =
        format!("ulimit -n 20 && exec '{}' batch jobs.toml", env!("CARGO_BIN_EXE_graincast"));
    let mut command = std::process::Command::new("sh");
    assert!(
        crate::support::succeed(command.args(["-c", &line]).current_dir(folder.path("")))
            .0
            .contains("40 done")
    );
}
