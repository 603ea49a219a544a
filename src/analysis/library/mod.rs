//! The pattern of the library that is nearest to a photo (after Bourque and Dudek).
//!
//! Each pattern's parameters are sampled at large, and the best samples are refined. A random
//! pattern is judged by its statistics, and a regular one is laid over the photo.

mod align;
mod features;
mod picture;
mod search;

use rayon::prelude::*;

use super::Analysis;
use super::channel::colour::ColourSpace;
use super::choice::shapes::{SHAPED, beyond_chance};
use super::fourier::spectrum::{Windows, error_db};
use super::outcome::Candidate;
use super::prepare::holes::filled;
use super::progress::Progress;
use crate::error::Result;
use crate::model::{Channel, Component};
use crate::noise::pattern::{Definition, LIBRARY, MAX_SHRINK, Parameter, Role, UNIT};
use crate::photo::{Photo, moments, standardised};
use align::Overlay;
use features::Judge;
use picture::{Picture, pattern};
use search::{Search, hints};

/// A search with one seed fits that seed's luck. It ends with several, and is judged with others.
const SETTLING_SEEDS: [u64; 3] = [5, 6, 7];
const FRESH_SEEDS: [u64; 4] = [1, 2, 3, 4];
/// A regular pattern fits if its two correlations with the photo sum to this, at no more than
/// this distance.
const MIN_OVERLAY: f64 = 0.7;
const MAX_DISTANCE: f64 = 0.5;
/// What is added to its distance for a sum of 0. From a sum of 1, nothing is.
const MISFIT: f64 = 0.4;
/// A random pattern fits if the photo is at most this many times as far from it as its own renders
/// are, and at most this much farther.
const MAX_RATIO: f64 = 2.5;
const MAX_EXCESS: f64 = 0.1;

struct Trial {
    definition: &'static Definition,
    parameters: Vec<f64>,
    distance: f64,
    fits: bool,
    /// 1, or -1 if the photo is the pattern's negative.
    sign: f64,
}

pub(super) fn fit(
    photo: &Photo,
    space: &ColourSpace,
    analysis: &mut Analysis,
    progress: Progress,
) -> Result<()> {
    let (axis, side) = (&space.axes[0], photo.size[0].min(photo.size[1]));
    let factor = (side / UNIT as usize).clamp(1, MAX_SHRINK as usize);
    let shrunk = filled(photo.shrunk([factor; 2]).first_part(UNIT as usize));
    let (size, values) = (shrunk.size, shrunk.mix(&axis.unmix, axis.offset));
    let large = Picture { size, scale: size[0].min(size[1]) as f64 / UNIT, values };
    let small = large.for_searching();
    let (judge, overlay) = (Judge::new(&small.values, small.size), Overlay::new(&large, &small));

    let step = progress.in_steps(LIBRARY.len());
    let trials = LIBRARY.par_iter().map(|definition| {
        Trial::new(definition, &small, &judge, &overlay).and_then(|trial| step().map(|()| trial))
    });
    let mut trials: Vec<Trial> = trials.collect::<Result<_>>()?;
    trials.sort_by(|a, b| b.fits.cmp(&a.fits).then(a.distance.total_cmp(&b.distance)));
    analysis.candidates =
        trials.iter().map(|trial| trial.candidate(factor as f64 * large.scale)).collect();
    let (best, pattern) = (&trials[0], analysis.candidates[0].pattern.clone());
    if !best.fits {
        let name = &pattern.name;
        analysis.warnings.push(format!("nothing in the library fits the photo, and the model is only the nearest pattern, {name}; use --method gabor"));
    }

    // The colours give a wide view of the pattern the photo's mean and contrast.
    let wide = Picture { size: [1024; 2], scale: large.scale, values: Vec::new() };
    let (mean, variance) = moments(&wide.render(best.definition, &best.parameters, 0)?);
    let gain = best.sign / variance.sqrt().max(1e-3);
    let model = &mut analysis.model;
    model
        .mean
        .iter_mut()
        .zip(&axis.colour)
        .for_each(|(own, colour)| *own -= (colour * gain * mean) as f32);
    let colour = axis.colour.iter().map(|colour| (colour * gain) as f32).collect();
    model.channels.push(Channel::with_components(colour, vec![Component::Pattern(pattern)]));
    let draw = |seed: u64| -> Result<Vec<f32>> {
        Ok(large
            .render(best.definition, &best.parameters, seed)?
            .iter()
            .map(|v| v * gain as f32)
            .collect())
    };
    let drawn = draw(0)?;
    // A pattern can fit by its layout or its spectrum, and still look nothing like the photo.
    let unlikeness = beyond_chance(large.values.clone(), [drawn.clone(), draw(1)?], size);
    analysis.loses_shapes = unlikeness > SHAPED;
    let [drawn, wanted] =
        [&drawn, &large.values].map(|values| Windows::new(size).periodogram(values));
    analysis.fit_error_db = error_db(&drawn, &wanted, size);
    Ok(())
}

