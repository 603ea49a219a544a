//! Turns a tile's sums into samples, a row at a time, in short loops over aligned rows.

use super::table;
use super::tile::{Row, TILE, TILE_AREA};
use crate::noise::colour::{CurveTable, Quantise, SEGMENT_BITS, SEGMENTS};
use crate::render::graph::interleave;
use crate::render::source::noise::plan::Plan;
use crate::simd::{Aligned, Job, MAX_LANES, Simd};

pub(super) struct Finish<'a, 'b, T> {
    pub(super) plan: &'a Plan,
    pub(super) sums: &'a [u32],
    pub(super) rows: &'a mut [&'b mut [T]],
}

impl<T: Quantise> Job for Finish<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let Self { plan, sums, rows } = self;
        let channels = plan.channels.len();
        let mut buffer =
            Aligned::new((channels + plan.mean.len() + 3 + table::SPARE_ROWS) * TILE[0]);
        let (values, rest) = bytemuck::cast_slice_mut::<_, Row>(&mut buffer).split_at_mut(channels);
        let (outputs, rest) = rest.split_at_mut(plan.mean.len());
        let (coordinates, spare) = rest.split_at_mut(3);
        for (y, row) in rows.iter_mut().enumerate() {
            let width = (row.len() / outputs.len()).next_multiple_of(MAX_LANES);
            for ((channel, sums), values) in
                plan.channels.iter().zip(sums.chunks(TILE_AREA)).zip(&mut *values)
            {
                // A slab's sums have left the nearer caches by now.
                for x in (0..width).step_by(MAX_LANES) {
                    s.prefetch(sums, (y + 1) * TILE[0] + x);
                }
                shape_row(s, &channel.curve, &sums[y * TILE[0]..][..width], spare, values);
            }
            for (index, output) in outputs.iter_mut().enumerate() {
                let weights = plan.channels.iter().map(|channel| channel.colour[index]);
                mix(s, plan.mean[index], weights, values, &mut output[..width]);
            }
            if let Some(own) = &plan.table {
                for (axis, coordinate) in coordinates.iter_mut().enumerate() {
                    let weights = plan.channels.iter().map(|channel| channel.axes[axis]);
                    mix(s, 0.0, weights, values, &mut coordinate[..width]);
                }
                table::correct(s, own, width, coordinates, spare, outputs);
            }
            for (output, ending) in outputs.iter_mut().zip(&plan.endings) {
                table::end(s, ending, &mut output[..width]);
            }
            match outputs.len() {
                1 => interleave(&outputs[..1], row),
                3 if size_of::<T>() == 1 => {
                    let words = bytemuck::cast_slice_mut(&mut spare[0][..width]);
                    pack_bytes::<S, T>(s, &outputs[..3], words, bytemuck::cast_slice_mut(row))
                }
                3 => interleave(&outputs[..3], row),
                _ => interleave(outputs, row),
            }
        }
    }
}

/// Sets a row to `start`, plus each channel's values times its weight.
#[inline(always)]
fn mix<S: Simd>(
    s: S,
    start: f32,
    weights: impl Iterator<Item = f32>,
    values: &[Row],
    row: &mut [f32],
) {
    row.fill(start);
    for (values, weight) in values.iter().zip(weights) {
        for (sum, values) in row.chunks_exact_mut(S::LANES).zip(values.chunks_exact(S::LANES)) {
            let part = s.mul_floats(s.splat_float(weight), s.load_floats(values));
            s.store_floats(s.add_floats(s.load_floats(sum), part), sum);
        }
    }
}

/// `colour::locate`.
#[inline(always)]
fn locate<S: Simd>(s: S, sums: &[u32]) -> S::V {
    let half = (SEGMENTS as i32 / 2) << SEGMENT_BITS;
    let (sum, least, most) = (s.load(sums), s.splat(-half as u32), s.splat(half as u32 - 1));
    let sum = s.if_less(sum, least, least, sum);
    s.sub(s.min(sum, most), least)
}

/// `colour::shape`, in three loops.
#[inline(always)]
fn shape_row<S: Simd>(s: S, table: &CurveTable, sums: &[u32], spare: &mut [Row], values: &mut Row) {
    let (numbers, segments) = bytemuck::cast_slice_mut::<_, u32>(spare).split_at_mut(TILE[0]);
    let (numbers, segments) = (&mut numbers[..sums.len()], &mut segments[..2 * sums.len()]);
    for (numbers, sums) in numbers.chunks_exact_mut(S::LANES).zip(sums.chunks_exact(S::LANES)) {
        s.store(s.shr(locate(s, sums), SEGMENT_BITS), numbers);
    }
    copy_segments(table, numbers, bytemuck::cast_slice_mut(segments));
    let vectors = values.chunks_exact_mut(S::LANES).zip(segments.chunks_exact(2 * S::LANES));
    for ((values, segments), sums) in vectors.zip(sums.chunks_exact(S::LANES)) {
        let ([start, rise], length) = (s.load_pairs(segments), 1 << SEGMENT_BITS);
        let within = s.to_floats(s.and(locate(s, sums), s.splat(length - 1)));
        let within = s.mul_floats(within, s.splat_float(1.0 / length as f32));
        s.store_floats(s.add_floats(start, s.mul_floats(within, rise)), values);
    }
}

/// Inlined, it would become gathers, which take AMD's processors three times as long.
#[inline(never)]
fn copy_segments(table: &CurveTable, numbers: &[u32], segments: &mut [[f32; 2]]) {
    for (segments, numbers) in
        segments.as_chunks_mut::<8>().0.iter_mut().zip(numbers.as_chunks::<8>().0)
    {
        for (segment, &number) in segments.iter_mut().zip(numbers) {
            *segment = table[number as usize % SEGMENTS];
        }
    }
}

/// Colour of a byte a sample.
#[inline(always)]
fn pack_bytes<S: Simd, T: Quantise>(s: S, outputs: &[Row], words: &mut [u32], row: &mut [u8]) {
    let byte = |value: f32| u32::from(bytemuck::bytes_of(&T::quantise(value))[0]);
    for (((word, &red), &green), &blue) in
        words.iter_mut().zip(&outputs[0]).zip(&outputs[1]).zip(&outputs[2])
    {
        *word = byte(red) | byte(green) << 8 | byte(blue) << 16;
    }
    s.store_triples(words, row);
}
