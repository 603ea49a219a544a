//! Turns a tile's sums into samples, a row at a time, in loops that the compiler vectorises.

use super::{TILE, TILE_AREA, table};
use crate::noise::colour::{Quantise, shape};
use crate::render::plan::Plan;
use crate::simd::{Job, Simd};

/// One value for each pixel across a tile.
pub(super) type Row = [f32; TILE[0]];

pub(super) struct Finish<'a, T> {
    pub(super) plan: &'a Plan,
    pub(super) sums: &'a [u32],
    pub(super) rows: Vec<&'a mut [T]>,
}

impl<T: Quantise> Job for Finish<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        finish(simd, self.plan, self.sums, self.rows);
    }
}

#[inline(always)]
fn add_weighted(rows: &mut [Row], weights: &[f32], values: &Row) {
    for (row, &weight) in rows.iter_mut().zip(weights) {
        for (sum, value) in row.iter_mut().zip(values) {
            *sum += weight * value;
        }
    }
}

#[inline(always)]
fn finish<S: Simd, T: Quantise>(simd: S, plan: &Plan, sums: &[u32], rows: Vec<&mut [T]>) {
    let mut outputs = vec![[0.0f32; TILE[0]]; plan.mean.len()];
    let (mut values, mut coordinates) = ([0.0f32; TILE[0]], [[0.0f32; TILE[0]]; 3]);
    let axes = if plan.table.is_some() { 3 } else { 0 };
    for (y, row) in rows.into_iter().enumerate() {
        for (output, &mean) in outputs.iter_mut().zip(&plan.mean) {
            output.fill(mean);
        }
        coordinates[..axes].as_flattened_mut().fill(0.0);
        for (channel, sums) in plan.channels.iter().zip(sums.chunks(TILE_AREA)) {
            for (value, &sum) in values.iter_mut().zip(&sums[y * TILE[0]..][..TILE[0]]) {
                *value = shape(&channel.curve, sum as i32);
            }
            add_weighted(&mut outputs, &channel.colour, &values);
            add_weighted(&mut coordinates[..axes], &channel.axes, &values);
        }
        if let Some(own) = &plan.table {
            table::correct(simd, own, &coordinates, &mut outputs);
        }
        for (output, ending) in outputs.iter_mut().zip(&plan.endings) {
            table::end(simd, ending, output);
        }
        match outputs.len() {
            1 => interleave(&outputs[..1], row),
            3 => interleave(&outputs[..3], row),
            _ => interleave(&outputs, row),
        }
    }
}

#[inline(always)]
fn interleave<T: Quantise>(outputs: &[Row], row: &mut [T]) {
    for (x, pixel) in (0..TILE[0]).zip(row.chunks_exact_mut(outputs.len())) {
        for (sample, output) in pixel.iter_mut().zip(outputs) {
            *sample = T::quantise(output[x]);
        }
    }
}
