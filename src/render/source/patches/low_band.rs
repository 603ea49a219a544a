//! A picture's slow changes of tone: the means of blocks an eighth of a cell wide, blurred.

use rayon::prelude::*;

use crate::model::{Picture, Pixels, Rules};
use crate::noise::table::lerp;
use crate::simd::Cpu;

#[derive(Default)]
pub(super) struct LowBand {
    /// Of the picture, and in blocks.
    size: [usize; 2],
    blocks: [usize; 2],
    wraps: [bool; 2],
    /// Each block's outputs, padded to fill a vector.
    values: Vec<[f32; 4]>,
    /// About each output's mean.
    pub(super) middle: Vec<f32>,
}

/// Where part `index` of `parts` starts, along a side.
pub(super) fn edge(index: usize, parts: usize, side: usize) -> usize {
    (index as u64 * side as u64 / parts as u64) as usize
}

/// An index of the picture, for one that may lie in the next tile, or in a mirror image beside it.
#[inline(always)]
pub(super) fn within(index: i64, side: usize, wraps: bool) -> usize {
    let side = side as i64;
    (match index {
        _ if (0..side).contains(&index) => index,
        _ if wraps => index.rem_euclid(side),
        _ => index.rem_euclid(2 * side).min((-1 - index).rem_euclid(2 * side)),
    }) as usize
}

/// The means of a row of blocks, when a picture is cut into `blocks` of them.
#[inline(always)]
pub(super) fn block_means(pixels: &Pixels, blocks: [usize; 2], down: usize, means: &mut [f32]) {
    let ([width, height], outputs) = (pixels.picture.size, pixels.picture.outputs);
    if blocks == [width, height] {
        return pixels.read_row(down, means);
    }
    let rows = edge(down, blocks[1], height)..edge(down + 1, blocks[1], height);
    let (mut sums, mut row) = (vec![0.0; width * outputs], vec![0.0; width * outputs]);
    for y in rows.clone() {
        pixels.read_row(y, &mut row);
        sums.iter_mut().zip(&row).for_each(|(sum, value)| *sum += value);
    }
    for (across, means) in means.chunks_mut(outputs).enumerate() {
        let columns = edge(across, blocks[0], width)..edge(across + 1, blocks[0], width);
        let count = (columns.len() * rows.len()) as f32;
        for (output, mean) in means.iter_mut().enumerate() {
            *mean = columns.clone().fold(0.0, |sum, x| sum + sums[x * outputs + output]) / count;
        }
    }
}

impl LowBand {
    /// Each block's outputs, row by row.
    pub(super) fn means(pixels: &Pixels, rules: &Rules, cpu: Cpu) -> Vec<f32> {
        let (blocks, outputs, wraps) =
            (rules.low_band_size(pixels.picture.size), pixels.picture.outputs, rules.wraps);
        let mut values = vec![0.0; blocks[0] * blocks[1] * outputs];
        values.par_chunks_mut(blocks[0] * outputs).enumerate().for_each(|(down, means)| {
            cpu.vectorise(
                #[inline(always)]
                || block_means(pixels, blocks, down, means),
            );
        });
        for (axis, stride) in [(0, outputs), (1, outputs * blocks[0])].repeat(2) {
            let blur = |index: usize| {
                let own = index / stride % blocks[axis];
                let next = |by: i64| {
                    values[index - own * stride
                        + within(own as i64 + by, blocks[axis], wraps[axis]) * stride]
                };
                0.25 * (next(-1) + next(1)) + 0.5 * values[index]
            };
            values = (0..values.len()).map(blur).collect();
        }
        values
    }

    pub(super) fn new(
        means: &[f32],
        &Picture { size, outputs, .. }: &Picture,
        rules: &Rules,
    ) -> Self {
        let (blocks, wraps) = (rules.low_band_size(size), rules.wraps);
        let padded =
            |block: &[f32]| std::array::from_fn(|output| block.get(output).copied().unwrap_or(0.0));
        let values: Vec<[f32; 4]> = means.chunks(outputs).map(padded).collect();
        let mean = |output: usize| {
            (values.iter().map(|block| f64::from(block[output])).sum::<f64>() / values.len() as f64)
                as f32
        };
        Self { size, blocks, wraps, middle: (0..outputs).map(mean).collect(), values }
    }

    /// The two blocks around a position along an axis, and the share of the second.
    pub(super) fn around(&self, axis: usize, position: i32) -> ([usize; 2], f32) {
        let (side, blocks) = (self.size[axis] as i64, self.blocks[axis] as i64);
        // A block's value lies at its centre.
        let scaled = 2 * i64::from(position) * blocks - side;
        let first = scaled.div_euclid(2 * side);
        let block = |index: i64| within(index, blocks as usize, self.wraps[axis]);
        ([block(first), block(first + 1)], (scaled - first * 2 * side) as f32 / (2 * side) as f32)
    }

    /// The outputs, between the blocks that [`around`](Self::around) gave for x and y.
    #[inline(always)]
    pub(super) fn values(
        &self,
        (columns, across): ([usize; 2], f32),
        (rows, down): ([usize; 2], f32),
    ) -> [f32; 4] {
        let at = |x: usize, y: usize| self.values[rows[y] * self.blocks[0] + columns[x]];
        lerp_all(lerp_all(at(0, 0), at(1, 0), across), lerp_all(at(0, 1), at(1, 1), across), down)
    }

    /// An output's values along a row of the picture, one for each block.
    pub(super) fn row(&self, y: i32, output: usize) -> impl Iterator<Item = f32> {
        let rows = self.around(1, y);
        (0..self.blocks[0]).map(move |x| self.values(([x; 2], 0.0), rows)[output])
    }
}

#[inline(always)]
pub(super) fn lerp_all(mut from: [f32; 4], to: [f32; 4], share: f32) -> [f32; 4] {
    for (from, to) in from.iter_mut().zip(to) {
        *from = lerp(*from, to, share);
    }
    from
}
