//! Photos, in the forms that people have them.
//!
//! `GRAINCAST_FORMATS` names a folder of folders of public test files.

use std::path::PathBuf;

use graincast::{Encoding, Model, Photo, PhotoOptions};

use crate::support::signal::{mean, variance};
use crate::support::{Folder, ROOT, python, skip, succeed};

fn helper(folder: &Folder, task: &str, files: &[PathBuf]) -> Option<()> {
    succeed(
        python()?
            .arg(format!("{ROOT}/tests/readers/photos.py"))
            .arg(task)
            .arg(folder.path(""))
            .args(files),
    );
    Some(())
}

#[test]
fn public_test_files_decode_as_other_libraries_have_them() {
    let Some(root) = std::env::var_os("GRAINCAST_FORMATS") else {
        return skip("GRAINCAST_FORMATS does not name the test files");
    };
    let list = |folder: PathBuf| {
        std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path())
    };
    let files = list(root.into())
        .flat_map(list)
        .filter(|path| path.extension().is_some_and(|e| e != "txt"));
    let (folder, mut options, mut read, mut refused) =
        (Folder::new(), PhotoOptions::default(), Vec::new(), Vec::new());
    options.encoding = Some(Encoding::Raw);
    options.alpha = Some(graincast::Alpha::Mask);
    for path in files {
        match Photo::open_with(&path, &options) {
            Ok(photo) => read.push((path, photo)),
            Err(error) => refused.push(error.to_string()),
        }
    }
    assert!(
        read.len() > 100
            && refused
                .iter()
                .all(|cause| cause.contains("too small") || cause.contains("subsampled")),
        "{refused:#?}"
    );
    let Some(()) =
        helper(&folder, "decode", &read.iter().map(|file| file.0.clone()).collect::<Vec<_>>())
    else {
        return;
    };
    for (index, (path, photo)) in read.iter().enumerate() {
        let (expected, found): (Vec<[f32; 4]>, _) =
            (bytemuck::pod_collect_to_vec(&folder.read(&format!("{index}.f32"))), photo.samples());
        assert_eq!(expected.len() as u32, photo.width() * photo.height(), "{path:?}");
        let mut errors = Vec::new();
        for (expected, found) in expected.iter().zip(found.chunks(found.len() / expected.len())) {
            let counts = expected[3] > 0.4985 && expected.iter().all(|value| value.abs() <= 1e9);
            assert_eq!(counts, !found[0].is_nan(), "{path:?}: {expected:?}");
            errors.extend((0..3).filter(|_| counts).map(|i| {
                (expected[i] - found[i % found.len()]).abs() / expected[i].abs().max(1.0)
            }));
        }
        // Decoders of lossy formats round, and spread chroma, each in their own way.
        let name = path.to_string_lossy();
        let is_lossy = ["jpeg", "webp", "565"].iter().any(|word| name.contains(word));
        assert!(
            mean(&errors) <= if is_lossy { 0.004 } else { 1e-6 },
            "{path:?}: {}",
            mean(&errors)
        );
        Photo::open(path).unwrap();
    }
}

#[test]
fn one_picture_reads_the_same_in_every_form() {
    let folder = Folder::new();
    let Some(()) = helper(&folder, "write", &[]) else { return };
    for (kind, plain) in [("rgb", "rgb.png"), ("grey", "grey.png"), ("light", "light.tif")] {
        let plain = Photo::open(folder.path(plain)).unwrap();
        assert_eq!(plain.samples().len(), 56 * 40 * if kind == "rgb" { 3 } else { 1 });
        for name in folder.names().iter().filter(|name| name.starts_with(kind)) {
            let photo = Photo::open(folder.path(name)).unwrap();
            assert_eq!(
                (photo.width(), photo.samples().len()),
                (56, plain.samples().len()),
                "{name}"
            );
            let worst = photo
                .samples()
                .iter()
                .zip(plain.samples())
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f32::max);
            // Pillow's palettes have 8 bits of TIFF's 16.
            let allowed = if name.contains('~') {
                0.02
            } else if name == "rgb-palette.tif" {
                0.004
            } else {
                0.0
            };
            assert!(worst <= allowed, "{name} is off by {worst}");
        }
    }
    let bake = |photo: &str| {
        folder.run(&format!("render {photo} -o out.npy --size 64 --depth 16"));
        folder.read("out.npy")
    };
    assert!(bake("rgb.png") == bake("rgb-16.png") && bake("rgb.png") == bake("rgb-turned6.webp"));
    assert!(bake("grey.png") == bake("grey-as-rgb.png"));
}

