//! Edges in a picture or a block: how far each place is from one, and a blur that stops at them.

use rayon::prelude::*;

use crate::model::Field;

/// No seam needs to know of a greater distance from an edge.
const MAX_DEPTH: usize = 16;

/// The value that this share of some values lies below.
pub(super) fn quantile(values: &[f32], share: f32) -> f32 {
    let mut some = Vec::from_iter(values.iter().step_by((values.len() >> 16) | 1).copied());
    let rank = (share * (some.len() - 1) as f32) as usize;
    *some.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// The length of the gradient of some features together, after a slight blur.
pub(super) fn slopes(features: &[Field]) -> Field {
    let mut squares = vec![0.0; features[0].values.len()];
    for smooth in features.iter().map(|feature| feature.blurred(1)) {
        for axis in 0..3 {
            let taps = |at: usize| vec![(at as isize - 1, -0.5), (at as isize + 1, 0.5)];
            let slope = smooth.filtered(axis, smooth.size[axis], taps);
            squares.iter_mut().zip(slope.values).for_each(|(sum, slope)| *sum += slope * slope);
        }
    }
    features[0].like(squares.into_iter().map(f32::sqrt).collect())
}

/// The distance from each place to the nearest whose value is at least `bound`, up to `most`.
pub(super) fn distances(mut field: Field, bound: f32, most: usize) -> Field {
    let ([width, height, _], most) = (field.size, most as isize);
    field
        .values
        .iter_mut()
        .for_each(|own| *own = if *own >= bound { 0.0 } else { (most * most) as f32 });
    // The squared distance is separable.
    for axis in 0..3 {
        let mut least = field.values.clone();
        least.par_chunks_mut(width).enumerate().for_each(|(row, least)| {
            let (y, z) = (row % height, row / height);
            let row = |y: usize, z: usize| &field.values[(z * height + y) * width..][..width];
            let places = -most..if axis == 0 { width as isize + most } else { -most };
            let padded = Vec::from_iter(places.map(|x| row(y, z)[field.within(0, x)]));
            for by in 1 - most..most {
                let other = match axis {
                    0 => &padded[(by + most) as usize..],
                    1 => row(field.within(1, y as isize + by), z),
                    _ => row(y, field.within(2, z as isize + by)),
                };
                let step = (by * by) as f32;
                least
                    .iter_mut()
                    .zip(other)
                    .for_each(|(least, other)| *least = least.min(other + step));
            }
        });
        field.values = least;
    }
    field.values.iter_mut().for_each(|own| *own = own.sqrt());
    field
}

/// A picture without its grain, by a bilateral filter. A difference counts as grain up to about
/// `tolerance` times the usual one between neighbours.
pub(super) fn smoothed(mut features: Vec<Field>, tolerance: f32) -> Vec<Field> {
    let [width, height, _] = features[0].size;
    let gap = |features: &[Field], a: usize, b: usize| {
        features.iter().map(|own| (own.values[a] - own.values[b]).powi(2)).sum::<f32>()
    };
    let gaps = Vec::from_iter((1..width * height).map(|at| gap(&features, at - 1, at)));
    let spread = 2.0 * tolerance * tolerance * quantile(&gaps, 0.5) + 1e-12;
    for reach in [1, 2, 1] {
        let taps = |at: usize| {
            let taps: [(usize, f32); 9] = std::array::from_fn(|tap| {
                let [x, y] =
                    [(0, at % width, tap % 3), (1, at / width, tap / 3)].map(|(axis, at, way)| {
                        features[0].within(axis, at as isize + reach * (way as isize - 1))
                    });
                (y * width + x, (-gap(&features, at, y * width + x) / spread).exp())
            });
            let sum: f32 = taps.iter().map(|tap| tap.1).sum();
            taps.map(|(at, weight)| (at, weight / sum))
        };
        let taps: Vec<_> = (0..width * height).into_par_iter().map(taps).collect();
        for feature in &mut features {
            let value = |taps: &[(usize, f32); 9]| {
                taps.iter().map(|&(at, weight)| weight * feature.values[at]).sum()
            };
            feature.values = taps.iter().map(value).collect();
        }
    }
    features
}

/// Each voxel's distance from an edge of some features.
pub(super) fn depths(features: &[Field]) -> Field {
    let slopes = slopes(features);
    let edge = quantile(&slopes.values, 0.7).max(0.25 * quantile(&slopes.values, 0.98));
    distances(slopes, edge, MAX_DEPTH).blurred(1)
}

/// Each voxel's distance from another label.
pub(super) fn depths_of_labels(labels: &Field) -> Field {
    let mut edges = vec![0.0f32; labels.values.len()];
    for (axis, way) in (0..3).flat_map(|axis| [(axis, -1), (axis, 1)]) {
        let beside = labels.filtered(axis, labels.size[axis], |at| vec![(at as isize + way, 1.0)]);
        for ((edge, own), other) in edges.iter_mut().zip(&labels.values).zip(beside.values) {
            *edge += f32::from(*own != other);
        }
    }
    let mut depths = distances(labels.like(edges), 1.0, MAX_DEPTH);
    depths.values.iter_mut().for_each(|depth| *depth += 0.5);
    depths
}

/// Whether a picture has flat parts between sharp edges. In Gaussian noise the steepest slopes are 2.4 times the usual
/// ones. A blur leaves the slope of a soft edge, and divides that of a step by 1.8.
pub(super) fn are_sharp(features: &[Field]) -> bool {
    let blurred = slopes(&Vec::from_iter(features.iter().map(|own| own.blurred(2)))).values;
    let slopes = slopes(features).values;
    quantile(&slopes, 0.98) > (3.2 * quantile(&slopes, 0.5)).max(1.55 * quantile(&blurred, 0.98))
}
