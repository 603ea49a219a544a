//! Gabor noise at scattered points, which share no impulses.
//!
//! Of the impulses in the cells around a point of a solid, one in eight reaches it. The reference
//! tests them with branches that cannot be predicted. Here they are sieved a vector at a time, and
//! the factors of those that are left come from loops that the compiler vectorises.

use super::impulses::{LANE_NUMBERS, offsets, strike, words};
use crate::noise::count::count;
use crate::noise::factor::{Wave, factor, fold, product};
use crate::noise::grid::SITE_BITS;
use crate::noise::impulse::{Axis, Layer, MORE_FACTOR, deep_site_shift};
use crate::noise::seed::cell_seed;
use crate::simd::{Job, MAX_LANES, Simd};

/// The most impulses whose factors are computed together.
const BATCH: usize = 64;

/// Buffers, which a thread keeps from point to point.
pub(super) struct Scratch {
    /// For each cell around the point: its seed, its count, and the ticks from its corner.
    seeds: Vec<u64>,
    counts: Vec<u32>,
    from_corners: Vec<[i32; 4]>,
    /// For each impulse that reaches the point: its word and its cell's number.
    hits: [Vec<u32>; 2],
    /// Along x, y, z and time.
    axes: [Factors; 4],
}

/// The arguments and results of `factor`, for a batch of impulses.
#[derive(Clone, Copy)]
struct Factors {
    steps: [u32; BATCH],
    gains: [f32; BATCH],
    phases: [u32; BATCH],
    offsets: [i32; BATCH],
    values: [u32; BATCH],
}

impl Factors {
    #[inline(always)]
    fn set(&mut self, i: usize, (wave, phase): (Wave, u32), offset: i32) {
        (self.steps[i], self.gains[i]) = (wave.step, wave.gain);
        (self.phases[i], self.offsets[i]) = (phase, offset);
    }

    /// Whole vectors, whose last lanes may hold earlier impulses.
    #[inline(always)]
    fn compute(&mut self, axis: &Axis, length: usize) {
        let inverse_radius = 1.0 / axis.radius as f32;
        for i in 0..length.next_multiple_of(MAX_LANES).min(BATCH) {
            let wave = Wave { step: self.steps[i], gain: self.gains[i] };
            self.values[i] = factor(wave, self.phases[i], self.offsets[i], inverse_radius);
        }
    }

    #[inline(always)]
    fn fold(&mut self, twists: &Self, length: usize) {
        for i in 0..length.next_multiple_of(MAX_LANES).min(BATCH) {
            self.values[i] = fold(self.values[i], twists.values[i]);
        }
    }
}

impl Scratch {
    pub(super) fn new() -> Self {
        let factors = Factors {
            steps: [0; BATCH],
            gains: [0.0; BATCH],
            phases: [0; BATCH],
            offsets: [0; BATCH],
            values: [0; BATCH],
        };
        let (seeds, counts, from_corners, hits) = Default::default();
        Self { seeds, counts, from_corners, hits, axes: [factors; 4] }
    }

    #[inline(always)]
    fn find_cells(&mut self, layer: &Layer, at: [i128; 2], deep: [i128; 2]) {
        let [columns, rows] = [0, 1].map(|axis| layer.axes[axis].cells_near(axis, at[axis]));
        self.seeds.clear();
        self.from_corners.clear();
        for (deep_key, [z, time]) in layer.deep_cells(deep) {
            for &(row_key, y) in &rows {
                for &(column_key, x) in &columns {
                    self.seeds.push(cell_seed(layer.key ^ deep_key, column_key, row_key));
                    self.from_corners.push([x, y, z, time]);
                }
            }
        }
        self.counts.resize(self.seeds.len(), 0);
        for (impulses, &seed) in self.counts.iter_mut().zip(&self.seeds) {
            *impulses = count(seed, layer.mean);
        }
    }

