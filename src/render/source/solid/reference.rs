//! The definition of a solid with shapes, one sample at a time.

use std::array::from_fn;

use super::cells::{BITS, ONE, Patch, Spot};
use super::filling::{Filling, score, weighted, weights};
use crate::model::Anchor;

/// Adds a block's value at a place to `sum`.
pub(super) fn add_block<const N: usize>(
    filling: &Filling<N>,
    spots: [Spot; 3],
    level: usize,
    sum: &mut [f32; N],
) where
    [u16; N]: bytemuck::Pod,
{
    let mut patches = Vec::new();
    filling.cells.patches(spots, &mut patches);
    let (codes, size) = (&filling.levels[level], filling.size);
    for (patch, weight) in patches.iter().zip(patch_weights(filling, &patches, codes.size != size))
    {
        let [x, y, z] = from_fn(|axis| {
            codes.around(patch.axes[axis].0, patch.place(axis, patch.sides[axis].at, size), size)
        });
        let voxel = |address: u32| codes.values[address as usize].map(f32::from);
        let column = |x: u32| {
            weighted(
                weights(y.1),
                y.0.map(|y| weighted(weights(z.1), z.0.map(|z| voxel(x + y + z)))),
            )
        };
        if weight != 0.0 {
            filling.add(sum, weight, weighted(weights(x.1), x.0.map(column)));
        }
    }
}

/// Each of the eight voxels around the place gives its share to one patch. In a shrunk block the first has it all.
fn patch_weights<const N: usize>(
    filling: &Filling<N>,
    patches: &[Patch],
    is_shrunk: bool,
) -> Vec<f32> {
    let anchors = match &filling.anchors {
        _ if patches.len() == 1 => return vec![1.0],
        Some(anchors) => anchors,
        None => {
            let shares = |patch: &Patch| {
                from_fn(|axis| filling.cells.rulers[axis].cells.share(patch.sides[axis]))
            };
            return patches
                .iter()
                .map(shares)
                .map(|[x, y, z]: [f32; 3]| (x * (y * z)).sqrt())
                .collect();
        }
    };
    let mut weights = vec![0.0; patches.len()];
    for corner in 0..8 {
        let step = |axis: usize| corner >> axis & 1;
        let score = |patch: &Patch| {
            let voxel = |axis: usize| (patch.sides[axis].at >> BITS) + step(axis);
            let term = |axis: usize| {
                anchors.term(
                    patch.axes[axis].0,
                    patch.place(axis, voxel(axis) << BITS, filling.size) >> BITS,
                )
            };
            let Anchor { way, strength } = anchors.values[(term(0) + term(1) + term(2)) as usize];
            let depth = |axis: usize| {
                let (own, is_backward) = patch.axes[axis];
                let middle = voxel(axis) + i32::from(way[own]) * if is_backward { -1 } else { 1 };
                (middle + 1).min(patch.sides[axis].length - middle)
            };
            score(strength.into(), depth(0).min(depth(1)).min(depth(2)))
        };
        let [x, y, z] = from_fn(|axis| {
            let fraction = if is_shrunk { 0 } else { patches[0].sides[axis].at & (ONE - 1) };
            (if step(axis) == 1 { fraction } else { ONE - fraction }) as f32 * (1.0 / ONE as f32)
        });
        // Of equals, the first.
        let best = (0..patches.len()).rev().max_by_key(|&own| score(&patches[own])).unwrap_or(0);
        weights[best] += x * (y * z);
    }
    weights
}
