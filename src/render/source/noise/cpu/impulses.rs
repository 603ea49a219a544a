//! Generates the impulses near a tile, a row of cells at a time, with impulses across the lanes.

use std::ops::{Range, RangeInclusive};

use crate::noise::count::{COUNT_WORDS, count, stratified_count};
use crate::noise::factor::{DEPTH_GAIN, Wave, factor, fold};
use crate::noise::grid::SITE_BITS;
use crate::noise::impulse::{
    Axis, BACKWARD_SHIFT, BandPlan, DRAW_SHIFT, HALVES, HALVES_FACTOR, MORE_FACTOR, PHASE_SHIFT,
    deep_site_shift, first_stratum,
};
use crate::noise::seed::{WORD_FACTORS, WORD_STEP, cell_seed};
use crate::noise::{TICK_BITS, TICKS, centre};
use crate::render::Region;
use crate::render::source::noise::factors::{Runs, Table, lead};
use crate::simd::{Aligned, LANE_NUMBERS, MAX_LANES, Simd};

/// The most impulses in a batch. It stays in the L1 cache.
pub(super) const BATCH: usize = 512;

/// Impulses of one row of cells, in the order of their cells.
pub(super) struct Batch {
    pub(super) length: usize,
    /// Along each axis, the pixel of each impulse's first tap, from the tile's corner (signed).
    pub(super) first: [Aligned; 2],
    /// Along each axis, where each impulse's factors start.
    pub(super) runs: [Aligned; 2],
    pub(super) taps: [usize; 2],
    /// Whether the impulses have factors along z or time.
    pub(super) is_deep: bool,
    pub(super) deep_factors: Aligned,
    /// Those in the next slice, where two slices are splatted together.
    pub(super) next_deep_factors: Aligned,
    /// Each impulse's word.
    drawn: Aligned,
    /// Along z and time, each impulse's step and its ticks to the first slice.
    pub(super) deep: [[Aligned; 2]; 2],
    /// For each cell, the least of its `first[0]` and the index of its first impulse.
    pub(super) cells: Vec<(i32, usize)>,
    /// The least and the greatest `first[1]` that the row of cells can have.
    pub(super) first_rows: [i32; 2],
}

impl Batch {
    pub(super) fn new() -> Self {
        let lanes = || [(); 2].map(|()| Aligned::new(BATCH + MAX_LANES));
        let (first, runs) = (lanes(), lanes());
        let ([deep_factors, drawn], deep) = (lanes(), [lanes(), lanes()]);
        Self {
            length: 0,
            first,
            runs,
            taps: [0; 2],
            is_deep: false,
            deep_factors,
            next_deep_factors: Aligned::new(BATCH + MAX_LANES),
            drawn,
            deep,
            cells: Vec::new(),
            first_rows: [0; 2],
        }
    }

    /// Sets the deep factors to those along z or time, times those that they have if it `folds`.
    /// This is `BandPlan::deep_factor`, in a loop that the compiler vectorises.
    #[inline(always)]
    pub(super) fn set_deep_factors(&mut self, axis: &Axis, deep: usize, folds: bool) {
        let (deep_factors, [steps, offsets]) =
            (&mut self.deep_factors[..self.length.next_multiple_of(MAX_LANES)], &self.deep[deep]);
        for ((deep_factor, &step), &offset) in
            deep_factors.iter_mut().zip(&steps[..]).zip(&offsets[..])
        {
            *deep_factor = deep_factor_at(axis, step, offset, folds.then_some(*deep_factor));
        }
    }

    /// Sets `next_deep_factors` as [`set_deep_factors`](Self::set_deep_factors) would along z, one slice further on. Call it before that.
    #[inline(always)]
    pub(super) fn set_next_deep_factors(&mut self, z: &Axis, folds: bool) {
        let (next, [steps, offsets]) =
            (&mut self.next_deep_factors[..self.length.next_multiple_of(MAX_LANES)], &self.deep[0]);
        for (((next, &time), &step), &offset) in
            next.iter_mut().zip(&self.deep_factors[..]).zip(&steps[..]).zip(&offsets[..])
        {
            *next =
                deep_factor_at(z, step, offset.wrapping_add(TICKS as u32), folds.then_some(time));
        }
    }

    /// The rows of pixels that the row of cells can touch.
    pub(super) fn rows(&self) -> Range<i32> {
        self.first_rows[0]..self.first_rows[1] + self.taps[1] as i32
    }
}

