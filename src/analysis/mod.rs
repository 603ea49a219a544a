//! Photo in, model out. The result does not depend on the thread count.

pub(crate) mod borders;
mod channels;
mod coarse;
mod colour;
mod correction;
mod ellipse;
mod exemplar;
mod fft;
mod gabor;
mod gaussianity;
pub(crate) mod grading;
mod groups;
mod histogram;
mod holes;
mod library;
mod lift;
mod lighting;
mod material;
mod patches;
mod perspective;
mod plane;
mod progress;
mod report;
mod resemblance;
mod shapes;
mod spectrum;
mod verdict;
mod warp;
mod wavelet;
mod weave;

use std::sync::atomic::AtomicBool;

use crate::error::{Error, Result};
use crate::model::map::{COLOR, HEIGHT};
use crate::model::{Channel, Cosine, Encoding, Method, Model};
use crate::photo::{Photo, moments};
use crate::settings::{AnalyzeOptions, Fit, Solid};
use colour::ColourSpace;
use exemplar::Exemplar;
use gaussianity::gaussianity;
use progress::Progress;
use verdict::Verdict;

pub(crate) use groups::{regroup, settle_groups};
pub use library::Candidate;

pub(crate) use report::Sheet;

/// Photos of stochastic textures come within 1 dB.
const POOR_FIT_DB: f64 = 3.0;
const POOR_RENDER_DB: f64 = 1.5;
const NEARLY_ALL: f64 = 0.85;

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
    /// and above 0.065 [`Method::Auto`] chooses patches.
    pub shapes: f64,
    /// What [`Method::Auto`] chose, and why, in words for a person. Other methods have none.
    pub choice: Option<String>,
    /// The solid that [`Solid::Auto`] chose, or that was asked for. It is `None` if photos of sides
    /// gave it, or the model has no Gaussians.
    pub solid: Option<Solid>,
    /// The library's best of each pattern, the nearest first. Other methods have none.
    pub candidates: Vec<Candidate>,
    /// What a person should know before using the model.
    pub warnings: Vec<String>,
    /// Whether the photo has shapes, and the model is noise.
    pub(crate) loses_shapes: bool,
}

/// `J`: the share of the squared channel correlations, over all lags, that is between channels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dependence {
    /// In red, green and blue.
    pub rgb: f64,
    /// In principal components.
    pub pca: f64,
    /// In the maximally independent space.
    pub ajd: f64,
}

/// Fits a model to a photo, on rayon's current thread pool.
pub fn analyze(photo: &Photo, options: &AnalyzeOptions) -> Result<Analysis> {
    analyze_with_progress(photo, options, |_| ())
}

/// [`analyze`], calling `progress` now and then with the share that is done, from 0 to 1.
pub fn analyze_with_progress(
    photo: &Photo,
    options: &AnalyzeOptions,
    progress: impl Fn(f64) + Sync,
) -> Result<Analysis> {
    analyze_until_cancelled(photo, options, progress, &AtomicBool::new(false))
}

/// [`analyze_with_progress`], which soon returns [`Error::Cancelled`] once another thread sets `is_cancelled`.
pub fn analyze_until_cancelled(
    photo: &Photo,
    options: &AnalyzeOptions,
    progress: impl Fn(f64) + Sync,
    is_cancelled: &AtomicBool,
) -> Result<Analysis> {
    let progress = Progress { report: &progress, is_cancelled };
    options.validate()?;
    progress.check()?;
    let trimmed = borders::trimmed(photo);
    let photo = trimmed.as_ref().unwrap_or(photo);
    if !photo.maps.is_empty() && options.sides.iter().any(Option::is_some) {
        return Err(Error::Photo("photos of a solid's sides go with one picture, and not with a material; leave them out".into()));
    }
    // A seam, or a lost shape, that shows in neither colour nor height shows nowhere.
    let mut telling: Vec<Photo> =
        [COLOR, HEIGHT].into_iter().filter_map(|name| photo.map(name)).collect();
    telling.extend(
        photo.maps.first().filter(|_| telling.is_empty()).and_then(|map| photo.map(&map.name)),
    );
    let judged = if telling.is_empty() {
        vec![Verdict::of(photo)]
    } else {
        telling.iter().map(Verdict::of).collect()
    };
    let verdict = judged
        .into_iter()
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .reduce(Verdict::or)
        .unwrap_or_default();
    drop(telling);
    progress.check()?;

    let chosen = (options.method == Method::Auto)
        .then(|| AnalyzeOptions { method: verdict.method(), ..options.clone() });
    let options = chosen.as_ref().unwrap_or(options);
    let mut analysis = match options.method {
        Method::Patches => of_patches(photo, options, progress)?,
        _ if photo.maps.is_empty() => of_picture(photo, options, true, progress)?,
        _ => {
            let mut analysis = material::fit(photo, options, progress)?;
            if options.histogram {
                grading::grade_material(&mut analysis.model, &exemplar::population(photo), options);
            }
            analysis
        }
    };
    (analysis.shapes, analysis.choice) = (verdict.score, chosen.as_ref().map(|_| verdict.choice()));
    (analysis.model.encoding, analysis.model.depth) = (photo.encoding, photo.depth);
    let model = &mut analysis.model;
    let is_srgb = model.maps.iter().any(|map| map.encoding == Encoding::Srgb)
        || model.maps.is_empty() && model.encoding == Encoding::Srgb;
    model.grading.filters_light = is_srgb && !model.channels.is_empty();
    model.is_stratified = model.gaussian_count() > 0;
    let has_warning =
        verdict.has_shapes && !matches!(options.method, Method::Patches | Method::Library);
    analysis
        .warnings
        .splice(0..0, photo.warnings.iter().cloned().chain(has_warning.then(|| verdict.warning())));
    analysis.loses_shapes = has_warning;
    analysis.model.validate()?;
    Ok(analysis)
}

