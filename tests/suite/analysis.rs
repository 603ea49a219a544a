//! Analysis of photos whose true answer is known, because other code made them.

use graincast::{Analysis, AnalyzeOptions, Decorrelation, Fit, Model, Photo, Region, analyze};

use crate::support::signal::*;
use crate::support::{options, render};

fn fit(photo: &Photo, change: impl FnOnce(&mut AnalyzeOptions)) -> Analysis {
    let mut options = AnalyzeOptions::default();
    change(&mut options);
    analyze(photo, &options).unwrap()
}

fn grey(width: usize, samples: &[f32]) -> Photo {
    Photo::new(width as u32, (samples.len() / width) as u32, samples).unwrap()
}

fn red_noise(width: usize, height: usize, seed: u64) -> Vec<f32> {
    filtered_noise(width, height, seed, |[x, y]| 1e-3 / (0.01 + x * x + y * y))
}

fn rendered(model: &Model) -> Vec<f32> {
    render(model, &options(|_| ()), Region::new(768, 768))
}

#[test]
fn both_fits_recover_a_planted_sparse_spectrum() {
    let truth = [(3, 0.5, [0.25, 0.125]), (4, 0.3, [-0.125, 0.3125]), (5, 0.2, [0.0625, 0.0])];
    let photo = grey(384, &filtered_noise(384, 256, 1, |f| 0.01 + paper_spectrum(&truth, f)));
    for method in [Fit::Weighted, Fit::Paper] {
        let analysis = fit(&photo, |o| (o.fit, o.histogram) = (method, false));
        let bands = || analysis.model.channels[0].bands();
        let found: Vec<_> = bands()
            .flat_map(|b| b.gaussians.iter().map(|g| (b.level, g.variance, g.frequency)))
            .collect();
        let bins = frequencies(128, 128);
        let moved: f64 = bins
            .iter()
            .map(|&f| (paper_spectrum(&found, f) - paper_spectrum(&truth, f)).abs())
            .sum();
        let moved = moved / bins.len() as f64 / 2.0;
        assert!(
            moved < if method == Fit::Weighted { 0.1 } else { 0.25 },
            "{method:?} misplaces {moved}"
        );
        for (level, variance, [x, y]) in truth {
            let reach = 1.2 * 0.5f32.powi(level.into());
            let is_near = |[u, v]: [f32; 2]| (u - x).hypot(v - y).min((u + x).hypot(v + y)) < reach;
            let near: f32 = found.iter().filter(|g| is_near(g.2)).map(|g| g.1).sum();
            assert!((near / variance - 1.0).abs() < 0.15, "{method:?}: {near} for {variance}");
        }
        assert!(method == Fit::Paper || found.len() < 100, "{} Gaussians", found.len());
        let blotches: f32 =
            found.iter().filter(|g| g.0 > 5 && g.2[0].hypot(g.2[1]) < 0.01).map(|g| g.1).sum();
        assert!(blotches < 0.003, "{method:?} invents {blotches} at the lowest frequencies");
    }
}

#[test]
fn white_noise_gets_no_sharp_peaks() {
    let model = fit(&grey(256, &filtered_noise(256, 256, 2, |_| 0.01)), |_| ()).model;
    let narrow =
        model.channels[0].bands().filter(|band| band.level > 4).flat_map(|band| &band.gaussians);
    let sharp = narrow.filter(|g| g.frequency[0].hypot(g.frequency[1]) > 0.1).count();
    assert!(sharp <= 2, "{sharp} sharp peaks");
}

#[test]
fn a_lower_kappa_gives_more_gaussians_and_a_closer_fit() {
    let photo = grey(96, &red_noise(96, 96, 3));
    let [few, many] = [0.25, 0.002].map(|kappa| fit(&photo, |o| o.kappa = Some(kappa)));
    assert!(few.model.gaussian_count() * 4 < many.model.gaussian_count());
    assert!(few.fit_error_db > many.fit_error_db);
}

