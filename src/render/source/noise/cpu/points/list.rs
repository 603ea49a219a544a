//! A list of the impulses that reach a box, with all that their kernels need.

use super::tree::Position;
use crate::noise::factor::{DEPTH_GAIN, PHASES, Wave, factor};
use crate::noise::grid::SITE_BITS;
use crate::noise::impulse::{
    BACKWARD_SHIFT, BandPlan, DRAW_SHIFT, MORE_FACTOR, PHASE_SHIFT, deep_site_shift,
};
use crate::noise::seed::cell_seed;
use crate::render::source::noise::cpu::factor::factor as factors;
use crate::render::source::noise::cpu::impulses::{count_all, reject_distant, words};
use crate::render::source::noise::factors::Table;
use crate::simd::{LANE_NUMBERS, MAX_LANES, Simd};

/// The columns of a list. Positions count in ticks from the list's origin, and have one each for x, y and z.
const POSITIONS: usize = 0;
const WORDS: usize = 3;
/// Between these lies the impulse's factor along time.
const STEPS: usize = 5;
const GAIN: usize = 8;
const COLUMNS: usize = 9;

#[derive(Default)]
pub(super) struct List {
    columns: [Vec<u32>; COLUMNS],
    pub(super) length: usize,
}

/// A box in ticks from a list's origin: the least coordinates, and the greatest.
pub(super) type Bounds = [[i32; 3]; 2];

impl List {
    fn reserve(&mut self, length: usize) {
        let room = length + 2 * MAX_LANES;
        self.columns
            .iter_mut()
            .filter(|column| column.len() < room)
            .for_each(|column| column.resize(room, 0));
    }

