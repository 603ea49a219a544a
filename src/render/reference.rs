//! The reference back end: the noise's definition, evaluated one sample at a time.

use rayon::prelude::*;

use super::Region;
use super::plan::{ChannelPlan, Plan};
use crate::noise::colour::{Quantise, shape};
use crate::noise::factor::{fold, product};
use crate::noise::impulse::Layer;
use crate::noise::seed::cell_seed;
use crate::noise::{centre, to_sum, wrapped};

pub(super) fn fill<T: Quantise>(plan: &Plan, region: Region, samples: &mut [T]) {
    let [width, height] = region.size.map(|side| side as usize);
    samples.par_chunks_mut(plan.mean.len()).enumerate().for_each(|(index, pixel)| {
        let x = region.origin[0] + (index % width) as i64;
        let y = region.origin[1] + (index / width % height) as i64;
        let deep = region.slices((index / (width * height)) as u32, 1).deep_ticks();
        for (sample, value) in pixel.iter_mut().zip(outputs(plan, [centre(x), centre(y)], deep)) {
            *sample = T::quantise(value);
        }
    });
}

/// The outputs at a position in ticks: x and y, then z and time.
pub(super) fn outputs(plan: &Plan, at: [i128; 2], deep: [i128; 2]) -> Vec<f32> {
    let layer_sum = |layer: &Layer| {
        layer
            .deep_cells(deep, 1)
            .into_iter()
            .map(|cell| slab_sum(layer, at, cell))
            .fold(0, i32::wrapping_add)
    };
    let mut outputs = plan.mean.clone();
    let value = |index: usize| {
        let channel = &plan.channels[index];
        let fields = fields_sum(channel, plan.periods, at, deep);
        shape(&channel.curve, channel.layers.iter().map(layer_sum).fold(fields, i32::wrapping_add))
    };
    plan.mix(value, &mut outputs);
    outputs
}

/// The sum of a channel's cosines, and of its wavelet noise or its pattern.
pub(super) fn fields_sum(
    channel: &ChannelPlan,
    periods: [Option<u32>; 2],
    at: [i128; 2],
    deep: [i128; 2],
) -> i32 {
    let [x, y] = [0, 1].map(|axis| wrapped(at[axis], periods[axis]));
    let noise = channel.octaves.iter().fold(0.0, |sum, o| sum + o.gain * o.value(at, deep));
    let value = channel.motif.as_ref().map_or(noise, |motif| motif.shade([x, y], noise));
    let tones = channel.tones.iter().map(|tone| product(tone.factor(0, x), tone.factor(1, y)));
    tones.fold(to_sum(value), i32::wrapping_add)
}

/// The sum over the cells that share one cell along z and time.
fn slab_sum(layer: &Layer, at: [i128; 2], (deep_key, from_deep_corners): (u64, [i32; 2])) -> i32 {
    let [across, down] = &layer.axes;
    let [columns, rows] = [0, 1].map(|axis| {
        let radius = i128::from(layer.axes[axis].radius);
        layer.axes[axis].grid.cells_over(at[axis] - radius, at[axis] + radius)
    });
    let mut sum = 0i32;
    for row in rows {
        for column in columns.clone() {
            let seed =
                cell_seed(layer.key ^ deep_key, across.grid.key(0, column), down.grid.key(1, row));
            let from_corner = [at[0] - across.grid.corner(column), at[1] - down.grid.corner(row)];
            for index in 0..layer.count(seed) {
                let bits = layer.word(seed, index);
                let [x, y] = layer.impulse(bits);
                let (dx, dy) = (from_corner[0] as i32 - x.site, from_corner[1] as i32 - y.site);
                if dx.abs() < across.radius && dy.abs() < down.radius {
                    let (u, v) = (layer.profile(0, x.shape)(dx), layer.profile(1, y.shape)(dy));
                    let u = layer.twist(bits, from_deep_corners).map_or(u, |twist| fold(u, twist));
                    sum = sum.wrapping_add(product(u, v));
                }
            }
        }
    }
    sum
}
