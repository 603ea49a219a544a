//! Files carry what other programs need to read them rightly, and we read theirs by their tags.

use graincast::{Encoding, Model, Photo};

use crate::support::Folder;

fn with_models() -> Folder {
    let folder = Folder::new();
    let mut model = Model::preset("rock").unwrap();
    for (name, encoding) in [("linear.grain", Encoding::Linear), ("raw.grain", Encoding::Raw)] {
        model.encoding = encoding;
        model.save(folder.path(name)).unwrap();
    }
    let mut grey = crate::support::models::planted(&[(3, 1.0, [0.05, 0.1])]);
    (grey.mean[0], grey.channels[0].colour[0]) = (0.5, 0.15);
    grey.save(folder.path("grey.grain")).unwrap();
    folder
}

#[test]
fn an_exr_is_read_by_its_colour_interop_id() {
    let folder = Folder::new();
    let code = "
import numpy as np, OpenImageIO as oiio
for name in 'lin_ap1_scene lin_ap0_scene lin_rec2020_scene srgb_rec709_scene g22_rec709_scene data lin_odd_scene'.split():
    spec = oiio.ImageSpec(16, 16, 3, 'float')
    spec['colorInteropID'] = name
    file = oiio.ImageOutput.create('a.exr')
    assert file.open(name + '.exr', spec) and file.write_image(np.tile(np.float32([.4, .3, .2]), (16, 16, 1))) and file.close()";
    let Some(_) = folder.python(code) else { return };
    // By the published matrices, with Bradford's adaptation from ACES's white.
    for (name, expected, encoding) in [
        ("lin_ap1_scene", [0.4788, 0.2880, 0.1823], Encoding::Linear),
        ("lin_ap0_scene", [0.5909, 0.2820, 0.1817], Encoding::Linear),
        ("lin_rec2020_scene", [0.4733, 0.2884, 0.1863], Encoding::Linear),
        ("srgb_rec709_scene", [0.1329, 0.0732, 0.0331], Encoding::Linear),
        ("g22_rec709_scene", [0.1332, 0.0707, 0.0290], Encoding::Linear),
        ("data", [0.4, 0.3, 0.2], Encoding::Raw),
    ] {
        let photo = Photo::open(folder.path(&format!("{name}.exr"))).unwrap();
        let found = &photo.samples()[..3];
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 5e-4), "{name}: {found:?}");
        assert_eq!(photo.encoding(), encoding);
    }
    assert!(folder.run("analyze lin_odd_scene.exr -o m.grain").1.contains("is not known"));
}

#[test]
fn our_own_data_files_are_read_back_as_data() {
    let folder = with_models();
    for name in ["a.exr", "a.tif", "a.png"] {
        for (source, is_data) in
            [("raw.grain -o", true), ("preset:rock --normal-map", true), ("preset:rock -o", false)]
        {
            folder.run(&format!("render --size 16 {source} {name}"));
            assert_eq!(
                Photo::open(folder.path(name)).unwrap().encoding() == Encoding::Raw,
                is_data,
                "{source} {name}"
            );
        }
    }
}

#[test]
fn pillow_and_openimageio_read_jpeg_tga_webp_dds_and_tx() {
    let folder = with_models();
    for (model, source) in
        [("grey", "grey.grain"), ("colour", "preset:rock"), ("linear", "linear.grain")]
    {
        for format in ["png", "jpg", "tga", "webp", "tx", "dds --mipmaps", "npy --depth 32f"] {
            folder.run(&format!("render {source} --size 203x1131 --tileable -o {model}.{format}"));
        }
    }
    let code = "
import numpy as np, OpenImageIO as oiio
from PIL import Image
def level(name, number):
    file = oiio.ImageInput.open(name)
    assert file.seek_subimage(0, number), (name, number)
    return file.read_image(0, number, 0, min(3, file.spec().nchannels), 'uint8')
for model in 'grey', 'colour', 'linear':
    pillow = lambda format: np.asarray(Image.open(f'{model}.{format}').convert('RGB'), float)
    expected, slack = pillow('png'), 0
    if model == 'linear':
        light = np.load('linear.npy').clip(0, 1)
        expected, slack = 255 * np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light), 0.51
    else:
        assert (pillow('dds') == expected).all(), model
    assert all(np.abs(pillow(format) - expected).max() <= slack for format in ('tga', 'webp')), model
    Image.open(f'{model}.tga').save(f'{model}.jpeg', quality=95, subsampling=0)
    assert np.abs(pillow('jpg') - expected).mean() < 1.05 * np.abs(pillow('jpeg') - expected).mean(), model
    assert all((level(f'{model}.dds', n) == level(f'{model}.tx', n)).all() for n in range(11)), model
    assert oiio.ImageInput.open(f'{model}.tx').spec()['wrapmodes'] == 'periodic,periodic'
