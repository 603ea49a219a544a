//! Reading materials: folders, zips, names, packed maps and normal maps.

use std::fs::{copy, remove_file, rename};

use graincast::Photo;
use image::{Rgb, RgbImage};

use crate::support::Folder;
use crate::support::photos::with_material;

fn samples(folder: &Folder, name: &str) -> Vec<f32> {
    Photo::open(folder.path(name)).unwrap().samples()
}

fn is_close(a: &[f32], b: &[f32]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-6)
}

fn picture(folder: &Folder, tag: &str) -> RgbImage {
    image::open(folder.path(&format!("set/Stone_{tag}.png"))).unwrap().into_rgb8()
}

#[test]
fn a_folder_its_zip_and_named_files_give_one_model() {
    let folder = with_material(96);
    copy(folder.path("set/Stone_Color.png"), folder.path("set/Stone.png")).unwrap();
    let said = folder.run("analyze set -o a.grain").0;
    for words in
        [["height", "Stone_Displacement.png"], ["Ignored", "Stone.png"], ["Method", "patches"]]
    {
        assert!(
            said.lines().any(|line| line.starts_with(words[0]) && line.contains(words[1])),
            "{said}"
        );
    }
    folder.run("analyze set/Stone_Color.png --map normal=set/Stone_NormalGL.png --map rough=set/Stone_Roughness.png --map height=set/Stone_Displacement.png --map ao=set/Stone_AO.png -o b.grain");
    assert!(folder.read("a.grain") == folder.read("b.grain"));

    let zip = "import zipfile, pathlib
with zipfile.ZipFile('set.zip', 'w', zipfile.ZIP_DEFLATED) as z:
    for path in pathlib.Path('set').iterdir():
        z.writestr('../up/' + path.name.upper(), path.read_bytes())
        z.writestr('__MACOSX/._' + path.name, 'Finder')";
    let Some(_) = folder.python(zip) else { return };
    let before = folder.names().len();
    folder.run("analyze set.zip -o b.grain");
    assert!(folder.read("a.grain") == folder.read("b.grain") && folder.names().len() == before);
    let mut bytes = folder.read("set.zip");
    assert!(
        Photo::from_bytes(&bytes, &Default::default()).unwrap().samples()
            == samples(&folder, "set")
    );

    folder.write("cut.zip", &bytes[..bytes.len() / 2]);
    folder.refuses("analyze cut.zip -o c.grain", &["cut.zip", "download it again"]);
    for at in (0..bytes.len() - 4)
        .filter(|&at| bytes[at..].starts_with(b"PK\x01\x02"))
        .collect::<Vec<_>>()
    {
        bytes[at + 24..at + 28].copy_from_slice(&0xf000_0000u32.to_le_bytes());
    }
    folder.write("huge.zip", bytes);
    folder.refuses("analyze huge.zip -o c.grain", &["huge.zip", "STONE_", "2 GiB"]);
}

#[test]
fn packed_maps_gloss_and_directx_normals_are_undone() {
    let folder = with_material(96);
    let (expected, [ao, mut rough, mut normal]) =
        (samples(&folder, "set"), ["AO", "Roughness", "NormalGL"].map(|tag| picture(&folder, tag)));
    let packed = RgbImage::from_fn(96, 96, |x, y| Rgb([ao[(x, y)][0], rough[(x, y)][0], 255]));
    // The name still says OpenGL.
    normal.pixels_mut().for_each(|pixel| pixel[1] = !pixel[1]);
    normal.save(folder.path("set/Stone_NormalGL.png")).unwrap();
    image::imageops::invert(&mut rough);
    remove_file(folder.path("set/Stone_Roughness.png")).unwrap();
    rough.save(folder.path("set/Stone_GLOSS_2K.png")).unwrap();
    assert!(is_close(&samples(&folder, "set"), &expected));

    for name in ["GLOSS_2K", "AO", "Displacement"] {
        remove_file(folder.path(&format!("set/Stone_{name}.png"))).unwrap();
    }
    packed.save(folder.path("set/stone_arm_1k.png")).unwrap();
    let without_height: Vec<f32> =
        expected.chunks(9).flat_map(|pixel| [&pixel[..7], &[pixel[8], 1.0]].concat()).collect();
    assert!(is_close(&samples(&folder, "set"), &without_height));
}

