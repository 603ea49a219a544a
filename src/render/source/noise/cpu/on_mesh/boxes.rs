//! Boxes as two words, so that a few integer operations tell whether two of them meet.
//!
//! A corner has ten bits for each axis: a step from 0 to 511 across its cluster, and above that a guard
//! bit, which a subtraction clears if it borrows.

use crate::simd::{MAX_LANES, Simd};

const FIELD_BITS: u32 = 10;
const GUARDS: u32 = 1 << 9 | 1 << 19 | 1 << 29;
/// The step of a cluster's greatest coordinate, at most.
pub(super) const STEPS: f32 = 510.0;

/// The least corner, and the greatest with its guards.
#[derive(Clone, Copy)]
pub(super) struct Bounds([u32; 2]);

impl Bounds {
    /// From the least and the greatest steps along each axis.
    #[inline(always)]
    pub(super) fn new(ends: [[f32; 2]; 3]) -> Self {
        let corner = |end: usize| {
            (0..3).map(|axis| (ends[axis][end] as u32) << (FIELD_BITS * axis as u32)).sum::<u32>()
        };
        Self([corner(0), corner(1) | GUARDS])
    }
}

/// A box's two words in each lane, from its middle and half its sides, both in steps.
#[inline(always)]
pub(super) fn corners<S: Simd>(s: S, middle: [S::V; 3], half: [f32; 3]) -> [S::V; 2] {
    let mut words = [s.splat(0), s.splat(GUARDS)];
    for axis in 0..3 {
        for (word, by) in words.iter_mut().zip([-half[axis], half[axis]]) {
            let step = s.max_floats(s.add_floats(middle[axis], s.splat_float(by)), s.splat(0));
            *word = s.or(
                *word,
                s.shl(
                    s.truncate(s.min_floats(step, s.splat_float(STEPS + 1.0))),
                    FIELD_BITS * axis as u32,
                ),
            );
        }
    }
    words
}

/// The boxes of some impulses' kernels: their least corners, their greatest, and their numbers.
#[derive(Default)]
pub(super) struct Boxes {
    pub(super) columns: [Vec<u32>; 3],
    pub(super) length: usize,
}

impl Boxes {
    #[inline(always)]
    pub(super) fn numbers(&self) -> &[u32] {
        &self.columns[2][..self.length]
    }

    #[inline(always)]
    pub(super) fn reserve(&mut self, length: usize) {
        if self.columns[0].len() < length + MAX_LANES {
            self.columns.iter_mut().for_each(|column| column.resize(2 * length + MAX_LANES, 0));
        }
    }

    /// Fills the last vector with boxes that meet none.
    #[inline(always)]
    pub(super) fn close(&mut self) {
        self.columns[0][self.length..][..MAX_LANES].fill(GUARDS - (GUARDS >> 9));
    }

    /// Takes those of a closed list that meet a box. A leaf needs only their numbers.
    #[inline(always)]
    pub(super) fn filter<S: Simd, const IS_LEAF: bool>(
        &mut self,
        s: S,
        from: &Self,
        Bounds([least, most]): Bounds,
    ) {
        self.reserve(from.length);
        let ([starts, ends, numbers], [own_starts, own_ends, own_numbers]) =
            (&from.columns, &mut self.columns);
        let (filled, guards, mut length) =
            (from.length.next_multiple_of(S::LANES), s.splat(GUARDS), 0);
        let vectors = starts[..filled]
            .chunks_exact(S::LANES)
            .zip(ends.chunks_exact(S::LANES))
            .zip(numbers.chunks_exact(S::LANES));
        for ((start, end), number) in vectors {
            let (start, end, number) = (s.load(start), s.load(end), s.load(number));
            let borrows = s.xor(
                s.and(s.and(s.sub(s.splat(most), start), s.sub(end, s.splat(least))), guards),
                guards,
            );
            if IS_LEAF {
                let ([number], kept) = s.keep_below(borrows, s.splat(1), [number]);
                s.store(number, &mut own_numbers[length..]);
                length += kept;
            } else {
                let ([start, end, number], kept) =
                    s.keep_below(borrows, s.splat(1), [start, end, number]);
                s.store(start, &mut own_starts[length..]);
                s.store(end, &mut own_ends[length..]);
                s.store(number, &mut own_numbers[length..]);
                length += kept;
            }
        }
        self.length = length;
        if !IS_LEAF {
            self.close();
        }
    }
}
