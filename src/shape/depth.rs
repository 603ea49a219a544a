//! How far some voxels lie below a surface: the distance to the nearest place where a line along any axis crosses it.
//!
//! A distance is found along each line first, and then across the lines, one axis at a time. Only those within reach
//! count, so a brick of voxels depends on no other.

use std::array::from_fn;

use super::spans::{FINE, Spans, centre};
use crate::simd::Cpu;

/// The nodes along a brick. A node is a voxel at which the lines meet.
pub(crate) const BRICK: usize = 32;
type Plane = [[f32; BRICK]; BRICK];

#[inline(always)]
fn lower(to: &mut [f32], from: &[f32], by: f32) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = if from + by < *to { from + by } else { *to };
    }
}

/// The squares of the distances to the crossings of one axis, in nodes and in the order of its lines. `None` if there is none within reach.
#[inline(always)]
fn squares(spans: &Spans, brick: [i64; 3], reach: i64) -> Option<Vec<Plane>> {
    let ([first, left, top], side) =
        (spans.lines.axes().map(|axis| brick[axis] * BRICK as i64), BRICK as i64);
    let (pitch, start, mut all) = (spans.lines.step * FINE, centre(first * spans.lines.step), None);
    let near = |line: i64| {
        ((line - reach).max(0)..(line + reach + 1).min(side))
            .map(move |own| (own as usize, ((own - line) * (own - line)) as f32))
    };
    for v in -reach..side + reach {
        let mut plane = None;
        for u in -reach..side + reach {
            let mut row = None;
            for &end in spans.of([left + u, top + v]).as_flattened() {
                if (-reach * pitch..(side + reach) * pitch).contains(&(i64::from(end) - start)) {
                    let at = (i64::from(end) - start) as f32 / pitch as f32;
                    let own: [f32; BRICK] = from_fn(|node| (node as f32 - at) * (node as f32 - at));
                    lower(row.get_or_insert(own), &own, 0.0);
                }
            }
            if let Some(row) = &row {
                let plane: &mut Plane = plane.get_or_insert([[f32::MAX; BRICK]; BRICK]);
                for (own, square) in near(u) {
                    // Otherwise the compiler vectorises across the rows, which is several times as slow.
                    lower(&mut plane[std::hint::black_box(own)], row, square);
                }
            }
        }
        if let Some(plane) = &plane {
            let all = all.get_or_insert_with(|| vec![[[f32::MAX; BRICK]; BRICK]; BRICK]);
            for (own, square) in near(v) {
                lower(all[own].as_flattened_mut(), plane.as_flattened(), square);
            }
        }
    }
    all
}

/// The depth in voxels at each node of a brick, up to `reach`, and negative outside. If all are the same, there is only one.
pub(super) fn of_brick(lines: &[Spans; 3], brick: [i64; 3], reach: f32) -> Vec<f32> {
    let (step, mut nearest) = (lines[0].lines.step, Vec::new());
    let is_inside = |[x, y, z]: [usize; 3]| {
        let [x, y, z] =
            [(0, x), (1, y), (2, z)].map(|(axis, own)| brick[axis] * BRICK as i64 + own as i64);
        lines[0]
            .of([y, z])
            .iter()
            .any(|&[start, end]| (start.into()..end.into()).contains(&centre(x * step)))
    };
    for spans in lines {
        let found = Cpu::fastest().vectorise(
            #[inline(always)]
            || squares(spans, brick, (reach / step as f32).ceil() as i64),
        );
        let [along, across, down] = spans.lines.axes().map(|axis| BRICK.pow(axis as u32));
        for (v, plane) in found.iter().flatten().enumerate() {
            nearest.resize(BRICK.pow(3), f32::MAX);
            for (u, row) in plane.iter().enumerate() {
                let own = nearest[v * down + u * across..].iter_mut().step_by(along);
                own.zip(row).for_each(|(to, &square)| *to = square.min(*to));
            }
        }
    }
    nearest.resize(nearest.len().max(1), f32::MAX);
    for (node, own) in nearest.iter_mut().enumerate() {
        let depth = (own.sqrt() * step as f32).min(reach);
        *own = if is_inside([node % BRICK, node / BRICK % BRICK, node / (BRICK * BRICK)]) {
            depth
        } else {
            -depth
        };
    }
    nearest
}