/// Three noises of equal variance and different spectra, mixed by a rotation that PCA cannot see.
fn mixed_photo() -> (Photo, [[f32; 3]; 3]) {
    let mixing = [[2.0, 2.0, 1.0], [-2.0, 1.0, 2.0], [1.0, -2.0, 2.0]]
        .map(|axis| axis.map(|v: f32| v / 3.0));
    let peaks = [[0.05, 0.0], [0.2, 0.2], [-0.3, 0.1]];
    let sources = [0, 1, 2]
        .map(|s| filtered_noise(128, 128, s as u64, |f| paper_spectrum(&[(3, 0.01, peaks[s])], f)));
    let sources = sources.map(|noise| {
        let gain = 0.1 / variance(&noise).sqrt() as f32;
        noise.iter().map(|value| value * gain).collect::<Vec<f32>>()
    });
    let sample = |i: usize| 0.5 + (0..3).map(|s| mixing[s][i % 3] * sources[s][i / 3]).sum::<f32>();
    (Photo::new(128, 128, &(0..128 * 128 * 3).map(sample).collect::<Vec<_>>()).unwrap(), mixing)
}

#[test]
fn joint_diagonalisation_finds_planted_colour_axes() {
    let (photo, mixing) = mixed_photo();
    let analysis = fit(&photo, |_| ());
    let j = analysis.dependence;
    assert!(j.ajd < 0.1 * j.pca && j.ajd < 0.1 * j.rgb, "{j:?}");
    for axis in mixing {
        let along = |colour: &[f32]| colour.iter().zip(axis).map(|(c, a)| c * a).sum::<f32>().abs();
        let best = analysis.model.channels.iter().map(|c| along(&c.colour)).fold(0.0, f32::max);
        assert!((best / 0.1 - 1.0).abs() < 0.08, "{best}");
    }
    let rgb = fit(&photo, |o| o.decorrelate = Some(Decorrelation::Rgb)).model;
    assert!(
        rgb.channels.iter().all(|c| c.colour.iter().filter(|&&weight| weight != 0.0).count() == 1)
    );
}

#[test]
fn j_is_never_higher_after_joint_diagonalisation_and_colours_keep_their_covariance() {
    for seed in 1..3 {
        let [a, b, c] = [0, 1, 2].map(|plane| red_noise(48, 40, 3 * seed + plane));
        let shifted = |i: usize| a[(i + seed as usize) % a.len()];
        let samples: Vec<f32> = (0..a.len())
            .flat_map(|i| [a[i], shifted(i) + 0.3 * b[i], 0.5 * a[i] + 0.2 * c[i]])
            .collect();
        let planes: Vec<Vec<f32>> =
            transpose(&samples, 3).chunks(a.len()).map(<[f32]>::to_vec).collect();
        for space in [Decorrelation::Ajd, Decorrelation::Pca] {
            let analysis =
                fit(&Photo::new(48, 40, &samples).unwrap(), |o| o.decorrelate = Some(space));
            assert!(analysis.dependence.ajd <= analysis.dependence.pca);
            for (i, j) in [(0, 0), (0, 1), (1, 2), (2, 2)] {
                let modelled: f32 =
                    analysis.model.channels.iter().map(|c| c.colour[i] * c.colour[j]).sum();
                assert!((f64::from(modelled) - covariance(&planes[i], &planes[j])).abs() < 1e-6);
            }
        }
    }
}

#[test]
fn the_curve_restores_a_skewed_histogram_and_keeps_the_correlation() {
    let skewed: Vec<f32> = red_noise(256, 256, 4).iter().map(|v| 0.2 * (8.0 * v).exp()).collect();
    let quantiles = |mut values: Vec<f32>| {
        values.sort_by(f32::total_cmp);
        [0.01, 0.1, 0.5, 0.9, 0.99].map(|level| values[(level * values.len() as f64) as usize])
    };
    let error = |render: Vec<f32>| {
        let pairs = quantiles(render).into_iter().zip(quantiles(skewed.clone()));
        pairs.map(|(found, wanted)| (found / wanted - 1.0).abs()).fold(0.0, f32::max)
    };
    let next_pixel = |values: &[f32]| correlation(&values[1..], &values[..values.len() - 1]);
    let matched = rendered(&fit(&grey(256, &skewed), |_| ()).model);
    assert!((next_pixel(&matched) - next_pixel(&skewed)).abs() < 0.02);
    assert!(error(matched) < 0.1);
    assert!(error(rendered(&fit(&grey(256, &skewed), |o| o.histogram = false).model)) > 1.0);
}

