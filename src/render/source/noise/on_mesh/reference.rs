//! The definition of noise at a texel of a mesh.

use crate::noise::colour::shape;
use crate::noise::impulse::BandPlan;
use crate::noise::point::{Kernel, TICK, turned};
use crate::noise::seed::cell_seed;
use crate::render::source::noise::cpu::on_mesh::{Frame, Kernels, Level};
use crate::render::source::noise::reference::all_but_bands;

/// The outputs at a place in ticks.
pub(super) fn outputs(
    Level { plan, kernels }: &Level,
    at: [i32; 3],
    frame: Option<&Frame>,
    time: i128,
) -> Vec<f32> {
    let ([x, y, z], mut outputs) = (at.map(i128::from), plan.mean.clone());
    let value = |index: usize| {
        let channel = &plan.channels[index];
        let Kernels { all, bands } = &kernels[index];
        let sums = channel
            .bands
            .iter()
            .zip(bands)
            .map(|(band, own)| band_sum(band, &all[own.0..], [x, y, z, time], frame));
        shape(
            &channel.curve,
            sums.fold(all_but_bands(channel, plan.periods, [x, y], [z, time]), i32::wrapping_add),
        )
    };
    plan.mix(value, &mut outputs);
    outputs
}

fn band_sum(band: &BandPlan, kernels: &[Kernel], at: [i128; 4], frame: Option<&Frame>) -> i32 {
    let axes = band.all_axes();
    let [columns, rows, slices, frames] = [0, 1, 2, 3].map(|number| {
        axes[number].map_or(vec![(0, 0)], |axis| {
            // A kernel that is turned reaches less than twice as far.
            let more = if frame.is_some() && number < 3 { axis.radius } else { 0 };
            let cells = axis.cells_near(number, at[number] - i128::from(more), 2 * more);
            cells.into_iter().map(|(key, from_corner)| (key, from_corner + more)).collect()
        })
    });
    let mut sum = 0i32;
    for (time, slice) in
        frames.iter().flat_map(|time| slices.iter().map(move |slice| (time, slice)))
    {
        for (row, column) in
            rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column)))
        {
            let seed = cell_seed(band.key ^ slice.0 ^ time.0, column.0, row.0);
            for bits in (0..band.count(seed)).map(|index| band.word(seed, index)) {
                let ([x, y], kernel) = (band.impulse(bits), &kernels[band.gaussian(bits)]);
                let z = axes[2].map_or(0, |axis| axis.deep_offset(0, bits, slice.1));
                let offset =
                    [column.1 - x.site, row.1 - y.site, z].map(|ticks| ticks as f32 * TICK);
                let offset = frame.map_or(offset, |frame| turned(frame, offset));
                sum = sum
                    .wrapping_add(kernel.value(band.phase_and_size(kernel, bits, time.1), offset));
            }
        }
    }
    sum
}
