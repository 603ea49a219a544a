//! Fits noise or a pattern to a picture, and warns of a poor fit.

use super::channels;
use crate::analysis::channel::colour::ColourSpace;
use crate::analysis::channel::plane::is_smooth;
use crate::analysis::prepare::exemplar::Exemplar;
use crate::analysis::progress::Progress;
use crate::analysis::weave::is_all_cosines;
use crate::analysis::{Analysis, grading, library};
use crate::error::Result;
use crate::model::Method;
use crate::photo::Photo;
use crate::settings::{AnalyzeOptions, Fit};

/// Photos of stochastic textures come within 1 dB.
const POOR_FIT_DB: f64 = 3.0;
const POOR_RENDER_DB: f64 = 1.5;

/// Fits noise or a pattern to all of a photo's planes. Unless `is_picture`, they are a part of a material.
pub(crate) fn of_picture(
    photo: &Photo,
    options: &AnalyzeOptions,
    is_picture: bool,
    progress: Progress,
) -> Result<Analysis> {
    let mut exemplar = Exemplar::for_spectrum(photo)?;
    // An ellipse's kernels leak into a hole beside it, and the fit would drop the ellipse to keep the hole empty.
    exemplar.windows.measures_holes = options.method != Method::Ellipse || is_smooth(&exemplar);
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
        } else if error > POOR_FIT_DB
            && self.render_error_db.is_none()
            && options.fit == Fit::Weighted
        {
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