impl Trial {
    fn new(
        definition: &'static Definition,
        picture: &Picture,
        judge: &Judge,
        overlay: &Overlay,
    ) -> Result<Self> {
        let cost =
            |parameters: &[f64]| Ok(judge.distance(&picture.render(definition, parameters, 0)?).0);
        let mut search = Search { definition, cost: &cost, may_move: |_| true, draws: 0 };
        if definition.parameters.iter().any(|parameter| parameter.role == Role::Offset) {
            let aligned = overlay.fit(definition)?;
            search.may_move = |role| role == Role::Random;
            let (parameters, distance) = search.refine(search.judged(aligned.parameters)?, 60)?;
            let [values, edges] = aligned.correlations;
            let distance = distance + MISFIT * (1.0 - values.abs() - edges).max(0.0);
            let fits = values.abs() + edges >= MIN_OVERLAY && distance <= MAX_DISTANCE;
            return Ok(Self { definition, parameters, distance, fits, sign: values.signum() });
        }
        let parameters =
            search.everywhere(&hints(&standardised(&picture.values), &judge.fft, picture.scale))?.0;
        let over_seeds = |parameters: &[f64]| {
            let distance =
                |&seed: &u64| Ok(judge.distance(&picture.render(definition, parameters, seed)?).0);
            SETTLING_SEEDS.iter().map(distance).sum()
        };
        search.cost = &over_seeds;
        let parameters = search.refine(search.judged(parameters)?, 80)?.0;
        let renders = FRESH_SEEDS.iter().map(|&seed| picture.render(definition, &parameters, seed));
        let renders: Vec<Vec<f32>> = renders.collect::<Result<_>>()?;
        let [mut distance, mut sign, mut own] = [0.0; 3];
        for (index, render) in renders.iter().enumerate() {
            let (far, way) = judge.distance(render);
            (distance, sign) = (distance + far / renders.len() as f64, sign + way / far.max(1e-9));
            let other = &renders[(index + 1) % renders.len()];
            own += Judge::new(other, picture.size).distance(render).0 / renders.len() as f64;
        }
        Ok(Self {
            definition,
            parameters,
            distance,
            fits: distance <= (MAX_RATIO * own).min(own + MAX_EXCESS),
            sign: sign.signum(),
        })
    }

    /// `unit` is how many of the photo's pixels one of the parameters' is.
    fn candidate(&self, unit: f64) -> Candidate {
        let in_photo = |(parameter, value): (&Parameter, &f64)| match parameter.role {
            Role::Frequency => value / unit,
            Role::Length => value * unit,
            _ => *value,
        };
        let parameters: Vec<f64> =
            self.definition.parameters.iter().zip(&self.parameters).map(in_photo).collect();
        Candidate {
            pattern: pattern(self.definition, &parameters),
            distance: self.distance,
            fits: self.fits,
        }
    }
}
