//! What an analysis can be asked for.

use crate::error::{Error, Result};
use crate::model::{MAX_PITCH, MIN_PITCH, Method};
use crate::photo::Photo;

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
    /// Whether to match each channel's histogram with a curve, and keep outputs within the photo's range.
    pub histogram: bool,
    /// Whether to add a colour table where noise would have colours that the photo lacks. It needs `histogram`.
    pub colour_table: bool,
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
    /// The distance from one patch to the next, across and down, in the photo's pixels: 8 to 4096.
    /// `None` follows the photo and the size of its shapes.
    pub patch_size: Option<[u32; 2]>,
    /// Whether patches may be mirrored left to right, and top to bottom. That gives more variety,
    /// where the material has no direction and no shadows.
    pub flips: [bool; 2],
    /// Whether a volume will be baked, so that [`Method::Auto`] takes a solid where it would take patches.
    pub is_for_volume: bool,
}

impl Default for AnalyzeOptions {
    fn default() -> Self {
        Self {
            method: Method::Gabor,
            cosines: true,
            histogram: true,
            colour_table: true,
            fit: Fit::Weighted,
            kappa: None,
            decorrelate: None,
            solid: Solid::Auto,
            sides: [None, None],
            patch_size: None,
            flips: [false; 2],
            is_for_volume: false,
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

/// What lies behind a photo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solid {
    /// `Grain` if the photo is directional, and otherwise `Isotropic`.
    Auto,
    /// Every cut looks like the photo, as in granite.
    Isotropic,
    /// Fibres run along the photo's grain, as in wood. Cuts along them look like the photo.
    Grain,
    /// Sheets lie along the photo's grain, as in sediment. Cuts across them look like the photo.
    Layers,
}

impl Solid {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Isotropic => "isotropic",
            Self::Grain => "grain",
            Self::Layers => "layers",
        }
    }
}

impl AnalyzeOptions {
    /// Checks every option's range, and that the method has a use for it. Analysis does this too.
    pub fn validate(&self) -> Result<()> {
        if let Some(kappa) = self.kappa.filter(|kappa| !(MIN_KAPPA..=MAX_KAPPA).contains(kappa)) {
            return Err(Error::option("kappa", kappa, "use a number from 1/4096 to 1/2"));
        }
        if let Some([width, height]) = self
            .patch_size
            .filter(|size| !size.iter().all(|side| (MIN_PITCH..=MAX_PITCH).contains(side)))
        {
            let remedy = format!("use from {MIN_PITCH} to {MAX_PITCH} pixels");
            return Err(Error::option("patch-size", format_args!("{width}x{height}"), remedy));
        }
        if !self.method.is_for_photos() {
            return Err(Error::option("method", self.method.name(), "no photo gives it; use auto"));
        }
        // `auto` takes the options of both, and uses those of the method that it chooses.
        let is_gabor = matches!(self.method, Method::Gabor | Method::Auto);
        let has_gaussians = is_gabor || self.method == Method::Ellipse;
        let has_channels = !matches!(
            self.method,
            Method::Library | Method::Patches | Method::Stones | Method::Solid
        );
        let has_depth = has_gaussians || self.method == Method::Solid;
        let for_patches =
            [("--patch-size", self.patch_size.is_some()), ("--flips", self.flips != [false; 2])];
        if let Some((what, _)) = for_patches.iter().find(|option| {
            option.1 && !matches!(self.method, Method::Patches | Method::Stones | Method::Auto)
        }) {
            let remedy = format!("it has no use for {what}; leave that out, or use patches");
            return Err(Error::option("method", self.method.name(), remedy));
        }
        let idle = [
            ("--kappa", self.kappa.is_some() && !is_gabor),
            ("--fit", self.fit != Fit::Weighted && !is_gabor),
            ("--cosines", !self.cosines && !has_gaussians),
            ("--histogram", !self.histogram && !has_channels),
            ("--colour-table", !self.colour_table && !has_channels),
            ("--solid", self.solid != Solid::Auto && !has_depth),
            ("photos of sides", self.sides.iter().any(Option::is_some) && !has_depth),
            ("--decorrelate", self.decorrelate.is_some() && !has_channels),
        ];
        match idle.iter().find(|(_, is_idle)| *is_idle) {
            Some((what, _)) => {
                let remedy = format!("it has no use for {what}; leave that out, or use gabor");
                Err(Error::option("method", self.method.name(), remedy))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn colour_space(&self) -> Decorrelation {
        let usual = if matches!(self.method, Method::Gabor | Method::Auto) {
            Decorrelation::Ajd
        } else {
            Decorrelation::Pca
        };
        self.decorrelate.unwrap_or(usual)
    }
}
