//! Keeps a solid's impulses, so that each is generated once for all the slices of a slab.
//!
//! Each slice then picks out those that reach it, and computes only their factors along z.

use std::ops::Range;

use super::impulses::{Batch, reject_distant};
use crate::noise::TICKS;
use crate::noise::impulse::BandPlan;
use crate::simd::{LANE_NUMBERS, MAX_LANES, Simd};

/// A pool is emptied once it has this many impulses, which bounds its memory at any budget.
const FULL: usize = 1 << 14;

/// One batch in a pool.
pub(super) struct Segment {
    /// The band's place in its channel.
    pub(super) band: usize,
    /// Ticks from its cells' corner to the slab's first slice.
    from_corner: i32,
    end: usize,
    cells: Range<usize>,
    taps: [usize; 2],
    first_rows: [i32; 2],
}

#[derive(Default)]
pub(super) struct Pool {
    /// The lists of a batch, in the order of [`lists`].
    columns: [Vec<u32>; 7],
    cells: Vec<(i32, usize)>,
    pub(super) segments: Vec<Segment>,
}

/// The ticks along z come first, and the factors along time last.
fn lists(batch: &mut Batch) -> [&mut [u32]; 7] {
    let Batch { first: [x, y], runs: [u, v], deep: [[steps, ticks], _], deep_factors, .. } = batch;
    [ticks, steps, x, y, u, v, deep_factors].map(|list| &mut list[..])
}

impl Pool {
    fn length(&self) -> usize {
        self.segments.last().map_or(0, |segment| segment.end)
    }

    pub(super) fn is_full(&self) -> bool {
        self.length() >= FULL || self.cells.len() >= FULL
    }

    pub(super) fn clear(&mut self) {
        self.segments.clear();
        self.cells.clear();
    }

    /// Only wide kernels need to know their cells, so for others a batch counts as one cell.
    pub(super) fn push(
        &mut self,
        batch: &mut Batch,
        band: usize,
        from_corner: i32,
        keeps_cells: bool,
    ) {
        let (start, length, first_cell) = (self.length(), batch.length, self.cells.len());
        for (column, list) in self.columns.iter_mut().zip(lists(batch)) {
            column.resize(column.len().max(start + length + MAX_LANES), 0);
            column[start..][..length].copy_from_slice(&list[..length]);
        }
        let cells = batch.cells.iter().take(if keeps_cells { usize::MAX } else { 1 });
        self.cells.extend(cells.map(|&(column, index)| (column, start + index)));
        let Batch { taps, first_rows, .. } = *batch;
        self.segments.push(Segment {
            band,
            from_corner,
            end: start + length,
            cells: first_cell..self.cells.len(),
            taps,
            first_rows,
        });
    }

    /// Fills `batch` with a segment's impulses that reach one slice or either of two, and tells whether there are any.
    #[inline(always)]
    pub(super) fn select<S: Simd>(
        &self,
        s: S,
        segment: &Segment,
        band: &BandPlan,
        slices: Range<usize>,
        batch: &mut Batch,
    ) -> bool {
        let [Some(z), time] = &band.deep else { return false };
        let ticks @ [first, last] = [slices.start as i32 * TICKS, (slices.end as i32 - 1) * TICKS];
        if segment.from_corner + last <= -z.radius
            || segment.from_corner + first >= z.grid.sites[z.grid.sites.len() - 1] + z.radius
        {
            return false;
        }
        (batch.taps, batch.first_rows, batch.is_deep) = (segment.taps, segment.first_rows, true);
        s.enable(
            #[inline(always)]
            || {
                match time {
                    Some(_) => self.copy_reaching::<S, 7>(s, segment, ticks, z.radius, batch),
                    None => self.copy_reaching::<S, 6>(s, segment, ticks, z.radius, batch),
                }
                if last > first {
                    batch.set_next_deep_factors(z, time.is_some());
                }
                batch.set_deep_factors(z, 0, time.is_some());
            },
        );
        batch.length > 0
    }

    /// For the first `N` lists.
    #[inline(always)]
    fn copy_reaching<S: Simd, const N: usize>(
        &self,
        s: S,
        segment: &Segment,
        [first, last]: [i32; 2],
        radius: i32,
        batch: &mut Batch,
    ) {
        let (cells, mut found) =
            (&self.cells[segment.cells.clone()], std::mem::take(&mut batch.cells));
        let (numbers, mut length, mut lists) = (s.load(&LANE_NUMBERS), 0, lists(batch));
        // Lists of one length share their bounds checks.
        let (room, stored) = (lists[0].len(), self.columns[0].len());
        let (lists, columns) = (
            lists.each_mut().map(|list| &mut list[..room]),
            self.columns.each_ref().map(|column| &column[..stored]),
        );
        found.clear();
        for (index, &(column, start)) in cells.iter().enumerate() {
            found.push((column, length));
            let end = cells.get(index + 1).map_or(segment.end, |next| next.1);
            for at in (start..end).step_by(S::LANES) {
                let mut values = [numbers; N];
                for list in 0..N {
                    values[list] = s.load(&columns[list][at..]);
                }
                values[0] = s.add(values[0], s.splat(first as u32));
                let (values, kept) = s.keep_below(
                    reject_distant(s, numbers, values[0], [first - last, 0], radius),
                    s.splat((end - at) as u32),
                    values,
                );
                for list in 0..N {
                    s.store(values[list], &mut lists[list][length..]);
                }
                length += kept;
            }
        }
        (batch.cells, batch.length) = (found, length);
    }
}
