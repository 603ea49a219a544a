//! Makes each colour axis of a photo a channel of noise.

use std::cell::OnceCell;

use rayon::prelude::*;

use super::convolved;
use super::correction::{DOUBTFUL_DB, Gauge};
use crate::analysis::channel::coarse::{self, Coarse};
use crate::analysis::channel::colour::{ColourAxis, ColourSpace};
use crate::analysis::channel::plane::{ChannelPlane, Fitted, Matching, is_smooth};
use crate::analysis::gabor::Precision;
use crate::analysis::prepare::exemplar::Exemplar;
use crate::analysis::progress::Progress;
use crate::analysis::{Analysis, ellipse, gabor, grading, lift, regroup, wavelet, weave};
use crate::error::Result;
use crate::model::{Channel, Method, Model};
use crate::settings::{AnalyzeOptions, Decorrelation, Fit};

/// A gentler way to match the histogram is taken if it leaves less than this share of the error.
const WORTHWHILE: f64 = 0.75;
/// What the model of a picture stays under, unless a kappa is given.
const MAX_BYTES: usize = 32 << 10;

/// Unless `is_picture`, the planes are a material's, which is graded once it is whole.
pub(crate) fn fit(
    exemplar: &Exemplar,
    space: &ColourSpace,
    options: &AnalyzeOptions,
    is_picture: bool,
    analysis: &mut Analysis,
    progress: Progress,
) -> Result<()> {
    let fit =
        |space: &ColourSpace, matching: Matching, precision: Precision, progress: Progress| {
            channels(exemplar, space, options, matching, precision, progress)
                .map(|(channels, error)| (Model { channels, ..analysis.model.clone() }, error))
        };
    // With a table if that helps, and then without.
    let graded = |mut model: Model, matching: Matching| {
        let is_graded = is_picture && options.histogram;
        let has_table = is_graded && options.colour_table && matching != Matching::None;
        let with_table =
            has_table.then(|| grading::with_table(&model, &exemplar.population)).flatten();
        if is_graded {
            grading::add_limits(&mut model, &exemplar.population);
        }
        with_table.into_iter().chain([model])
    };
    let first = Matching::first(exemplar, options);
    let is_corrected =
        is_picture && options.method == Method::Gabor && options.fit == Fit::Weighted;
    let precision = if is_corrected { Precision::ROUGH } else { Precision::FINE };
    let (mut model, mut fit_error) = fit(space, first, precision, progress)?;
    convolved::convolve(&mut model.channels);
    let (principal, mut space) = (OnceCell::new(), space);
    let mut models = graded(model, first);
    let mut model = models.next().unwrap_or_else(|| analysis.model.clone());

    if is_corrected {
        let (gauge, mut first_error) = (Gauge::new(exemplar, progress), fit_error);
        let mut error;
        (model, error) = gauge.correct(model)?;
        // From here on, likeness comes before speed: fits are fine, and no band is convolved.
        if error > DOUBTFUL_DB {
            let again;
            (again, first_error) = fit(space, first, Precision::FINE, progress.silent())?;
            models = graded(again, first);
            if let Some((other, own)) = models.next().map(|own| gauge.correct(own)).transpose()?
                && own < error
            {
                (model, error, fit_error) = (other, own, first_error);
            }
        }
        // Cosines keep their phases, so woven channels are not independent, as the other colour spaces assume.
        let (first_space, is_woven) = (
            space,
            model.cosine_count() > 0 && options.decorrelate.is_none() && space.axes.len() > 1,
        );
        let other_space = || {
            if is_woven {
                principal.get_or_init(|| ColourSpace::new(exemplar, Decorrelation::Pca))
            } else {
                first_space
            }
        };
        let in_other_space = is_woven
            .then_some(first)
            .into_iter()
            .chain(first.gentler())
            .map(|matching| (matching, true));
        let refitted = in_other_space.chain(is_woven.then_some((Matching::None, false))).flat_map(
            |(matching, is_other)| {
                let space = if is_other { other_space() } else { first_space };
                match fit(space, matching, Precision::FINE, progress.silent()) {
                    Ok((model, fit_error)) => {
                        graded(model, matching).map(|model| Ok((model, fit_error, space))).collect()
                    }
                    Err(cancelled) => vec![Err(cancelled)],
                }
            },
        );
        let mut others = models.map(|model| Ok((model, first_error, first_space))).chain(refitted);
        while error > DOUBTFUL_DB
            && let Some((other, own_fit_error, own_space)) = others.next().transpose()?
        {
            let (other, own) = gauge.correct(other)?;
            if own < WORTHWHILE * error {
                (model, error, fit_error, space) = (other, own, own_fit_error, own_space);
            }
        }
        analysis.render_error_db = Some(error);
    }

    progress.check()?;
    regroup(&mut model);
    if options.method != Method::Wavelet {
        let [xz, yz] =
            options.sides.each_ref().map(|side| side.as_ref().map(Exemplar::new).transpose());
        let sides = [xz?, yz?];
        let sides = |axis: &ColourAxis| {
            sides.each_ref().map(|side| Some(side_spectrum(side.as_ref()?, axis)))
        };
        analysis.solid = lift::lift(
            &mut model,
            options.solid,
            &space.axes.iter().map(sides).collect::<Vec<_>>(),
        );
        if is_picture && options.kappa.is_none() {
            // The rest leaves room for a short credit.
            let excess = (model.to_bytes()?.len() + 256).saturating_sub(MAX_BYTES);
            lift::drop_faintest(&mut model, excess);
        }
    }
    (analysis.model, analysis.fit_error_db) = (model, fit_error);
    Ok(())
}

