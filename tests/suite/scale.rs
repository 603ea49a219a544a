//! Magnifying samples the same field, and minifying filters it.

use graincast::{Model, Region};

use crate::support::models::planted;
use crate::support::signal::{correlation, mean, variance};
use crate::support::{options, render};

fn scaled(model: &Model, scale: f64, side: usize) -> Vec<f32> {
    let samples =
        render(model, &options(|o| o.scale = scale), Region::new(side as u32, side as u32));
    samples.into_iter().step_by(model.outputs()).collect()
}

/// Averages blocks of `factor` by `factor` pixels.
fn shrink(image: &[f32], factor: usize) -> Vec<f32> {
    let side = image.len().isqrt();
    let mut small = vec![0.0; image.len() / (factor * factor)];
    for (index, value) in image.iter().enumerate() {
        small[index / side / factor * (side / factor) + index % side / factor] +=
            value / (factor * factor) as f32;
    }
    small
}

#[test]
fn magnifying_samples_the_same_field() {
    let model = Model::preset("concrete").unwrap();
    for (factor, coarse) in [(3, 1.0), (5, 1.37)] {
        let (small, large) =
            (scaled(&model, coarse, 100), scaled(&model, coarse * factor as f64, 100 * factor));
        let centre = |i: usize| {
            large[(i / 100 * factor + factor / 2) * 100 * factor + i % 100 * factor + factor / 2]
        };
        let agreement = correlation(&small, &(0..10_000).map(centre).collect::<Vec<_>>());
        assert!(agreement > if coarse == 1.0 { 0.999_999 } else { 0.99 }, "{agreement}");
    }
}

#[test]
fn kernels_have_no_edges_at_high_magnification() {
    // A step at a kernel's edge, or a kink, would make a few second differences huge.
    let noise = scaled(&planted(&[(2, 1.0, [0.1, 0.1])]), 16.0, 512);
    let bends: Vec<f32> = noise
        .chunks(512)
        .flat_map(|row| row.windows(3).map(|w| w[0] - 2.0 * w[1] + w[2]))
        .collect();
    let largest = bends.iter().fold(0.0f32, |largest, bend| largest.max(bend.abs()));
    assert!(f64::from(largest) < 6.0 * variance(&bends).sqrt() && largest < 0.04, "{largest}");
}

#[test]
fn minifying_agrees_with_averaging_the_full_render() {
    for name in ["concrete", "granite", "paper"] {
        let model = Model::preset(name).unwrap();
        let full = scaled(&model, 1.0, 2048);
        for factor in [2, 4, 16] {
            let (expected, found) =
                (shrink(&full, factor), scaled(&model, 1.0 / factor as f64, 2048 / factor));
            let contrast = (variance(&found) / variance(&expected)).sqrt();
            assert!((0.8..1.1).contains(&contrast), "{name} by {factor}: contrast {contrast}");
            assert!(
                (mean(&found) - mean(&expected)).abs() < 0.02 * variance(&full).sqrt(),
                "{name}"
            );
            assert!(factor > 2 || correlation(&found, &expected) > 0.9, "{name}");
        }
    }
}

#[test]
fn a_stratified_model_keeps_its_contrast_and_stays_free_of_speckle() {
    let model = Model::load(format!("{}/tests/released/v2/stratified.grain", crate::support::ROOT))
        .unwrap();
    let (expected, found) = (shrink(&scaled(&model, 1.0, 2048), 4), scaled(&model, 0.25, 512));
    let contrast = (variance(&found) / variance(&expected)).sqrt();
    let kurtosis = |image: &[f32]| {
        let steps: Vec<f32> = image.windows(2).map(|pair| pair[1] - pair[0]).collect();
        mean(&steps.iter().map(|step| step.powi(4)).collect::<Vec<_>>()) / variance(&steps).powi(2)
    };
    assert!((0.8..1.1).contains(&contrast), "{contrast}");
    assert!(
        kurtosis(&found) < kurtosis(&expected) + 0.3,
        "{} {}",
        kurtosis(&found),
        kurtosis(&expected)
    );
}

#[test]
fn a_weave_finer_than_the_pixels_leaves_no_moire() {
    let weave = planted(&[(7, 1.0, [0.24, 0.0])]);
    assert!(variance(&scaled(&weave, 1.0, 1024)) > 0.5);
    assert!(variance(&scaled(&weave, 0.25, 256)) < 1e-4);
}

#[test]
fn a_tiny_scale_gives_the_mean_colour() {
    // Unfiltered, each of these pixels would hold 10^12 impulses.
    let model = Model::preset("granite").unwrap();
    let far = scaled(&model, 1e-6, 256);
    assert!(far.iter().all(|value| (value - model.mean[0]).abs() < 1e-3));
}
