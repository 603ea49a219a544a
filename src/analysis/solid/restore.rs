//! Voting blurs, and blurred shapes merge. These give a block back the photo's spectrum and its histogram.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::random::Random;
use crate::model::Field;

/// Each band is what one more blur of this reach takes away.
const REACHES: [usize; 4] = [1, 2, 4, 8];
/// About how many values stand for a histogram, and the segments of the curve that matches two.
const SAMPLES: usize = 16_000;
const SEGMENTS: usize = 256;

/// What some features of a block should be like.
pub(super) struct Statistics {
    /// The turns whose straight cuts the photos show.
    turns: Vec<usize>,
    /// For each feature, the power in each band, and some values.
    powers: Vec<Vec<f32>>,
    samples: Vec<Vec<f32>>,
}

fn reaches(side: usize) -> impl Iterator<Item = usize> {
    REACHES.into_iter().filter(move |reach| 8 * reach <= side)
}

/// The mean power of some pictures in each band of a block of this side.
fn powers<'a>(pictures: impl ExactSizeIterator<Item = &'a Field>, side: usize) -> Vec<f32> {
    let (mut powers, count) = (Vec::from_iter(reaches(side).map(|_| 0.0)), pictures.len());
    for mut picture in pictures.cloned() {
        for (power, reach) in powers.iter_mut().zip(reaches(side)) {
            let low = picture.blurred(reach);
            let squares = picture
                .values
                .iter()
                .zip(&low.values)
                .map(|(own, low)| f64::from(own - low).powi(2));
            *power += (squares.sum::<f64>() / (count * low.values.len()) as f64) as f32;
            picture = low;
        }
    }
    powers
}

fn some(field: &Field, count: usize) -> impl Iterator<Item = f32> {
    field.values.iter().step_by((field.values.len() / count) | 1).copied()
}

/// A straight cut of a cube. Its rows lie along the axis `turn`.
fn cut(block: &Field, turn: usize, at: usize) -> Field {
    let side = block.size[0];
    let [across, down, deep] = [0, 1, 2].map(|axis| side.pow(((turn + axis) % 3) as u32));
    let value =
        |index: usize| block.values[index % side * across + index / side * down + at * deep];
    Field { size: [side, side, 1], values: (0..side * side).map(value).collect(), wraps: true }
}

impl Statistics {
    /// `photos` has the features of each.
    pub(super) fn new(photos: &[Vec<Field>], turns: Vec<usize>, side: usize) -> Self {
        let all = |feature: usize| photos.iter().map(move |photo| &photo[feature]);
        let (features, count) = (0..photos[0].len(), SAMPLES / photos.len());
        Self {
            turns,
            powers: features.clone().map(|feature| powers(all(feature), side)).collect(),
            samples: features
                .map(|feature| all(feature).flat_map(|own| some(own, count)).collect())
                .collect(),
        }
    }

    /// Each band's amplitude changes by a factor of `most` at most.
    pub(super) fn restore_spectrum(&self, block: &mut [Field], most: f32) {
        block.par_iter_mut().zip(&self.powers).for_each(|(feature, wanted)| {
            let side = feature.size[0];
            let cuts =
                self.turns.iter().flat_map(|&turn| (0..4).map(move |part| (turn, part * side / 4)));
            let found =
                powers(Vec::from_iter(cuts.map(|(turn, at)| cut(feature, turn, at))).iter(), side);
            let mut rest = feature.clone();
            for ((reach, wanted), found) in reaches(side).zip(wanted).zip(found) {
                let (low, gain) = (
                    rest.blurred(reach),
                    (wanted / (found + 1e-12)).sqrt().clamp(1.0 / most, most),
                );
                for ((value, own), low) in
                    feature.values.iter_mut().zip(&rest.values).zip(&low.values)
                {
                    *value += (gain - 1.0) * (own - low);
                }
                rest = low;
            }
        });
    }

    /// Matches the histograms along random axes, so many times: sliced optimal transport.
    pub(super) fn restore_histogram(&self, block: &mut [Field], times: usize, random: &mut Random) {
        for _ in 0..times {
            self.match_along(
                block,
                DMatrix::from_fn(block.len(), block.len(), |_, _| random.normal()).qr().q(),
            );
        }
    }

    /// Matches each feature's own. As a last step, random axes would leave blotches of colour.
    pub(super) fn restore_each_histogram(&self, block: &mut [Field]) {
        self.match_along(block, DMatrix::identity(block.len(), block.len()));
    }

    fn match_along(&self, block: &mut [Field], axes: DMatrix<f32>) {
        const RUN: usize = 1024;
        let (count, found) = (
            block.len(),
            Vec::from_iter(block.iter().map(|own| Vec::from_iter(some(own, SAMPLES)))),
        );
        let curve = |axis: usize| {
            let sorted = |features: &[Vec<f32>]| {
                let along =
                    |at: usize| (0..count).map(|own| axes[(own, axis)] * features[own][at]).sum();
                let mut values: Vec<f32> = (0..features[0].len()).map(along).collect();
                values.sort_unstable_by(f32::total_cmp);
                values
            };
            Curve::new(&sorted(&found), &sorted(&self.samples))
        };
        let curves: Vec<Curve> = (0..count).into_par_iter().map(curve).collect();
        let mut runs = Vec::from_iter((0..block[0].values.len().div_ceil(RUN)).map(|_| Vec::new()));
        for feature in block.iter_mut() {
            runs.iter_mut()
                .zip(feature.values.chunks_mut(RUN))
                .for_each(|(run, own)| run.push(own));
        }
        runs.into_par_iter().for_each(|mut run| {
            for (axis, curve) in axes.column_iter().zip(&curves) {
                let mut along = [0.0; RUN];
                for (feature, share) in run.iter().zip(&axis).filter(|own| *own.1 != 0.0) {
                    along.iter_mut().zip(&**feature).for_each(|(sum, value)| *sum += share * value);
                }
                along.iter_mut().for_each(|value| *value = curve.at(*value) - *value);
                for (feature, share) in run.iter_mut().zip(&axis).filter(|own| *own.1 != 0.0) {
                    feature
                        .iter_mut()
                        .zip(&along)
                        .for_each(|(value, change)| *value += share * change);
                }
            }
        });
    }
}

/// Takes one histogram to another.
struct Curve {
    start: f32,
    /// Segments in a unit.
    density: f32,
    /// Each segment's first value, and its rise.
    segments: [[f32; 2]; SEGMENTS],
}

impl Curve {
    /// Both are sorted.
    fn new(found: &[f32], wanted: &[f32]) -> Self {
        let (start, span) = (found[0], (found[found.len() - 1] - found[0]).max(1e-6));
        let density = (SEGMENTS - 1) as f32 / span;
        let knot = |index: usize| {
            let rank = found.partition_point(|&own| own < start + index as f32 / density);
            wanted[(rank * wanted.len() / found.len()).min(wanted.len() - 1)]
        };
        Self {
            start,
            density,
            segments: std::array::from_fn(|index| [knot(index), knot(index + 1) - knot(index)]),
        }
    }

    fn at(&self, value: f32) -> f32 {
        let place = ((value - self.start) * self.density).clamp(0.0, (SEGMENTS - 1) as f32);
        let index = crate::noise::math::round(place - 0.499);
        let [first, rise] = self.segments[index as usize % SEGMENTS];
        first + rise * (place - index as f32)
    }
}