/// The factor along z or time at `offset` ticks from an impulse, times any `other` that it has.
#[inline(always)]
fn deep_factor_at(axis: &Axis, step: u32, offset: u32, other: Option<u32>) -> u32 {
    let own = factor(Wave { step, gain: DEPTH_GAIN }, 0, offset as i32, 1.0 / axis.radius as f32);
    if let Some(other) = other { fold(own, other) } else { own }
}

/// The cells around a tile, and how far along a row of them generation has come.
#[derive(Default)]
pub(super) struct Cells {
    /// The tile's corner, in ticks.
    corner: [i128; 2],
    column_keys: Vec<u64>,
    /// Each column's corner from the tile's, plus the axis's lead.
    column_leads: Vec<i32>,
    row_lead: i32,
    /// Ticks from the cells' corners to the first slice, along z and time.
    from_deep_corners: [i32; 2],
    /// Ticks from the first slice to the last.
    thickness: i32,
    seeds: Vec<u64>,
    counts: Vec<u32>,
    column: usize,
    index: u32,
}

impl Cells {
    /// Prepares the columns whose impulses reach `tile`, and returns the rows.
    pub(super) fn cover(&mut self, band: &BandPlan, tile: Region) -> RangeInclusive<i64> {
        let [columns, rows] = [0, 1].map(|axis| {
            let (first, reach) =
                (centre(tile.origin[axis]), i128::from(band.axes[axis].radius - 1));
            let last = centre(tile.origin[axis] + i64::from(tile.size[axis]) - 1);
            band.axes[axis].grid.cells_over(first - reach, last + reach)
        });
        self.corner = tile.origin.map(|pixel| i128::from(pixel) * i128::from(TICKS));
        self.thickness = (tile.depth() as i32 - 1) * TICKS;
        let across = &band.axes[0];
        self.column_keys.clear();
        self.column_leads.clear();
        for column in columns {
            self.column_keys.push(across.grid.key(0, column));
            self.column_leads
                .push((across.grid.corner(column) - self.corner[0]) as i32 + lead(across));
        }
        self.seeds.resize(self.column_keys.len().next_multiple_of(MAX_LANES), 0);
        self.counts.resize(self.seeds.len(), 0);
        rows
    }

    #[inline(always)]
    pub(super) fn start_row<S: Simd>(
        &mut self,
        simd: S,
        band: &BandPlan,
        row: i64,
        slab: (u64, [i32; 2]),
    ) {
        self.from_deep_corners = slab.1;
        let down = &band.axes[1];
        self.row_lead = (down.grid.corner(row) - self.corner[1]) as i32 + lead(down);
        (self.column, self.index) = (0, 0);
        let (key, row_key) = (band.key ^ slab.0, down.grid.key(1, row));
        let (seeds, counts) = (&mut self.seeds[..], &mut self.counts[..]);
        let column_keys = &self.column_keys[..];
        simd.enable(
            #[inline(always)]
            move || {
                for (seed, &column_key) in seeds.iter_mut().zip(column_keys) {
                    *seed = cell_seed(key, column_key, row_key);
                }
                count_all(band, seeds, counts);
            },
        );
    }

    /// Fills `batch` with the row's next impulses. False when the row has ended.
    #[inline(always)]
    pub(super) fn next_batch<S: Simd>(
        &mut self,
        simd: S,
        band: &BandPlan,
        table: &Table,
        batch: &mut Batch,
    ) -> bool {
        let last_site = table.axes[1].sites[table.axes[1].sites.len() - 1] as i32;
        batch.first_rows = [0, last_site].map(|site| (self.row_lead + site) >> TICK_BITS);
        batch.taps = [table.axes[0].taps, table.axes[1].taps];
        batch.is_deep = band.is_deep();
        self.column < self.column_leads.len() && {
            simd.enable(
                #[inline(always)]
                || {
                    self.draw(simd, band, batch);
                    self.decode(simd, band, table, batch);
                    if let Some(time) = &band.deep[1] {
                        batch.set_deep_factors(time, 1, false);
                    }
                },
            );
            true
        }
    }

    /// The ticks from each impulse to the first slice, along z or time. `more` holds its sites there.
    #[inline(always)]
    fn deep_offsets<S: Simd>(&self, s: S, deep: usize, axis: &Axis, more: S::V) -> S::V {
        let sites =
            s.lookup(bytemuck::cast_slice(&axis.grid.sites), s.shr(more, deep_site_shift(deep)));
        s.sub(s.splat(self.from_deep_corners[deep] as u32), sites)
    }

