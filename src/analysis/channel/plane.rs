//! One colour channel of a photo, as every method of noise takes it.

use super::colour::ColourAxis;
use super::histogram::{gaussianise, hermite_terms, smoothed};
use crate::analysis::prepare::exemplar::Exemplar;
use crate::model::{Channel, Curve, Method};
use crate::photo::{Photo, moments};
use crate::settings::AnalyzeOptions;

/// A photo is very smooth if its third differences have less than this share of its variance.
const SMOOTH: f64 = 1e-3;

pub(crate) struct ChannelPlane {
    /// With a mean of 0 and a variance of 1.
    pub(crate) values: Vec<f32>,
    /// What `curve` turns into the values, if there is a curve.
    gaussian: Option<Vec<f32>>,
    pub(crate) curve: Curve,
    /// From `hermite_terms`. Just 1 for no curve.
    pub(crate) terms: Vec<f64>,
    /// The values of the exemplar's overview, and its size.
    pub(crate) overview: Option<(Vec<f32>, [usize; 2])>,
    /// What it adds to the outputs' variance.
    pub(crate) strength: f64,
}

/// A channel with no colour yet.
pub(crate) struct Fitted {
    pub(crate) channel: Channel,
    pub(crate) error_db: f64,
}

/// How closely a channel's curve follows the photo's histogram. Every bend in it adds fine detail.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Matching {
    Exact,
    Smooth,
    None,
}

/// Whether a photo has next to no fine detail, as in a height map of hills.
pub(crate) fn is_smooth(exemplar: &Exemplar) -> bool {
    let (luma, width) = (exemplar.detail.luma(), exemplar.detail.size[0]);
    let third = |step: usize| {
        let places = (0..luma.len() - 3 * step).filter(|at| step > 1 || at % width + 3 < width);
        moments(
            &places
                .map(|at| {
                    luma[at] - luma[at + 3 * step] + 3.0 * (luma[at + 2 * step] - luma[at + step])
                })
                .collect::<Vec<_>>(),
        )
        .1
    };
    third(1).max(third(width)) < SMOOTH * moments(&luma).1
}

impl Matching {
    /// In a very smooth photo, the small bends of an exact curve would show as contour lines.
    pub(crate) fn first(exemplar: &Exemplar, options: &AnalyzeOptions) -> Self {
        match options.histogram {
            false => Self::None,
            true if is_smooth(exemplar) => Self::Smooth,
            true => Self::Exact,
        }
    }

    pub(crate) fn gentler(self) -> impl Iterator<Item = Self> {
        [Self::Smooth, Self::None].into_iter().filter(move |&other| other > self)
    }
}

impl ChannelPlane {
    pub(crate) fn new(
        exemplar: &Exemplar,
        axis: &ColourAxis,
        method: Method,
        matching: Matching,
    ) -> Self {
        let own = |photo: &Photo| photo.mix(&axis.unmix, axis.offset);
        let values = own(&exemplar.detail);
        let square = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        let knots = match method {
            Method::Wavelet => 10,
            Method::Ellipse => 128,
            _ => 65,
        };
        let quantum = square(&axis.unmix).sqrt() / 255.0;
        let exact = || gaussianise(&values, own(&exemplar.population), quantum, knots);
        let (gaussian, curve) = match matching {
            Matching::Exact => Some(exact()).unzip(),
            Matching::Smooth => (None, Some(smoothed(&exact().1))),
            Matching::None => (None, None),
        };
        let (terms, overview) = (
            curve.as_ref().map_or(vec![1.0], hermite_terms),
            exemplar.overview.as_ref().map(|photo| (own(photo), photo.size)),
        );
        Self {
            values,
            gaussian,
            terms,
            overview,
            curve: curve.unwrap_or_default(),
            strength: square(&axis.colour),
        }
    }

    /// The values before the curve.
    pub(crate) fn gaussian(&self) -> &[f32] {
        self.gaussian.as_ref().unwrap_or(&self.values)
    }
}
