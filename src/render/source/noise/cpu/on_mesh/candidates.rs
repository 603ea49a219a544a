//! The impulses that may reach a box of texels, from all the bands of a channel.

use super::cluster::{Bounds, Cluster, dot};
use crate::noise::count::COUNT_WORDS;
use crate::noise::grid::SITE_BITS;
use crate::noise::impulse::{Axis, BandPlan, HALVES, HALVES_FACTOR, MORE_FACTOR, deep_site_shift};
use crate::noise::point::{Kernel, TICK};
use crate::noise::seed::{WORD_STEP, axis_key, cell_seed};
use crate::render::source::noise::cpu::impulses::{LANE_NUMBERS, count_all, hashed};
use crate::simd::{MAX_LANES, Simd};

/// What is added to a reach, for the rounding of floats.
const SLACK: f32 = 2.0 * TICK;

/// All that is needed to evaluate one impulse's kernel.
#[derive(Clone, Copy)]
pub(super) struct Impulse {
    /// From the cluster's origin.
    pub(super) at: [f32; 3],
    pub(super) phase: f32,
    /// With the impulse's own size.
    pub(super) kernel: Kernel,
}

/// The columns of a list, after x, y and z: the greater radius across, the radius along z, and the impulse's number.
const ACROSS: usize = 3;
const ALONG: usize = 4;
const NUMBER: usize = 5;

#[derive(Default)]
pub(super) struct Candidates {
    columns: [Vec<u32>; 6],
    length: usize,
}

/// The cells of one band that lie near a cluster.
#[derive(Default)]
pub(super) struct Cells {
    /// Along x, y and z, each one's term of the seed, and its corner's ticks from the origin.
    lines: [Vec<(u64, i32)>; 3],
    seeds: Vec<u64>,
    /// The two halves of each seed, its corner's x, y and z, and the ticks of time since it began.
    columns: [Vec<u32>; 6],
    counts: Vec<u32>,
}

/// A mesh has no period, so its grids have 2^32 cells to their ticks, and 64 bits are enough.
#[inline(always)]
fn find_line(
    axis: &Axis,
    number: usize,
    origin: i32,
    [first, last]: [i32; 2],
    line: &mut Vec<(u64, i32)>,
) {
    let ticks = axis.grid.ticks as i64;
    let cell = |tick: i32| ((i64::from(origin + tick + 1) << 32) - 1).div_euclid(ticks);
    line.clear();
    line.extend(
        (cell(first)..=cell(last))
            .map(|own| (axis_key(number, own), ((own * ticks) >> 32) as i32 - origin)),
    );
}

#[inline(always)]
fn magnitude<S: Simd>(s: S, value: S::V) -> S::V {
    s.and(value, s.splat(u32::MAX >> 1))
}

/// `order`, with `u32::MAX` in the lanes that lie a `reach` or more from a `middle`.
#[inline(always)]
fn reject<S: Simd>(s: S, order: S::V, at: S::V, middle: f32, reach: S::V) -> S::V {
    s.or(order, s.is_at_most(reach, magnitude(s, s.sub_floats(at, s.splat_float(middle)))))
}

