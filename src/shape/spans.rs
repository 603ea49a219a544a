//! Where parallel lines run inside a shape.
//!
//! The lines pass through the centres of voxels. Places are integers, counted from the corner of the shape's bounds.

use std::io;

use rayon::prelude::*;

/// The steps of a place within a voxel.
pub(super) const FINE: i64 = 256;
/// 16,384 voxels square.
const MAX_LINES: u64 = 1 << 28;

pub(super) fn centre(voxel: i64) -> i64 {
    voxel * FINE + FINE / 2
}

/// The first voxel whose centre is not before a place.
pub(super) fn voxel_from(place: i32) -> i64 {
    (i64::from(place) + FINE / 2 - 1) / FINE
}

/// Lines along an axis, at every so many voxels of the next axis and of the one after it.
#[derive(Clone, Copy)]
pub(super) struct Lines {
    pub(super) axis: usize,
    pub(super) step: i64,
    pub(super) counts: [i64; 2],
}

/// A line, a place on it, and whether the surface is entered there. They sort in that order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Crossing(u64);

impl Lines {
    pub(super) fn new(axis: usize, step: i64, size: [i64; 3]) -> io::Result<Self> {
        let counts = [1, 2].map(|next| (size[(axis + next) % 3] + step - 1) / step);
        if (counts[0] * counts[1]) as u64 > MAX_LINES {
            return Err(io::Error::other(
                "a face of its box is over the limit of 16384x16384 voxels",
            ));
        }
        Ok(Self { axis, step, counts })
    }

    /// Its own axis, and then the two that the lines are counted along.
    pub(super) fn axes(self) -> [usize; 3] {
        [0, 1, 2].map(|next| (self.axis + next) % 3)
    }

    /// Checks that there is memory for about so many crossings, and for their spans.
    pub(super) fn check_room(self, crossings: u64) -> io::Result<()> {
        if crossings > u32::MAX.into() {
            return Err(io::Error::other("its surface is over the limit of 2^32 voxels"));
        }
        crate::memory::check(16 * crossings + 4 * (self.counts[0] * self.counts[1]) as u64)
    }

    pub(super) fn crossing(self, [u, v]: [i64; 2], place: i64, enters: bool) -> Crossing {
        Crossing(((v * self.counts[0] + u) << 32 | place.max(0) << 1 | i64::from(enters)) as u64)
    }
}

pub(super) struct Spans {
    pub(super) lines: Lines,
    /// Each line's first span, and one more.
    starts: Vec<u32>,
    spans: Vec<[i32; 2]>,
}

impl Spans {
    /// A place is inside where the winding number is not 0. So parts may overlap, and a mesh may be inside out.
    pub(super) fn new(lines: Lines, mut crossings: Vec<Crossing>) -> Self {
        crossings.par_sort_unstable();
        let (mut starts, mut spans) = (Vec::new(), Vec::new());
        for line in crossings.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32) {
            starts.resize((line[0].0 >> 32) as usize + 1, spans.len() as u32);
            let (mut winding, mut entered) = (0, 0);
            for together in line.chunk_by(|a, b| a.0 >> 1 == b.0 >> 1) {
                let (place, before) = ((together[0].0 as u32 >> 1) as i32, winding);
                winding += together.iter().map(|own| 2 * (own.0 & 1) as i64 - 1).sum::<i64>();
                match (before, winding) {
                    (0, _) => entered = place,
                    (_, 0) => spans.push([entered, place]),
                    _ => {}
                }
            }
        }
        starts.resize((lines.counts[0] * lines.counts[1]) as usize + 1, spans.len() as u32);
        Self { lines, starts, spans }
    }

    /// In order. A line beyond the shape's bounds has none.
    #[inline(always)]
    pub(super) fn of(&self, [u, v]: [i64; 2]) -> &[[i32; 2]] {
        let [across, down] = self.lines.counts;
        if !(0..across).contains(&u) || !(0..down).contains(&v) {
            return &[];
        }
        let line = (v * across + u) as usize;
        &self.spans[self.starts[line] as usize..self.starts[line + 1] as usize]
    }
}
