//! What an analysis returns.

use super::channel::colour::Dependence;
use super::choice::gaussianity::gaussianity;
use super::prepare::exemplar::Exemplar;
use super::prepare::lighting;
use crate::model::{Model, Pattern};
use crate::photo::moments;
use crate::settings::Solid;

/// A model, and how well it fits its photo.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// The result.
    pub model: Model,
    /// The RMS difference of the smoothed spectra in dB, with channels weighted by variance.
    pub fit_error_db: f64,
    /// The RMS difference in dB between a render and the photo, in the power of luma over four
    /// octaves and eight orientations. It is measured for Gabor noise of a single picture.
    pub render_error_db: Option<f64>,
    /// How far each colour space's channels are from independent.
    pub dependence: Dependence,
    /// Near 1 for Gaussian noise, and below 0.625 for a photo of edges and shapes.
    pub gaussianity: f64,
    /// How much of the photo's look lies in shapes that noise would lose. It is about 0 for sand,
    /// and above 0.065 [`Method::Auto`](crate::Method::Auto) chooses patches.
    pub shapes: f64,
    /// For [`Method::Solid`](crate::Method::Solid), how much the shapes on a render's cuts differ from the
    /// photo's, on the same scale.
    pub cut_error: Option<f64>,
    /// What [`Method::Auto`](crate::Method::Auto) chose, and why, in words for a person. Other methods have none.
    pub choice: Option<String>,
    /// The solid that [`Solid::Auto`] chose, or that was asked for. It is `None` if photos of sides
    /// gave it, or the model has neither Gaussians nor a grown block.
    pub solid: Option<Solid>,
    /// The library's best of each pattern, the nearest first. Other methods have none.
    pub candidates: Vec<Candidate>,
    /// What a person should know before using the model.
    pub warnings: Vec<String>,
    /// Whether the photo has shapes that the noise or the pattern lacks.
    pub(crate) loses_shapes: bool,
}

/// The best that one pattern of the library can do for a photo.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The pattern, with its parameters.
    pub pattern: Pattern,
    /// From the photo, in spectrum, histogram and edges.
    pub distance: f64,
    /// Whether the photo could be of this pattern.
    pub fits: bool,
}

impl Analysis {
    /// The one figure that people are told: a render's, where that has been measured.
    pub(crate) fn spectrum_error_db(&self) -> f64 {
        self.render_error_db.unwrap_or(self.fit_error_db)
    }

    /// With a model of the photo's mean colour.
    pub(super) fn new(exemplar: &Exemplar, is_checked: bool) -> Self {
        let (photo, population) = (&exemplar.whole, &exemplar.population);
        let mean = population.planes.iter().map(|plane| moments(plane).0 as f32).collect();
        let unevenness = if is_checked { lighting::unevenness(photo, population) } else { 0.0 };
        let gradient = (unevenness > lighting::DOMINANT).then(|| {
            let percent = 100.0 * unevenness.min(1.0);
            format!("a gradient has {percent:.0}% of the photo's variance, and will become blotches; if it is uneven lighting, use --flatten")
        });
        Self {
            model: Model {
                encoding: photo.encoding,
                depth: photo.depth,
                maps: photo.model_maps(),
                ..Model::new(mean, Vec::new())
            },
            fit_error_db: 0.0,
            render_error_db: None,
            dependence: Dependence { rgb: 0.0, pca: 0.0, ajd: 0.0 },
            gaussianity: gaussianity(&exemplar.detail),
            shapes: 0.0,
            cut_error: None,
            choice: None,
            solid: None,
            candidates: Vec::new(),
            warnings: gradient.into_iter().collect(),
            loses_shapes: false,
        }
    }
}
