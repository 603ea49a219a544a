//! Masks, crops, lighting, odd pictures and large ones.

use std::f64::consts::TAU;

use graincast::{AnalyzeOptions, Method, Model, Photo, Region, analyze};
use proptest::prelude::*;

use crate::support::models::{planted, seeded};
use crate::support::signal::{mean, variance};
use crate::support::{Folder, options, render};

fn fit(photo: &Photo, method: Method) -> graincast::Analysis {
    let mut options = AnalyzeOptions::default();
    options.method = method;
    analyze(photo, &options).unwrap()
}

/// The variance of differences across and down, at some distances.
fn roughness(values: &[f32], width: usize, distances: &[usize]) -> Vec<f64> {
    let at = |[x, y]: [usize; 2]| {
        let places = (0..values.len() - y * width).filter(|at| at % width + x < width);
        variance(&places.map(|at| values[at + y * width + x] - values[at]).collect::<Vec<_>>())
    };
    distances.iter().flat_map(|&distance| [[distance, 0], [0, distance]]).map(at).collect()
}

fn ratios(found: &[f64], wanted: &[f64]) -> Vec<f64> {
    found.iter().zip(wanted).map(|(found, wanted)| found / wanted).collect()
}

fn texture(side: u32) -> Vec<f32> {
    let model = planted(&[(1, 0.1, [0.0, 0.0]), (3, 0.5, [0.1, 0.02]), (4, 0.4, [0.0, 0.0])]);
    render(&model, &options(|_| ()), Region::new(side, side))
        .iter()
        .map(|value| 0.5 + 0.06 * value)
        .collect()
}

#[test]
fn transparent_pixels_affect_neither_spectrum_nor_colours() {
    let (folder, values) = (Folder::new(), texture(256));
    let masks: [fn(i64, i64) -> bool; 4] = [
        |x, y| (x - 128).pow(2) + (y - 128).pow(2) < 110 * 110,
        |x, y| (x - 128).pow(2) + (y - 100).pow(2) > 80 * 80,
        |x, y| (x / 32 + y / 32) % 2 == 0,
        |x, y| (x * 7919 + y * y * 104_729 + x * x * y) % 11 > 2,
    ];
    for (number, is_opaque) in masks.into_iter().enumerate() {
        let models = [[65_535, 0, 0], [0, 9, 65_535]].map(|[red, green, blue]| {
            let pixel = |x: u32, y: u32| {
                let value = (values[(y * 256 + x) as usize] * 65_535.0) as u16;
                image::Rgba(if is_opaque(x.into(), y.into()) {
                    [value, value, value, 65_535]
                } else {
                    [red, green, blue, 0]
                })
            };
            image::ImageBuffer::from_fn(256, 256, pixel).save(folder.path("cut.png")).unwrap();
            assert_eq!(folder.run("analyze cut.png -o m.grain").1, "");
            Model::load(folder.path("m.grain")).unwrap()
        });
        assert!(
            models[0] == models[1] && models[0].outputs() == 1 && models[0].cosine_count() == 0
        );
        let baked = render(&models[0], &options(|_| ()), Region::new(768, 768));
        let found =
            ratios(&roughness(&baked, 768, &[1, 4, 16]), &roughness(&values, 256, &[1, 4, 16]));
        println!("mask {number}: {found:.2?}");
        assert!(
            found.iter().all(|ratio| (ratio - 1.0).abs() < 0.2)
                && (mean(&baked) - 0.5).abs() < 0.006
        );
    }
}

#[test]
fn a_ragged_mask_adds_no_coarse_blotches_to_a_fine_grain() {
    use crate::support::photos::{blurred, field, fitted};
    let grain = field(256, 1, |frequency| 0.05 + (-((frequency - 0.2) / 0.04).powi(2)).exp());
    let holes = blurred(256, 2, 3.0);
    let masked = grain
        .iter()
        .zip(holes)
        .map(|(value, hole)| if hole > 0.0 { f32::NAN } else { 0.5 + 0.1 * value });
    let model =
        fitted(&Photo::new(256, 256, &Vec::from_iter(masked)).unwrap(), graincast::Method::Gabor);
    // The variance of the means of 8 x 8 pixels.
    let coarse = |values: &[f32]| {
        let block = |at: usize| {
            (0..64).map(|own| values[(at / 32 * 8 + own / 8) * 256 + at % 32 * 8 + own % 8]).sum()
        };
        crate::support::signal::variance(&Vec::from_iter((0..1024).map(block)))
    };
    let ratio =
        coarse(&render(&model, &options(|_| ()), Region::new(256, 256))) / (0.01 * coarse(&grain));
    assert!(ratio < 2.0, "{ratio}");
}