    /// Draws words into `batch.drawn`, with their columns' leads in `batch.first[0]`. Those
    /// whose kernels miss every slice are left out.
    #[inline(always)]
    fn draw<S: Simd>(&mut self, s: S, band: &BandPlan, batch: &mut Batch) {
        let (leads, drawn) = (&mut batch.first[0][..], &mut batch.drawn[..]);
        let numbers = s.load(&LANE_NUMBERS);

        let (mut column, mut index, mut length) = (self.column, self.index, 0);
        batch.cells.clear();
        while column < self.column_leads.len() && length + S::LANES <= BATCH {
            let (seed, count, lead) =
                (self.seeds[column], self.counts[column], self.column_leads[column]);
            batch.cells.push((lead >> TICK_BITS, length));
            while index < count && length + S::LANES <= BATCH {
                let mut bits = words(s, band, seed, index);
                let mut kept = (count - index).min(S::LANES as u32) as usize;
                index += kept as u32;
                if batch.is_deep {
                    let (more, mut order) = (s.mul(bits, s.splat(MORE_FACTOR)), numbers);
                    for deep in 0..2 {
                        let Some(axis) = &band.deep[deep] else { continue };
                        let thickness = if deep == 0 { self.thickness } else { 0 };
                        order = reject_distant(
                            s,
                            order,
                            self.deep_offsets(s, deep, axis, more),
                            [-thickness, 0],
                            axis.radius,
                        );
                    }
                    ([bits], kept) = s.keep_below(order, s.splat(kept as u32), [bits]);
                }
                // The lanes past those kept are overwritten by the next store.
                s.store(bits, &mut drawn[length..]);
                s.store(s.splat(lead as u32), &mut leads[length..]);
                length += kept;
            }
            if index == count {
                (column, index) = (column + 1, 0);
            }
        }
        (self.column, self.index, batch.length) = (column, index, length);
    }

    /// `BandPlan::impulse`, for the words that `draw` left. Short loops keep their constants in
    /// registers.
    #[inline(always)]
    fn decode<S: Simd>(&self, s: S, band: &BandPlan, table: &Table, batch: &mut Batch) {
        let length = batch.length.next_multiple_of(S::LANES);
        let slots = band.alias.entries.len().max(S::LANES);
        let (alias, gaussians) = (&table.alias[..slots], &table.gaussians[..slots]);
        let slot_mask = s.splat(band.alias.entries.len() as u32 - 1);
        let ([x, y], [u, v]) = (&mut batch.first, &mut batch.runs);
        let (drawn, picks) = (&batch.drawn[..length], &mut y[..length]);
        let vectors = || {
            drawn.chunks_exact(S::LANES).map(
                #[inline(always)]
                |bits| s.load(bits),
            )
        };
        for ((bits, picks), waves) in vectors().zip(lanes::<S>(picks)).zip(lanes::<S>(v)) {
            let draw = s.shr(bits, DRAW_SHIFT);
            let entry = s.lookup(alias, draw);
            let picked = s.if_less(s.or(draw, slot_mask), entry, draw, entry);
            s.store(picked, picks);
            s.store(s.lookup(gaussians, picked), waves);
        }
        for (deep, [steps, offsets]) in batch.deep.iter_mut().enumerate() {
            let Some(axis) = &band.deep[deep] else { continue };
            let (table, zero) = (&table.steps[2 + deep][..slots], s.splat(0));
            let outputs = lanes::<S>(steps).zip(lanes::<S>(offsets));
            for ((bits, picked), (steps, offsets)) in vectors().zip(lanes::<S>(picks)).zip(outputs)
            {
                let more = s.mul(bits, s.splat(MORE_FACTOR));
                let mut ticks = self.deep_offsets(s, deep, axis, more);
                if deep == 1 {
                    let backward = s.shl(more, 31 - BACKWARD_SHIFT);
                    ticks = s.if_less(backward, zero, s.sub(zero, ticks), ticks);
                }
                s.store(ticks, offsets);
                s.store(s.lookup(table, s.load(picked)), steps);
            }
        }
        let [across, down] = table.axes;
        for ((bits, waves), (first, runs)) in
            vectors().zip(lanes::<S>(v)).zip(lanes::<S>(x).zip(lanes::<S>(u)))
        {
            let wave = s.and(s.load(waves), s.splat(0xffff));
            along::<S, 0>(s, &across, [bits, wave, s.load(first)], first, runs);
        }
        let lead = s.splat(self.row_lead as u32);
        for (bits, (first, runs)) in vectors().zip(lanes::<S>(y).zip(lanes::<S>(v))) {
            along::<S, 1>(s, &down, [bits, s.shr(s.load(runs), 16), lead], first, runs);
        }
    }
}

