//! Keeps masked pixels out of a model of patches.
//!
//! Patches come from the parts of the photo that have none. Where holes are everywhere, as behind a
//! fence, they come from the parts that have the fewest, and the holes are filled from the photo.

use rayon::prelude::*;

use crate::analysis::prepare::holes::filled;
use crate::model::{BINS, Rules};
use crate::photo::{Photo, moments, range};

/// Holes are filled from the square of this side that they lie in.
const FILL_SIDE: usize = 384;

/// The photo with its mask kept, and with other values under it.
pub(super) fn fill(photo: &Photo, population: &Photo) -> Photo {
    let parts = photo.size.map(|side| side.div_ceil(FILL_SIDE));
    let fill_part = |index: usize| {
        let edges = [(0, index % parts[0]), (1, index / parts[0])]
            .map(|(axis, part)| [part, part + 1].map(|part| part * photo.size[axis] / parts[axis]));
        let (corner, size) = (edges.map(|edge| edge[0]), edges.map(|[start, end]| end - start));
        let mut part = photo.part(corner, size);
        let visible = part.mask.iter().flatten().filter(|&&counts| counts).count();
        if visible == 0 {
            part.planes
                .iter_mut()
                .zip(&population.planes)
                .for_each(|(plane, all)| plane.floats_mut().fill(moments(all).0 as f32));
            part.mask = None;
        }
        (visible < size[0] * size[1]).then(|| (corner, filled(part)))
    };
    let mut whole = photo.clone();
    for ([left, top], part) in
        (0..parts[0] * parts[1]).into_par_iter().filter_map(fill_part).collect::<Vec<_>>()
    {
        for ((plane, own), all) in whole.planes.iter_mut().zip(&part.planes).zip(&population.planes)
        {
            let (plane, [least, most]) = (plane.floats_mut(), range(all));
            for (at, &value) in own.iter().enumerate() {
                let at = (top + at / part.size[0]) * photo.size[0] + left + at % part.size[0];
                if !photo.counts(at) {
                    plane[at] = value.clamp(least, most);
                }
            }
        }
    }
    whole
}

/// For each bin of places, the share of what its patches cover that is masked.
pub(super) fn shares(mask: &[bool], size: [usize; 2], rules: &Rules) -> Vec<f64> {
    let span = |axis: usize, bin: usize| {
        let ([first, count], half) = (rules.places(size, axis), rules.half_patch()[axis] as i32);
        let [start, end] =
            [bin, bin + 1].map(|bin| first + (bin * count as usize).div_ceil(BINS) as i32);
        let side = size[axis] as i32;
        if rules.wraps[axis] {
            start - half..end + half
        } else {
            (start - half).clamp(0, side - 1)..(end + half).min(side)
        }
    };
    // For each row, its masked pixels under each column of bins.
    let rows: Vec<Vec<u32>> = (mask.par_chunks(size[0]))
        .map(|row| {
            let mut sums = vec![0u32; size[0] + 1];
            (0..size[0]).for_each(|x| sums[x + 1] = sums[x] + u32::from(!row[x]));
            // A span may begin in the tile before.
            let before = |x: i32| {
                (x.div_euclid(size[0] as i32) + 1) as u32 * sums[size[0]]
                    + sums[x.rem_euclid(size[0] as i32) as usize]
            };
            (0..BINS).map(|bin| before(span(0, bin).end) - before(span(0, bin).start)).collect()
        })
        .collect();
    let share = |bin: usize| {
        let (columns, own) = (span(0, bin % BINS), span(1, bin / BINS));
        own.clone()
            .map(|y| f64::from(rows[y.rem_euclid(size[1] as i32) as usize][bin % BINS]))
            .sum::<f64>()
            / (columns.len() * own.len()) as f64
    };
    (0..BINS * BINS).map(share).collect()
}

/// Weights for the bins that have no masked pixel, unless those are too few to give variety.
pub(super) fn clean_weights(shares: &[f64]) -> Option<Vec<u8>> {
    let weights: Vec<u8> = shares.iter().map(|&share| u8::from(share == 0.0)).collect();
    (weights.iter().filter(|&&weight| weight > 0).count() >= BINS * BINS / 8).then_some(weights)
}

/// Weights for the bins that have few masked pixels, beside the others.
pub(super) fn best_weights(shares: &[f64]) -> Vec<u8> {
    let mut sorted = shares.to_vec();
    sorted.sort_by(f64::total_cmp);
    shares.iter().map(|&share| u8::from(share <= 1.25 * sorted[sorted.len() / 8])).collect()
}
