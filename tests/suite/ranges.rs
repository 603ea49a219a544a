//! A render stays within its photo's values, and values that do not fit a file are not lost silently.

use graincast::{Depth, Encoding, Method, Region};

use crate::support::photos::{blurred, drawn, fitted, hashed, with_material};
use crate::support::signal::mean;
use crate::support::{Folder, options, render};

const METHODS: [Method; 4] = [Method::Gabor, Method::Wavelet, Method::Ellipse, Method::Patches];

fn range(values: &[f32]) -> [f32; 2] {
    [f32::min, f32::max].map(|pick| values.iter().copied().reduce(pick).unwrap())
}

#[test]
fn dark_linear_colour_and_bright_specks_give_nothing_negative() {
    let fields = [1, 2, 3].map(|seed| blurred(96, seed, 1.0));
    let dark = drawn(96, 96, |x, y| {
        fields.each_ref().map(|own| 0.02 * (1.2 * own[(y * 96 + x) as usize]).exp())
    });
    let specks = drawn(96, 96, |x, y| {
        [0, 1, 2]
            .map(|own| if hashed(x + 999 * own, y) < 0.003 { 40.0 } else { 0.3 * hashed(y, x) })
    });
    for photo in
        [dark, specks].map(|photo| photo.with_encoding(Encoding::Linear).with_depth(Depth::F32))
    {
        for method in METHODS {
            let (model, [least, most]) = (fitted(&photo, method), range(&photo.samples()));
            for scale in [1.0, 0.3] {
                let samples = render(&model, &options(|o| o.scale = scale), Region::new(300, 300));
                let found = range(&samples);
                assert!(
                    found[0] >= 0.999 * least && found[1] <= 1.001 * most,
                    "{method:?} at {scale}: {found:?}"
                );
                assert!(
                    (mean(&samples) / mean(&photo.samples()) - 1.0).abs() < 0.25,
                    "{method:?} at {scale}"
                );
            }
        }
    }
}

#[test]
fn the_maps_of_a_material_stay_within_their_pictures() {
    let folder = with_material(96);
    folder.run("analyze set -o m.grain --method gabor");
    folder.run("render m.grain -o <MAP>.npy --size 200 --depth 32f");
    for (map, tag) in [("ao", "AO"), ("roughness", "Roughness"), ("color", "Color")] {
        let photo =
            image::open(folder.path(&format!("set/Stone_{tag}.png"))).unwrap().into_rgb32f();
        let ([least, most], found) = (range(&photo), range(&folder.array(&format!("{map}.npy"))));
        assert!(found[0] >= least - 1e-6 && found[1] <= most + 1e-6, "{map}: {found:?}");
    }
}

#[test]
fn heights_in_metres_get_a_warning_and_normalize_maps_them_alike_in_every_tile() {
    let (folder, hills) = (Folder::new(), blurred(64, 1, 2.0));
    for (gain, complaint) in [(30.0, "100% of them are clipped"), (1e-6, "within 4 levels")] {
        let photo = drawn(64, 64, |x, y| [gain * (13.0 + hills[(y * 64 + x) as usize])])
            .with_encoding(Encoding::Raw)
            .with_depth(Depth::F32);
        for method in [Method::Gabor, Method::Patches] {
            let model = fitted(&photo, method);
            model.save(folder.path("m.grain")).unwrap();
            let warning = folder.run("render m.grain -o a.png --size 64").1;
            assert!(
                ["a.png", complaint, "--normalize"].iter().all(|word| warning.contains(word)),
                "{warning}"
            );
            assert!(!folder.run("render m.grain -o a.npy --size 64").1.contains("warning"));
            let said = folder
                .run("render m.grain -o b.npy --size 32x8 --origin 32,0 --depth 16 --normalize")
                .1;
            let [least, most] = model.ranges()[0];
            assert!(
                !said.contains("warning") && said.contains(&format!("black stands for {least}")),
                "{said}"
            );
            let (heights, levels) = (folder.array::<f32>("a.npy"), folder.array::<u16>("b.npy"));
            for (at, &level) in levels.iter().enumerate() {
                let wanted = (heights[at / 32 * 64 + 32 + at % 32] - least) / (most - least);
                assert!((f32::from(level) - 65_535.0 * wanted).abs() < 1.0, "{method:?}");
            }
        }
    }
    assert!(!folder.run("render preset:moss -o c.png --size 9").1.contains("warning"));
}

#[test]
fn normalize_stretches_a_materials_height_and_leaves_its_colour() {
    let folder = with_material(64);
    folder.run("analyze set -o m.grain --method wavelet");
    folder.run("render m.grain -o a_<MAP>.npy --size 99 --depth 32f");
    folder.write("jobs.toml", "[[job]]\nmodel = 'm.grain'\noutput = 'b_<MAP>.npy'\nsize = 99\ndepth = '32f'\nnormalize = true");
    folder.run("batch jobs.toml");
    for map in ["color", "normal", "roughness"] {
        assert!(
            folder.array::<u32>(&format!("a_{map}.npy"))
                == folder.array::<u32>(&format!("b_{map}.npy")),
            "{map}"
        );
    }
    let [plain, stretched] =
        ["a", "b"].map(|name| range(&folder.array(&format!("{name}_height.npy"))));
    assert!(
        stretched[1] - stretched[0] > 1.1 * (plain[1] - plain[0])
            && stretched[0] > -1e-5
            && stretched[1] < 1.00001
    );
}