#[test]
fn depth_and_colour_space_follow_the_photo_and_raw_is_never_converted() {
    let folder = Folder::new();
    let Some(()) = helper(&folder, "write", &[]) else { return };
    let raw = |name: &str| {
        let mut options = PhotoOptions::default();
        options.encoding = Some(Encoding::Raw);
        Photo::open_with(folder.path(name), &options).unwrap().samples()
    };
    folder.run("render grey-16.tif -o out.png --size 64");
    assert_eq!(image::open(folder.path("out.png")).unwrap().color(), image::ColorType::L16);

    for (options, encoding, middle) in [
        ("", Encoding::Srgb, 0.31),
        ("--colorspace raw", Encoding::Raw, 0.5),
        ("--colorspace linear", Encoding::Linear, 0.5),
    ] {
        folder.run(&format!("analyze grey.png -o m.grain {options}"));
        assert_eq!(Model::load(folder.path("m.grain")).unwrap().encoding, encoding);
        folder.run("render m.grain -o out.exr --size 256");
        assert!(
            (mean(&raw("out.exr")) - middle).abs() < 0.025,
            "{options}: {}",
            mean(&raw("out.exr"))
        );
    }
    folder.run("render light-luminance.exr -o out.tif --size 256 --depth 32f");
    let (photo, baked) = (raw("light.tif"), raw("out.tif"));
    assert!(baked.iter().any(|&value| value < -0.9) && baked.iter().any(|&value| value > 2.9));
    assert!(
        (mean(&baked) - mean(&photo)).abs() < 0.05
            && (variance(&baked) / variance(&photo) - 1.0).abs() < 0.05
    );
    folder
        .refuses("render m.grain -o x.png --size 8 --flatten", &["m.grain", "--flatten", "photos"]);
}

/// A little-endian TIFF of nothing but these tags.
fn tiff(tags: &[(u16, u32)]) -> Vec<u8> {
    let entry = |&(tag, value): &(u16, u32)| {
        [&tag.to_le_bytes()[..], &[4, 0, 1, 0, 0, 0], &value.to_le_bytes()].concat()
    };
    [
        &b"II*\0\x08\0\0\0"[..],
        &[tags.len() as u8, 0],
        &tags.iter().flat_map(entry).collect::<Vec<u8>>(),
        &[0; 4],
    ]
    .concat()
}

#[test]
fn what_cannot_be_read_is_named_and_a_huge_header_costs_nothing() {
    let (folder, side) = (Folder::new(), 100_000u32);
    folder.run("render preset:sand -o small.exr --size 17");
    let mut exr = folder.read("small.exr");
    let window = exr.windows(17).position(|bytes| bytes == b"dataWindow\0box2i\0").unwrap() + 29;
    exr[window..window + 8].copy_from_slice(&[(side - 1).to_le_bytes(); 2].concat());
    let huge = ["100000x100000", "limit"];
    let files: [(Vec<u8>, [&str; 2]); 13] = [
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic".into(), ["HEIC", "PNG or JPEG"]),
        (b"\0\0\0\x18ftypcrx \0\0\0\x01".into(), ["raw", "TIFF"]),
        (b"II*\0\x10\0\0\0CR\x02\0".into(), ["raw", "TIFF"]),
        (b"FUJIFILMCCD-RAW 0201".into(), ["raw", "TIFF"]),
        (tiff(&[(256, 160), (257, 120), (50_706, 0x0401)]), ["raw", "TIFF"]),
        (tiff(&[(254, 1), (256, 160), (257, 120), (271, 0), (330, 900)]), ["raw", "TIFF"]),
        (b"GIF89a".into(), ["GIF", "PNG"]),
        (Vec::new(), ["empty", "again"]),
        (tiff(&[(256, side), (257, side)]), huge),
        (
            [
                &b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR"[..],
                &side.to_be_bytes(),
                &side.to_be_bytes(),
                &[8, 2, 0, 0, 0],
            ]
            .concat(),
            huge,
        ),
        (
            [
                &b"BM"[..],
                &[0; 12],
                &[40, 0, 0, 0],
                &side.to_le_bytes(),
                &side.to_le_bytes(),
                &[0; 30],
            ]
            .concat(),
            huge,
        ),
        (b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 100000 +X 100000\n".into(), huge),
        (exr, huge),
    ];
    for (bytes, [cause, remedy]) in files {
        folder.write("photo.jpg", bytes);
        folder.refuses("analyze photo.jpg -o m.grain", &["photo.jpg", cause, remedy]);
    }
    std::fs::File::create(folder.path("photo.jpg")).unwrap().set_len(6 << 30).unwrap();
    folder.refuses("analyze photo.jpg -o m.grain", &["photo.jpg", "5 GiB"]);
}

#[test]
fn damaged_photos_give_errors_and_never_panic() {
    use rand::prelude::*;
    let (folder, mut random) = (Folder::new(), StdRng::seed_from_u64(8));
    let Some(()) = helper(&folder, "write", &[]) else { return };
    for name in folder.names().iter().filter(|name| !name.contains("turned")) {
        let whole = folder.read(name);
        assert!(
            Photo::from_bytes(&whole[..whole.len() / 3], &PhotoOptions::default()).is_err(),
            "{name}"
        );
        for _ in 0..40 {
            let mut bytes = whole.clone();
            // Headers lie at either end.
            let at = (random.random_range(0..600) + whole.len() - 300) % whole.len();
            bytes[at] ^= 1 << random.random_range(0..8);
            _ = Photo::from_bytes(&bytes, &PhotoOptions::default());
        }
    }
}
