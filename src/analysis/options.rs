//! What an analysis can be asked for.

use super::{Photo, Solid};
use crate::error::{Error, Result};
use crate::model::Method;

const MIN_KAPPA: f64 = 1.0 / 4096.0;
const MAX_KAPPA: f64 = 0.5;

/// How a photo is analysed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AnalyzeOptions {
    /// What kind of model to make.
    pub method: Method,
    /// Whether to take a weave out as cosines. Only Gabor noise and ellipses do.
    pub cosines: bool,
    /// Whether to match each channel's histogram with a curve.
    pub histogram: bool,
    /// How the spectrum's errors are weighed.
    pub fit: Fit,
    /// The price of a Gaussian, from 1/4096 to 1/2. Lower gives more Gaussians and a closer fit.
    /// `None` is 1/64 for [`Fit::Weighted`] and 1/256 for [`Fit::Paper`].
    pub kappa: Option<f64>,
    /// The colour space whose channels become independent noises. `None` is AJD for Gabor noise,
    /// and otherwise PCA.
    pub decorrelate: Option<Decorrelation>,
    /// What lies behind the photo, when the model is baked as a volume.
    pub solid: Solid,
    /// Photos of the same material's xz and yz planes, with z downward. They overrule `solid`.
    pub sides: [Option<Photo>; 2],
}

impl Default for AnalyzeOptions {
    fn default() -> Self {
        Self {
            method: Method::Gabor,
            cosines: true,
            histogram: true,
            fit: Fit::Weighted,
            kappa: None,
            decorrelate: None,
            solid: Solid::Auto,
            sides: [None, None],
        }
    }
}

/// How the spectrum's errors are weighed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// Relative to the spectrum's level, so that faint fine detail counts as much as strong peaks.
    Weighted,
    /// Plain least squares, as published. It sees only the strongest peaks.
    Paper,
}

/// A colour space whose channels become independent noises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decorrelation {
    /// The maximally independent space, by approximate joint diagonalisation.
    Ajd,
    /// Principal components.
    Pca,
    /// Red, green and blue themselves. Most photos then get false colours.
    Rgb,
}

impl AnalyzeOptions {
    /// Checks every option's range, and that the method has a use for it. Analysis does this too.
    pub fn validate(&self) -> Result<()> {
        if let Some(kappa) = self.kappa.filter(|kappa| !(MIN_KAPPA..=MAX_KAPPA).contains(kappa)) {
            return Err(Error::option("kappa", kappa, "use a number from 1/4096 to 1/2"));
        }
        let (is_gabor, has_gaussians) =
            (self.method == Method::Gabor, matches!(self.method, Method::Gabor | Method::Ellipse));
        let idle = [
            ("--kappa", self.kappa.is_some() && !is_gabor),
            ("--fit", self.fit != Fit::Weighted && !is_gabor),
            ("--cosines", !self.cosines && !has_gaussians),
            ("--histogram", !self.histogram && self.method == Method::Library),
            ("--solid", self.solid != Solid::Auto && !has_gaussians),
            ("photos of sides", self.sides.iter().any(Option::is_some) && !has_gaussians),
            ("--decorrelate", self.decorrelate.is_some() && self.method == Method::Library),
        ];
        match idle.iter().find(|(_, is_idle)| *is_idle) {
            Some((what, _)) => {
                let remedy = format!("it has no use for {what}; leave that out, or use gabor");
                Err(Error::option("method", self.method.name(), remedy))
            }
            None => Ok(()),
        }
    }

    pub(super) fn colour_space(&self) -> Decorrelation {
        let usual =
            if self.method == Method::Gabor { Decorrelation::Ajd } else { Decorrelation::Pca };
        self.decorrelate.unwrap_or(usual)
    }
}
