//! Makes a channel Gaussian by rank, and records the way back as a curve.

use rayon::prelude::*;

use crate::model::{Curve, Knot, normal_points};
use crate::noise::gaussian::{Quantiles, normal_cdf};

/// A knot is the mean of the values within half this of it. Over more, the mean would be biased.
const MAX_BIN: f64 = 0.25;
/// Terms of a curve's Hermite expansion. What is left acts as white noise.
const HERMITE_TERMS: usize = 24;

/// Returns the Gaussian version of `plane`, and a curve of `count` knots back to it, by the ranks
/// of the values in `population`, whose variance is 1. `quantum` is one 8-bit level in its units.
pub(crate) fn gaussianise(
    plane: &[f32],
    mut population: Vec<f32>,
    quantum: f64,
    count: usize,
) -> (Vec<f32>, Curve) {
    radsort::sort(&mut population);
    let (quantiles, total) = (Quantiles::new(), population.len());
    let (mut levels, mut scores, mut sorted) = (Vec::new(), Vec::new(), Vec::with_capacity(total));
    for ties in population.chunk_by(|a, b| a == b) {
        let (start, end, value) = (sorted.len(), sorted.len() + ties.len(), f64::from(ties[0]));
        levels.push(ties[0]);
        scores.push(quantiles.at((start + end) as f64 / (2 * total) as f64) as f32);
        // Equal values are spread over their level, or a 16-bit render would show 8-bit terraces.
        let neighbours =
            [start.wrapping_sub(1), end].into_iter().filter_map(|rank| population.get(rank));
        let level =
            neighbours.fold(quantum, |gap, &other| gap.min((f64::from(other) - value).abs()));
        let spread = |tie: usize| ((tie as f64 + 0.5) / ties.len() as f64 - 0.5) * level;
        sorted.extend((0..ties.len()).map(|tie| (value + spread(tie)) as f32));
    }
    let score = |value: &f32| {
        let above = levels.partition_point(|level| level < value).min(levels.len() - 1);
        let below = above.saturating_sub(1);
        scores[if value - levels[below] < levels[above] - value { below } else { above }]
    };
    let extreme = -quantiles.at(0.5 / total as f64);
    (plane.par_iter().map(score).collect(), standardise(knots(&sorted, extreme, count)))
}

/// Evenly spaced knots, each the mean of the values whose ranks lie nearest to it.
fn knots(sorted: &[f32], extreme: f64, count: usize) -> Curve {
    let step = 2.0 * extreme / (count - 1) as f64;
    let rank = |z: f64| normal_cdf(z) * sorted.len() as f64;
    let mut floor = f32::MIN;
    let knot = |index: usize| {
        let input = index as f64 * step - extreme;
        let (from, to) =
            (rank(input - step.min(MAX_BIN) / 2.0), rank(input + step.min(MAX_BIN) / 2.0));
        let overlap = |r: usize| to.min(r as f64 + 1.0) - from.max(r as f64);
        let ranks = from as usize..sorted.len().min(to as usize + 1);
        let total: f64 = ranks.map(|r| f64::from(sorted[r]) * overlap(r)).sum();
        floor = floor.max((total / (to - from)) as f32);
        Knot { input: input as f32, output: floor }
    };
    Curve::new((0..count).map(knot).collect())
}

/// Gives the curve of Gaussian noise a mean of exactly 0 and a variance of exactly 1.
fn standardise(mut curve: Curve) -> Curve {
    let (mean, variance) = curve.moments(1.0);
    for knot in &mut curve.knots {
        knot.output = ((f64::from(knot.output) - mean) / variance.sqrt().max(1e-6)) as f32;
    }
    curve
}

/// A blurred copy of a curve, which levels off gently at its ends. Blurring takes away contrast,
/// and squeezing the inputs gives that back without leaving the photo's range.
pub(crate) fn smoothed(curve: &Curve) -> Curve {
    const BLUR: f64 = 0.35;
    const KNOTS: usize = 65;
    let end = curve.knots.last().map_or(0.0, |knot| f64::from(knot.input)) + 3.0 * BLUR;
    let inputs = (0..KNOTS).map(|index| end * (2.0 * index as f64 / (KNOTS - 1) as f64 - 1.0));
    let blurred = |input: f64| {
        normal_points().map(|(z, weight)| weight * curve.at(input + BLUR * z)).sum::<f64>()
    };
    let points: Vec<(f64, f32)> = inputs.map(|input| (input, blurred(input) as f32)).collect();
    let squeezed = |by: f64| {
        Curve::new(
            points
                .iter()
                .map(|&(input, output)| Knot { input: (input / by) as f32, output })
                .collect(),
        )
    };
    let [by, _] = (0..12).fold([1.0, 1.5], |[low, high], _| {
        let middle = (low + high) / 2.0;
        if squeezed(middle).moments(1.0).1 < 1.0 { [middle, high] } else { [low, middle] }
    });
    standardise(squeezed(by))
}

/// How a curve changes a correlation: `rho` becomes the sum of `terms[k] * rho^(k + 1)` (Mehler).
pub(crate) fn hermite_terms(curve: &Curve) -> Vec<f64> {
    let mut coefficients = vec![0.0; HERMITE_TERMS];
    for (z, weight) in normal_points() {
        let (value, mut previous, mut polynomial) = (weight * curve.at(z), 1.0, z);
        for (degree, coefficient) in (1..).map(f64::from).zip(&mut coefficients) {
            *coefficient += value * polynomial;
            let next = (z * polynomial - degree.sqrt() * previous) / (degree + 1.0).sqrt();
            (previous, polynomial) = (polynomial, next);
        }
    }
    coefficients.iter().map(|coefficient| coefficient * coefficient).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uniform_channel_gets_the_normal_distribution_function() {
        let root3 = 3f64.sqrt();
        let uniform = |i: u32| ((f64::from(i * 7919 % 40_000) / 20_000.0 - 1.0) * root3) as f32;
        let plane: Vec<f32> = (0..40_000).map(uniform).collect();
        let (gaussian, curve) = gaussianise(&plane, plane.clone(), 0.0, 65);
        // From a table: 84.13% of a normal lies below 1.
        assert!((curve.at(1.0) - (2.0 * 0.8413 - 1.0) * root3).abs() < 2e-3);
        assert_eq!(gaussian.iter().filter(|&&z| z < 1.0).count() / 10, 3365);
        // The correlation of such uniforms is 6 / pi * asin(rho / 2).
        let terms = hermite_terms(&curve);
        let through: f64 = terms.iter().zip(1..).map(|(term, k)| term * 0.7f64.powi(k)).sum();
        assert!((through - 6.0 / std::f64::consts::PI * 0.35f64.asin()).abs() < 1e-3);
    }
}