print('read')";
    folder.python(code).inspect(|printed| assert_eq!(printed.trim(), "read"));
    for (flags, words) in [
        ("a.jpg --size 65501x1", ["a.jpg", "65500"]),
        ("a.tga --size 1x65536", ["a.tga", "65535"]),
        ("a.webp --size 16384x1", ["a.webp", "16383"]),
        ("a.webp --size 8 --depth 16", ["--depth", "8 bits"]),
    ] {
        folder.refuses(&format!("render preset:rock -o {flags}"), &words);
    }
}

#[test]
fn what_blender_would_misread_gets_a_warning() {
    let folder = with_models();
    for (flags, warns) in [
        ("linear.grain -o a.png", true),
        ("linear.grain -o a.tif --depth 16", true),
        ("preset:rock -o a.tif --depth 32f", true),
        ("linear.grain -o a.exr", false),
        ("preset:rock -o a.tif --depth 16", false),
        ("raw.grain -o a.png", false),
    ] {
        let said = folder.run(&format!("render --size 8 {flags}")).1;
        assert_eq!(said.contains("Blender") && said.contains("write .exr"), warns, "{flags}");
    }
}

#[test]
fn files_that_are_encoded_in_pieces_do_not_depend_on_the_threads() {
    let folder = with_models();
    let pictures = ["jpg", "webp", "tga", "dds --mipmaps"].map(|format| (format, "301x2203"));
    for (format, size) in
        pictures.into_iter().chain([("nrrd", "141x133x21"), ("vdb", "141x133x21")])
    {
        let [one, five] = [1, 5].map(|threads| {
            folder
                .run(&format!("render grey.grain --size {size} --threads {threads} -o a.{format}"));
            folder.read(&format!("a.{}", format.split(' ').next().unwrap()))
        });
        assert!(one == five, "{format}");
    }
}

#[test]
fn libwebp_reads_thin_flat_and_smooth_pictures_exactly() {
    let folder = with_models();
    folder.run("edit preset:rock -o flat.grain --contrast 0");
    let sizes = ["1", "1x70", "70x1", "2x17", "33x16", "131x49", "300x200 --scale 40"];
    let mut count = 0;
    for model in ["grey.grain", "preset:rock", "flat.grain"] {
        for size in sizes {
            for format in ["png", "webp"] {
                folder.run(&format!("render {model} -o {count}.{format} --depth 8 --size {size}"));
            }
            count += 1;
        }
    }
    let code = format!(
        "
from PIL import Image
for number in range({count}):
    png, webp = (Image.open(f'{{number}}.{{format}}').convert('RGBA') for format in ('png', 'webp'))
    assert png.size == webp.size and png.tobytes() == webp.tobytes(), number
print('read')"
    );
    folder.python(&code).inspect(|printed| assert_eq!(printed.trim(), "read"));
}

#[test]
fn info_prints_the_recipe_of_every_kind_of_file() {
    let (folder, hash) = (Folder::new(), Model::preset("rock").unwrap().hash().unwrap());
    // The origin makes the recipe too long for a TGA's ID.
    let long =
        "--origin -1000000000000000000,-1000000000000000000 --scale 1.0000000001 --period 1000000";
    let formats = ["png", "exr", "tif", "jpg", "tga", "webp", "dds", "npy", "nrrd", "zarr", "vdb"];
    for (format, flags) in formats.map(|format| (format, "")).into_iter().chain([("tga", long)]) {
        let size = if format == "vdb" { "9x8x7" } else { "9x8" };
        folder.run(&format!("render preset:rock -o a.{format} --size {size} --seed 5 {flags}"));
        let recipe = folder.run(&format!("info a.{format}")).0;
        assert!(
            recipe.starts_with(&format!("graincast render sha256:{hash} --size {size} ")),
            "{recipe}"
        );
        assert!(recipe.ends_with(&format!(" -o out.{format}\n")), "{recipe}");
    }
    folder.run("render preset:rock -o a.png --size 8 --shard 1/2");
    assert!(folder.run("info a.png.part-1-of-2 --json").0.contains("out.png --shard 1/2\""));
}
