//! A VDB's grid in memory: cubes of voxels, whose values are above 0 inside the shape.

use std::collections::HashMap;
use std::io;

use rayon::prelude::*;

use super::Bounds;
use super::spans::{Crossing, FINE, Lines, centre};

/// The side of a leaf.
pub(crate) const LEAF: i64 = 8;
/// The voxels along each child of the root, of an upper node and of a lower node.
pub(crate) const SIDES: [u32; 3] = [4096, 128, 8];
/// What a step along x, y and z adds to a voxel's number in its leaf.
const STRIDES: [usize; 3] = [64, 8, 1];

#[derive(Clone, Copy)]
pub(crate) enum Values {
    /// Those of the leaf of this number.
    Leaf(u32),
    Even(f32),
}

/// A cube with one of the [`SIDES`], whose first voxel's index is a multiple of that.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub(crate) corner: [i64; 3],
    pub(crate) side: u32,
    pub(crate) values: Values,
}

impl Block {
    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::new(self.corner, [self.side; 3])
    }
}

pub(crate) struct Tree {
    pub(super) is_level_set: bool,
    /// The index of the first voxel of the shape's bounds.
    start: [i64; 3],
    blocks: HashMap<([i64; 3], u32), Values>,
    leaves: Vec<[f32; 512]>,
}

impl Tree {
    /// A level set's values must have been negated.
    pub(crate) fn new(
        is_level_set: bool,
        start: [i64; 3],
        blocks: &[Block],
        leaves: Vec<[f32; 512]>,
    ) -> Self {
        let blocks = blocks.iter().map(|own| ((own.corner, own.side), own.values)).collect();
        Self { is_level_set, start, blocks, leaves }
    }

    /// Of the block that has this index.
    fn find(&self, index: [i64; 3]) -> Option<Values> {
        SIDES.iter().rev().find_map(|&side| {
            self.blocks.get(&(index.map(|at| at & -i64::from(side)), side)).copied()
        })
    }

    fn value(&self, values: Values, voxel: usize) -> f32 {
        match values {
            Values::Leaf(number) => self.leaves[number as usize][voxel],
            Values::Even(value) => value,
        }
    }

    /// Those of some voxels, which are counted from the corner of the shape's bounds.
    pub(super) fn values(&self, block: Bounds) -> Vec<f32> {
        let (block, mut all) = (block.moved(self.start), vec![0.0; block.count() as usize]);
        for (_, part) in block.cubes(LEAF) {
            let Some(values) = self.find(part.start) else { continue };
            for row in part.rows() {
                let first: usize =
                    (0..3).map(|axis| (row[axis] & (LEAF - 1)) as usize * STRIDES[axis]).sum();
                for (x, to) in
                    all[block.index(row)..][..part.size()[0] as usize].iter_mut().enumerate()
                {
                    *to = self.value(values, first + x * STRIDES[0]);
                }
            }
        }
        all
    }

    /// Those of the lines through a column of a block, as wide as a leaf, that starts at this index. A crossing between two blocks belongs to the second.
    fn cross_column(
        &self,
        lines: Lines,
        corner: [i64; 3],
        side: i64,
        values: Values,
        all: &mut Vec<Crossing>,
    ) {
        let axes @ [axis, ..] = lines.axes();
        let ([along, across, down], [first, left, top]) =
            (axes.map(|own| STRIDES[own]), axes.map(|own| corner[own] - self.start[own]));
        let [before, after] = [-1, side].map(|by| {
            self.find(std::array::from_fn(|own| corner[own] + if own == axis { by } else { 0 }))
        });
        let is_line = |start: i64| (0..LEAF).filter(move |own| (start + own) % lines.step == 0);
        for (u, v) in is_line(top).flat_map(|v| is_line(left).map(move |u| (u, v))) {
            let (voxel, line) = (
                u as usize * across + v as usize * down,
                [left + u, top + v].map(|own| own / lines.step),
            );
            let mut cross = |at: i64, earlier: Option<f32>, later: Option<f32>| {
                let [was_inside, is_inside] =
                    [earlier, later].map(|own| own.is_some_and(|value| value > 0.0));
                if was_inside != is_inside {
                    let share = earlier
                        .zip(later)
                        .filter(|_| self.is_level_set)
                        .map_or(0.5, |(a, b)| a / (a - b));
                    let past = ((share * FINE as f32).round() as i64).clamp(1, FINE);
                    all.push(lines.crossing(line, centre(first + at - 1) + past, is_inside));
                }
            };
            let mut earlier = before.map(|own| self.value(own, voxel + 7 * along));
            for at in 0..LEAF {
                let later = Some(self.value(values, voxel + at as usize * along));
                cross(at, std::mem::replace(&mut earlier, later), later);
            }
            if after.is_none() {
                cross(side, earlier, None);
            }
        }
    }

    /// A level set crosses 0 between its voxels, and a density ends halfway.
    pub(super) fn crossings(&self, lines: Lines) -> io::Result<Vec<Crossing>> {
        let faces: u64 = self.blocks.keys().map(|own| u64::from(own.1).pow(2)).sum();
        lines.check_room(faces / (lines.step * lines.step) as u64)?;
        let of_block =
            |mut all: Vec<Crossing>, (&(corner, side), &values): (&([i64; 3], u32), &Values)| {
                let mut face = Bounds::new(corner, [side; 3]);
                face.end[lines.axis] = corner[lines.axis] + 1;
                face.cubes(LEAF).for_each(|(_, own)| {
                    self.cross_column(lines, own.start, side.into(), values, &mut all)
                });
                all
            };
        Ok(self.blocks.par_iter().fold(Vec::new, of_block).flatten_iter().collect())
    }
}
