//! Makes a render use all of its photo about equally, so that it has the photo's colours and contrast.
//!
//! Left alone, the search favours places that fit many neighbours, and the borders of a photo that
//! does not tile lie under few patches. So analysis lays out some cells, sees which parts of the
//! photo they show, and shifts weight toward the places that cover the rest.

use rayon::prelude::*;

use crate::error::Result;
use crate::model::{BINS, Model, Patches, Rules};
use crate::render::patches::layout;
use crate::render::{Backend, RenderOptions, Renderer};

const ROUNDS: u64 = 4;
/// The cells along each side of a trial layout.
const CELLS: i64 = 32;
/// The samples by which a texture's colours are judged.
const POINTS: u32 = 1 << 16;
/// The photo's use is counted on a grid of this many squares each way.
const SQUARES: usize = 32;
/// No place is made more than this many times as likely as the average, or as unlikely.
const MAX_RATIO: f64 = 5.0;

/// The squares that a cell covers along an axis, if its patch has this centre.
fn covered(rules: &Rules, size: [usize; 2], axis: usize, centre: f64) -> Vec<usize> {
    let edge = |side: f64| {
        ((centre + side * f64::from(rules.pitch[axis])) * SQUARES as f64 / size[axis] as f64)
            .round() as i64
    };
    (edge(-0.5)..edge(0.5).max(edge(-0.5) + 1))
        .map(|square| square.rem_euclid(SQUARES as i64) as usize)
        .collect()
}

pub(super) fn reweight(model: &Model, patches: &Patches) -> Result<Vec<u8>> {
    let (rules, size) = (&patches.rules, patches.size());
    let Some(layout) = layout(model, patches)? else { return Ok(rules.weights.clone()) };
    let squares = |[x, y]: [f64; 2]| {
        let columns = covered(rules, size, 0, x);
        covered(rules, size, 1, y)
            .into_iter()
            .flat_map(|y| columns.iter().map(move |x| y * SQUARES + x))
            .collect::<Vec<_>>()
    };
    let bin_centre = |axis: usize, bin: usize| {
        let [first, count] = rules.places(size, axis).map(f64::from);
        first + count * (bin as f64 + 0.5) / BINS as f64
    };
    let bins: Vec<Vec<usize>> = (0..BINS * BINS)
        .map(|bin| squares([bin_centre(0, bin % BINS), bin_centre(1, bin / BINS)]))
        .collect();
    let mut weights: Vec<f64> = rules.weights.iter().map(|&weight| weight.min(1).into()).collect();
    let allowed: f64 = weights.iter().sum();
    let bytes = |weights: &[f64]| {
        weights.iter().map(|weight| (weight * 255.0 / MAX_RATIO).round() as u8).collect::<Vec<u8>>()
    };
    for round in 0..ROUNDS {
        let layout = layout.reweighted(&bytes(&weights), !round);
        let places: Vec<_> = (0..CELLS * CELLS)
            .into_par_iter()
            .map(|cell| layout.place([cell % CELLS, cell / CELLS]))
            .collect();
        let mut uses = vec![0.0; SQUARES * SQUARES];
        places
            .iter()
            .flat_map(|place| squares(place.centre.map(f64::from)))
            .for_each(|square| uses[square] += 1.0);
        let usual = uses.iter().sum::<f64>() / uses.len() as f64;
        for (weight, squares) in weights.iter_mut().zip(&bins) {
            // A square that hardly any patch can reach must not take all the weight.
            *weight *=
                squares.iter().map(|&square| usual / uses[square].max(usual / 4.0)).sum::<f64>()
                    / squares.len() as f64;
        }
        let mean = weights.iter().sum::<f64>() / allowed;
        weights
            .iter_mut()
            .filter(|weight| **weight > 0.0)
            .for_each(|weight| *weight = (*weight / mean).clamp(1.0 / MAX_RATIO, MAX_RATIO));
    }
    Ok(bytes(&weights))
}

/// Each output's mean and variance over many cells of a model's texture.
pub(super) fn moments(model: &Model, pitch: [u32; 2]) -> Result<Vec<(f64, f64)>> {
    let renderer = Renderer::new(
        model,
        &RenderOptions { backend: Backend::Cpu, seed: u64::MAX, ..Default::default() },
    )?;
    // The R2 sequence spreads points evenly, and falls in step with no pattern.
    let point = |index: u32| {
        let along = |axis: usize| {
            ((f64::from(index) * [0.754_877_666_246_692_7, 0.569_840_290_998_053_2][axis]).fract()
                * (CELLS * i64::from(pitch[axis])) as f64)
                .floor()
                + 0.5
        };
        [along(0), along(1), 0.5]
    };
    let samples = renderer.sample_points(&(0..POINTS).map(point).collect::<Vec<_>>(), 0)?;
    let own = |output: usize| {
        samples[output..].iter().step_by(model.outputs()).copied().collect::<Vec<f32>>()
    };
    Ok((0..model.outputs()).map(|output| crate::photo::moments(&own(output))).collect())
}
