//! The weights of wavelet noise, from the power in square rings of the spectrum (Lagae, Vangorp,
//! Lenaerts and Dutré 2010).
//!
//! The paper gives each band its ring's power. A fifth of a band's power lies in other rings, so
//! that is only the start here: the weights are then corrected until every ring has its due.

use std::f64::consts::{PI, TAU};

use super::channel::coarse::Coarse;
use super::channel::plane::{ChannelPlane, Fitted};
use super::fourier::fft::{frequencies, frequency};
use super::fourier::spectrum::{Windows, error_db};
use crate::model::{Channel, Component, Curve, Wavelet, normal_points};
use crate::noise::wavelet::{BAND_VARIANCE, BLOCK_BITS, DOWNSAMPLE};

/// The middle of a faint band's octave tells more of it than the edges, which its neighbours fill.
const RINGS_PER_BAND: usize = 3;
const CORRECTIONS: usize = 60;

pub(crate) fn fit(plane: &ChannelPlane, windows: &Windows) -> Fitted {
    let (size, mut power) = (windows.fft.size, windows.unit_periodogram(plane.gaussian()));
    let coarse = Coarse::take_out(plane, &mut power, size);
    let count = size[0].min(size[1]).ilog2() as usize - 1;
    let last = count * RINGS_PER_BAND - 1;
    let ring = |[x, y]: [f64; 2]| {
        let octaves = -x.abs().max(y.abs()).log2() - 1.0 - 1e-9;
        ((octaves * RINGS_PER_BAND as f64) as usize).min(last)
    };
    let rings: Vec<usize> = frequencies(size).map(ring).collect();
    let in_rings = |power: &[f64]| {
        let mut sums = vec![0.0; last + 1];
        rings.iter().zip(power).for_each(|(&ring, bin)| sums[ring] += bin / power.len() as f64);
        sums
    };
    let spectra: Vec<Vec<f64>> = (0..count).map(|band| band_spectrum(1 << band, size)).collect();
    let shares: Vec<Vec<f64>> = spectra.iter().map(|spectrum| in_rings(spectrum)).collect();

    let wanted = in_rings(&power);
    let mut variances: Vec<f64> =
        wanted.chunks(RINGS_PER_BAND).map(|rings| rings.iter().sum()).collect();
    for _ in 0..CORRECTIONS {
        let found = mix(&shares, &variances);
        for (variance, shares) in variances.iter_mut().zip(&shares) {
            // Errors count relative to each ring's power.
            let pull = |ring: usize| shares[ring] / (found[ring] + 1e-9);
            let up: f64 =
                (0..=last).map(|ring| pull(ring) * wanted[ring] / (found[ring] + 1e-9)).sum();
            *variance *= up / (0..=last).map(pull).sum::<f64>();
        }
    }
    let gain = wanted.iter().sum::<f64>() / variances.iter().sum::<f64>().max(1e-12);
    variances.iter_mut().for_each(|variance| *variance = *variance * gain + 1e-12);
    if !plane.curve.knots.is_empty() {
        let grains: Vec<f64> = spectra.iter().map(|spectrum| grain(spectrum, size)).collect();
        match_grain(
            &mut variances,
            &grains,
            &plane.curve,
            grain(&windows.unit_periodogram(&plane.values), size),
        );
    }
    let weights =
        variances.iter().map(|variance| (variance / BAND_VARIANCE).sqrt() as f32).collect();
    let mut channel =
        Channel::with_components(Vec::new(), vec![Component::Wavelet(Wavelet::new(weights))]);
    channel.curve = plane.curve.clone();
    coarse.add_to(&mut channel);
    Fitted { channel, error_db: error_db(&mix(&spectra, &variances), &power, size) }
}

/// The mean squared difference of neighbouring pixels, given their spectrum.
fn grain(power: &[f64], size: [usize; 2]) -> f64 {
    frequencies(size)
        .zip(power)
        .map(|([x, y], power)| (2.0 - (TAU * x).cos() - (TAU * y).cos()) * power)
        .sum::<f64>()
        / power.len() as f64
}

