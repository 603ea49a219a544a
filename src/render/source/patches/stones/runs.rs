//! Divides rows of texels into runs that follow one another in an atlas. Most do, and are then copied together.

use super::placing::BITS;
use crate::simd::{MAX_LANES, Simd};

/// The longest run. So many texels are copied for each, and the next run covers those that were too many.
pub(super) const RUN: usize = MAX_LANES;

#[derive(Default)]
pub(super) struct Runs {
    /// Each one's first column, and its first pixel.
    all: Vec<[u32; 2]>,
    /// Where each row's end.
    ends: Vec<usize>,
}

impl Runs {
    pub(super) fn clear(&mut self) {
        self.all.clear();
        self.ends.clear();
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    #[inline(always)]
    pub(super) fn row(&self, y: usize) -> &[[u32; 2]] {
        &self.all[y.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[y]]
    }

    /// Adds a row of `pixels`, which has whole runs and one pixel more. A texel has 2 to the power of `levels` of them, and a tile
    /// is 2 to the power of `tile_bits` texels wide. A run and the texels after each of its own lie in one tile.
    #[inline(always)]
    pub(super) fn push<S: Simd>(&mut self, s: S, pixels: &[u32], levels: [u32; 2], tile_bits: u32) {
        let texel = s.splat(!(((1 << levels[0]) - 1) | ((1 << levels[1]) - 1) << BITS));
        let (zero, step) = (s.splat(0), s.splat(1 << levels[0]));
        // Within a tile, all but the lowest bit of a texel's x.
        let within = s.splat((((1 << tile_bits) - 2) << levels[0]) & ((1 << BITS) - 1));
        for first in (0..pixels.len() - 1).step_by(RUN) {
            let mut starts = 1u32;
            for at in (0..RUN).step_by(S::LANES) {
                let (own, next) = (
                    s.and(s.load(&pixels[first + at..]), texel),
                    s.and(s.load(&pixels[first + at + 1..]), texel),
                );
                let jump = s.sub(s.sub(next, own), step);
                let is_at_edge = s.sub(s.and(s.add(next, step), within), s.splat(1));
                starts |= s.signs(s.or(s.or(jump, s.sub(zero, jump)), is_at_edge)) << (at + 1);
            }
            starts &= (1 << RUN) - 1;
            self.all.extend((0..starts.count_ones()).map(
                #[inline(always)]
                |_| {
                    let column = first + starts.trailing_zeros() as usize;
                    starts &= starts.wrapping_sub(1);
                    [column as u32, pixels[column]]
                },
            ));
        }
        self.ends.push(self.all.len());
    }
}
