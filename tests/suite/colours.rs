//! Noise keeps to its photo's colours: the colour table, and minifying in linear light.

use std::sync::LazyLock;

use graincast::{AnalyzeOptions, Edit, Method, Model, Photo, Region, analyze};

use crate::support::photos::{blurred, drawn, fitted, hashed};
use crate::support::signal::{mean, variance};
use crate::support::{Folder, options, render};

/// Rust and paint, on a curve through the colour cube, with 1% of white glints.
static RUST: LazyLock<Photo> = LazyLock::new(|| {
    let [rust, shade] = [1, 2].map(|seed| blurred(128, seed, 1.5));
    drawn(128, 128, |x, y| {
        let (rust, shade) = (
            0.5 + 0.5 * rust[(y * 128 + x) as usize].tanh(),
            1.0 + 0.08 * shade[(y * 128 + x) as usize],
        );
        let colour =
            [0.45 + 0.25 * rust, 0.45 - 0.25 * rust * rust, 0.4 - 0.7 * rust + 0.4 * rust * rust];
        let speckled =
            [0, 1, 2].map(|own| colour[own] * shade + 0.02 * hashed(x + 999 * own as i64, y));
        if hashed(-x, y) < 0.01 { [1.0; 3] } else { speckled }
    })
});
static MODEL: LazyLock<Model> = LazyLock::new(|| fitted(&RUST, Method::Gabor));

/// The percentage of pixels that are green, blue or purple, as none in the photo is.
fn foreign_hues(samples: &[f32]) -> f64 {
    let is_foreign = |pixel: &&[f32]| pixel[1] > pixel[0] + 0.04 || pixel[2] > pixel[1] + 0.04;
    300.0 * samples.chunks(3).filter(is_foreign).count() as f64 / samples.len() as f64
}

fn picture(model: &Model) -> Vec<f32> {
    render(model, &options(|_| ()), Region::new(256, 256))
}

#[test]
fn the_table_removes_hues_that_the_photo_lacks_from_pictures_and_solids() {
    let mut without = AnalyzeOptions::default();
    without.colour_table = false;
    let plain = analyze(&RUST, &without).unwrap().model;
    assert!(MODEL.has_colour_table() && !plain.has_colour_table());
    assert_eq!(foreign_hues(&RUST.samples()), 0.0);
    assert!(foreign_hues(&picture(&plain)) > 0.3);
    let solid = render(&MODEL, &options(|o| o.solid = true), Region::block(64, 64, 16));
    for samples in [picture(&MODEL), solid] {
        assert!(foreign_hues(&samples) < 0.05, "{}", foreign_hues(&samples));
        assert!((variance(&samples) / variance(&RUST.samples()) - 1.0).abs() < 0.1);
    }
    let bytes = MODEL.to_bytes().unwrap();
    assert!(bytes.len() < 32 << 10 && Model::from_bytes(&bytes).unwrap() == *MODEL);
}

#[test]
fn edits_carry_the_table_and_the_limits_along() {
    let before = picture(&MODEL);
    let tinted = picture(&MODEL.edit(&Edit::Tint([0.5, 1.0, 2.0]), &[]).unwrap());
    let ratio = |output: usize| {
        let [tinted, before] = [&tinted, &before]
            .map(|all| all[output..].iter().step_by(3).copied().collect::<Vec<_>>());
        [mean(&tinted) / mean(&before), (variance(&tinted) / variance(&before)).sqrt()]
    };
    for (output, gain) in [0.5, 1.0, 2.0].into_iter().enumerate() {
        assert!(
            ratio(output).iter().all(|own| (own / gain - 1.0).abs() < 0.05),
            "{:?}",
            ratio(output)
        );
    }
    for edit in [Edit::Rotate(30.0), Edit::Scale(2.0), Edit::Contrast(0.5)] {
        assert!(foreign_hues(&picture(&MODEL.edit(&edit, &[]).unwrap())) < 0.05, "{edit:?}");
    }
    let mut moved = MODEL.clone();
    moved.mean.iter_mut().for_each(|mean| *mean += 2.0);
    assert!(
        picture(&moved)
            .iter()
            .zip(&before)
            .all(|(moved, before)| (moved - before - 2.0).abs() < 1e-5)
    );
}

#[test]
fn a_morph_leaves_a_model_with_a_table_smoothly() {
    let (sand, before) = (Model::preset("sand").unwrap(), picture(&MODEL));
    for near in [MODEL.morph(&sand, 1e-4), sand.morph(&MODEL, 1.0 - 1e-4)].map(Result::unwrap) {
        let after = picture(&near);
        let steps: Vec<f32> = after.iter().zip(&before).map(|(a, b)| (a - b).abs()).collect();
        assert!(
            mean(&steps) < 1.5 / 255.0 && foreign_hues(&after) < 0.1,
            "{} {}",
            mean(&steps),
            foreign_hues(&after)
        );
    }
    let ends = [&before, &picture(&sand)].map(|end| mean(end));
    assert!(
        (mean(&picture(&MODEL.morph(&sand, 0.5).unwrap())) - (ends[0] + ends[1]) / 2.0).abs()
            < 0.01
    );
}

fn mean_light(model: &Model, scale: f64, linear_filter: bool) -> f64 {
    let samples = render(
        model,
        &options(|o| (o.scale, o.linear_filter) = (scale, linear_filter)),
        Region::new(200, 200),
    );
    let light = |&v: &f32| if v > 0.04045 { ((v + 0.055) / 1.055).powf(2.4) } else { v / 12.92 };
    mean(&samples.iter().map(light).collect::<Vec<_>>())
}

#[test]
fn minified_black_and_white_keeps_its_light_with_every_method() {
    let specks = blurred(128, 3, 1.0);
    let photo = drawn(128, 128, |x, y| [f32::from(specks[(y * 128 + x) as usize] > 0.0)]);
    for method in [Method::Gabor, Method::Wavelet, Method::Ellipse, Method::Patches] {
        let model = fitted(&photo, method);
        let whole = mean_light(&model, 1.0, false);
        assert!(
            (whole - 0.5).abs() < if method == Method::Wavelet { 0.06 } else { 0.025 },
            "{method:?}: {whole}"
        );
        for scale in [0.5, 0.0625, 0.001] {
            let light = mean_light(&model, scale, false);
            assert!((light - whole).abs() < 0.02, "{method:?} at {scale}: {light}, not {whole}");
        }
    }
}

#[test]
fn an_old_model_is_minified_in_linear_light_on_request() {
    let model = Model::preset("granite").unwrap().edit(&Edit::Contrast(3.0), &[]).unwrap();
    let whole = mean_light(&model, 1.0, false);
    assert!(mean_light(&model, 0.02, false) < 0.95 * whole);
    assert!((mean_light(&model, 0.02, true) / whole - 1.0).abs() < 0.015);

    let folder = Folder::new();
    folder.run("render preset:granite -o a.png --size 9 --scale 0.1 --linear-filter");
    folder.write("jobs.toml", "[[job]]\nmodel = 'preset:granite'\noutput = 'b.png'\nsize = 9\nscale = 0.1\nlinear_filter = true");
    folder.run("batch jobs.toml");
    assert!(
        folder.read("a.png") == folder.read("b.png")
            && folder.run("info a.png").0.contains("--linear-filter")
    );
}