#[test]
fn a_smaller_map_is_enlarged_and_what_is_unclear_is_refused_by_name() {
    let folder = with_material(96);
    let (ao, analyze) = (picture(&folder, "AO"), "analyze set -o m.grain");
    let resize = |width, height| {
        image::imageops::thumbnail(&ao, width, height)
            .save(folder.path("set/Stone_AO.png"))
            .unwrap()
    };
    resize(48, 32);
    assert!(folder.run(analyze).0.contains("stretched from 48x32"));
    resize(48, 48);
    assert!(folder.run(analyze).0.contains("enlarged from 48x48"));

    copy(folder.path("set/Stone_Color.png"), folder.path("set/Stone_albedo.png")).unwrap();
    folder.refuses(analyze, &["Stone_Color.png", "Stone_albedo.png", "--map color="]);
    folder.run(&format!("{analyze} --map color=set/Stone_albedo.png --map wet=set/Stone_AO.png"));
    assert!(folder.run("info m.grain").0.contains("color, normal, roughness, height, wet"));
    rename(folder.path("set/Stone_albedo.png"), folder.path("set/Brick_Color.png")).unwrap();
    folder.refuses(analyze, &["several materials", "Brick_Color.png", "Stone_"]);
    folder.refuses(&format!("{analyze} --map ../a=set/Stone_AO.png"), &["--map", "letters"]);
    std::fs::create_dir(folder.path("other")).unwrap();
    ao.save(folder.path("other/IMG_1.png")).unwrap();
    folder.refuses("analyze other -o m.grain", &["IMG_1.png", "--map"]);
}

#[test]
fn every_method_takes_a_material() {
    let folder = with_material(32);
    for method in ["gabor", "wavelet", "ellipse", "library"] {
        folder.run(&format!("analyze set -o m.grain --method {method} --report sheet.png"));
        assert!(folder.run("info m.grain").0.contains("color, normal, roughness, height, ao"));
    }
}

#[test]
fn a_lone_normal_map_is_treated_as_one_by_every_method() {
    let folder = with_material(64);
    rename(folder.path("set/Stone_NormalGL.png"), folder.path("a.png")).unwrap();
    RgbImage::from_pixel(32, 32, Rgb([128, 128, 255])).save(folder.path("flat.png")).unwrap();
    let lengths = || {
        folder
            .array::<f32>("n.npy")
            .chunks(3)
            .map(|n| n.iter().map(|part| (2.0 * part - 1.0).powi(2)).sum::<f32>())
            .collect::<Vec<_>>()
    };
    for method in ["gabor", "wavelet", "ellipse", "library", "patches"] {
        let said =
            folder.run(&format!("render a.png -o n.npy --size 50 --depth 32f --method {method}")).1;
        assert!(
            said.contains("--kind picture")
                && lengths().iter().all(|length| (length - 1.0).abs() < 1e-4),
            "{method}: {said}"
        );
    }
    folder.run("render a.png -o n.npy --size 50 --depth 32f --kind picture");
    assert!(lengths().iter().any(|length| (length - 1.0).abs() > 0.1));
    assert!(
        !folder
            .run("render set/Stone_Color.png -o n.npy --size 8 --method patches")
            .1
            .contains("normal")
    );
    for method in ["gabor", "patches"] {
        folder.run(&format!("render flat.png -o flat.exr --size 16 --method {method}"));
        let found = samples(&folder, "flat.exr");
        assert!(
            found.iter().zip([0.5, 0.5, 1.0].iter().cycle()).all(|(a, b)| (a - b).abs() < 0.003)
        );
    }
}