#[test]
fn nan_and_infinity_are_masked_with_a_warning() {
    let mut values = texture(64);
    (values[5], values[700], values[701]) = (f32::NAN, f32::INFINITY, -3e30);
    let analysis = fit(&Photo::new(64, 64, &values).unwrap(), Method::Gabor);
    assert!(
        analysis.warnings[0].starts_with("3 pixels are NaN")
            && (analysis.model.mean[0] - 0.5).abs() < 0.02
    );
    assert!(
        Photo::new(16, 16, &[f32::NAN; 256]).unwrap_err().to_string().contains("only 0 pixels")
    );
}

#[test]
fn a_crop_is_that_part_alone_and_flatten_removes_the_lighting_that_analyze_warns_of() {
    let (folder, values) = (Folder::new(), texture(200));
    let save = |name: &str, [left, top, width, height]: [u32; 4], light: fn(f32, f32) -> f32| {
        let value = |x: u32, y: u32| {
            values[(y * 200 + x) as usize] * light(x as f32 / 200.0, y as f32 / 200.0)
        };
        let pixel = |x: u32, y: u32| image::Luma([(value(left + x, top + y) * 65_535.0) as u16]);
        image::ImageBuffer::from_fn(width, height, pixel).save(folder.path(name)).unwrap();
    };
    save("whole.png", [0, 0, 200, 200], |_, _| 1.0);
    save("part.png", [30, 11, 64, 90], |_, _| 1.0);
    folder.run("analyze whole.png -o a.grain --crop 30,11,64,90");
    folder.run("analyze part.png -o b.grain");
    assert!(folder.read("a.grain") == folder.read("b.grain"));
    for crop in ["150,0,64,64", "0,0,8,64", "4294967295,0,16,16"] {
        folder.refuses(
            &format!("analyze whole.png -o c.grain --crop {crop}"),
            &["--crop", "whole.png", "200x200"],
        );
    }

    save("lit.png", [0, 0, 200, 200], |x, y| 0.6 + 0.9 * x - 0.6 * (y - 0.5).powi(2));
    assert!(folder.run("analyze lit.png -o a.grain").1.contains("--flatten"));
    assert_eq!(
        folder.run("render lit.png -o flat.npy --size 600 --depth 32f --flatten --quiet").1,
        ""
    );
    let flat: Vec<f32> = folder.array("flat.npy");
    assert!(
        (variance(&flat) / variance(&values) - 1.0).abs() < 0.08
            && (mean(&flat) - 0.5).abs() < 0.01
    );
}

