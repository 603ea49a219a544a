//! Photos whose spectra are easily got wrong: ragged masks, smooth heights, deep holes and stripes.

use graincast::{AnalyzeOptions, Encoding, Method, Photo, Region, analyze};

use crate::support::photos::{blurred, drawn, field, fitted, hashed};
use crate::support::signal::{complex, fft2, frequencies, mean, variance};
use crate::support::{options, render};

fn heights(values: &[f32], side: u32) -> Photo {
    Photo::new(side, side, &values.iter().map(|value| 0.5 + 0.1 * value).collect::<Vec<_>>())
        .unwrap()
        .with_encoding(Encoding::Raw)
}

fn rendered(photo: &Photo, method: Method) -> Vec<f32> {
    render(&fitted(photo, method), &options(|_| ()), Region::new(512, 512))
}

/// The deviation of the differences of some order down the columns.
fn differences(values: &[f32], width: usize, order: usize) -> f64 {
    let step =
        |values: Vec<f32>, _| values.iter().zip(&values[width..]).map(|(a, b)| b - a).collect();
    variance(&(0..order).fold(values.to_vec(), step)).sqrt()
}

#[test]
fn a_ragged_mask_leaves_a_smooth_photo_its_grain() {
    let (clouds, cuts) = (field(192, 1, |f| (f + 0.01).powi(-2)), blurred(192, 2, 1.0));
    let masked: Vec<f32> = clouds
        .iter()
        .zip(&cuts)
        .map(|(&value, &cut)| if cut > 0.0 { value } else { f32::NAN })
        .collect();
    for method in [Method::Gabor, Method::Wavelet, Method::Ellipse, Method::Patches] {
        let [masked, whole] = [&masked, &clouds]
            .map(|values| differences(&rendered(&heights(values, 192), method), 512, 1));
        assert!((masked / whole - 1.0).abs() < 0.12, "{method:?}: {}", masked / whole);
    }
}

#[test]
fn smooth_hills_get_no_fine_stripes() {
    let hills: Vec<f32> =
        blurred(192, 3, 6.0).iter().map(|value| (value * 6553.5).round() / 6553.5).collect();
    let photo = heights(&hills, 192);
    for method in [Method::Gabor, Method::Auto] {
        let ratio =
            differences(&rendered(&photo, method), 512, 3) / differences(&photo.samples(), 192, 3);
        assert!(ratio < 1.5, "{method:?}: {ratio}");
    }
}

#[test]
fn blue_noise_gets_no_low_frequencies() {
    let samples = rendered(&heights(&field(256, 4, |f| f64::from(f > 0.25)), 256), Method::Gabor);
    let (middle, hann) = (mean(&samples) as f32, |at: usize| {
        (std::f32::consts::PI * at as f32 / 512.0).sin().powi(2)
    });
    let tapered: Vec<f32> = samples
        .iter()
        .enumerate()
        .map(|(at, value)| (value - middle) * hann(at % 512) * hann(at / 512))
        .collect();
    let powers: Vec<f32> =
        fft2(complex(&tapered), 512).iter().map(|bin| bin.norm_sqr() as f32).collect();
    let low: Vec<f32> = powers
        .iter()
        .zip(frequencies(512, 512))
        .filter(|(_, [x, y])| x.hypot(*y) < 0.1)
        .map(|own| *own.0)
        .collect();
    let depth = 10.0 * (mean(&low) / mean(&powers)).log10();
    assert!(depth < -17.0, "{depth} dB");
}

#[test]
fn analysis_corrects_stripes_by_its_own_render_and_warns_of_what_it_cannot() {
    let tone = |index: i64, which: i64| 0.1 + 0.8 * hashed(index, which);
    let grain = |x: i64, y: i64| 0.05 * hashed(x, y + 500);
    let stripes = drawn(128, 128, |x, y| [0, 1, 2].map(|own| tone(x / 5 % 4, own) + grain(x, y)));
    let analysis = analyze(&stripes, &AnalyzeOptions::default()).unwrap();
    assert!(analysis.render_error_db.unwrap() < 1.5, "{:?}", analysis.render_error_db);
    assert!(!analysis.warnings.concat().contains("a render misses"));

    let tartan = drawn(64, 64, |x, y| {
        [f32::from(tone(x / 3, 0) > 0.5) + f32::from(tone(y / 3, 1) > 0.5)].map(|sum| sum / 2.0)
    });
    let analysis = analyze(&tartan, &AnalyzeOptions::default()).unwrap();
    assert!(
        analysis.render_error_db.unwrap() > 1.5
            && analysis.warnings.concat().contains("a render misses"),
        "{:?}",
        analysis.render_error_db
    );
}