    /// Finds the impulses that reach a box of some `extent` from `origin`, at one `time`.
    #[inline(always)]
    pub(super) fn generate<S: Simd>(
        &mut self,
        s: S,
        band: &BandPlan,
        table: &Table,
        origin: Position,
        extent: [i32; 3],
        time: i128,
    ) {
        let (axes, origin, extent) = (
            band.all_axes(),
            [origin[0], origin[1], origin[2], time],
            [extent[0], extent[1], extent[2], 0],
        );
        let [columns, rows, slices, frames] = [0, 1, 2, 3].map(|axis| {
            axes[axis].map_or(vec![(0, 0)], |own| own.cells_near(axis, origin[axis], extent[axis]))
        });
        let (mut seeds, mut corners) = (Vec::new(), Vec::new());
        for (frame, slice) in
            frames.iter().flat_map(|frame| slices.iter().map(move |slice| (frame, slice)))
        {
            for (row, column) in
                rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column)))
            {
                seeds.push(cell_seed(band.key ^ slice.0 ^ frame.0, column.0, row.0));
                corners.push([-column.1, -row.1, -slice.1, -frame.1]);
            }
        }
        seeds.resize(seeds.len().next_multiple_of(MAX_LANES), 0);
        let mut counts = vec![0; seeds.len()];
        count_all(band, &seeds, &mut counts);
        self.reserve(counts.iter().sum::<u32>() as usize);

        let (numbers, mut length) = (s.load(&LANE_NUMBERS), 0);
        for ((&seed, &count), corner) in seeds.iter().zip(&counts).zip(&corners) {
            for index in (0..count).step_by(S::LANES) {
                let bits = words(s, band, seed, index);
                let more = s.mul(bits, s.splat(MORE_FACTOR));
                let sites = [
                    bits,
                    s.shr(bits, SITE_BITS),
                    s.shr(more, deep_site_shift(0)),
                    s.shr(more, deep_site_shift(1)),
                ];
                let (mut order, mut places) = (numbers, [numbers; 4]);
                for number in 0..4 {
                    let Some(axis) = axes[number] else { continue };
                    places[number] = s.add(
                        s.splat(corner[number] as u32),
                        s.lookup(bytemuck::cast_slice(&axis.grid.sites), sites[number]),
                    );
                    order =
                        reject_distant(s, order, places[number], [0, extent[number]], axis.radius);
                }
                let (values, kept) = s.keep_below(
                    order,
                    s.splat(count - index),
                    [places[0], places[1], places[2], bits, places[3]],
                );
                for (value, column) in values.into_iter().zip(&mut self.columns) {
                    s.store(value, &mut column[length..]);
                }
                length += kept;
            }
        }
        self.length = length;
        self.decode(s, band, table);
    }

    /// Looks up each impulse's Gaussian, and turns its place in time into its factor.
    #[inline(always)]
    fn decode<S: Simd>(&mut self, s: S, band: &BandPlan, table: &Table) {
        let slot_mask = s.splat(band.alias.entries.len() as u32 - 1);
        let mut time_steps = [0; MAX_LANES];
        for at in (0..self.length).step_by(S::LANES) {
            let draw = s.shr(s.load(&self.columns[WORDS][at..]), DRAW_SHIFT);
            let entry = s.lookup(&table.alias, draw);
            let picked = s.if_less(s.or(draw, slot_mask), entry, draw, entry);
            for axis in 0..3 {
                s.store(
                    s.lookup(&table.steps[axis], picked),
                    &mut self.columns[STEPS + axis][at..],
                );
            }
            s.store(s.lookup(&table.gains, picked), &mut self.columns[GAIN][at..]);
            let Some(time) = &band.deep[1] else { continue };
            s.store(s.lookup(&table.steps[3], picked), &mut time_steps);
            let [.., words, places, _, _, _, _] = &mut self.columns;
            for ((place, &bits), &step) in
                places[at..][..S::LANES].iter_mut().zip(&words[at..]).zip(&time_steps)
            {
                let is_backward = bits.wrapping_mul(MORE_FACTOR) >> BACKWARD_SHIFT & 1 == 1;
                let offset = if is_backward { *place } else { place.wrapping_neg() };
                *place = factor(
                    Wave { step, gain: DEPTH_GAIN },
                    0,
                    offset as i32,
                    1.0 / time.radius as f32,
                );
            }
        }
    }

    /// Takes those of another list's impulses that reach a box.
    #[inline(always)]
    pub(super) fn filter<S: Simd>(
        &mut self,
        s: S,
        kernel: &Kernel,
        from: &Self,
        [least, most]: Bounds,
    ) {
        self.reserve(from.length);
        let (room, numbers) = (from.length + MAX_LANES, s.load(&LANE_NUMBERS));
        let (sources, mut length) = (from.columns(room), 0);
        let mut targets: [&mut [u32]; COLUMNS] = Default::default();
        for (target, column) in targets.iter_mut().zip(&mut self.columns) {
            *target = &mut column[..room];
        }
        for vector in 0..from.length.div_ceil(S::LANES) {
            let (at, mut order, mut values) = (vector * S::LANES, numbers, [numbers; COLUMNS]);
            for column in 0..COLUMNS {
                values[column] = s.load(&sources[column][at..]);
            }
            for axis in 0..3 {
                order = reject_distant(
                    s,
                    order,
                    values[POSITIONS + axis],
                    [least[axis], most[axis]],
                    kernel.radii[axis],
                );
            }
            let (values, kept) = s.keep_below(order, s.splat((from.length - at) as u32), values);
            for column in 0..COLUMNS {
                s.store(values[column], &mut targets[column][length..]);
            }
            length += kept;
        }
        self.length = length;
    }

    /// Silences the impulses after the last, up to a whole number of vectors.
    pub(super) fn pad(&mut self) {
        self.columns[GAIN][self.length..][..MAX_LANES].fill(0);
    }

    /// The first `length` items of each column. Slices of one length share their bounds checks.
    #[inline(always)]
    fn columns(&self, length: usize) -> [&[u32]; COLUMNS] {
        let mut columns: [&[u32]; COLUMNS] = [&[]; COLUMNS];
        for (own, column) in columns.iter_mut().zip(&self.columns) {
            *own = &column[..length];
        }
        columns
    }

    /// The sum of the kernels at one point, with an impulse in each lane. The list must be padded.
    #[inline(always)]
    pub(super) fn sum_at_point<S: Simd, const Z: bool, const MOVES: bool>(
        &self,
        s: S,
        kernel: &Kernel,
        [x, y, z]: [u32; 3],
    ) -> u32 {
        let (length, at) =
            (self.length.next_multiple_of(S::LANES), [s.splat(x), s.splat(y), s.splat(z)]);
        let (columns, mut sums) = (self.columns(length), s.splat(0));
        for vector in 0..length / S::LANES {
            let mut impulses = [sums; COLUMNS];
            for column in 0..COLUMNS {
                impulses[column] = s.load(&columns[column][vector * S::LANES..]);
            }
            sums = kernel.add::<S, Z, MOVES>(s, sums, impulses, at);
        }
        let mut lanes = [0; MAX_LANES];
        s.store(sums, &mut lanes);
        lanes[..S::LANES].iter().fold(0, |sum, &lane| sum.wrapping_add(lane))
    }

    /// The sums of the kernels at several points, with a point in each lane.
    #[inline(always)]
    pub(super) fn sums_at_points<S: Simd, const Z: bool, const MOVES: bool>(
        &self,
        s: S,
        kernel: &Kernel,
        at: [S::V; 3],
    ) -> S::V {
        let (columns, mut sums) = (self.columns(self.length), s.splat(0));
        for index in 0..self.length {
            let mut impulse = [sums; COLUMNS];
            for (value, column) in impulse.iter_mut().zip(&columns) {
                *value = s.splat(column[index]);
            }
            sums = kernel.add::<S, Z, MOVES>(s, sums, impulse, at);
        }
        sums
    }
}

