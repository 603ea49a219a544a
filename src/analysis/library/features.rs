//! How far a pattern is from a photo, whatever its colours, its place and its random numbers.
//!
//! The paper's distance is between Fourier magnitudes. Alone, that cannot tell clouds from any other
//! noise of their spectrum, so the histograms of values and of slopes count too.

use std::f64::consts::PI;

use crate::analysis::fourier::fft::{Fft, frequencies};
use crate::analysis::fourier::spectrum::{smooth, tapered_power};
use crate::photo::standardised;

const QUANTILES: usize = 32;
const SAMPLES: usize = 2048;
/// Half octaves, and directions.
const SECTORS: [usize; 2] = [12, 12];

pub(super) struct Judge {
    pub(super) fft: Fft,
    /// Each bin's weight and sector.
    bins: Vec<(f64, usize)>,
    photo: Features,
}

#[derive(Default)]
struct Features {
    /// Magnitudes whose squares sum to 1: of each bin, and of each sector.
    fine: Vec<f64>,
    coarse: Vec<f64>,
    values: Vec<f64>,
    /// Over their RMS.
    slopes: Vec<f64>,
}

impl Judge {
    pub(super) fn new(values: &[f32], size: [usize; 2]) -> Self {
        let bin = |[x, y]: [f64; 2]| {
            let radius = x.hypot(y);
            let ring = ((-2.0 * (radius / 0.7).log2()) as usize).min(SECTORS[0] - 1);
            let direction = (y.atan2(x) / PI * SECTORS[1] as f64 + 24.5) as usize % SECTORS[1];
            // The eye weighs fine detail above its power. The finest differs with the pixel filter.
            (radius / (1.0 + (radius / 0.35).powi(4)), ring * SECTORS[1] + direction)
        };
        let (fft, bins) = (Fft::new(size), frequencies(size).map(bin).collect());
        let mut judge = Self { fft, bins, photo: Features::default() };
        judge.photo = judge.features(values);
        judge
    }

    /// The distance, and whether the photo is the pattern (1) or its negative (-1).
    pub(super) fn distance(&self, values: &[f32]) -> (f64, f64) {
        fn squares<'a>(a: &[f64], b: impl IntoIterator<Item = &'a f64>, sign: f64) -> f64 {
            a.iter().zip(b).map(|(a, b)| (a - sign * b).powi(2)).sum()
        }
        let (own, photo) = (self.features(values), &self.photo);
        let (upright, negative) = (
            squares(&own.values, &photo.values, 1.0),
            squares(&own.values, photo.values.iter().rev(), -1.0),
        );
        let parts = [
            squares(&own.fine, &photo.fine, 1.0) / 2.0,
            squares(&own.coarse, &photo.coarse, 1.0) / 2.0,
            upright.min(negative) / QUANTILES as f64,
            squares(&own.slopes, &photo.slopes, 1.0) / QUANTILES as f64,
        ];
        (parts.iter().sum(), if negative < upright { -1.0 } else { 1.0 })
    }

    fn features(&self, values: &[f32]) -> Features {
        let (values, [width, height]) = (standardised(values), self.fft.size);
        let mut power = tapered_power(&values, &self.fft);
        let mut sectors = vec![0.0; SECTORS[0] * SECTORS[1]];
        for (power, &(weight, sector)) in power.iter_mut().zip(&self.bins) {
            *power *= weight;
            sectors[sector] += *power;
        }
        // The R2 sequence, which no pattern's period falls in step with.
        let places = (0..SAMPLES as u32).map(|n| {
            let [x, y] =
                [3_242_174_889u32, 2_447_445_414].map(|step| u64::from(n.wrapping_mul(step)));
            ((y * (height as u64 - 1)) >> 32) as usize * width
                + ((x * (width as u64 - 1)) >> 32) as usize
        });
        let slope = |at: usize| {
            let [down, up] =
                [values[at + width + 1] - values[at], values[at + 1] - values[at + width]];
            (down * down + up * up).sqrt()
        };
        let slopes = quantiles(places.clone().map(slope).collect());
        let rms = (slopes.iter().map(|slope| slope * slope).sum::<f64>() / QUANTILES as f64)
            .sqrt()
            .max(1e-9);
        Features {
            fine: magnitudes(smooth(&power, self.fft.size, 1.0)),
            coarse: magnitudes(smooth(&sectors, [SECTORS[1], SECTORS[0]], 0.5)),
            values: quantiles(places.map(|at| values[at]).collect()),
            slopes: slopes.iter().map(|slope| slope / rms).collect(),
        }
    }
}

fn magnitudes(powers: Vec<f64>) -> Vec<f64> {
    let total = powers.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    powers.into_iter().map(|power| (power / total).sqrt()).collect()
}

fn quantiles(mut samples: Vec<f32>) -> Vec<f64> {
    samples.sort_unstable_by(f32::total_cmp);
    samples
        .chunks(SAMPLES / QUANTILES)
        .map(|run| f64::from(run.iter().sum::<f32>()) / run.len() as f64)
        .collect()
}