    /// Fills `hits`, and returns how many there are.
    #[inline(always)]
    fn sieve<S: Simd>(&mut self, s: S, layer: &Layer) -> usize {
        let room = self.counts.iter().sum::<u32>() as usize + S::LANES;
        self.hits.iter_mut().for_each(|list| list.resize(room.max(list.len()), 0));
        let [drawn, cells] = self.hits.each_mut().map(|list| &mut list[..room]);
        let ([across, down], [along_z, along_time]) = (&layer.axes, &layer.deep);
        let numbers = s.load(&LANE_NUMBERS);
        let mut length = 0;
        for (cell, &[x, y, z, time]) in self.from_corners.iter().enumerate() {
            let (seed, count, mut index) = (self.seeds[cell], self.counts[cell], 0);
            while index < count {
                let bits = words(s, seed, index);
                let more = s.mul(bits, s.splat(MORE_FACTOR));
                let mut order = strike(s, numbers, across, offsets(s, across, x, bits));
                order = strike(s, order, down, offsets(s, down, y, s.shr(bits, SITE_BITS)));
                if let Some(axis) = along_z {
                    order = strike(
                        s,
                        order,
                        axis,
                        offsets(s, axis, z, s.shr(more, deep_site_shift(0))),
                    );
                }
                if let Some(axis) = along_time {
                    order = strike(
                        s,
                        order,
                        axis,
                        offsets(s, axis, time, s.shr(more, deep_site_shift(1))),
                    );
                }
                let ([bits], kept) = s.keep_below(order, s.splat(count - index), [bits]);
                s.store(bits, &mut drawn[length..]);
                s.store(s.splat(cell as u32), &mut cells[length..]);
                (length, index) = (length + kept, index + S::LANES as u32);
            }
        }
        length
    }

    /// The sum of `length` hits, at most a batch.
    #[inline(always)]
    fn add_hits(&mut self, layer: &Layer, start: usize, length: usize) -> i32 {
        let [drawn, cells] = self.hits.each_ref().map(|list| &list[start..][..length]);
        let [x, y, z, time] = &mut self.axes;
        for i in 0..length.min(BATCH) {
            let (bits, from_corner) = (drawn[i], self.from_corners[cells[i] as usize]);
            let (gaussian, [across, down]) = (layer.gaussian(bits), layer.impulse(bits));
            x.set(i, layer.wave(0, across.shape), from_corner[0] - across.site);
            y.set(i, layer.wave(1, down.shape), from_corner[1] - down.site);
            if let Some(axis) = &layer.deep[0] {
                z.set(i, (axis.waves[gaussian], 0), axis.deep_offset(0, bits, from_corner[2]));
            }
            if let Some(axis) = &layer.deep[1] {
                time.set(i, (axis.waves[gaussian], 0), axis.deep_offset(1, bits, from_corner[3]));
            }
        }
        for (factors, axis) in self.axes.iter_mut().zip(layer.all_axes()) {
            if let Some(axis) = axis {
                factors.compute(axis, length);
            }
        }
        let [x, y, z, time] = &mut self.axes;
        match &layer.deep {
            [None, None] => (),
            [Some(_), None] => x.fold(z, length),
            [None, Some(_)] => x.fold(time, length),
            [Some(_), Some(_)] => {
                z.fold(time, length);
                x.fold(z, length);
            }
        }
        let products = x.values[..length].iter().zip(&y.values).map(|(&u, &v)| product(u, v));
        products.fold(0, i32::wrapping_add)
    }
}

/// Computes a layer's sum at a position in ticks.
pub(super) struct Gather<'a> {
    pub(super) layer: &'a Layer,
    pub(super) at: [i128; 2],
    pub(super) deep: [i128; 2],
    pub(super) scratch: &'a mut Scratch,
}

impl Job for Gather<'_> {
    type Output = i32;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> i32 {
        let Self { layer, at, deep, scratch } = self;
        scratch.find_cells(layer, at, deep);
        let (length, mut sum) = (scratch.sieve(simd, layer), 0i32);
        for start in (0..length).step_by(BATCH) {
            sum = sum.wrapping_add(scratch.add_hits(layer, start, BATCH.min(length - start)));
        }
        sum
    }
}
