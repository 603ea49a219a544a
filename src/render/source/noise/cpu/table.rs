//! The colour table and the outputs' endings, on rows of pixels: `noise::table` in lanes.

use super::tile::Row;
use crate::noise::table::{NODES, Table};
use crate::render::source::noise::plan::{Ending, TablePlan};
use crate::simd::Simd;

#[inline(always)]
fn limit<S: Simd>(simd: S, value: S::V, [least, most]: [f32; 2]) -> S::V {
    simd.min_floats(simd.max_floats(value, simd.splat_float(least)), simd.splat_float(most))
}

/// Counts the nodes below. On AVX2 that is no slower than a binary search, whose lookups wait on each other.
#[inline(always)]
fn locate<S: Simd>(simd: S, table: &Table, axis: usize, coordinate: S::V) -> [S::V; 2] {
    let mut node = simd.splat(0);
    for &bound in &table.nodes[axis][1..NODES - 1] {
        node = simd.sub(node, simd.is_at_most(simd.splat_float(bound), coordinate));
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

/// Adds the table's correction at the coordinates `at` to the first three outputs.
#[inline(always)]
pub(super) fn correct<S: Simd>(
    simd: S,
    TablePlan { lookup: table, basis }: &TablePlan,
    at: &[Row; 3],
    outputs: &mut [Row],
) {
    for x in (0..at[0].len()).step_by(S::LANES) {
        let at = [
            simd.load_floats(&at[0][x..]),
            simd.load_floats(&at[1][x..]),
            simd.load_floats(&at[2][x..]),
        ];
        let ([i, u], [j, v], [k, w]) = (
            locate(simd, table, 0, at[0]),
            locate(simd, table, 1, at[1]),
            locate(simd, table, 2, at[2]),
        );
        let (next, row) = (simd.add(i, simd.splat(1)), simd.add(simd.shl(i, NODES.ilog2()), j));
        let cell = simd.add(simd.shl(row, NODES.ilog2()), k);
        let first = pairs(simd, simd.lookup(&table.first, row), v);
        let near = pairs(simd, simd.lookup(&table.second, cell), w);
        let far = pairs(
            simd,
            simd.lookup(&table.second, simd.add(cell, simd.splat((NODES * NODES) as u32))),
            w,
        );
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
pub(super) fn end<S: Simd>(simd: S, ending: &Ending, output: &mut Row) {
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
