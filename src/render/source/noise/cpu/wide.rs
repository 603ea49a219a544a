//! Splats wide kernels, with a block of sums held in registers while its impulses pass by.
//!
//! Loading and storing the sums for each impulse would halve the rate of multiply-adds. Impulses
//! are sorted into upright strips as they come, from all bands alike. Each block of a strip then
//! picks out those that touch it.

use std::ops::Range;

use super::impulses::{BATCH, Batch};
use super::tile::TILE;
use crate::noise::impulse::BandPlan;
use crate::render::source::noise::factors::{PADDING, fill_run};
use crate::simd::{Aligned, LANE_NUMBERS, MAX_LANES, Simd};

/// A block's width, which is a strip's, and its greatest height.
const BLOCK: [usize; 2] = [16, 16];
const STRIPS: usize = TILE[0] / BLOCK[0];
/// Every block scans its strip's list, so the lists are emptied once one is this long.
const LONG_LIST: usize = 256;
/// With room for one more batch, and an odd number of cache lines.
const LIST: usize = LONG_LIST + BATCH + 3 * MAX_LANES;
/// Impulses whose factors are computed at a time, for a band with no table.
const COMPUTED: usize = 64;
const COMPUTED_STRIDE: usize = TILE[0] + TILE[1];
/// A first tap that lies far beyond any tile.
const NOWHERE: u32 = 1 << 30;
const _: () = assert!(BLOCK[0] <= PADDING && BLOCK[1] <= PADDING);

/// A block's sums take half of the registers.
const fn block_height<S: Simd>() -> usize {
    if S::LANES == MAX_LANES { BLOCK[1] } else { BLOCK[1] / 2 }
}

pub(super) struct Strips {
    /// For each strip, five lists: first row, reach in rows, the two factors' addresses, and deep factor.
    lists: Aligned,
    lengths: [usize; STRIPS],
    /// The rows that the lists can touch.
    rows: Option<Range<i32>>,
    /// The two addresses and the deep factor of each impulse that touches the current block.
    hits: Aligned,
    is_deep: bool,
    computed: Option<Aligned>,
}

impl Strips {
    pub(super) fn new() -> Self {
        let (lists, hits) = (Aligned::new(STRIPS * 5 * LIST), Aligned::new(3 * LIST));
        Self { lists, lengths: [0; STRIPS], rows: None, hits, is_deep: false, computed: None }
    }

    /// Adds a batch to `sums`, now or at the next [`flush`](Self::flush).
    #[inline(always)]
    pub(super) fn splat<S: Simd>(
        &mut self,
        simd: S,
        batch: &mut Batch,
        words: &[u32],
        size: [usize; 2],
        sums: &mut [u32],
    ) {
        self.sort(simd, batch, 0..batch.length, size[0]);
        if self.lengths.iter().any(|&length| length >= LONG_LIST) {
            self.flush(simd, words, size, sums);
        }
    }

    /// Adds a batch that has no table, by computing its factors over the tile. Flush first.
    #[inline(always)]
    pub(super) fn splat_computed<S: Simd>(
        &mut self,
        simd: S,
        batch: &mut Batch,
        band: &BandPlan,
        size: [usize; 2],
        sums: &mut [u32],
    ) {
        let mut words =
            self.computed.take().unwrap_or_else(|| Aligned::new(COMPUTED * COMPUTED_STRIDE));
        let mut part = 0..0;
        for impulse in 0..batch.length {
            let first = [0, 1].map(|axis| batch.first[axis][impulse] as i32);
            if (0..2)
                .all(|axis| (1 - batch.taps[axis] as i32..size[axis] as i32).contains(&first[axis]))
            {
                for axis in 0..2 {
                    let start = part.len() * COMPUTED_STRIDE + axis * TILE[0];
                    let factors = &mut words[start..][..size[axis].next_multiple_of(BLOCK[axis])];
                    fill_run(band, axis, batch.runs[axis][impulse], -first[axis], factors);
                    batch.first[axis][part.end] = first[axis] as u32;
                    batch.runs[axis][part.end] = (start as i32 + first[axis]) as u32;
                }
                batch.deep_factors[part.end] = batch.deep_factors[impulse];
                part.end += 1;
            }
            if part.len() == COMPUTED || impulse + 1 == batch.length {
                // The impulses have moved, so the index of cells no longer holds.
                batch.cells.clear();
                self.sort(simd, batch, part.clone(), size[0]);
                self.flush(simd, &words, size, sums);
                part.start = part.end;
            }
        }
        self.computed = Some(words);
    }

