//! Typical values of a model's channels, drawn from their distribution without rendering the noise.
//!
//! Plans depend on them, so they have the same bits everywhere.

use super::plan::Plan;
use super::reference;
use crate::model::{Channel, Cosine, Model};
use crate::noise::gaussian::Quantiles;
use crate::noise::seed::mix;
use crate::noise::{TICKS, math};
use crate::render::RenderOptions;

/// A point in a square of 65,536 pixels, unrelated to those of other numbers.
pub(super) fn place(number: usize) -> [f64; 2] {
    let bits = mix(number as u64 + 1);
    [bits as u32, (bits >> 32) as u32].map(|bits| f64::from(bits >> 12) / 16.0)
}

/// Evenly spread values of the standard normal, which each channel takes in an order of its own.
pub(super) struct Draws {
    normals: Vec<f64>,
    /// The number of the first draw, for its place and its order.
    first: usize,
}

impl Draws {
    pub(super) fn new(count: usize, first: usize) -> Self {
        let quantiles = Quantiles::new();
        Self {
            normals: (0..count).map(|i| quantiles.at((i as f64 + 0.5) / count as f64)).collect(),
            first,
        }
    }

    /// Gaussian noise of some `variance`, plus the channel's cosines, each at a `share` of its
    /// amplitude. All channels take their cosines at the same places, as a pixel does.
    pub(super) fn sums(
        &self,
        channel: &Channel,
        stream: usize,
        variance: f64,
        share: impl Fn(&Cosine) -> f64,
    ) -> Vec<f64> {
        let mut order: Vec<(u64, f64)> = (self.first as u64..)
            .map(|n| mix((stream as u64 + 1) << 32 | n))
            .zip(self.normals.iter().copied())
            .collect();
        order.sort_unstable_by_key(|draw| draw.0);
        let mut sums: Vec<f64> = order.iter().map(|draw| draw.1 * variance.sqrt()).collect();
        for cosine in channel.weaves().flat_map(|weave| &weave.cosines) {
            let (amplitude, [across, down]) =
                (f64::from(cosine.amplitude) * share(cosine), cosine.frequency.map(f64::from));
            for (sum, [x, y]) in sums.iter_mut().zip((self.first..).map(place)) {
                let turns = across * x + down * y + f64::from(cosine.phase);
                *sum += amplitude * f64::from(math::cos((turns * 4_294_967_296.0) as i64 as u32));
            }
        }
        sums
    }
}

/// The values of a channel that is a pattern, at positions in ticks.
pub(super) fn pattern_values(
    channel: &Channel,
    scale: f64,
    positions: impl Iterator<Item = [i128; 2]>,
) -> Vec<f32> {
    let alone = Model::new(vec![0.0], vec![Channel { colour: vec![1.0], ..channel.clone() }]);
    // Only a period could make planning fail.
    let plan = Plan::new(&alone, &RenderOptions { scale, ..Default::default() }).ok();
    positions
        .map(|at| plan.as_ref().map_or(0.0, |plan| reference::outputs(plan, at, [0; 2])[0]))
        .collect()
}

/// For each channel, its values in `count` typical pixels.
pub(crate) fn channel_values(model: &Model, count: usize) -> Vec<Vec<f32>> {
    let draws = Draws::new(count, 0);
    let values = |(stream, channel): (usize, &Channel)| match channel.pattern() {
        Some(_) => pattern_values(
            channel,
            1.0,
            (0..count).map(|n| place(n).map(|at| (at * f64::from(TICKS)) as i128)),
        ),
        None => draws
            .sums(channel, stream, channel.noise_variance(), |_| 1.0)
            .into_iter()
            .map(|sum| channel.curve.at(sum) as f32)
            .collect(),
    };
    model.channels.iter().enumerate().map(values).collect()
}

/// For each output, its values in the `count` pixels whose channels have `values`.
pub(crate) fn output_values(model: &Model, values: &[Vec<f32>], count: usize) -> Vec<Vec<f32>> {
    let (plan, mut pixel) = (Plan::for_mixing(model), model.mean.clone());
    let mut planes = vec![Vec::new(); model.outputs()];
    for at in (0..count).map(|at| move |channel: usize| values[channel][at]) {
        plan.mix(at, &mut pixel);
        planes.iter_mut().zip(&pixel).for_each(|(plane, &value)| plane.push(value));
    }
    planes
}