/// The bands are fitted before the curve, where making a flat part of the histogram Gaussian has
/// magnified its faintest noise. This tilts them until the grain after the curve is the photo's.
fn match_grain(variances: &mut [f64], grains: &[f64], curve: &Curve, wanted: f64) {
    let total: f64 = variances.iter().sum();
    let tilted = |tilt: f64| -> Vec<f64> {
        let own: Vec<f64> = variances
            .iter()
            .zip(0..)
            .map(|(variance, band)| variance * (tilt * 0.5f64.powi(band)).exp())
            .collect();
        own.iter().map(|variance| variance * total / own.iter().sum::<f64>()).collect()
    };
    let after_curve = |variances: &[f64]| {
        let before = variances
            .iter()
            .zip(grains)
            .map(|(variance, grain)| variance * grain)
            .sum::<f64>()
            .min(4.0);
        // Two neighbours' mean and their difference are independent.
        let [middle, half] = [1.0 - before / 4.0, before / 4.0].map(f64::sqrt);
        let points = |step: usize| {
            normal_points().step_by(step).map(move |(z, weight)| (z, weight * step as f64))
        };
        let pairs =
            points(16).flat_map(|a| points(64).map(move |b| (a.0 * middle, b.0 * half, a.1 * b.1)));
        pairs
            .map(|(middle, half, weight)| {
                weight * (curve.at(middle + half) - curve.at(middle - half)).powi(2)
            })
            .sum::<f64>()
    };
    let [tilt, _] = (0..10).fold([-2.0, 2.0], |[low, high], _| {
        let middle = (low + high) / 2.0;
        if after_curve(&tilted(middle)) < wanted { [middle, high] } else { [low, middle] }
    });
    let matched = tilted(tilt);
    variances.copy_from_slice(&matched);
}

fn mix(parts: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    (0..parts[0].len())
        .map(|i| parts.iter().zip(weights).map(|(part, w)| part[i] * w).sum())
        .collect()
}

/// The spectrum at the pixels, with a mean of 1, of a band whose cells are `cell` pixels wide.
fn band_spectrum(cell: u32, size: [usize; 2]) -> Vec<f64> {
    let [across, down] = size.map(|bins| profiles(cell, bins));
    // White noise, less its projection along both axes.
    let power =
        |x: &[f64; 3], y: &[f64; 3]| (x[0] * y[0] - 2.0 * x[1] * y[1] + x[2] * y[2]).max(0.0);
    let spectrum: Vec<f64> =
        down.iter().flat_map(|y| across.iter().map(move |x| power(x, y))).collect();
    let mean = spectrum.iter().sum::<f64>() / spectrum.len() as f64;
    spectrum.iter().map(|power| power / mean).collect()
}

/// Along one axis, for each bin: the spectra of splined white noise and of its projection, and
/// between them their cross-spectrum.
fn profiles(cell: u32, bins: usize) -> Vec<[f64; 3]> {
    const SAMPLES: u32 = 128;
    let response = |taps: &[f32], f: f64| -> f64 {
        taps.iter()
            .zip(0..)
            .map(|(&tap, i)| 2.0 * f64::from(tap) * (TAU * f * (f64::from(i) + 0.5)).cos())
            .sum()
    };
    let projection = |f: f64| {
        let up = response(&[0.75, 0.25], f) / 2.0;
        let [own, folded] = [0.0, 0.5].map(|shift| response(&DOWNSAMPLE, f + shift));
        (f, [up * own, up * up * (own * own + folded * folded)])
    };
    let samples: Vec<_> =
        (0..SAMPLES).map(|i| projection(f64::from(i) / f64::from(SAMPLES))).collect();
    // Two cells are unrelated if a block's edge or the photo's lies between them.
    let (width, block) = (f64::from(cell), f64::from(1 << BLOCK_BITS));
    let correlation = |lag: f64| {
        let related = (1.0 - lag / block) * (1.0 - lag * width / bins as f64).max(0.0);
        let weight = related * if lag == 0.0 { 1.0 } else { 2.0 } / f64::from(SAMPLES);
        (
            lag,
            [0, 1].map(|i| {
                weight
                    * samples.iter().map(|(f, power)| power[i] * (TAU * f * lag).cos()).sum::<f64>()
            }),
        )
    };
    let lags: Vec<_> = (0..1 << BLOCK_BITS).map(|lag| correlation(lag.into())).collect();
    let of_bin = |bin: usize| {
        let frequency = frequency(bin, bins);
        let alias = |image: i32| {
            let x = PI * width * (frequency + f64::from(image)) + 1e-9;
            // With an even cell, the pixels lie half a pixel from the spline's middle.
            (x.sin() / x).powi(3) * if cell > 1 && image % 2 != 0 { -1.0 } else { 1.0 }
        };
        let spline = (-6..=6).map(alias).sum::<f64>().powi(2);
        let power = |i: usize| {
            lags.iter()
                .map(|(lag, sums)| sums[i] * (TAU * frequency * width * lag).cos())
                .sum::<f64>()
        };
        [spline, spline * power(0), spline * power(1)]
    };
    (0..bins).map(of_bin).collect()
}
