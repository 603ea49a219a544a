//! Turns a tile's sums into samples, a row at a time, in loops that the compiler vectorises.

use super::table;
use super::tile::{Row, TILE, TILE_AREA};
use crate::noise::colour::{CurveTable, Quantise, SEGMENT_BITS, SEGMENTS, locate, within};
use crate::render::graph::interleave;
use crate::render::source::noise::plan::Plan;
use crate::simd::{Job, Simd};

pub(super) struct Finish<'a, 'b, T> {
    pub(super) plan: &'a Plan,
    pub(super) sums: &'a [u32],
    pub(super) rows: &'a mut [&'b mut [T]],
}

impl<T: Quantise> Job for Finish<'_, '_, T> {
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
fn finish<S: Simd, T: Quantise>(simd: S, plan: &Plan, sums: &[u32], rows: &mut [&mut [T]]) {
    let mut outputs = vec![[0.0f32; TILE[0]]; plan.mean.len()];
    let (mut values, mut coordinates) = ([0.0f32; TILE[0]], [[0.0f32; TILE[0]]; 3]);
    let (mut places, mut segments) = ([0; TILE[0]], [0; TILE[0]]);
    let axes = if plan.table.is_some() { 3 } else { 0 };
    for (y, row) in rows.iter_mut().enumerate() {
        for (output, &mean) in outputs.iter_mut().zip(&plan.mean) {
            output.fill(mean);
        }
        coordinates[..axes].as_flattened_mut().fill(0.0);
        for (channel, sums) in plan.channels.iter().zip(sums.chunks(TILE_AREA)) {
            shape_row(
                &channel.curve,
                &sums[y * TILE[0]..][..TILE[0]],
                &mut places,
                &mut segments,
                &mut values,
            );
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
            3 if size_of::<T>() == 1 => {
                pack_bytes::<T>(&outputs[..3], &mut places, bytemuck::cast_slice_mut(row))
            }
            3 => interleave(&outputs[..3], row),
            _ => interleave(&outputs, row),
        }
    }
}

/// `shape`, in three loops. Copying each segment as one word is faster than gathering its halves.
#[inline(always)]
fn shape_row(
    table: &CurveTable,
    sums: &[u32],
    places: &mut [u32; TILE[0]],
    segments: &mut [u64; TILE[0]],
    values: &mut Row,
) {
    for (place, &sum) in places.iter_mut().zip(sums) {
        *place = locate(sum as i32);
    }
    for (segment, &place) in segments.iter_mut().zip(&*places) {
        *segment = bytemuck::cast(table[(place >> SEGMENT_BITS) as usize % SEGMENTS]);
    }
    for ((value, &segment), &place) in values.iter_mut().zip(&*segments).zip(&*places) {
        let [start, rise]: [f32; 2] = bytemuck::cast(segment);
        *value = start + within(place) * rise;
    }
}

/// Colour of a byte a sample. Each pixel is stored as a word, whose last byte the next overwrites.
#[inline(always)]
fn pack_bytes<T: Quantise>(outputs: &[Row], words: &mut [u32; TILE[0]], row: &mut [u8]) {
    let byte = |output: usize, x: usize| {
        u32::from(bytemuck::bytes_of(&T::quantise(outputs[output][x]))[0])
    };
    for (x, word) in words.iter_mut().enumerate() {
        *word = byte(0, x) | byte(1, x) << 8 | byte(2, x) << 16;
    }
    let last = row.len() / 3 - 1;
    for (x, word) in words[..last].iter().enumerate() {
        row[3 * x..3 * x + 4].copy_from_slice(&word.to_le_bytes());
    }
    row[3 * last..].copy_from_slice(&words[last].to_le_bytes()[..3]);
}
