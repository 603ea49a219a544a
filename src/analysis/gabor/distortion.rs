//! A curve spills some of a Gaussian noise's power over other frequencies. Its Hermite expansion
//! predicts the spill, so that the noise can be fitted to leave room for it.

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
        let higher_terms = |lag: &f64| {
            let rho = lag / lags[0];
            rho * rho * self.terms[1..].iter().rev().fold(0.0, |sum, term| term + rho * sum)
        };
        let white = (1.0 - self.terms.iter().sum::<f64>()).max(0.0);
        // What cosines spill on their own is their harmonics, which the target lacks too.
        let own = match self.beside.iter().any(|&power| power > 0.0) {
            true => {
                self.fft.inverse(self.plane.make_whole(&self.beside).into_iter().map(Complex::from))
            }
            false => vec![0.0; lags.len()],
        };
        let spill = self
            .fft
            .of_real(lags.iter().zip(&own).map(|(all, own)| higher_terms(all) - higher_terms(own)));
        self.plane
            .keep_half(&spill.iter().map(|power| power.re.max(0.0) + white).collect::<Vec<_>>())
    }
}
