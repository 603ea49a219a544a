//! Cosines at an output's scale, filtered, and snapped to its period.

use super::draft::angle;
use super::filter::response;
use crate::model::{Cosine, Weave};
use crate::noise::cosine::Tone;
use crate::noise::seed::mix;
use crate::noise::{SUM_BITS, TICKS};
use crate::render::RenderOptions;

/// A cosine this near a point of the lattice, in its units, is on it.
const ON_LATTICE: f64 = 1e-3;
/// A cosine follows its lattice's snapping unless that changes its frequency by more than this share.
const MAX_DETUNING: f64 = 0.15;

/// How far a seed moves what is periodic, in exemplar pixels. Seed 0 keeps the photo's phases.
pub(crate) fn seed_shift(seed: u64) -> [f64; 2] {
    [0, 8].map(|bits| f64::from((mix(seed) >> bits) as u8))
}

pub(super) fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// Cycles per output pixel, as a fraction of `bits` bits per tick.
pub(super) fn step(frequency: f64, bits: u32) -> u64 {
    (frequency / f64::from(TICKS) * (1u128 << bits) as f64).round() as i128 as u64
}

/// The nearest frequency that has whole cycles in the period.
pub(super) fn snap(frequency: [f64; 2], period: [u32; 2]) -> [f64; 2] {
    [0, 1].map(|axis| (frequency[axis] * f64::from(period[axis])).round() / f64::from(period[axis]))
}

/// The distance between two frequencies, over the size of the first.
pub(super) fn detuning(from: [f64; 2], to: [f64; 2]) -> f64 {
    let change = [to[0] - from[0], to[1] - from[1]];
    (dot(change, change) / dot(from, from).max(f64::MIN_POSITIVE)).sqrt()
}

/// The share of a cosine's amplitude that the pixel filter keeps.
pub(super) fn kept(cosine: &Cosine, scale: f64) -> f64 {
    let along = |axis: usize| response(f64::from(cosine.frequency[axis]) / scale, scale);
    if scale < 1.0 { along(0) * along(1) } else { 1.0 }
}

/// Returns the variance that the pixel filter took.
pub(super) fn add_tones(weave: &Weave, options: &RenderOptions, tones: &mut Vec<Tone>) -> f64 {
    let scaled = |frequency: [f32; 2]| frequency.map(|f| f64::from(f) / options.scale);
    let mut lost = 0.0;
    for cosine in &weave.cosines {
        let frequency = scaled(cosine.frequency);
        let kept = kept(cosine, options.scale);
        lost += cosine.variance() * (1.0 - kept * kept);
        let [x, y] =
            options.period.map_or(frequency, |p| tiled(frequency, weave.lattice.map(scaled), p));
        let phase = f64::from(cosine.phase)
            + dot(cosine.frequency.map(f64::from), seed_shift(options.seed));
        let gain = (f64::from(cosine.amplitude) * kept * f64::from(1 << SUM_BITS)).sqrt() as f32;
        if gain > 0.0 {
            tones.push(Tone { steps: [step(x, 64), step(-y, 64)], phase: angle(phase), gain });
        }
    }
    lost
}

/// Snapped one by one, harmonics would drift out of step across the tile, and change the weave's shape.
fn tiled(frequency: [f64; 2], [a, b]: [[f64; 2]; 2], period: [u32; 2]) -> [f64; 2] {
    let cross = |p: [f64; 2], q: [f64; 2]| p[0] * q[1] - p[1] * q[0];
    let multiples = [cross(frequency, b), cross(a, frequency)].map(|area| area / cross(a, b));
    let ([m, n], [a, b]) = (multiples.map(f64::round), [a, b].map(|basis| snap(basis, period)));
    let in_step = [m * a[0] + n * b[0], m * a[1] + n * b[1]];
    if multiples.iter().all(|x| (x - x.round()).abs() <= ON_LATTICE)
        && detuning(frequency, in_step) <= MAX_DETUNING
    {
        return in_step;
    }
    // A wave longer than the tile would only shift the tile's colour. Give it one cycle.
    let (mut alone, main) =
        (snap(frequency, period), usize::from(frequency[1].abs() > frequency[0].abs()));
    if alone == [0.0; 2] {
        alone[main] = 1f64.copysign(frequency[main]) / f64::from(period[main]);
    }
    alone
}