#[test]
fn odd_pictures_keep_their_mean_and_contrast_by_every_method_of_noise() {
    let noise = texture(128);
    let grey = |width: u32, height: u32, value: &dyn Fn(u32, u32) -> f32| {
        let samples: Vec<f32> =
            (0..width * height).map(|at| value(at % width, at / width)).collect();
        Photo::new(width, height, &samples).unwrap()
    };
    let noisy = |x: u32, y: u32| {
        noise[((y % 128 * 128 + x % 128 + 37 * (x / 128 + y / 128)) % 16_384) as usize]
    };
    let pictures = [
        ("flat", grey(40, 40, &|_, _| 0.3)),
        ("two levels", grey(97, 61, &|x, y| f32::from(noisy(x, y) > 0.52))),
        ("gradient", grey(64, 64, &|x, _| x as f32 / 63.0)),
        (
            "sine",
            grey(96, 96, &|x, y| {
                0.5 + 0.4 * (TAU * (0.11 * f64::from(x) + 0.04 * f64::from(y))).sin() as f32
            }),
        ),
        ("checks", grey(32, 32, &|x, y| ((x + y) % 2) as f32)),
        ("tall", grey(16, 4000, &noisy)),
        ("primes", grey(131, 17, &noisy)),
        (
            "constant green",
            Photo::new(
                64,
                64,
                &noise[..4096].iter().flat_map(|&v| [v, 0.25, 1.0 - v]).collect::<Vec<_>>(),
            )
            .unwrap(),
        ),
    ];
    for ((name, photo), method) in pictures.iter().flat_map(|picture| {
        [Method::Gabor, Method::Wavelet, Method::Ellipse].map(|method| (picture, method))
    }) {
        let (model, samples) = (fit(photo, method).model, photo.samples());
        let baked = render(&model, &options(|o| o.seed = 1), Region::new(768, 768));
        for output in 0..model.outputs() {
            let [own, found] = [&samples, &baked].map(|all| {
                all.iter().skip(output).step_by(model.outputs()).copied().collect::<Vec<_>>()
            });
            let deviation = variance(&own).max(0.0).sqrt();
            let errors = [mean(&found) - mean(&own), variance(&found).max(0.0).sqrt() - deviation];
            assert!(
                errors.iter().all(|error| error.abs() <= 0.12 * deviation + 1e-5),
                "{name}, {method:?}: {errors:?} of {deviation}"
            );
        }
    }
}

#[test]
fn a_large_photo_keeps_features_of_every_size() {
    let model = planted(&[(1, 0.3, [0.0, 0.0]), (5, 0.3, [0.03, 0.0]), (10, 0.4, [0.0, 0.0012])]);
    let values = render(&model, &options(|o| o.seed = 3), Region::new(3000, 2400));
    let (photo, distances) = (Photo::new(3000, 2400, &values).unwrap(), [1, 12, 100, 400]);
    for method in [Method::Gabor, Method::Wavelet] {
        let baked = render(&fit(&photo, method).model, &options(|_| ()), Region::new(4096, 4096));
        let [found, wanted] =
            [roughness(&baked, 4096, &distances), roughness(&values, 3000, &distances)];
        // Wavelet noise has no direction.
        let paired = |all: &[f64]| {
            all.chunks(if method == Method::Wavelet { 2 } else { 1 })
                .map(|pair| pair.iter().sum())
                .collect::<Vec<f64>>()
        };
        let found = ratios(&paired(&found), &paired(&wanted));
        println!("{method:?}: {found:.2?}");
        assert!(found.iter().all(|ratio| (ratio - 1.0).abs() < 0.2));
    }
}

proptest! {
    #![proptest_config(seeded(36))]

    #[test]
    fn any_small_photo_gives_a_model_that_renders(
        (width, height, outputs) in (16u32..40, 16u32..40, prop_oneof![Just(1u32), Just(3)]),
        values in proptest::collection::vec(prop_oneof![4 => 0.0f32..1.0, 1 => Just(0.0), 1 => Just(f32::NAN), 1 => any::<f32>()], 1..60),
        (run, method) in (1u32..200, 0usize..3),
    ) {
        let samples: Vec<f32> = (0..width * height * outputs).map(|at| values[(at / run) as usize % values.len()]).collect();
        if let Ok(photo) = Photo::new(width, height, &samples) {
            let model = fit(&photo, [Method::Gabor, Method::Wavelet, Method::Ellipse][method]).model;
            prop_assert!(render(&model, &options(|_| ()), Region::new(8, 8)).iter().all(|value| value.is_finite()));
        }
    }
}

#[test]
fn stripes_draw_no_warning_and_a_thin_photo_gets_no_pattern_finer_than_its_pixels() {
    let stripes: Vec<f32> = (0..128 * 128).map(|at| f32::from(at % 16 < 8)).collect();
    assert_eq!(fit(&Photo::new(128, 128, &stripes).unwrap(), Method::Gabor).warnings, [""; 0]);
    let white: Vec<f32> = crate::support::signal::filtered_noise(16, 256, 1, |_| 0.01);
    let model = fit(&Photo::new(16, 256, &white).unwrap(), Method::Library).model;
    let baked = render(&model, &options(|_| ()), Region::new(256, 256));
    assert!((variance(&baked) / variance(&white) - 1.0).abs() < 0.2);
}
