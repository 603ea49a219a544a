//! Photos and options that are easily misread: borders, packed alpha, holes in elevation data, unrelated sides and tints.

use graincast::{Alpha, Photo};
use image::{GrayImage, Luma};

use crate::support::Folder;
use crate::support::photos::{hashed, patches, with_material};

/// The size of the part that analysis keeps.
fn kept(photo: &Photo) -> [u32; 2] {
    patches(photo, |_| ()).patches.unwrap().photo_size()
}

#[test]
fn borders_are_left_out_and_joints_and_lighting_are_not() {
    let folder = Folder::new();
    let size = |tone: &dyn Fn(u32, u32) -> Option<u8>| {
        let grain = |x: u32, y: u32| 100 + (40.0 * hashed(x.into(), y.into())) as u8;
        GrayImage::from_fn(120, 100, |x, y| Luma([tone(x, y).unwrap_or(grain(x, y))]))
            .save(folder.path("a.png"))
            .unwrap();
        kept(&Photo::open(folder.path("a.png")).unwrap())
    };
    assert_eq!(size(&|_, y| (y % 25 < 3).then_some(0)), [120, 100]);
    assert_eq!(
        size(&|x, y| Some((2 * x) as u8 + (9.0 * hashed(x.into(), y.into())) as u8)),
        [120, 100]
    );
    assert_eq!(size(&|_, y| (!(20..80).contains(&y)).then_some(16)), [120, 60]);
    assert_eq!(
        size(&|x, y| (x < 7 || y < 3 || x > 117).then_some(250 + (x + y) as u8 % 3)),
        [111, 97]
    );
    assert_eq!(size(&|_, y| (y == 99).then_some(0)), [120, 99]);
    let analyze = "analyze a.png -o m.grain --method wavelet";
    assert!(folder.run(analyze).1.contains("1 at the bottom; to keep it, use --crop 0,0,120,100"));
    assert!(!folder.run(&format!("{analyze} --crop 0,0,120,100")).1.contains("border"));

    let folder = with_material(200);
    let mut colour = image::open(folder.path("set/Stone_Color.png")).unwrap().into_rgb8();
    colour.iter_mut().take(4 * 600).for_each(|value| *value = 255);
    colour.save(folder.path("set/Stone_Color.png")).unwrap();
    let material = Photo::open(folder.path("set")).unwrap();
    assert!(matches!(kept(&material), [200, 192..=196]) && material.height() == 200);
}

#[test]
fn alpha_is_a_mask_only_where_it_is_a_cut_out_unless_the_option_says_otherwise() {
    let folder = with_material(64);
    let [colour, height] = ["Color", "Displacement"]
        .map(|tag| image::open(folder.path(&format!("set/Stone_{tag}.png"))).unwrap().into_rgb8());
    let save = |name: &str, alpha: &dyn Fn(u32, u32) -> u8| {
        let pixel = |x, y| {
            image::Rgba([colour[(x, y)][0], colour[(x, y)][1], colour[(x, y)][2], alpha(x, y)])
        };
        image::RgbaImage::from_fn(64, 64, pixel).save(folder.path(name)).unwrap()
    };
    save("packed.png", &|x, y| height[(x, y)][0]);
    save("feathered.png", &|x, _| (7 * x).saturating_sub(90).min(255) as u8);
    let read = |name: &str, alpha| {
        let mut options = graincast::PhotoOptions::default();
        options.alpha = alpha;
        Photo::open_with(folder.path(name), &options).unwrap()
    };
    let is_masked = |name, alpha| read(name, alpha).samples().iter().any(|value| value.is_nan());
    assert!(read("packed.png", None).samples() == read("set/Stone_Color.png", None).samples());
    assert!(
        is_masked("feathered.png", None)
            && is_masked("packed.png", Some(Alpha::Mask))
            && !is_masked("feathered.png", Some(Alpha::Ignore))
    );
    let kept = read("packed.png", Some(Alpha::Data)).samples();
    assert!(
        kept.chunks(4)
            .zip(height.pixels())
            .all(|(own, pixel)| (255.0 * own[3]).round() as u8 == pixel[0])
    );

    assert!(folder.run("analyze packed.png -o m.grain --method patches").0.contains("packed data"));
    folder.run("render packed.png -o <MAP>.png --size 9 --alpha data");
    assert!(folder.path("alpha.png").exists() && folder.path("color.png").exists());
    folder.refuses("analyze set/Stone_AO.png -o a.grain --alpha data", &["--alpha", "no alpha"]);
    std::fs::rename(folder.path("packed.png"), folder.path("set/Stone_Color.png")).unwrap();
    assert!(folder.run("analyze set -o m.grain --alpha data").0.contains("color_alpha"));
}

#[test]
fn holes_in_elevation_data_are_masked_and_a_sea_floor_is_not() {
    let folder = Folder::new();
    let code = "
import numpy as np, OpenImageIO as oiio
from PIL import Image
land = 400 + np.random.default_rng(1).normal(size=(40, 40)) * 9
def holed(mark, base=land):
    own = base.copy()
    own[10:15, 20:28] = mark
    return own
Image.fromarray(holed(-5).astype('f4')).save('tagged.tif', tiffinfo={42113: '-5'})
Image.fromarray(holed(0).astype('u2')).save('short.tif', tiffinfo={42113: '0'})
Image.fromarray(holed(-9999).astype('f4')).save('plain.tif')
Image.fromarray(holed(-9999, land - 10300).astype('f4')).save('sea.tif')
for name, values in [('signed.tif', holed(-32768).astype('i2')), ('signed2.tif', holed(-9999).astype('i2')), ('plain.exr', holed(-32768).astype('f4'))]:
    assert oiio.ImageBuf(values[..., None]).write(name, values.dtype.name.replace('32', ''))";
    let Some(_) = folder.python(code) else { return };
    for name in [
        "tagged.tif",
        "short.tif",
        "plain.tif",
        "signed.tif",
        "signed2.tif",
        "plain.exr",
        "sea.tif",
    ] {
        let masked = Photo::open(folder.path(name))
            .unwrap()
            .samples()
            .iter()
            .filter(|value| value.is_nan())
            .count();
        assert_eq!(masked, if name == "sea.tif" { 0 } else { 40 }, "{name}");
    }
    assert!(folder.run("render plain.tif -o a.npy --size 99 --colorspace raw").1.contains("-9999"));
    assert!(folder.array::<f32>("a.npy").iter().all(|height| (350.0..450.0).contains(height)));
}

#[test]
fn further_photos_are_said_to_be_sides_and_an_unrelated_one_gets_a_warning() {
    let folder = Folder::new();
    for (name, preset, seed) in [("a", "sand", 1), ("b", "sand", 2), ("c", "moss", 1)] {
        folder.run(&format!("render preset:{preset} -o {name}.png --size 64 --seed {seed}"));
    }
    let (said, warnings) = folder.run("analyze a.png b.png c.png -o m.grain");
    assert!(
        said.contains("b.png is taken as the xz plane")
            && said.contains("c.png is taken as the yz plane")
    );
    assert!(
        warnings.contains("c.png does not look like") && !warnings.contains("b.png"),
        "{warnings}"
    );
}

#[test]
fn a_tint_in_levels_is_a_colour() {
    let folder = Folder::new();
    folder.run("edit preset:sand -o a.grain --tint 176,128,80");
    folder.run("edit preset:sand -o b.grain --tint #b08050");
    assert!(folder.read("a.grain") == folder.read("b.grain"));
}