/// `BandPlan::count` for whole vectors of cells. In one loop with their seeds, 64 bits would halve its lanes.
#[inline(always)]
pub(super) fn count_all(band: &BandPlan, seeds: &[u64], counts: &mut [u32]) {
    let (vectors, mean) = (counts.as_chunks_mut::<MAX_LANES>().0.iter_mut(), band.mean);
    for (counts, seeds) in vectors.zip(seeds.as_chunks::<MAX_LANES>().0) {
        if band.is_stratified {
            for (impulses, &seed) in counts.iter_mut().zip(seeds) {
                *impulses = stratified_count(seed, mean);
            }
        } else {
            for (impulses, &seed) in counts.iter_mut().zip(seeds) {
                *impulses = count(seed, mean);
            }
        }
    }
}

#[inline(always)]
fn lanes<S: Simd>(list: &mut [u32]) -> std::slice::ChunksExactMut<'_, u32> {
    list.chunks_exact_mut(S::LANES)
}

/// Stores the first taps and the runs of a vector of impulses along one axis.
#[inline(always)]
fn along<S: Simd, const AXIS: u32>(
    s: S,
    table: &Runs,
    [bits, wave, cell_lead]: [S::V; 3],
    first: &mut [u32],
    runs: &mut [u32],
) {
    let lead = s.add(cell_lead, s.lookup(&table.sites, s.shr(bits, AXIS * SITE_BITS)));
    let phase = s.shr(bits, PHASE_SHIFT + AXIS - TICK_BITS);
    let case = s.or(
        s.or(s.shl(wave, TICK_BITS + 1), s.and(phase, s.splat(TICKS as u32))),
        s.and(lead, s.splat(TICKS as u32 - 1)),
    );
    let run = s.mul(s.shr(case, table.unused_bits), s.splat(table.stride as u32));
    s.store(s.sar(lead, TICK_BITS), first);
    s.store(s.add(run, s.splat(table.start as u32)), runs);
}

/// `order`, with `u32::MAX` in the lanes whose `ticks` lie a `radius` or more from an interval.
#[inline(always)]
pub(super) fn reject_distant<S: Simd>(
    s: S,
    order: S::V,
    ticks: S::V,
    [first, last]: [i32; 2],
    radius: i32,
) -> S::V {
    let never = s.splat(u32::MAX);
    let order = s.if_less(ticks, s.splat((last + radius) as u32), order, never);
    s.if_less(s.splat((first - radius) as u32), ticks, order, never)
}

/// `word`, from the seed's low half with the index added, and its high half.
#[inline(always)]
pub(super) fn hashed<S: Simd>(s: S, x: S::V, high: S::V) -> S::V {
    let x = s.xor(s.mul(s.xor(x, s.shr(x, 16)), s.splat(WORD_FACTORS[0])), high);
    let x = s.mul(s.xor(x, s.shr(x, 15)), s.splat(WORD_FACTORS[1]));
    s.xor(x, s.shr(x, 15))
}

/// `BandPlan::word`, for a vector of a cell's impulses from `index` on.
#[inline(always)]
pub(super) fn words<S: Simd>(s: S, band: &BandPlan, seed: u64, index: u32) -> S::V {
    let first = (seed as u32).wrapping_add((COUNT_WORDS + index).wrapping_mul(WORD_STEP));
    let x = s.add(s.splat(first), s.mul(s.load(&LANE_NUMBERS), s.splat(WORD_STEP)));
    let bits = hashed(s, x, s.splat((seed >> 32) as u32));
    if !band.is_stratified {
        return bits;
    }
    let first = (first_stratum(seed) + index) as usize % 8;
    let bits = s.or(s.and(bits, s.splat(!HALVES)), s.load(&STRATA[0][first..]));
    if band.deep[0].is_none() {
        return bits;
    }
    let half = s.and(s.mul(bits, s.splat(MORE_FACTOR)), s.splat(1 << 31));
    s.xor(bits, s.xor(half, s.load(&STRATA[1][first..])))
}

/// For strata in turn, their bits of the halves along x and y, and their bit along z.
static STRATA: [[u32; 8 + MAX_LANES]; 2] = {
    let (mut strata, mut stratum) = ([[0; 8 + MAX_LANES]; 2], 0);
    while stratum < 8 + MAX_LANES {
        strata[0][stratum] = ((stratum as u32 & 3) * HALVES_FACTOR) & HALVES;
        strata[1][stratum] = (stratum as u32 & 4) << 29;
        stratum += 1;
    }
    strata
};
