//! Compares a patch with its neighbours where they overlap, on the guide.

use std::ops::Range;

use super::guide::Guide;
use crate::render::source::patches::placement::Placement;
use crate::simd::{Aligned, LANE_NUMBERS, MAX_LANES, Simd};

/// Where a patch overlaps one neighbour.
pub(super) struct Window {
    /// Of its top left sample, in pixels from the patch's centre.
    pub(super) offset: [i32; 2],
    /// The same sample's index in the neighbour.
    pub(super) neighbour: usize,
    pub(super) size: [usize; 2],
    /// One row in so many is compared.
    pub(super) skip: usize,
}

/// What a patch must match, in runs of one vector.
pub(super) struct Overlaps<'a> {
    guide: &'a Guide,
    /// Each window's offset, and its runs.
    windows: Vec<([i32; 2], Range<usize>)>,
    /// Each run's words from its window's first.
    starts: Vec<usize>,
    /// Two vectors for each run: a mask of the lanes within the window, and the neighbour's bytes there.
    runs: Aligned,
    /// The sum of the squares of the neighbours' bytes.
    energy: i64,
}

/// The squared differences over the overlaps, as a share of both sides' energy. Without the
/// division, smooth places would always win, and the texture would go flat.
#[derive(Clone, Copy)]
pub(super) struct Mismatch {
    pub(super) squares: u64,
    pub(super) energy: u64,
}

impl Mismatch {
    #[inline(always)]
    pub(super) fn is_less(self, other: Self) -> bool {
        u128::from(self.squares) * u128::from(other.energy)
            < u128::from(other.squares) * u128::from(self.energy)
    }
}

/// A window has under 2^14 samples, so with four of them no lane overflows, however few lanes there are.
#[inline(always)]
fn total<S: Simd>(simd: S, sums: S::V) -> i64 {
    let mut lanes = [0; MAX_LANES];
    simd.store(sums, &mut lanes);
    lanes[..S::LANES].iter().fold(0i64, |sum, &lane| sum.wrapping_add((lane as i32).into()))
}

impl<'a> Overlaps<'a> {
    #[inline(always)]
    pub(super) fn new<S: Simd>(s: S, guide: &'a Guide, windows: &[Window]) -> Self {
        let most = |own: &Window| own.size[1].div_ceil(own.skip) * own.size[0].div_ceil(S::LANES);
        let most: usize = windows.iter().map(most).sum();
        let (mut starts, mut runs) = (Vec::with_capacity(most), Aligned::new(2 * S::LANES * most));
        let (mut listed, mut squares) = (Vec::with_capacity(windows.len()), s.splat(0));
        for &Window { offset, neighbour, size: [width, height], skip } in windows {
            let first = starts.len();
            for y in (skip / 2..height).step_by(skip) {
                for x in (0..width).step_by(S::LANES) {
                    let (start, to) =
                        (y * guide.stride + x, &mut runs[2 * S::LANES * starts.len()..]);
                    let mask = s.if_less(
                        s.load(&LANE_NUMBERS),
                        s.splat((width - x) as u32),
                        s.splat(u32::MAX),
                        s.splat(0),
                    );
                    let bytes = s.and(s.load(&guide.words[neighbour + start..]), mask);
                    squares = s.add_byte_products(squares, bytes, bytes);
                    s.store(mask, to);
                    s.store(bytes, &mut to[S::LANES..]);
                    starts.push(start);
                }
            }
            listed.push((offset, first..starts.len()));
        }
        Self { guide, windows: listed, starts, runs, energy: total(s, squares) }
    }

    /// `next` is the one to be compared next. Draws lie anywhere in the guide, so it is fetched meanwhile.
    #[inline(always)]
    pub(super) fn mismatch<S: Simd>(&self, s: S, place: Placement, next: Placement) -> Mismatch {
        let (mut squares, mut products) = (s.splat(0), s.splat(0));
        for (offset, own) in &self.windows {
            let (words, next) = (
                &self.guide.words[self.guide.index(place, *offset)..],
                self.guide.index(next, *offset),
            );
            let mut runs = &self.runs[2 * S::LANES * own.start..];
            for &start in &self.starts[own.clone()] {
                let Some(run) = runs.split_off(..2 * S::LANES) else { break };
                s.prefetch(&self.guide.words, next + start + S::LANES - 1);
                let bytes = s.and(s.load(&words[start..start + S::LANES]), s.load(run));
                squares = s.add_byte_products(squares, bytes, bytes);
                products = s.add_byte_products(products, bytes, s.load(&run[S::LANES..]));
            }
        }
        let energy = self.energy + total(s, squares);
        let agreement = total(s, products);
        Mismatch { squares: (energy - 2 * agreement) as u64, energy: energy as u64 + 1 }
    }
}
