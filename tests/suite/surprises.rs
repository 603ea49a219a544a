//! Options that once did nothing, or something else, without a word.

use graincast::{Edit, Knot, Method, Model, Region};

use crate::support::photos::{blurred, fitted, with_material};
use crate::support::signal::{mean, variance};
use crate::support::{Folder, ROOT, options, render};

#[test]
fn what_an_option_cannot_do_gets_a_warning() {
    let folder = Folder::new();
    for (flags, harmless, words) in [
        (
            "-o a#.png --size 4 --frames 1 --speed 0.01 --loop 24",
            "-o a#.png --size 4 --frames 1 --speed 0.01 --loop 99999",
            "--speed 0.01",
        ),
        (
            "-o a.vdb --size 9x9x9 --threshold 2",
            "-o a.vdb --size 9x9x9 --threshold 0.01",
            "grid is empty",
        ),
        (
            "-o a.dds --size 4 --compression small",
            "-o a.dds --size 4 --compression none",
            "does nothing",
        ),
        ("-o a.dds --size 4 --depth 16", "-o a.dds --size 4", "OpenImageIO"),
        ("-o a.dds --size 4 --depth 16f", "-o a.exr --size 4 --depth 16f", "OpenImageIO"),
    ] {
        let said =
            [flags, harmless].map(|flags| folder.run(&format!("render preset:rock -q {flags}")).1);
        assert!(said[0].contains(words) && said[1].is_empty(), "{said:?}");
    }
    folder.run("render preset:rock -o b.vdb --size 9x9x9 --threshold 2 --shard 1/1");
    assert!(folder.run("assemble b.vdb").1.contains("grid is empty"));
}

#[test]
fn the_remedy_for_a_volume_of_several_maps_works() {
    let (folder, line) = (
        Folder::new(),
        format!("render {ROOT}/tests/released/v2/material-noise.grain --size 4x4x4 -o"),
    );
    for name in ["a.dds", "a.exr"] {
        folder.refuses(
            &format!("{line} {name}"),
            &["put <MAP> in the name", "only VDB holds a volume of several maps; write .vdb"],
        );
    }
    folder.run(&format!("{line} <MAP>.dds"));
    folder.run(&format!("{line} a.vdb"));
}

#[test]
fn normalised_values_reach_both_ends_where_a_limit_lies_beyond_the_curve() {
    let mut values = blurred(64, 1, 1.0);
    values.iter_mut().for_each(|value| *value = 0.4 + 0.05 * value.max(-0.5));
    let mut model = fitted(&graincast::Photo::new(64, 64, &values).unwrap(), Method::Wavelet);
    model.channels[0].curve.knots =
        [-1.0, 1.0].map(|end| Knot { input: end, output: 2.0 * end - 1.0 }).into();
    let found = render(&model, &options(|o| o.normalize = true), Region::new(99, 99));
    let [least, most] =
        [f32::min, f32::max].map(|pick| found.iter().copied().reduce(pick).unwrap());
    assert!(least.abs() < 0.02 && (most - 1.0).abs() < 0.02, "{least} {most}");
}

#[test]
fn contrast_leaves_a_materials_data_alone() {
    for name in ["material", "material-noise"] {
        let model = Model::load(format!("{ROOT}/tests/released/v2/{name}.grain")).unwrap();
        let edited = model.edit(&Edit::Contrast(1.5), &[]).unwrap();
        for map in &model.maps {
            let options = options(|o| o.maps = vec![map.name.clone()]);
            let [before, after] =
                [&model, &edited].map(|own| render(own, &options, Region::new(90, 90)));
            let gain = variance(&after) / variance(&before);
            assert!(
                if map.name == "color" { gain > 1.3 } else { (gain - 1.0).abs() < 0.15 },
                "{name} {}: {gain}",
                map.name
            );
        }
    }
}

#[test]
fn a_normal_map_of_the_normal_map_is_that_map_and_a_constant_map_may_have_any_size() {
    let folder = with_material(40);
    image::GrayImage::from_pixel(1, 1, [77].into())
        .save(folder.path("set/Stone_Metalness.png"))
        .unwrap();
    image::GrayImage::from_pixel(64, 16, [200].into())
        .save(folder.path("set/Stone_Opacity.png"))
        .unwrap();
    folder.run("analyze set -o m.grain --method patches");
    folder.run("render m.grain --size 20 -o <MAP>.npy");
    assert!(
        folder.array::<u8>("metalness.npy") == [77; 400]
            && folder.array::<u8>("opacity.npy") == [200; 400]
    );
    folder.run("render m.grain --size 20 --maps normal --normal-map n.npy");
    assert!(folder.read("n.npy") == folder.read("normal.npy"));
    folder.refuses(
        "render m.grain --maps normal --normal-map n.png --normal-strength 2",
        &["--normal-strength", "--maps height"],
    );
}

#[test]
fn a_small_bake_is_the_large_one_filtered() {
    let model = Model::load(format!("{ROOT}/tests/released/v3/noise.grain")).unwrap();
    let green = |scale: f64, side: u32| -> Vec<f32> {
        render(&model, &options(|o| o.scale = scale), Region::new(side, side))
            .into_iter()
            .skip(1)
            .step_by(3)
            .collect()
    };
    let large = green(1.0, 256);
    for (factor, side) in [(2, 128), (4, 64)] {
        let mut reduced = vec![0.0; side * side];
        for (at, value) in large.iter().enumerate() {
            reduced[at / 256 / factor * side + at % 256 / factor] +=
                value / (factor * factor) as f32;
        }
        let small = green(1.0 / factor as f64, side as u32);
        let products: Vec<f32> = small.iter().zip(&reduced).map(|(a, b)| a * b).collect();
        let correlation = (mean(&products) - mean(&small) * mean(&reduced))
            / (variance(&small) * variance(&reduced)).sqrt();
        assert!(correlation > 0.97, "{correlation} at 1/{factor}");
    }
}

#[test]
fn analysis_gives_one_spectral_error_and_a_model_of_version_3() {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 44");
    let (printed, said) = folder.run("analyze photo.png --verbose");
    let text = printed + &said;
    let figures: Vec<f64> =
        text.split(" dB").filter_map(|before| before.rsplit(' ').next()?.parse().ok()).collect();
    assert!(
        figures.len() >= 2 && figures.iter().all(|own| (own - figures[0]).abs() < 0.06),
        "{text}"
    );
    assert_eq!(Model::load(folder.path("photo.grain")).unwrap().format_version(), 3);
}
