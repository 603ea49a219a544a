//! Keeps a mesh's islands apart from their background in mip levels.
//!
//! Pixels are weighted by the cover, so a mean takes the islands if it has any, and else their padding.
//! In each level, a pixel that has neither then takes the mean of its neighbours. So a bilinear
//! lookup at an island's edge never reads the background.

use rayon::prelude::*;

use crate::render::PADDING_COVER;

const PADDING_WEIGHT: f32 = 1.0 / 1024.0;
/// So small that one texel of padding outweighs any level's pixel of background.
const BACKGROUND_WEIGHT: f32 = 1e-24;

/// Weights a pixel of the first level. Its weight takes the place of its cover.
pub(super) fn weigh(pixel: &mut [f32], cover: usize) {
    let weight = match pixel[cover] {
        own if own > 2.0 * PADDING_COVER => 1.0,
        own if own > 0.0 => PADDING_WEIGHT,
        _ => BACKGROUND_WEIGHT,
    };
    pixel.iter_mut().for_each(|value| *value *= weight);
    pixel[cover] = weight;
}

/// Takes the weights out of one later level.
pub(super) struct Islands {
    cover: usize,
    floats: usize,
    /// The places of IDs, which have no weight.
    ids: Vec<usize>,
    /// Those that are still to come.
    rows_left: usize,
    /// The row above the first that waits, which is empty at the top, and those that wait.
    held: Vec<Vec<f32>>,
}

impl Islands {
    pub(super) fn new(cover: usize, floats: usize, ids: &[usize], rows: usize) -> Self {
        Self { cover, floats, ids: ids.into(), rows_left: rows, held: vec![Vec::new()] }
    }

    /// Takes the level's next rows, and returns those that are ready.
    pub(super) fn push(&mut self, rows: &[Vec<f32>]) -> Vec<Vec<f32>> {
        self.rows_left -= rows.len();
        self.held.extend(
            rows.iter().cloned().chain((self.rows_left == 0 && !rows.is_empty()).then(Vec::new)),
        );
        let ready: Vec<_> = self.held.par_windows(3).map(|around| self.plain(around)).collect();
        self.held.drain(..ready.len());
        ready
    }

    /// The middle one of three rows.
    fn plain(&self, around: &[Vec<f32>]) -> Vec<f32> {
        let (mut row, is_background) =
            (around[1].clone(), |pixel: &[f32]| pixel[self.cover] < 2.0 * BACKGROUND_WEIGHT);
        for (x, pixel) in row.chunks_mut(self.floats).enumerate() {
            if is_background(pixel) {
                let near = around
                    .iter()
                    .flat_map(|own| own.chunks(self.floats).take(x + 2).skip(x.saturating_sub(1)));
                for other in near.filter(|other| !is_background(other)) {
                    pixel.iter_mut().zip(other).for_each(|(sum, value)| *sum += value);
                }
            }
            let weight = pixel[self.cover];
            pixel.iter_mut().for_each(|value| *value /= weight);
            self.ids.iter().for_each(|&at| pixel[at] = around[1][x * self.floats + at]);
        }
        row
    }
}