impl Cells {
    /// `reaches` are in ticks.
    #[inline(always)]
    fn find(
        &mut self,
        band: &BandPlan,
        axes: [&Axis; 3],
        cluster: &Cluster,
        reaches: [i32; 3],
        time: i128,
    ) {
        for (axis, line) in self.lines.iter_mut().enumerate() {
            find_line(
                axes[axis],
                axis,
                cluster.origin[axis],
                [-reaches[axis], cluster.extent[axis] + reaches[axis]],
                line,
            );
        }
        let halves = axes.map(|axis| 0.5 * axis.grid.sites[axis.grid.sites.len() - 1] as f32);
        let (normal, [middle, half]) = (cluster.normal.map(|part| part * TICK), cluster.slab);
        let reach = half
            + SLACK
            + 1.001
                * dot(
                    normal.map(f32::abs),
                    [0, 1, 2].map(|axis| halves[axis] + reaches[axis] as f32),
                );
        let (times, middle) = (
            band.deep[1].as_ref().map(|axis| axis.cells_near(3, time, 0)),
            middle - dot(normal, halves),
        );
        self.seeds.clear();
        self.columns.iter_mut().for_each(Vec::clear);
        for &(time_key, since) in times.as_deref().unwrap_or(&[(0, 0)]) {
            for &(z_key, z) in &self.lines[2] {
                for &(y_key, y) in &self.lines[1] {
                    let off = normal[1] * y as f32 + normal[2] * z as f32 - middle;
                    for &(x_key, x) in self.lines[0]
                        .iter()
                        .filter(|own| (off + normal[0] * own.1 as f32).abs() <= reach)
                    {
                        let seed = cell_seed(band.key ^ z_key ^ time_key, x_key, y_key);
                        self.seeds.push(seed);
                        let values = [
                            seed as u32,
                            (seed >> 32) as u32,
                            x as u32,
                            y as u32,
                            z as u32,
                            since as u32,
                        ];
                        self.columns
                            .iter_mut()
                            .zip(values)
                            .for_each(|(column, value)| column.push(value));
                    }
                }
            }
        }
        let (count, filled) = (self.seeds.len(), self.seeds.len().next_multiple_of(MAX_LANES));
        self.seeds.resize(filled, 0);
        self.columns
            .iter_mut()
            .chain([&mut self.counts])
            .for_each(|column| column.resize(filled, 0));
        count_all(band, &self.seeds, &mut self.counts);
        self.counts[count..].fill(0);
    }
}

impl Candidates {
    pub(super) fn clear(&mut self) {
        self.length = 0;
    }

    #[inline(always)]
    pub(super) fn numbers(&self) -> &[u32] {
        &self.columns[NUMBER][..self.length]
    }

    #[inline(always)]
    pub(super) fn reserve(&mut self, length: usize) {
        if self.columns[0].len() < length + MAX_LANES {
            self.columns.iter_mut().for_each(|column| column.resize(2 * length + MAX_LANES, 0));
        }
    }