    /// Appends some of a batch's impulses to the lists of the strips that they touch.
    #[inline(always)]
    fn sort<S: Simd>(&mut self, s: S, batch: &Batch, impulses: Range<usize>, width: usize) {
        let (new, old) = (batch.rows(), self.rows.take().unwrap_or(batch.rows()));
        self.is_deep = batch.is_deep;
        self.rows = Some(new.start.min(old.start)..new.end.max(old.end));
        let strips = self.lists.chunks_exact_mut(5 * LIST).zip(&mut self.lengths);
        s.enable(
            #[inline(always)]
            move || {
                let ([x, y], [u, v]) =
                    (batch.first.each_ref().map(|l| &l[..]), batch.runs.each_ref().map(|l| &l[..]));
                let reach = [batch.taps[0] + BLOCK[0], batch.taps[1] + block_height::<S>()]
                    .map(|own| own as u32 - 1);
                let (cells, mut behind, mut ahead) = (&batch.cells[..], 0, 0);
                for (left, (lists, length)) in (0..width as i32).step_by(BLOCK[0]).zip(strips) {
                    let right = left + BLOCK[0] as i32 - 1;
                    while cells
                        .get(behind + 1)
                        .is_some_and(|next| next.0 + batch.taps[0] as i32 <= left)
                    {
                        behind += 1;
                    }
                    while cells.get(ahead).is_some_and(|cell| cell.0 <= right) {
                        ahead += 1;
                    }
                    let start = cells.get(behind).map_or(impulses.start, |cell| cell.1);
                    let end = cells.get(ahead).map_or(impulses.end, |cell| cell.1);
                    let mut count = *length;
                    for at in (start..end).step_by(S::LANES) {
                        let live = s.splat((end - at) as u32);
                        let x = s.if_less(
                            s.load(&LANE_NUMBERS),
                            live,
                            s.load(&x[at..]),
                            s.splat(NOWHERE),
                        );
                        let y = s.load(&y[at..]);
                        let u = s.add(s.sub(s.load(&u[at..]), x), s.splat(left as u32));
                        let v = s.sub(s.load(&v[at..]), y);
                        let into_kernel = s.sub(s.splat(right as u32), x);
                        let deep_factor = s.load(&batch.deep_factors[at..]);
                        let ([y, u, v, deep_factor], kept) =
                            s.keep_below(into_kernel, s.splat(reach[0]), [y, u, v, deep_factor]);
                        for (list, values) in
                            [y, s.splat(reach[1]), u, v, deep_factor].into_iter().enumerate()
                        {
                            s.store(values, &mut lists[list * LIST + count..]);
                        }
                        count += kept;
                    }
                    *length = count;
                }
            },
        );
    }

    /// Adds the listed impulses to `sums`, and empties the lists.
    #[inline(always)]
    pub(super) fn flush<S: Simd>(
        &mut self,
        s: S,
        words: &[u32],
        size: [usize; 2],
        sums: &mut [u32],
    ) {
        let Some(rows) = self.rows.take() else { return };
        let [top, bottom] = [rows.start, rows.end].map(|row| row.clamp(0, size[1] as i32) as usize);
        let strips = self.lists.chunks_exact_mut(5 * LIST).zip(&mut self.lengths);
        let ((hit_u, rest), is_deep) = (self.hits.split_at_mut(LIST), self.is_deep);
        let (hit_v, hit_deep_factors) = rest.split_at_mut(LIST);
        s.enable(
            #[inline(always)]
            move || {
                for (strip, (lists, length)) in strips.enumerate() {
                    let length = std::mem::take(length);
                    if length == 0 {
                        continue;
                    }
                    // The lanes past the end reach no row.
                    s.store(s.splat(0), &mut lists[LIST + length..]);
                    let height = block_height::<S>();
                    for y in (top - top % height..bottom).step_by(height) {
                        let mut count = 0;
                        for at in (0..length).step_by(S::LANES) {
                            let (first, reach) =
                                (s.load(&lists[at..]), s.load(&lists[LIST + at..]));
                            let u = s.load(&lists[2 * LIST + at..]);
                            let v = s.add(s.load(&lists[3 * LIST + at..]), s.splat(y as u32));
                            let into_kernel = s.sub(s.splat((y + height - 1) as u32), first);
                            let ([u, v], kept) = s.keep_below(into_kernel, reach, [u, v]);
                            s.store(u, &mut hit_u[count..]);
                            s.store(v, &mut hit_v[count..]);
                            if is_deep {
                                let deep_factors = [s.load(&lists[4 * LIST + at..])];
                                s.store(
                                    s.keep_below(into_kernel, reach, deep_factors).0[0],
                                    &mut hit_deep_factors[count..],
                                );
                            }
                            count += kept;
                        }
                        for x in (0..BLOCK[0]).step_by(S::LANES) {
                            let sums = &mut sums[y * TILE[0] + strip * BLOCK[0] + x..];
                            let hits =
                                [&hit_u[..count], &hit_v[..count], &hit_deep_factors[..count]];
                            match is_deep {
                                true => add_block::<S, true>(s, hits, &words[x..], words, sums),
                                false => add_block::<S, false>(s, hits, &words[x..], words, sums),
                            }
                        }
                    }
                }
            },
        );
    }
}

/// Adds the outer products of the factors at `us` and `vs` to a block one vector wide.
#[inline(always)]
fn add_block<S: Simd, const DEEP: bool>(
    s: S,
    [us, vs, deep_factors]: [&[u32]; 3],
    across: &[u32],
    down: &[u32],
    sums: &mut [u32],
) {
    let (height, mut block) = (block_height::<S>(), [s.splat(0); BLOCK[1]]);
    let sums = &mut sums[..(height - 1) * TILE[0] + S::LANES];
    for ((&u, &v), &deep_factor) in us.iter().zip(vs).zip(deep_factors) {
        let (u, v) = (u as usize, v as usize);
        let u = s.load(&across[u..u + S::LANES]);
        let u = if DEEP { s.fold(u, s.splat(deep_factor)) } else { u };
        for (sum, &v) in block.iter_mut().zip(&down[v..v + height]) {
            *sum = s.add_product(*sum, u, s.splat(v));
        }
    }
    for (row, &sum) in block.iter().enumerate().take(height) {
        let sums = &mut sums[row * TILE[0]..];
        s.store(s.add(s.load(sums), sum), sums);
    }
}
