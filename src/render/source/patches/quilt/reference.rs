//! The definition of a texel of a quilt, given the layout. `kernels/patches.cuh` is its twin.

use super::block::{Block, NODES, node_at};
use super::painter::Quilt;
use crate::error::Result;
use crate::model::Texel;
use crate::noise::table::lerp;
use crate::render::source::patches::atlas::with_texel;
use crate::render::source::patches::painter::{Painter, limit};

/// The later patch's share of a texel, by the seam's position and the feather's inverse width.
#[inline(always)]
pub(super) fn share(texel: usize, seam: f32, sharpness: f32) -> f32 {
    (texel as i32 as f32 - seam) * sharpness + 0.5
}

/// A patch that has no share is not read, since it may not reach this far.
#[inline(always)]
pub(super) fn blend<E>(
    share: f32,
    earlier: impl FnOnce() -> Result<f32, E>,
    later: impl FnOnce() -> Result<f32, E>,
) -> Result<f32, E> {
    if share <= 0.0 {
        earlier()
    } else if share >= 1.0 {
        later()
    } else {
        Ok(lerp(earlier()?, later()?, share))
    }
}

impl Painter<Quilt> {
    fn texel(&self, block: &Block, [x, y]: [usize; 2], output: usize) -> Result<f32> {
        let (outputs, [least, most]) = (self.grades.len(), self.grades[output].range);
        let ((column, across), (row, down)) =
            (node_at(x, block.size[0]), node_at(y, block.size[1]));
        let patch = |patch: usize| {
            let texel = with_texel!(self.atlas.sample_bytes(), T => {
                self.atlas.run::<T>(block.corners[patch], [x, y]).map(|run| run.0[output].number())
            });
            let node = |x: usize, y: usize| {
                block.corrections
                    [((patch * NODES + row + y) * NODES + column + x) * outputs + output]
            };
            let correction = lerp(
                lerp(node(0, 0), node(1, 0), across),
                lerp(node(0, 1), node(1, 1), across),
                down,
            );
            texel.map(|texel| texel * self.gains[output] + correction)
        };
        let (right, below) = (
            share(x, block.seams[0][y], self.layout.sharpness[0]),
            share(y, block.seams[1][x], self.layout.sharpness[1]),
        );
        let pair = |first: usize| blend(right, || patch(first), || patch(first + 1));
        Ok(limit(blend(below, || pair(0), || pair(2))?, least, most))
    }

    /// The texels of a rectangle, row by row, with each one's outputs together.
    pub(super) fn texels(&self, first: [i64; 2], size: [usize; 2]) -> Result<Vec<f32>> {
        let [columns, rows] =
            [0, 1].map(|axis| self.spans(axis, first[axis]..first[axis] + size[axis] as i64));
        let mut values = Vec::new();
        for row in rows {
            let blocks: Vec<_> =
                columns.iter().map(|column| self.block([column.cell, row.cell])).collect();
            for y in row.texels {
                for (block, x) in blocks
                    .iter()
                    .zip(&columns)
                    .flat_map(|(block, span)| span.texels.clone().map(move |x| (block, x)))
                {
                    for output in 0..self.grades.len() {
                        values.push(self.texel(block, [x, y], output)?);
                    }
                }
            }
        }
        Ok(values)
    }
}