    /// Adds a band's impulses that may reach a cluster, to this list and to `impulses`. Each lane takes a cell.
    #[inline(always)]
    pub(super) fn generate<S: Simd>(
        &mut self,
        s: S,
        (band, kernels): (&BandPlan, &[Kernel]),
        cluster: &Cluster,
        time: i128,
        cells: &mut Cells,
        impulses: &mut Vec<Impulse>,
    ) {
        let [Some(x), Some(y), Some(z), _] = band.all_axes() else { return };
        let (axes, across) = ([x, y, z], x.radius.max(y.radius));
        let radii = [across, across, z.radius];
        let reaches = [0, 1, 2].map(|axis| (radii[axis] as f32 * cluster.spread[axis]) as i32 + 2);
        cells.find(band, axes, cluster, reaches, time);
        self.reserve(self.length + cells.counts.iter().sum::<u32>() as usize);
        let ([middle, half], reaches) =
            (cluster.boxes[cluster.boxes.len() - 1][0], reaches.map(|ticks| ticks as f32 * TICK));
        let thickness =
            cluster.slab[1] + SLACK + 1.001 * dot(cluster.normal.map(f32::abs), reaches);
        let (first, mut length) = (self.length, self.length);
        for start in (0..cells.counts.len()).step_by(S::LANES) {
            let (mut cell, counts) = ([s.splat(0); 6], &cells.counts[start..][..S::LANES]);
            for (value, column) in cell.iter_mut().zip(&cells.columns) {
                *value = s.load(&column[start..]);
            }
            for index in 0..counts.iter().copied().max().unwrap_or(0) {
                let mut bits = hashed(
                    s,
                    s.add(cell[0], s.splat((COUNT_WORDS + index).wrapping_mul(WORD_STEP))),
                    cell[1],
                );
                if band.is_stratified {
                    let stratum = s.add(s.shr(cell[1], 29), s.splat(index));
                    let halves = s.mul(s.and(stratum, s.splat(3)), s.splat(HALVES_FACTOR));
                    bits = s.xor(bits, s.and(s.xor(bits, halves), s.splat(HALVES)));
                    bits = s.xor(
                        bits,
                        s.and(
                            s.xor(s.mul(bits, s.splat(MORE_FACTOR)), s.shl(stratum, 29)),
                            s.splat(1 << 31),
                        ),
                    );
                }
                let mut at = [
                    bits,
                    s.shr(bits, SITE_BITS),
                    s.shr(s.mul(bits, s.splat(MORE_FACTOR)), deep_site_shift(0)),
                ];
                let (mut order, mut height) = (s.splat(index), s.splat(0));
                for axis in 0..3 {
                    let ticks = s.add(
                        cell[2 + axis],
                        s.lookup(bytemuck::cast_slice(&axes[axis].grid.sites), at[axis]),
                    );
                    at[axis] = s.mul_floats(s.to_floats(ticks), s.splat_float(TICK));
                    order = reject(
                        s,
                        order,
                        at[axis],
                        middle[axis],
                        s.splat_float(half[axis] + reaches[axis]),
                    );
                    height = s.add_floats(
                        height,
                        s.mul_floats(at[axis], s.splat_float(cluster.normal[axis])),
                    );
                }
                order = reject(s, order, height, cluster.slab[0], s.splat_float(thickness));
                // Two columns hold the word and the time for now.
                let (values, kept) =
                    s.keep_below(order, s.load(counts), [at[0], at[1], at[2], bits, cell[5]]);
                for (value, column) in values.into_iter().zip(&mut self.columns) {
                    s.store(value, &mut column[length..]);
                }
                length += kept;
            }
        }
        let [x, y, z, words, times, numbers] =
            self.columns.each_mut().map(|column| &mut column[first..length]);
        impulses.extend((0..length - first).map(|index| {
            let (kernel, at) = (
                kernels[band.gaussian(words[index])],
                [x[index], y[index], z[index]].map(f32::from_bits),
            );
            let [phase, size] = band.phase_and_size(&kernel, words[index], times[index] as i32);
            Impulse { at, phase, kernel: Kernel { size, ..kernel } }
        }));
        words.fill((radii[0] as f32 * TICK).to_bits());
        times.fill((radii[2] as f32 * TICK).to_bits());
        numbers.iter_mut().zip(first as u32..).for_each(|(number, own)| *number = own);
        self.length = length;
    }

    /// Takes those of another list that reach a box. A leaf needs only their numbers.
    #[inline(always)]
    pub(super) fn filter<S: Simd, const IS_LEAF: bool>(
        &mut self,
        s: S,
        from: &Self,
        [middle, half]: Bounds,
        spread: [f32; 3],
    ) {
        self.reserve(from.length);
        let (room, lanes, mut length) = (from.length + MAX_LANES, s.load(&LANE_NUMBERS), 0);
        let (sources, targets) = (
            from.columns.each_ref().map(|own| &own[..room]),
            self.columns.each_mut().map(|own| &mut own[..room]),
        );
        for start in (0..from.length).step_by(S::LANES) {
            let (mut values, mut order) = ([lanes; 6], lanes);
            for column in 0..6 {
                values[column] = s.load(&sources[column][start..]);
            }
            for axis in 0..3 {
                let reach = s.mul_floats(
                    values[if axis < 2 { ACROSS } else { ALONG }],
                    s.splat_float(spread[axis]),
                );
                order = reject(
                    s,
                    order,
                    values[axis],
                    middle[axis],
                    s.add_floats(reach, s.splat_float(half[axis] + SLACK)),
                );
            }
            let bound = s.splat((from.length - start) as u32);
            if IS_LEAF {
                let ([numbers], kept) = s.keep_below(order, bound, [values[NUMBER]]);
                s.store(numbers, &mut targets[NUMBER][length..]);
                length += kept;
            } else {
                let (values, kept) = s.keep_below(order, bound, values);
                for column in 0..6 {
                    s.store(values[column], &mut targets[column][length..]);
                }
                length += kept;
            }
        }
        self.length = length;
    }
}
