//! Gives a minified pixel the mean light of all that it covers.
//!
//! The filter acts on the noise, before the table, the limits and the sRGB curve, and the mean of
//! a curve is not the curve of a mean. So some pixels are simulated, each with many values of the
//! detail that the filter took. What each lacks, against its own value, becomes the output's shift.
//! Supersampling would be exact, but its cost grows without bound as the scale falls.

use std::array::from_fn;

use super::{ChannelPlan, Plan, curve, weave};
use crate::model::Map;
use crate::model::{Channel, Encoding, Model};
use crate::noise::colour::shape;
use crate::noise::table::{NODES, Shift};
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::noise::{TICKS, to_sum};
use crate::render::RenderOptions;
use crate::render::source::noise::population::{Draws, pattern_values, place};

const PIXELS: usize = 128;
const DETAILS: usize = 256;
/// A pattern is evaluated this many times along each side of a pixel.
const PATTERN_SIDE: usize = 4;

/// One channel's values in the simulated pixels.
struct Simulated {
    /// As they are rendered.
    filtered: Vec<f32>,
    /// `DETAILS` for each pixel.
    inside: Vec<f32>,
}

impl Simulated {
    fn of_noise(
        channel: &Channel,
        plan: &ChannelPlan,
        [coarse, fine]: &[Draws; 2],
        stream: usize,
        scale: f64,
    ) -> Self {
        let kept = |cosine: &_| weave::kept(cosine, scale);
        let cosines = || channel.weaves().flat_map(|weave| &weave.cosines);
        let woven_lost =
            cosines().fold(0.0, |sum, c| sum + c.variance() * (1.0 - kept(c) * kept(c)));
        let lost = (plan.lost_variance - woven_lost).max(0.0);
        let pixels = coarse.sums(channel, stream, (channel.noise_variance() - lost).max(0.0), kept);
        let details = fine.sums(channel, stream, lost, |c| (1.0 - kept(c) * kept(c)).sqrt());
        let exact = &*curve::tabulate(&channel.curve, 0.0);
        let inside = pixels.iter().flat_map(|&pixel| {
            details.iter().map(move |&detail| shape(exact, to_sum((pixel + detail) as f32)))
        });
        Self {
            filtered: pixels
                .iter()
                .map(|&pixel| shape(&plan.curve, to_sum(pixel as f32)))
                .collect(),
            inside: inside.collect(),
        }
    }

    fn of_pattern(channel: &Channel, scale: f64) -> Self {
        let ticks = |at: f64| (at * f64::from(TICKS)).round() as i128;
        let pixels = || (0..PIXELS).map(place);
        let within = |pixel: [f64; 2]| {
            let offset = move |step: usize| (step as f64 + 0.5) / PATTERN_SIDE as f64 - 0.5;
            (0..PATTERN_SIDE.pow(2)).map(move |i| {
                [pixel[0] + offset(i % PATTERN_SIDE), pixel[1] + offset(i / PATTERN_SIDE)]
                    .map(|at| ticks(at / scale))
            })
        };
        let inside = pattern_values(channel, 1.0, pixels().flat_map(within));
        Self {
            filtered: pattern_values(channel, scale, pixels().map(|pixel| pixel.map(ticks))),
            inside: inside
                .into_iter()
                .flat_map(|value| [value; DETAILS / PATTERN_SIDE.pow(2)])
                .collect(),
        }
    }

    /// Gives each pixel's details the mean that the filter gives exactly, which so few would miss.
    fn recentre(&mut self) {
        for (details, &filtered) in self.inside.chunks_mut(DETAILS).zip(&self.filtered) {
            let mean =
                details.iter().fold(0.0, |sum, &value| sum + f64::from(value)) / DETAILS as f64;
            details.iter_mut().for_each(|value| *value += filtered - mean as f32);
        }
    }
}

/// Adds shifts to the plan of a model at a scale below 1.
pub(super) fn add_shifts(plan: &mut Plan, model: &Model, options: &RenderOptions) {
    let is_srgb = |map: Map| vec![map.encoding == Encoding::Srgb; map.outputs];
    let is_srgb: Vec<bool> = model.all_maps().into_iter().flat_map(is_srgb).collect();
    let is_light =
        |output: usize| is_srgb[output] && (model.grading.filters_light || options.linear_filter);
    let is_bent = |&output: &usize| {
        is_light(output) || model.limits(output).is_some() || output < 3 && plan.table.is_some()
    };
    let bent: Vec<usize> = (0..model.outputs()).filter(is_bent).collect();
    if bent.is_empty() || model.channels.is_empty() {
        return;
    }

    let draws = [Draws::new(PIXELS, 0), Draws::new(DETAILS, PIXELS)];
    let simulate = |(stream, (channel, own)): (usize, (&Channel, &ChannelPlan))| {
        let mut simulated = match channel.pattern() {
            Some(_) => Simulated::of_pattern(channel, options.scale),
            None => Simulated::of_noise(channel, own, &draws, stream, options.scale),
        };
        // The filter takes lost cosines for Gaussian noise, so with them the simulation knows better.
        if channel.weaves().next().is_none() {
            simulated.recentre();
        }
        simulated
    };
    let channels: Vec<Simulated> =
        model.channels.iter().zip(&plan.channels).enumerate().map(simulate).collect();

    let (mut outputs, mut pairs) = (plan.mean.clone(), vec![Vec::new(); bent.len()]);
    for pixel in 0..PIXELS {
        let mut sums = vec![0.0; bent.len()];
        for detail in pixel * DETAILS..(pixel + 1) * DETAILS {
            plan.mix(|channel| channels[channel].inside[detail], &mut outputs);
            for (sum, &output) in sums.iter_mut().zip(&bent) {
                *sum += f64::from(if is_light(output) {
                    srgb_to_linear(outputs[output])
                } else {
                    outputs[output]
                });
            }
        }
        plan.mix_unlimited(|channel| channels[channel].filtered[pixel], &mut outputs);
        for ((pairs, sum), &output) in pairs.iter_mut().zip(sums).zip(&bent) {
            let mean = (sum / DETAILS as f64) as f32;
            pairs.push([
                outputs[output],
                if is_light(output) { linear_to_srgb(mean) } else { mean },
            ]);
        }
    }
    for (pairs, output) in pairs.iter().zip(bent) {
        plan.endings[output].shift = Some(regress(pairs));
    }
}

/// The shift that takes the first of each pair nearest to the second.
fn regress(pairs: &[[f32; 2]]) -> Shift {
    let values = || pairs.iter().map(|pair| pair[0]);
    let (start, end) = (values().fold(f32::MAX, f32::min), values().fold(f32::MIN, f32::max));
    let density = if end - start > 1e-12 { (NODES - 1) as f32 / (end - start) } else { 0.0 };
    let amounts: [f32; NODES] = from_fn(|node| {
        let (mut sum, mut total) = (0.0, 0.0);
        for &[value, wanted] in pairs {
            // Nearly all of the weight lies within half a node, but a node with no pixel near still gets some.
            let distance = f64::from((value - start) * density) - node as f64;
            let spread = 0.5 + distance * distance;
            let weight = 1.0 / (spread * spread * spread * spread);
            (sum, total) = (sum + weight * f64::from(wanted - value), total + weight);
        }
        (sum / total) as f32
    });
    Shift {
        start,
        density,
        amounts,
        rises: from_fn(|node| amounts.get(node + 1).map_or(0.0, |next| next - amounts[node])),
    }
}
