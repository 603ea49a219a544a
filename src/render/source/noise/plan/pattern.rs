//! A pattern at an output's scale, with its lattice snapped to the period.

use super::wavelet::octave;
use super::weave::{detuning, dot, seed_shift, snap, step};
use crate::error::{Error, Result};
use crate::model::{Channel, Model, Pattern};
use crate::noise::pattern::{Definition, FRACTION_BITS, Motif, Recipe, View};
use crate::noise::seed::band_key;
use crate::noise::wavelet::Octave;
use crate::render::RenderOptions;
use crate::settings::MAX_SIDE;

/// To tile, a pattern may be stretched or turned by this share.
const MAX_DETUNING: f64 = 0.06;
/// The level of the key of a pattern's own random numbers.
const LEVEL: u8 = 255;

/// Refuses what planning would: a pattern that cannot tile at the period.
pub(crate) fn check_tiling(model: &Model, options: &RenderOptions) -> Result<()> {
    let mut patterns = model.channels.iter().filter_map(Channel::pattern);
    patterns.try_for_each(|pattern| motif(pattern, options, &mut Vec::new()).map(drop))
}

/// How far the options' period stretches or turns any pattern. Above 1 it is refused.
pub(crate) fn pattern_misfit(model: &Model, options: &RenderOptions) -> f64 {
    let of_pattern = |pattern: &Pattern| {
        Some(misfit(pattern.definition().ok()?, pattern, options.scale, options.period?))
    };
    model.channels.iter().filter_map(Channel::pattern).filter_map(of_pattern).fold(0.0, f64::max)
}

/// Its lattice in the output's pixels, and its recipe.
fn prepare(definition: &Definition, pattern: &Pattern, view: View) -> ([[f64; 2]; 2], Recipe) {
    let parameters: Vec<f64> = pattern.parameters.iter().map(|&value| value.into()).collect();
    let (scale, recipe) = (view.scale, (definition.prepare)(&parameters, view));
    // Finer than a pixel, a pattern has faded to its mean. The bound keeps its repeats countable.
    (recipe.lattice.map(|row| row.map(|f| (f / scale).clamp(-1.0, 1.0))), recipe)
}

fn misfit(definition: &Definition, pattern: &Pattern, scale: f64, period: [u32; 2]) -> f64 {
    let rows = prepare(definition, pattern, View { scale, period: Some(period) }).0;
    rows.map(|row| detuning(row, snap(row, period))).into_iter().fold(0.0, f64::max) / MAX_DETUNING
}

/// Adds the pattern's noise to `octaves`.
pub(super) fn motif(
    pattern: &Pattern,
    options: &RenderOptions,
    octaves: &mut Vec<Octave>,
) -> Result<Motif> {
    let (definition, stream) =
        (pattern.definition().map_err(Error::Model)?, pattern.stream.unwrap_or(0));
    let (mut lattice, recipe) =
        prepare(definition, pattern, View { scale: options.scale, period: options.period });
    let is_solid = options.solid && definition.is_solid;
    let bands = recipe.octaves.iter().zip(0..);
    octaves
        .extend(bands.filter_map(|(&band, index)| octave(band, stream, index, is_solid, options)));

    let mut repeats = [[0; 2]; 2];
    if let Some(period) = options.period {
        let tiles = |period| misfit(definition, pattern, options.scale, period) <= 1.0;
        if !tiles(period) {
            return Err(cannot_tile(definition.name, period, tiles));
        }
        lattice = lattice.map(|row| snap(row, period));
        repeats = lattice
            .map(|row| [0, 1].map(|axis| (row[axis] * f64::from(period[axis])).round() as i32));
    }
    let offset = |which: usize| {
        let repeats = recipe.offsets[which] + dot(recipe.lattice[which], seed_shift(options.seed));
        (repeats * (1u64 << FRACTION_BITS) as f64).round() as i64 as u64
    };
    Ok(Motif {
        definition,
        steps: lattice.map(|row| row.map(|frequency| step(frequency, FRACTION_BITS))),
        offsets: [0, 1].map(offset),
        repeats,
        key: band_key(options.seed, stream, LEVEL),
        constants: recipe.constants,
    })
}

fn cannot_tile(name: &str, [width, height]: [u32; 2], tiles: impl Fn([u32; 2]) -> bool) -> Error {
    let least = width.max(height);
    let larger = std::iter::successors(Some(least), |side| Some(side + 1 + side / 1024))
        .take_while(|&side| side <= MAX_SIDE)
        .find(|&side| tiles([side; 2]));
    let remedy = larger.map_or("use a smaller scale".into(), |side| {
        format!("use {side}x{side}, or another scale")
    });
    Error::option(
        "period",
        format!("{width}x{height}"),
        format!(
            "the {name} pattern cannot tile at this size, which is too far from a whole number of its repeats; {remedy}"
        ),
    )
}
