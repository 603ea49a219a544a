//! Fits a channel's power spectrum with a sparse sum of bandwidth-quantized Gaussians (Galerne, Lagae,
//! Lefebvre and Drettakis 2012).
//!
//! Every Gaussian costs kernels when it is rendered, so few are wanted. Non-negative basis pursuit picks
//! them from a dictionary of all bands. Its penalty also shrinks their variances, and it knows nothing of
//! the histogram's curve, so those that it picks are then refitted to the spectrum after the curve.

mod dictionary;
mod distortion;
mod operator;
mod pursuit;
mod refit;
mod shapes;

use super::channel::plane::Fitted;
use super::fourier::spectrum::{SMOOTHING, Windows, error_db, floors, smooth};
use crate::error::Result;
use crate::model::{Channel, Method};
use crate::settings::{AnalyzeOptions, Fit};
use dictionary::{Atom, Dictionary};
use distortion::Distortion;
pub(super) use pursuit::Precision;
use pursuit::Pursuit;
use refit::Refit;

/// Beyond this many windows, a fit would follow details that cost kernels and do not show.
const MAX_EVIDENCE: usize = 2;
/// For a very smooth photo, a Gaussian's profile is kept down to this share of its peak.
const SMOOTH_TAIL: f64 = 1e-12;
const WEIGHTED_KAPPA: f64 = 1.0 / 64.0;

pub(super) struct Fitter<'a> {
    windows: &'a Windows,
    dictionary: Dictionary,
    fit: Fit,
    /// The homotopy: kappa halves from 1/2, and each stage starts from the last one's solution.
    kappas: Vec<f64>,
    precision: Precision,
}

/// The spectra that a channel's Gabor noise should have.
pub(super) struct Target {
    /// Before the curve. Its mean is the noise's variance.
    pub(super) gaussian: Vec<f64>,
    /// After the curve.
    pub(super) output: Vec<f64>,
    /// What else passes through the curve: the cosines.
    pub(super) beside: Vec<f64>,
    /// From `histogram::hermite_terms`. Just 1 for no curve.
    pub(super) terms: Vec<f64>,
    /// How many windows the spectra are the mean of.
    pub(super) windows: usize,
}

impl<'a> Fitter<'a> {
    pub(super) fn new(
        windows: &'a Windows,
        options: &AnalyzeOptions,
        is_smooth: bool,
        precision: Precision,
    ) -> Self {
        let last = options.kappa.unwrap_or(match options.fit {
            Fit::Weighted => WEIGHTED_KAPPA,
            Fit::Paper => 1.0 / 256.0,
        });
        let halvings = (1..).map(|stage| 0.5f64.powi(stage)).take_while(|&kappa| kappa > last);
        let kappas = halvings.chain([last]).collect();
        let mut dictionary =
            Dictionary::new(windows.fft.size, if is_smooth { SMOOTH_TAIL } else { precision.tail });
        // A kernel of the finest band covers a quarter as many pixels as one of the next, and costs
        // nearly as much. A few Gaussians of the next band have the same spectrum.
        if options.fit == Fit::Weighted && options.method == Method::Gabor {
            dictionary.atoms.retain(|atom| atom.band > 0);
        }
        Self { windows, dictionary, fit: options.fit, kappas, precision }
    }

    /// How often [`fit`](Self::fit) calls its `step`.
    pub(super) fn steps(&self) -> usize {
        self.kappas.len() + 1
    }

    pub(super) fn size(&self) -> [usize; 2] {
        self.windows.fft.size
    }

    pub(super) fn fit(&self, target: &Target, step: &dyn Fn() -> Result<()>) -> Result<Fitted> {
        let (atoms, variances) = self.pursue(&target.gaussian, step)?;
        let mut fit = self.refit(target, atoms, variances);
        // Atoms are chosen before the curve. After a harsh one, none might seem to matter.
        if self.fit == Fit::Weighted {
            // Averaged windows are that much more evidence, and a lower kappa asks for less.
            let kappa = self.kappas[self.kappas.len() - 1];
            fit.select(kappa / WEIGHTED_KAPPA / target.windows.min(MAX_EVIDENCE) as f64);
        }
        let error_db = error_db(&self.settle(&mut fit, target), &target.output, self.size());
        step()?;
        let bands = self.dictionary.bands(&fit.atoms, &fit.variances);
        Ok(Fitted { channel: Channel::new(Vec::new(), bands), error_db })
    }

    /// On the half plane. None is 0, not even in the rows' padding.
    fn floors(&self, power: &[f64]) -> Vec<f32> {
        let half = self.dictionary.plane.keep_half(&floors(power, self.size()));
        half.into_iter().map(|floor| if floor > 0.0 { floor } else { 1.0 }).collect()
    }

    /// A fit of these atoms to the spectrum before the curve.
    fn refit(&self, target: &Target, atoms: Vec<Atom>, variances: Vec<f32>) -> Refit<'_> {
        let plane = self.dictionary.plane;
        let beside = plane.keep_half(&target.beside);
        let distortion = Distortion { plane, fft: &self.windows.fft, terms: vec![1.0], beside };
        let (floors, target) = (self.floors(&target.output), plane.keep_half(&target.gaussian));
        Refit {
            floors,
            dictionary: &self.dictionary,
            distortion,
            target,
            atoms,
            variances,
            ties: Vec::new(),
        }
    }

    /// Moves a fit to the spectrum after the curve, and returns the spectrum that it then has.
    fn settle(&self, fit: &mut Refit, target: &Target) -> Vec<f64> {
        let half = self.dictionary.plane;
        (fit.target, fit.distortion.terms) = (half.keep_half(&target.output), target.terms.clone());
        if self.fit == Fit::Weighted {
            fit.settle();
        }
        let wanted = (target.gaussian.iter().sum::<f64>() / target.gaussian.len() as f64) as f32;
        let total: f32 = fit.variances.iter().sum();
        fit.variances.iter_mut().for_each(|variance| *variance *= wanted / total);
        half.make_whole(&fit.output())
    }

    /// The atoms that the pursuit keeps, and their variances.
    fn pursue(
        &self,
        power: &[f64],
        step: &dyn Fn() -> Result<()>,
    ) -> Result<(Vec<Atom>, Vec<f32>)> {
        let half = self.dictionary.plane;
        let mut weights = half.multiplicity();
        if self.fit == Fit::Weighted {
            let levels = half.keep_half(&smooth(power, half.size, SMOOTHING));
            weights
                .iter_mut()
                .zip(levels)
                .zip(self.floors(power))
                .for_each(|((w, level), floor)| *w /= (level + floor).powi(2));
        }
        let target = half.keep_half(power);
        let mut pursuit = Pursuit::new(&self.dictionary, &target, &weights);
        for (stage, &kappa) in self.kappas.iter().enumerate() {
            pursuit.solve(kappa, stage + 1 == self.kappas.len(), self.precision);
            step()?;
        }
        let chosen = |atom: usize| (self.dictionary.atoms[atom], pursuit.variances[atom]);
        Ok(pursuit.in_use().into_iter().map(chosen).unzip())
    }
}