#[test]
fn photos_of_any_shape_keep_their_mean_and_contrast() {
    for (width, height) in [(16, 16), (17, 31), (16, 700), (211, 16), (97, 101), (600, 530)] {
        let samples = red_noise(width, height, 5);
        let render = rendered(&fit(&grey(width, &samples), |_| ()).model);
        assert!((variance(&render) / variance(&samples) - 1.0).abs() < 0.06, "{width}x{height}");
        assert!((mean(&render) - mean(&samples)).abs() < 0.01, "{width}x{height}");
    }
}

#[test]
fn sparse_specks_stay_specks() {
    let specks: Vec<f32> =
        filtered_noise(128, 128, 7, |_| 1.0).iter().map(|&v| f32::from(v > 2.33)).collect();
    let render = rendered(&fit(&grey(128, &specks), |_| ()).model);
    assert!((mean(&render) / mean(&specks) - 1.0).abs() < 0.1);
    assert!(correlation(&render[1..], &render[..render.len() - 1]).abs() < 0.05);
}

#[test]
fn a_flat_photo_renders_as_its_colour() {
    let analysis = fit(&Photo::new(20, 16, &[0.1, 0.4, 0.7].repeat(320)).unwrap(), |_| ());
    assert!(analysis.warnings[0].contains("flat"));
    assert_eq!(
        render(&analysis.model, &options(|_| ()), Region::new(9, 2)),
        [0.1, 0.4, 0.7].repeat(18)
    );
}

#[test]
fn bricks_draw_a_warning_and_noise_does_not() {
    let noise = red_noise(128, 128, 6);
    let is_mortar = |x: usize, y: usize| y % 16 < 2 || (x + y / 16 * 16) % 32 < 2;
    let brick = |(i, grain): (usize, &f32)| {
        0.3 * grain + if is_mortar(i % 128, i / 128) { 0.8 } else { 0.4 }
    };
    let bricks: Vec<f32> = noise.iter().enumerate().map(brick).collect();
    assert!(fit(&grey(128, &bricks), |_| ()).warnings[0].contains("far from Gaussian"));
    assert!(fit(&grey(128, &noise), |_| ()).warnings.is_empty());
}

#[test]
fn the_model_does_not_depend_on_the_thread_count() {
    let planes: Vec<f32> = (0..3).flat_map(|seed| red_noise(2100, 24, seed)).collect();
    let photo = Photo::new(2100, 24, &transpose(&planes, 2100 * 24)).unwrap();
    let with_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fit(&photo, |_| ()).model.to_bytes().unwrap())
    };
    assert!(with_threads(1) == with_threads(5));
}

#[test]
fn a_cancelled_analysis_stops_at_its_next_step() {
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

    let photo = grey(96, &red_noise(96, 96, 4));
    for method in [graincast::Method::Gabor, graincast::Method::Ellipse, graincast::Method::Solid] {
        let (mut options, is_cancelled, steps) =
            (AnalyzeOptions::default(), AtomicBool::new(false), AtomicUsize::new(0));
        options.method = method;
        let cancel = |_| {
            steps.fetch_add(1, Relaxed);
            is_cancelled.store(true, Relaxed);
        };
        let result = graincast::analyze_until_cancelled(&photo, &options, cancel, &is_cancelled);
        assert!(matches!(result, Err(graincast::Error::Cancelled)), "{method:?}");
        assert_eq!(steps.into_inner(), 1, "{method:?}");
    }
}