/// The channels, and the error of their fit in dB.
fn channels(
    exemplar: &Exemplar,
    space: &ColourSpace,
    options: &AnalyzeOptions,
    matching: Matching,
    precision: Precision,
    progress: Progress,
) -> Result<(Vec<Channel>, f64)> {
    let windows = &exemplar.windows;
    let planes: Vec<ChannelPlane> = space
        .axes
        .par_iter()
        .map(|axis| ChannelPlane::new(exemplar, axis, options.method, matching))
        .collect();
    let fitted: Vec<Fitted> = if options.method == Method::Wavelet {
        planes.par_iter().map(|plane| wavelet::fit(plane, windows)).collect()
    } else {
        let is_ellipse = options.method == Method::Ellipse;
        let fitter = gabor::Fitter::new(windows, options, is_smooth(exemplar), precision);
        let steps = planes.len() * if is_ellipse { ellipse::MAX_LEVELS } else { fitter.steps() };
        let step = progress.in_steps(steps);
        let threads = if options.cosines { weave::find(&planes, windows) } else { Vec::new() };
        let fit = |plane: &ChannelPlane| {
            let most = if is_ellipse { ellipse::MAX_COSINES } else { weave::MAX_COSINES };
            let (weaves, mut target) = weave::take_out(plane, windows, &threads, most);
            let coarse = Coarse::take_out(plane, &mut target.gaussian, windows.fft.size);
            if windows.has_overview {
                coarse::level(&mut target.output, windows.fft.size);
                // The windows may have missed all that there is.
                target.gaussian.iter_mut().for_each(|power| *power += 1e-6);
            }
            let mut fitted = match is_ellipse {
                true => ellipse::fit(&fitter, &target, &step)?,
                false => fitter.fit(&target, &step)?,
            };
            fitted.channel.curve = weave::recalibrate(&plane.curve, &weaves);
            fitted.channel.components.extend(weaves);
            coarse.add_to(&mut fitted.channel);
            Ok(fitted)
        };
        planes.par_iter().map(fit).collect::<Result<_>>()?
    };
    let squares =
        planes.iter().zip(&fitted).map(|(plane, fit)| plane.strength * fit.error_db.powi(2));
    let strengths = planes.iter().map(|plane| plane.strength);

    let error = (squares.sum::<f64>() / strengths.sum::<f64>()).sqrt();
    let coloured = |(fit, axis): (Fitted, &ColourAxis)| Channel {
        colour: axis.colour.iter().map(|&c| c as f32).collect(),
        ..fit.channel
    };
    Ok((fitted.into_iter().zip(&space.axes).map(coloured).collect(), error))
}

/// A channel's spectrum in a photo of another plane, which may be grey where the first is not.
fn side_spectrum(exemplar: &Exemplar, axis: &ColourAxis) -> lift::Spectrum {
    let Exemplar { detail: side, windows, .. } = exemplar;
    let mut plane = if side.planes.len() == axis.unmix.len() {
        side.mix(&axis.unmix, 0.0)
    } else {
        side.luma()
    };
    if plane.iter().all(|&value| value == plane[0]) {
        // A flat side says that nothing changes along z.
        plane
            .iter_mut()
            .enumerate()
            .for_each(|(index, value)| *value = (index % side.size[0] % 2) as f32);
    }
    let power = windows.unit_periodogram(&plane);
    let mean = (power.iter().sum::<f64>() / power.len() as f64).max(f64::MIN_POSITIVE);
    lift::Spectrum::of_periodogram(
        &power.iter().map(|power| power / mean).collect::<Vec<_>>(),
        windows.fft.size,
    )
}
