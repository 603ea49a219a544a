//! The definition of a sample of patches, given the layout. `kernels/patches.cuh` is its twin.

use rayon::prelude::*;

use super::Painter;
use super::block::{Block, NODES, node_at};
use super::low_band::lerp;
use crate::model::{Texel, with_samples};
use crate::noise::colour::Quantise;
use crate::noise::normal::unit;
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::noise::{TICKS, centre};
use crate::render::Region;

/// The later patch's share of a texel, by the seam's position and the feather's inverse width.
#[inline(always)]
pub(super) fn share(texel: usize, seam: f32, sharpness: f32) -> f32 {
    (texel as f32 - seam) * sharpness + 0.5
}

/// A patch that has no share is not read, since it may not reach this far.
#[inline(always)]
pub(super) fn blend(share: f32, earlier: impl FnOnce() -> f32, later: impl FnOnce() -> f32) -> f32 {
    if share <= 0.0 {
        earlier()
    } else if share >= 1.0 {
        later()
    } else {
        lerp(earlier(), later(), share)
    }
}

/// Unlike `f32::clamp`, it is one instruction on each side, with the same zeros on every back end.
#[inline(always)]
pub(super) fn limit(value: f32, least: f32, most: f32) -> f32 {
    let value = if value > least { value } else { least };
    if value < most { value } else { most }
}

impl Painter {
    fn texel(&self, block: &Block, [x, y]: [usize; 2], output: usize) -> f32 {
        let (outputs, [least, most]) = (self.grades.len(), self.grades[output].range);
        let ((column, across), (row, down)) =
            (node_at(x, block.size[0]), node_at(y, block.size[1]));
        let patch = |patch: usize| {
            let [left, top] = block.corners[patch];
            let index = ((top + y as i32) as usize * self.atlas.size[0]
                + (left + x as i32) as usize)
                * outputs
                + output;
            let node = |x: usize, y: usize| {
                block.corrections
                    [((patch * NODES + row + y) * NODES + column + x) * outputs + output]
            };
            let correction = lerp(
                lerp(node(0, 0), node(1, 0), across),
                lerp(node(0, 1), node(1, 1), across),
                down,
            );
            with_samples!(&self.atlas.samples, values => values[index].number())
                * self.gains[output]
                + correction
        };
        let (right, below) = (
            share(x, block.seams[0][y], self.sharpness[0]),
            share(y, block.seams[1][x], self.sharpness[1]),
        );
        let pair = |first: usize| blend(right, || patch(first), || patch(first + 1));
        limit(blend(below, || pair(0), || pair(2)), least, most)
    }

    /// The texels of a rectangle, row by row, with each one's outputs together.
    fn texels(&self, first: [i64; 2], size: [usize; 2]) -> Vec<f32> {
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
                    values.extend(
                        (0..self.grades.len()).map(|output| self.texel(block, [x, y], output)),
                    );
                }
            }
        }
        values
    }

    /// The outputs at a position in ticks.
    fn sample(&self, at: [i128; 2]) -> Vec<f32> {
        match (self.filtered(at), self.green) {
            (stored, Some(green)) => unit([stored[0], stored[1], stored[2]], green).into(),
            (outputs, None) => outputs,
        }
    }

    fn filtered(&self, at: [i128; 2]) -> Vec<f32> {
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
        let mut texels = self.texels([across.first, down.first], [width, height]);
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
        (0..outputs).map(output).collect()
    }

    /// The outputs at many positions. They are taken in rows of cells, so that neighbours share a layout.
    pub(crate) fn sample_all(&self, positions: Vec<[i128; 2]>) -> Vec<f32> {
        let [width, height] =
            [0, 1].map(|axis| self.cell_pixels(axis).max(1.0) as i128 * i128::from(TICKS));
        let mut values = vec![0.0; positions.len() * self.grades.len()];
        let mut points: Vec<_> =
            positions.into_iter().zip(values.chunks_mut(self.grades.len())).collect();
        points.par_sort_by_cached_key(|&([x, y], _)| {
            [y.div_euclid(8 * height), x.div_euclid(width), y]
        });
        points.into_par_iter().for_each(|(at, outputs)| outputs.copy_from_slice(&self.sample(at)));
        values
    }

    pub(crate) fn fill_reference<T: Quantise>(&self, region: Region, samples: &mut [T]) {
        let width = region.width() as usize;
        samples.par_chunks_mut(self.grades.len()).enumerate().for_each(|(index, pixel)| {
            let at = [
                region.origin[0] + (index % width) as i64,
                region.origin[1] + (index / width) as i64,
            ];
            pixel
                .iter_mut()
                .zip(self.sample(at.map(centre)))
                .for_each(|(sample, value)| *sample = T::quantise(value));
        });
    }
}
