//! The definition of a sample of patches, given the layout. `kernels/patches.cuh` is its twin.

use rayon::prelude::*;

use super::atlas::with_texel;
use super::block::{Block, NODES, node_at};
use super::low_band::lerp;
use super::painter::Painter;
use crate::error::Result;
use crate::model::Texel;
use crate::noise::normal::unit;
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::noise::{TICKS, centre};
use crate::render::graph::Position;

/// The later patch's share of a texel, by the seam's position and the feather's inverse width.
#[inline(always)]
pub(super) fn share(texel: usize, seam: f32, sharpness: f32) -> f32 {
    (texel as f32 - seam) * sharpness + 0.5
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

/// Unlike `f32::clamp`, it is one instruction on each side, with the same zeros on every back end.
#[inline(always)]
pub(super) fn limit(value: f32, least: f32, most: f32) -> f32 {
    let value = if value > least { value } else { least };
    if value < most { value } else { most }
}

impl Painter {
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
            share(x, block.seams[0][y], self.sharpness[0]),
            share(y, block.seams[1][x], self.sharpness[1]),
        );
        let pair = |first: usize| blend(right, || patch(first), || patch(first + 1));
        Ok(limit(blend(below, || pair(0), || pair(2))?, least, most))
    }

    /// The texels of a rectangle, row by row, with each one's outputs together.
    fn texels(&self, first: [i64; 2], size: [usize; 2]) -> Result<Vec<f32>> {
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

    /// The outputs at a position in ticks.
    pub(super) fn sample_one(&self, at: [i128; 2]) -> Result<Vec<f32>> {
        Ok(match (self.filtered(at)?, self.green) {
            (stored, Some(green)) => unit([stored[0], stored[1], stored[2]], green).into(),
            (outputs, None) => outputs,
        })
    }

    fn filtered(&self, at: [i128; 2]) -> Result<Vec<f32>> {
        let pixel = at.map(|tick| tick.div_euclid(TICKS.into()) as i64);
        let wrapped = [0, 1].map(|axis| self.views[axis].wrap(pixel[axis]));
        if self.is_one_to_one() && at == pixel.map(centre) {
            return self.texels(wrapped, [1, 1]);
        }
        let [across, down] = [0, 1].map(|axis| {
            self.views[axis].taps(at[axis] - centre(pixel[axis]) + centre(wrapped[axis]))
        });
        let ([width, height], outputs) =
            (self.views.map(|view| view.tap_count()), self.grades.len());
        let mut texels = self.texels([across.first, down.first], [width, height])?;
        if self.is_srgb {
            texels.iter_mut().for_each(|value| *value = srgb_to_linear(*value));
        }
        let output = |output: usize| {
            let column = |x: usize| {
                (0..height).fold(0.0, |sum, y| {
                    sum + down.weights[y] * texels[(y * width + x) * outputs + output]
                })
            };
            let light = (0..width).fold(0.0, |sum, x| sum + across.weights[x] * column(x));
            let [least, most] = self.grades[output].range;
            limit(if self.is_srgb { linear_to_srgb(light) } else { light }, least, most)
        };
        Ok((0..outputs).map(output).collect())
    }

    /// The outputs at many positions. They are taken in rows of cells, so that neighbours share a layout.
    pub(crate) fn sample_all(&self, positions: &[Position]) -> Result<Vec<f32>> {
        let [width, height] =
            [0, 1].map(|axis| self.cell_pixels(axis).max(1.0) as i128 * i128::from(TICKS));
        let mut values = vec![0.0; positions.len() * self.grades.len()];
        let mut points: Vec<_> =
            positions.iter().map(|&[at, _]| at).zip(values.chunks_mut(self.grades.len())).collect();
        points.par_sort_by_cached_key(|&([x, y], _)| {
            [y.div_euclid(8 * height), x.div_euclid(width), y]
        });
        points.into_par_iter().try_for_each(|(at, outputs)| {
            self.sample_one(at).map(|own| outputs.copy_from_slice(&own))
        })?;
        Ok(values)
    }
}
