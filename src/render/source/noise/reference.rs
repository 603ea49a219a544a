//! The reference back end: the noise's definition, evaluated one sample at a time.

use super::plan::{ChannelPlan, Plan};
use crate::noise::colour::shape;
use crate::noise::factor::{fold, product};
use crate::noise::impulse::BandPlan;
use crate::noise::seed::cell_seed;
use crate::noise::{to_sum, wrapped};

/// The outputs at a position in ticks: x and y, then z and time.
pub(super) fn outputs(plan: &Plan, at: [i128; 2], deep: [i128; 2]) -> Vec<f32> {
    let band_sum = |band: &BandPlan| {
        band.deep_cells(deep, 1)
            .into_iter()
            .map(|cell| slab_sum(band, at, cell))
            .fold(0, i32::wrapping_add)
    };
    let mut outputs = plan.mean.clone();
    let value = |index: usize| {
        let channel = &plan.channels[index];
        let fields = all_but_bands(channel, plan.periods, at, deep);
        shape(&channel.curve, channel.bands.iter().map(band_sum).fold(fields, i32::wrapping_add))
    };
    plan.mix(value, &mut outputs);
    outputs
}

/// The sum of all of a channel that has no impulses.
pub(super) fn all_but_bands(
    channel: &ChannelPlan,
    periods: [Option<u32>; 2],
    at: [i128; 2],
    deep: [i128; 2],
) -> i32 {
    let convolved = channel.convolutions.iter().map(|own| own.value(at, deep));
    convolved.fold(fields_sum(channel, periods, at, deep), i32::wrapping_add)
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
fn slab_sum(band: &BandPlan, at: [i128; 2], (deep_key, from_deep_corners): (u64, [i32; 2])) -> i32 {
    let [across, down] = &band.axes;
    let [columns, rows] = [0, 1].map(|axis| {
        let radius = i128::from(band.axes[axis].radius);
        band.axes[axis].grid.cells_over(at[axis] - radius, at[axis] + radius)
    });
    let mut sum = 0i32;
    for row in rows {
        for column in columns.clone() {
            let seed =
                cell_seed(band.key ^ deep_key, across.grid.key(0, column), down.grid.key(1, row));
            let from_corner = [at[0] - across.grid.corner(column), at[1] - down.grid.corner(row)];
            for index in 0..band.count(seed) {
                let bits = band.word(seed, index);
                let [x, y] = band.impulse(bits);
                let (dx, dy) = (from_corner[0] as i32 - x.site, from_corner[1] as i32 - y.site);
                if dx.abs() < across.radius && dy.abs() < down.radius {
                    let (u, v) = (band.profile(0, x.shape)(dx), band.profile(1, y.shape)(dy));
                    let u = band
                        .deep_factor(bits, from_deep_corners)
                        .map_or(u, |deep_factor| fold(u, deep_factor));
                    sum = sum.wrapping_add(product(u, v));
                }
            }
        }
    }
    sum
}
