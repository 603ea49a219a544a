//! The colour table and the outputs' endings, on rows of pixels: `noise::table` in lanes.

use super::tile::{Row, TILE};
use crate::noise::table::{NODES, Table};
use crate::render::source::noise::plan::{Ending, TablePlan};
use crate::simd::Simd;

/// The rows that [`correct`] works in.
pub(super) const SPARE_ROWS: usize = 7;

#[inline(always)]
fn limit<S: Simd>(simd: S, value: S::V, [least, most]: [f32; 2]) -> S::V {
    simd.min_floats(simd.max_floats(value, simd.splat_float(least)), simd.splat_float(most))
}

/// A binary search. `bounds` are the axis's nodes, with NaN for the last, which no coordinate passes.
#[inline(always)]
fn locate<S: Simd>(
    simd: S,
    table: &Table,
    axis: usize,
    bounds: &[f32; NODES],
    coordinate: S::V,
) -> [S::V; 2] {
    let mut node = simd.splat(0);
    for step in [8, 4, 2, 1] {
        let step = simd.splat(step);
        let is_past = simd.is_at_most(simd.lookup_floats(bounds, simd.or(node, step)), coordinate);
        node = simd.or(node, simd.and(is_past, step));
    }
    let run = simd.sub_floats(coordinate, simd.lookup_floats(&table.nodes[axis], node));
    [
        node,
        limit(
            simd,
            simd.mul_floats(run, simd.lookup_floats(&table.inverse_widths[axis], node)),
            [0.0, 1.0],
        ),
    ]
}

#[inline(always)]
fn pairs<S: Simd>(simd: S, words: S::V, share: S::V) -> [S::V; 2] {
    let byte = simd.splat(255);
    let a = simd.to_floats(simd.and(words, byte));
    let b = simd.to_floats(simd.and(simd.shr(words, 8), byte));
    let c = simd.to_floats(simd.and(simd.shr(words, 16), byte));
    [simd.lerp(a, b, share), simd.lerp(c, simd.to_floats(simd.shr(words, 24)), share)]
}

#[inline(always)]
fn chroma<S: Simd>(simd: S, table: &Table, which: usize, node: S::V, level: S::V) -> S::V {
    let step = simd.lookup_floats(&table.steps[which], node);
    simd.add_floats(simd.lookup_floats(&table.bases[which], node), simd.mul_floats(step, level))
}

/// For each pixel's cell, its word of the first chroma, and its two of the second. See `finish::copy_segments`.
#[inline(never)]
fn copy_words(table: &Table, cells: &[u32], [first, near, far]: &mut [[u32; TILE[0]]; 3]) {
    for (((&cell, first), near), far) in cells.iter().zip(first).zip(near).zip(far) {
        let [cell, next] =
            [0, NODES * NODES].map(|step| (cell as usize + step) % table.second.len());
        (*first, *near, *far) = (table.first[cell / NODES], table.second[cell], table.second[next]);
    }
}

/// Adds the table's correction at the coordinates `at` to `width` pixels of the first three outputs.
#[inline(always)]
pub(super) fn correct<S: Simd>(
    simd: S,
    TablePlan { lookup: table, basis }: &TablePlan,
    width: usize,
    at: &[Row],
    spare: &mut [Row],
    outputs: &mut [Row],
) {
    let [cells, words @ .., across, down, deep]: &mut [[u32; TILE[0]]; SPARE_ROWS] =
        bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(spare));
    let (mut shares, at, outputs) = ([across, down, deep], &at[..3], &mut outputs[..3]);
    let columns = || (0..width.min(TILE[0]) / S::LANES).map(|vector| vector * S::LANES);
    cells.fill(0);
    for (axis, shares) in shares.iter_mut().enumerate() {
        let mut bounds = table.nodes[axis];
        bounds[NODES - 1] = f32::NAN;
        for x in columns() {
            let [node, share] =
                locate(simd, table, axis, &bounds, simd.load_floats(&at[axis][x..]));
            simd.store(
                simd.or(simd.shl(simd.load(&cells[x..]), NODES.ilog2()), node),
                &mut cells[x..],
            );
            simd.store(share, &mut shares[x..]);
        }
    }
    copy_words(table, &cells[..width], words);
    for x in columns() {
        let at = [
            simd.load_floats(&at[0][x..]),
            simd.load_floats(&at[1][x..]),
            simd.load_floats(&at[2][x..]),
        ];
        let (u, v, w) =
            (simd.load(&shares[0][x..]), simd.load(&shares[1][x..]), simd.load(&shares[2][x..]));
        let i = simd.shr(simd.load(&cells[x..]), 2 * NODES.ilog2());
        let next = simd.add(i, simd.splat(1));
        let first = pairs(simd, simd.load(&words[0][x..]), v);
        let near = pairs(simd, simd.load(&words[1][x..]), w);
        let far = pairs(simd, simd.load(&words[2][x..]), w);
        let second = [simd.lerp(near[0], near[1], v), simd.lerp(far[0], far[1], v)];
        let luma =
            simd.lerp(simd.lookup_floats(&table.luma, i), simd.lookup_floats(&table.luma, next), u);
        let first = simd.lerp(
            chroma(simd, table, 0, i, first[0]),
            chroma(simd, table, 0, next, first[1]),
            u,
        );
        let second = simd.lerp(
            chroma(simd, table, 1, i, second[0]),
            chroma(simd, table, 1, next, second[1]),
            u,
        );
        let by = [
            simd.sub_floats(luma, at[0]),
            simd.sub_floats(first, at[1]),
            simd.sub_floats(second, at[2]),
        ];
        for (output, weights) in outputs.iter_mut().zip(basis) {
            let mut sum = simd.mul_floats(simd.splat_float(weights[0]), by[0]);
            for axis in 1..3 {
                sum = simd
                    .add_floats(sum, simd.mul_floats(simd.splat_float(weights[axis]), by[axis]));
            }
            simd.store_floats(
                simd.add_floats(simd.load_floats(&output[x..]), sum),
                &mut output[x..],
            );
        }
    }
}

#[inline(always)]
pub(super) fn end<S: Simd>(simd: S, ending: &Ending, output: &mut [f32]) {
    if ending.shift.is_none() && ending.limits == Ending::NO_LIMITS {
        return;
    }
    for lanes in output.chunks_exact_mut(S::LANES) {
        let mut value = simd.load_floats(lanes);
        if let Some(shift) = &ending.shift {
            let run = simd.sub_floats(value, simd.splat_float(shift.start));
            let place = limit(
                simd,
                simd.mul_floats(run, simd.splat_float(shift.density)),
                [0.0, (NODES - 1) as f32],
            );
            let node = simd.truncate(place);
            let rise = simd.mul_floats(
                simd.sub_floats(place, simd.to_floats(node)),
                simd.lookup_floats(&shift.rises, node),
            );
            value = simd
                .add_floats(value, simd.add_floats(simd.lookup_floats(&shift.amounts, node), rise));
        }
        simd.store_floats(limit(simd, value, ending.limits), lanes);
    }
}