impl Analysis {
    /// With a model of the photo's mean colour.
    fn new(exemplar: &Exemplar, is_checked: bool) -> Self {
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
            choice: None,
            solid: None,
            candidates: Vec::new(),
            warnings: gradient.into_iter().collect(),
            loses_shapes: false,
        }
    }
}

fn of_patches(photo: &Photo, options: &AnalyzeOptions, progress: Progress) -> Result<Analysis> {
    let exemplar = Exemplar::new(photo)?;
    let mut analysis = Analysis::new(&exemplar, true);
    patches::fit(&exemplar, options, &mut analysis.model, &mut analysis.warnings, progress)?;
    Ok(analysis)
}

/// Fits noise or a pattern to all of a photo's planes. Unless `is_picture`, they are a part of a material.
fn of_picture(
    photo: &Photo,
    options: &AnalyzeOptions,
    is_picture: bool,
    progress: Progress,
) -> Result<Analysis> {
    let mut exemplar = Exemplar::new(photo)?;
    // An ellipse's kernels leak into a hole beside it, and the fit would drop the ellipse to keep the hole empty.
    exemplar.windows.measures_holes =
        options.method != Method::Ellipse || plane::is_smooth(&exemplar);
    let space = ColourSpace::new(&exemplar, options.colour_space());
    let mut analysis = Analysis {
        dependence: space.dependence,
        ..Analysis::new(&exemplar, is_picture && !space.axes.is_empty())
    };
    if space.axes.is_empty() {
        analysis
            .warnings
            .push("the photo is one flat colour, so every render will be that colour".into());
    } else if options.method == Method::Library {
        library::fit(&exemplar.whole, &space, &mut analysis, progress)?;
        if is_picture {
            grading::add_limits(&mut analysis.model, &exemplar.population);
        }
    } else {
        channels::fit(&exemplar, &space, options, is_picture, &mut analysis, progress)?;
        analysis.warn(options);
    }
    Ok(analysis)
}

impl Analysis {
    fn warn(&mut self, options: &AnalyzeOptions) {
        // Between the peaks of cosines there is nothing to miss.
        let error = if is_all_cosines(&self.model.channels[0]) { 0.0 } else { self.fit_error_db };
        if let Some(error) = self.render_error_db.filter(|&error| error > POOR_RENDER_DB) {
            self.warnings.push(format!("a render misses the photo's spectrum by {error:.1} dB, so its grain will look different; compare them with --report, and try --method patches"));
        } else if error > POOR_FIT_DB && options.fit == Fit::Weighted {
            let remedy = match options.method {
                Method::Gabor => "a lower kappa or no histogram matching",
                _ => "--method gabor",
            };
            self.warnings.push(format!(
                "the model misses the photo's spectrum by {error:.1} dB; compare them on a report, \
                 and try {remedy}"
            ));
        }
    }
}

fn is_all_cosines(channel: &Channel) -> bool {
    channel.weaves().flat_map(|weave| &weave.cosines).map(Cosine::variance).sum::<f64>()
        > NEARLY_ALL
}
