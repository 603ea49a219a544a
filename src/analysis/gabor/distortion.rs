//! A curve spills some of a Gaussian noise's power over other frequencies. Its Hermite expansion
//! predicts the spill, so that the noise can be fitted to leave room for it.

use std::array::from_fn;

use super::dictionary::HalfPlane;
use crate::analysis::fourier::fft::{Complex, Fft};

/// What a channel's curve does to the spectrum of its noise.
pub(super) struct Distortion<'a> {
    pub(super) plane: HalfPlane,
    pub(super) fft: &'a Fft,
    /// From `histogram::hermite_terms`. Just 1 for no curve.
    pub(super) terms: Vec<f64>,
    /// What passes through the curve with the noise.
    pub(super) beside: Vec<f32>,
}

impl Distortion<'_> {
    /// The output's spectrum, less the share `terms[0]` of `spectrum` that passes unchanged.
    pub(super) fn spill(&self, spectrum: &[f32]) -> Vec<f32> {
        if self.terms.len() == 1 {
            return self.plane.zeros();
        }
        let input: Vec<f32> = spectrum.iter().zip(&self.beside).map(|(a, b)| a + b).collect();
        let lags = self.fft.inverse(self.plane.make_whole(&input).into_iter().map(Complex::from));
        // Horner's rule, on several lags at once so that their steps overlap.
        let higher_terms = |lags: &[f64], variance: f64| -> Vec<f64> {
            let some = |lags: &[f64]| {
                let rho: [f64; 16] = from_fn(|at| lags.get(at).map_or(0.0, |lag| lag / variance));
                let mut sums = [0.0; 16];
                for term in self.terms[1..].iter().rev().chain(&[0.0; 2]) {
                    (0..16).for_each(|at| sums[at] = term + rho[at] * sums[at]);
                }
                sums
            };
            let mut all: Vec<f64> = Vec::from_iter(lags.chunks(16).map(some)).into_flattened();
            all.truncate(lags.len());
            all
        };
        let (mut spill, white) =
            (higher_terms(&lags, lags[0]), (1.0 - self.terms.iter().sum::<f64>()).max(0.0));
        // What cosines spill on their own is their harmonics, which the target lacks too.
        if self.beside.iter().any(|&power| power > 0.0) {
            let own = self
                .fft
                .inverse(self.plane.make_whole(&self.beside).into_iter().map(Complex::from));
            spill.iter_mut().zip(higher_terms(&own, lags[0])).for_each(|(all, own)| *all -= own);
        }
        let spill = self.fft.of_real(spill);
        self.plane
            .keep_half(&spill.iter().map(|power| power.re.max(0.0) + white).collect::<Vec<_>>())
    }
}
