//! Makes a mip level from the one above it, as its rows stream by.
//!
//! A pixel is the mean of the area that it covers. Where a side is odd that is parts of three
//! pixels, so no level drifts or loses an edge.

use std::collections::VecDeque;

use rayon::prelude::*;

/// Makes one level from the one above it.
pub(super) struct Reducer {
    /// The width and height of the larger level.
    from: [usize; 2],
    outputs: usize,
    /// The outputs that are IDs. They take the first of their pixels.
    ids: Vec<usize>,
    /// Rows of the larger level that are still needed, already narrowed.
    narrowed: VecDeque<Vec<f32>>,
    /// How many rows of the smaller level are done.
    done: usize,
}

/// How many of a side's pixels go into one of the next level.
fn taps(side: usize) -> usize {
    if side == 1 { 1 } else { 2 + side % 2 }
}

/// The weights of the pixels from `2 * index` on.
fn weights(side: usize, index: usize) -> [f32; 3] {
    match taps(side) {
        1 => [1.0, 0.0, 0.0],
        2 => [0.5, 0.5, 0.0],
        _ => [side / 2 - index, side / 2, index + 1].map(|share| share as f32 / side as f32),
    }
}

impl Reducer {
    pub(super) fn new(from: [usize; 2], outputs: usize, ids: &[usize]) -> Self {
        Self { from, outputs, ids: ids.into(), narrowed: VecDeque::new(), done: 0 }
    }

    /// Gets ready for another picture of the same size.
    pub(super) fn restart(&mut self) {
        *self = Self::new(self.from, self.outputs, &self.ids);
    }

    /// Takes the next rows, in linear light, and returns those that they complete.
    pub(super) fn push(
        &mut self,
        rows: impl IndexedParallelIterator<Item = Vec<f32>>,
    ) -> Vec<Vec<f32>> {
        let ([width, height], outputs) = (self.from, self.outputs);
        // Every `every`th pixel of one row gives its IDs to the next pixel of another.
        let pick = |from: &[f32], every: usize, mut to: Vec<f32>| {
            for &id in &self.ids {
                let ids = from[id..].iter().step_by(every * outputs);
                to[id..].iter_mut().step_by(outputs).zip(ids).for_each(|(to, &own)| *to = own);
            }
            to
        };
        let narrowed = |row: &[f32]| match outputs {
            1 => narrow::<1>(row, width),
            3 => narrow::<3>(row, width),
            4 => narrow::<4>(row, width),
            5 => narrow::<5>(row, width),
            _ => narrow_layers(row, width, outputs),
        };
        self.narrowed.par_extend(rows.map(|row| pick(&row, 2, narrowed(&row))));
        let ready = (self.narrowed.len() + 2).saturating_sub(taps(height)) / 2;
        let blend = |index: usize| {
            let mut blended = vec![0.0; self.narrowed[0].len()];
            let rows = self.narrowed.range(2 * index..2 * index + taps(height));
            for (row, weight) in rows.zip(weights(height, self.done + index)) {
                blended.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
            }
            pick(&self.narrowed[2 * index], 1, blended)
        };
        let reduced = (0..ready).into_par_iter().map(blend).collect();
        self.narrowed.drain(..self.narrowed.len().min(2 * ready));
        self.done += ready;
        reduced
    }
}

fn narrow<const OUTPUTS: usize>(row: &[f32], width: usize) -> Vec<f32> {
    let pixels = row.as_chunks::<OUTPUTS>().0;
    if taps(width) == 2 {
        let mean =
            |[a, b]: &[[f32; OUTPUTS]; 2]| std::array::from_fn(|c| 0.0 + 0.5 * a[c] + 0.5 * b[c]);
        return pixels
            .as_chunks()
            .0
            .iter()
            .map(mean)
            .collect::<Vec<[f32; OUTPUTS]>>()
            .into_flattened();
    }
    let blend = |index: usize| -> [f32; OUTPUTS] {
        let sources = pixels[2 * index..][..taps(width)].iter().zip(weights(width, index));
        sources.fold([0.0; OUTPUTS], |sums, (pixel, weight)| {
            std::array::from_fn(|c| sums[c] + weight * pixel[c])
        })
    };
    (0..(width / 2).max(1)).map(blend).collect::<Vec<_>>().into_flattened()
}

/// The same, for any number of outputs.
fn narrow_layers(row: &[f32], width: usize, outputs: usize) -> Vec<f32> {
    let mut narrowed = vec![0.0; (width / 2).max(1) * outputs];
    for (index, sums) in narrowed.chunks_mut(outputs).enumerate() {
        for (pixel, weight) in
            row[2 * index * outputs..].chunks(outputs).zip(weights(width, index)).take(taps(width))
        {
            sums.iter_mut().zip(pixel).for_each(|(sum, value)| *sum += weight * value);
        }
    }
    narrowed
}
