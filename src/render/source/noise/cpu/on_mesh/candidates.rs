//! The impulses that may reach a box of texels, from all the bands of a channel.

use super::boxes::{Boxes, corners};
use super::cluster::{Cluster, dot};
use crate::noise::count::COUNT_WORDS;
use crate::noise::factor::PHASES;
use crate::noise::grid::SITE_BITS;
use crate::noise::impulse::{
    Axis, BandPlan, DRAW_SHIFT, HALVES, HALVES_FACTOR, MORE_FACTOR, PHASE_SHIFT, deep_site_shift,
};
use crate::noise::point::{CUT_REACHES, Kernel, TICK, TURN};
use crate::noise::seed::{WORD_STEP, axis_key, cell_seed};
use crate::render::source::noise::cpu::impulses::{count_all, hashed};
use crate::simd::{LANE_NUMBERS, MAX_LANES, Simd};

/// What is added to a reach, for the rounding of floats.
const SLACK: f32 = 2.0 * TICK;

/// A channel's kernels, for lanes to look up.
pub(in crate::render) struct Kernels {
    pub(in crate::render) all: Vec<Kernel>,
    /// For each band, where its kernels start, and its alias table repeated to fill a vector.
    pub(in crate::render) bands: Vec<(usize, Vec<u32>)>,
}

impl Kernels {
    pub(super) fn new(bands: &[BandPlan]) -> Self {
        let mut own = Self { all: Vec::new(), bands: Vec::new() };
        for band @ BandPlan { alias, .. } in bands {
            own.bands.push((
                own.all.len(),
                alias.entries.repeat((MAX_LANES / alias.entries.len()).max(1)),
            ));
            own.all.extend(band.kernels());
        }
        own
    }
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
    /// Kernels reach so many ticks along each axis, and those within `thickness` of the slab's middle count.
    #[inline(always)]
    fn find(
        &mut self,
        band: &BandPlan,
        axes: [&Axis; 3],
        cluster: &Cluster,
        (reaches, thickness): ([i32; 3], f32),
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
        let (normal, [middle, _]) = (cluster.normal.map(|part| part * TICK), cluster.slab);
        let reach = thickness + SLACK + 1.001 * dot(normal.map(f32::abs), halves);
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

/// The impulses of a channel that may reach a cluster.
#[derive(Default)]
pub(super) struct Candidates {
    /// X, y and z from the cluster's origin, the phase, and the kernel's number. At first the last two are
    /// the ticks of time since the cell began, and the word.
    pub(super) columns: [Vec<u32>; 5],
    /// In an animation each has a kernel of its own.
    pub(super) timed: Vec<Kernel>,
    cells: Cells,
}

impl Candidates {
    /// Adds a band's, and their boxes. Each lane takes a cell.
    #[inline(always)]
    pub(super) fn generate<S: Simd>(
        &mut self,
        s: S,
        (band, kernels, number): (&BandPlan, &Kernels, usize),
        cluster: &Cluster,
        time: i128,
        boxes: &mut Boxes,
    ) {
        let cells = &mut self.cells;
        let [Some(x), Some(y), Some(z), _] = band.all_axes() else { return };
        let (axes, across) = ([x, y, z], x.radius.max(y.radius));
        let radii = [across, across, z.radius];
        let ([along_axis, anywhere], normal) =
            (if band.is_cut() { CUT_REACHES } else { [1.0, 2.0] }, cluster.normal.map(f32::abs));
        let reaches = [0, 1, 2].map(|axis| {
            (radii[axis] as f32 * (along_axis * cluster.spread[axis]).min(anywhere)) as i32 + 2
        });
        // How far a kernel reaches across the slab, by its box and by the ellipsoid around it.
        let slanted = [0, 1, 2].map(|axis| normal[axis] * radii[axis] as f32);
        let thickness = dot(normal, reaches.map(|ticks| ticks as f32))
            .min(anywhere * dot(slanted, slanted).sqrt());
        let thickness = cluster.slab[1] + SLACK + 1.001 * TICK * thickness;
        cells.find(band, axes, cluster, (reaches, thickness), time);
        let (first, mut length) = (boxes.length, boxes.length);
        let most = first + cells.counts.iter().sum::<u32>() as usize + MAX_LANES;
        self.columns
            .iter_mut()
            .filter(|column| column.len() < most)
            .for_each(|column| column.resize(2 * most, 0));
        let (half, reaches) = (
            cluster.extent.map(|ticks| 0.5 * TICK * ticks as f32),
            reaches.map(|ticks| ticks as f32 * TICK),
        );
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
                        half[axis],
                        s.splat_float(half[axis] + reaches[axis]),
                    );
                    height = s.add_floats(
                        height,
                        s.mul_floats(at[axis], s.splat_float(cluster.normal[axis])),
                    );
                }
                order = reject(s, order, height, cluster.slab[0], s.splat_float(thickness));
                let (values, kept) =
                    s.keep_below(order, s.load(counts), [at[0], at[1], at[2], cell[5], bits]);
                for (value, column) in values.into_iter().zip(&mut self.columns) {
                    s.store(value, &mut column[length..]);
                }
                length += kept;
            }
        }
        boxes.reserve(length);
        boxes.length = length;
        let (half, (first_kernel, alias)) =
            ([0, 1, 2].map(|axis| reaches[axis] * cluster.steps[axis]), &kernels.bands[number]);
        let [x, y, z, phases, words] = &mut self.columns;
        for start in (first..length).step_by(S::LANES) {
            let mut middle = [s.load(&x[start..]), s.load(&y[start..]), s.load(&z[start..])];
            for (at, steps) in middle.iter_mut().zip(cluster.steps) {
                *at = s.mul_floats(*at, s.splat_float(steps));
            }
            let ([least, most], numbers) =
                (corners(s, middle, half), s.add(s.splat(start as u32), s.load(&LANE_NUMBERS)));
            for (value, column) in [least, most, numbers].into_iter().zip(&mut boxes.columns) {
                s.store(value, &mut column[start..]);
            }
            if band.deep[1].is_none() {
                let (bits, slots) =
                    (s.load(&words[start..]), s.splat(band.alias.entries.len() as u32 - 1));
                let draw = s.shr(bits, DRAW_SHIFT);
                let entry = s.lookup(alias, draw);
                let gaussian = s.and(s.if_less(s.or(draw, slots), entry, draw, entry), slots);
                s.store(s.add(gaussian, s.splat(*first_kernel as u32)), &mut words[start..]);
                // The two bits of the phases add a quarter and a half of a turn.
                let angle = s.add(
                    s.shl(s.shr(bits, PHASE_SHIFT), 30),
                    s.splat(PHASES[0][0].wrapping_add(band.axes[0].phase)),
                );
                s.store(
                    s.mul_floats(s.to_floats(angle), s.splat_float(1.0 / TURN)),
                    &mut phases[start..],
                );
            }
        }
        for (word, phase) in words[first..length]
            .iter_mut()
            .zip(&mut phases[first..])
            .take_while(|_| band.deep[1].is_some())
        {
            let kernel = kernels.all[first_kernel + band.gaussian(*word)];
            let [turns, size] = band.phase_and_size(&kernel, *word, *phase as i32);
            (*word, *phase) = (self.timed.len() as u32, turns.to_bits());
            self.timed.push(Kernel { size, ..kernel });
        }
    }
}
