//! The values that noise gives, known without rendering it.

use super::population::{channel_values, output_values};
use crate::model::{Channel, Model};

/// How many pixels are drawn to judge a model.
const PIXELS: usize = 2048;

/// Noise with no curve has no bounds. One value in 150,000 lies beyond this many deviations.
const DEVIATIONS: f64 = 4.5;

/// A limit that is missed by less than this share of the range counts as reached.
const SHORT: f32 = 0.02;

pub(super) fn ranges(model: &Model) -> Vec<[f32; 2]> {
    let ends = |channel: &Channel| match (channel.pattern(), &channel.curve.knots[..]) {
        (Some(_), _) => {
            let values =
                channel_values(&Model::new(Vec::new(), vec![channel.clone()]), PIXELS).concat();
            Some(
                [f32::min, f32::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0)),
            )
        }
        (_, [first, .., last]) => Some([first.output, last.output]),
        _ => None,
    };
    let ends: Vec<Option<[f32; 2]>> = model.channels.iter().map(ends).collect();
    let reach = |output: usize| {
        let (mut range, mut variance) = ([f64::from(model.mean[output]); 2], 0.0);
        for (channel, ends) in model.channels.iter().zip(&ends) {
            let weight = f64::from(channel.colour[output]);
            let [a, b] = ends.unwrap_or_default().map(|end| weight * f64::from(end));
            range = [range[0] + a.min(b), range[1] + a.max(b)];
            variance += if ends.is_none() { weight * weight * channel.variance() } else { 0.0 };
        }
        [
            (range[0] - DEVIATIONS * variance.sqrt()) as f32,
            (range[1] + DEVIATIONS * variance.sqrt()) as f32,
        ]
    };
    let range = |output: usize| {
        let (reach, Some([least, most])) = (reach(output), model.limits(output)) else {
            return reach(output);
        };
        // A limit is the photo's most extreme pixel, which the curves may stop well short of. A table can move a colour further.
        let is_bounded =
            ends.iter().all(Option::is_some) && (output >= 3 || !model.has_colour_table());
        let reached = |limit: f32, end: f32| {
            let within = end.max(least).min(most);
            if is_bounded && (within - limit).abs() > SHORT * (most - least) {
                within
            } else {
                limit
            }
        };
        [reached(least, reach[0]), reached(most, reach[1])]
    };
    (0..model.outputs()).map(range).collect()
}

pub(super) fn typical_values(model: &Model) -> Vec<Vec<f32>> {
    output_values(model, &channel_values(model, PIXELS), PIXELS)
}
