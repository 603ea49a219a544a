//! Photo in, model out. The result does not depend on the thread count.
//!
//! `prepare` takes an exemplar from the photo, and `choice` judges whether noise would keep its look.
//! Each method has a folder: `gabor`, `wavelet`, `ellipse`, `library`, `patches`, which has stones too, and `solid`. The first three fit
//! one `channel` at a time, and `noise` makes a model of those, with `weave`, `grading` and `lift`.

mod channel;
mod choice;
mod ellipse;
mod fourier;
mod gabor;
pub(crate) mod grading;
mod library;
mod lift;
mod noise;
mod outcome;
mod patches;
pub(crate) mod prepare;
mod progress;
mod report;
mod solid;
pub(crate) mod stack;
mod wavelet;
mod weave;

use std::sync::atomic::AtomicBool;

use crate::error::{Error, Result};
use crate::model::map::{COLOR, HEIGHT};
use crate::model::{Encoding, Method};
use crate::photo::{Photo, Voxels};
use crate::settings::{AnalyzeOptions, Solid};
pub use channel::colour::Dependence;
use choice::{Verdict, has_steps};
pub(crate) use noise::convolved::keep_accurate;
pub(crate) use noise::groups::{regroup, settle_groups};
use noise::material;
use noise::picture::of_picture;
pub use outcome::{Analysis, Candidate};
use prepare::borders;
use prepare::exemplar::{self, Exemplar};
use progress::Progress;
pub(crate) use report::Sheet;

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
    if let Some(sample) =
        photo.sample.as_ref().filter(|_| matches!(options.method, Method::Solid | Method::Auto))
    {
        return of_sample(&*sample.read()?, options, progress);
    }
    let unused = photo.sample.as_ref().map(|own| own.warning());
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
    let verdict = Verdict { has_shapes: verdict.has_shapes || has_steps(photo), ..verdict };
    progress.check()?;

    let asked = options;
    let chosen = (options.method == Method::Auto)
        .then(|| AnalyzeOptions { method: verdict.method(options), ..options.clone() });
    let (options, mut stones) = (chosen.as_ref().unwrap_or(options), None);
    let mut analysis = match options.method {
        Method::Patches | Method::Stones => {
            let exemplar = Exemplar::new(photo)?;
            let mut analysis = Analysis::new(&exemplar, true);
            stones = patches::fit(&exemplar, asked, &mut analysis, progress)?;
            analysis
        }
        Method::Solid => solid::of_photo(photo, options, progress)?,
        _ if photo.maps.is_empty() => of_picture(photo, options, true, progress)?,
        _ => {
            let mut analysis = material::fit(photo, options, progress)?;
            if options.histogram {
                grading::grade_material(&mut analysis.model, &exemplar::population(photo), options);
            }
            analysis
        }
    };
    (analysis.shapes, analysis.choice) =
        (verdict.score, chosen.as_ref().map(|own| verdict.choice(own.method, stones)));
    (analysis.model.encoding, analysis.model.depth) = (photo.encoding, photo.depth);
    let model = &mut analysis.model;
    let is_srgb = model.maps.iter().any(|map| map.encoding == Encoding::Srgb)
        || model.maps.is_empty() && model.encoding == Encoding::Srgb;
    model.grading.filters_light = is_srgb && !model.channels.is_empty();
    model.is_stratified = model.gaussian_count() > 0;
    model.keeps_impulses = model.is_stratified;
    model.set_photo_width(photo.width());
    let has_warning = verdict.has_shapes
        && !matches!(
            options.method,
            Method::Patches | Method::Stones | Method::Solid | Method::Library
        );
    analysis.warnings.splice(
        0..0,
        photo.warnings.iter().cloned().chain(unused).chain(has_warning.then(|| verdict.warning())),
    );
    analysis.loses_shapes |= has_warning;
    analysis.model.validate()?;
    Ok(analysis)
}

fn of_sample(voxels: &Voxels, options: &AnalyzeOptions, progress: Progress) -> Result<Analysis> {
    if options.solid != Solid::Auto || options.sides.iter().any(Option::is_some) {
        return Err(Error::Photo("a 3D sample shows what lies behind its slices; leave out --solid, and any photos of sides".into()));
    }
    let mut analysis = solid::of_sample(voxels, progress)?;
    analysis.choice =
        (options.method == Method::Auto).then(|| "solid, since this is a 3D sample".into());
    analysis.model.validate()?;
    Ok(analysis)
}
