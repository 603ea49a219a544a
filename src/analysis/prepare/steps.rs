//! Recognises a map of few values, such as a mask, an ID or pixel art, which must never be blended.

use std::collections::BTreeSet;

use crate::model::Depth;
use crate::model::map::{AO, COLOR, HEIGHT, NORMAL, ROUGHNESS};
use crate::photo::{Photo, range};

/// About how many pixels are looked at.
const SAMPLES: usize = 1 << 16;

/// Whether one `picture`, which is the map of this `name`, steps between a few values. A flat one does not.
pub(crate) fn is_stepped(picture: &Photo, name: &str) -> bool {
    if name == NORMAL || picture.is_flat() {
        return false;
    }
    let (planes, length) = (&picture.planes, picture.planes[0].len());
    let pixel = |at: usize| [0, 1, 2].map(|output| planes[output % planes.len()].at(at));
    let places = (0..length - 1).step_by((length / SAMPLES) | 1);
    let pairs: Vec<[[f32; 3]; 2]> = places
        .filter(|&at| picture.counts(at) && picture.counts(at + 1))
        .map(|at| [pixel(at), pixel(at + 1)])
        .collect();
    let values: Vec<f32> = pairs.iter().flat_map(|pair| pair[0]).collect();
    let distinct = BTreeSet::from_iter(pairs.iter().map(|pair| pair[0].map(f32::to_bits))).len();
    let steps = pairs.iter().map(|[a, b]| (0..3).map(|i| (a[i] - b[i]).abs()).fold(0.0, f32::max));
    let steps: Vec<f32> = steps.filter(|&step| step > 0.0).collect();
    let (level_share, [least, most]) =
        (1.0 - steps.len() as f32 / pairs.len().max(1) as f32, range(&values));
    let jumps =
        |level: f32| 2 * steps.iter().filter(|&&step| step > 2.5 * level).count() > steps.len();
    let is_few = distinct <= if planes.len() == 1 { 16 } else { 64 };

    // These are usually smooth. With little contrast they have few values too, but pass through all of them.
    if [COLOR, ROUGHNESS, HEIGHT, AO].contains(&name) {
        let has_gaps =
            distinct as f32 <= 255.0 * (most - least) / if planes.len() == 1 { 2.0 } else { 1.0 };
        return jumps(1.0 / 255.0) && (is_few && has_gaps || level_share > 0.7 && distinct <= 1024);
    }
    // A mask may have soft edges, or a JPEG's noise.
    let is_at_an_end = |value: &&f32| (*value - least).min(most - *value) <= 0.03 * (most - least);
    let level = if picture.depth == Depth::U8 { 1.0 / 255.0 } else { 1.0 / 65_535.0 };
    is_few
        || level_share > 0.6 && jumps(level)
        || 5 * values.iter().filter(is_at_an_end).count() >= 4 * values.len()
}