/// What all the kernels of a band have in common.
pub(super) struct Kernel {
    /// In ticks. A band with no z reaches all along it.
    pub(super) radii: [i32; 3],
    inverse_radii: [f32; 3],
    phases: [u32; 2],
    y_gain: f32,
}

impl Kernel {
    pub(super) fn new(band: &BandPlan) -> Self {
        let [across, down] = &band.axes;
        let radii =
            [across.radius, down.radius, band.deep[0].as_ref().map_or(1 << 29, |axis| axis.radius)];
        Self {
            radii,
            inverse_radii: radii.map(|radius| 1.0 / radius as f32),
            phases: [across.phase, down.phase],
            y_gain: down.waves[0].gain,
        }
    }

    /// Adds each lane's kernel, at that lane's point. One that falls short of its point has a factor of 0.
    #[inline(always)]
    fn add<S: Simd, const Z: bool, const MOVES: bool>(
        &self,
        s: S,
        sums: S::V,
        [x, y, z, bits, time, x_step, y_step, z_step, gain]: [S::V; COLUMNS],
        at: [S::V; 3],
    ) -> S::V {
        let wave = [x_step, gain, phases::<S, 0>(s, bits, self.phases[0])];
        let mut u = factors(s, wave, s.sub(at[0], x), self.inverse_radii[0]);
        let wave = [y_step, s.splat_float(self.y_gain), phases::<S, 1>(s, bits, self.phases[1])];
        let v = factors(s, wave, s.sub(at[1], y), self.inverse_radii[1]);
        if Z {
            let wave = [z_step, s.splat_float(DEPTH_GAIN), s.splat(0)];
            let deep_factor = factors(s, wave, s.sub(at[2], z), self.inverse_radii[2]);
            u = s.fold(u, if MOVES { s.fold(deep_factor, time) } else { deep_factor });
        } else if MOVES {
            u = s.fold(u, time);
        }
        s.add_product(sums, u, v)
    }
}

/// The phases along an axis of the impulses with these words. An axis's two differ by one bit.
#[inline(always)]
fn phases<S: Simd, const AXIS: usize>(s: S, bits: S::V, turn: u32) -> S::V {
    let [first, second] = PHASES[AXIS];
    let moved = s.shl(bits, (second - first).ilog2() - PHASE_SHIFT - AXIS as u32);
    s.add(s.and(moved, s.splat(second - first)), s.splat(first.wrapping_add(turn)))
}
