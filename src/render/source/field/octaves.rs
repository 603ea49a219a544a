//! A fractal at a run of points, on the CPU.
//!
//! Scattered points each hash their own corners. The points of a row hash each column of the lattice once, and
//! take its two numbers by a permutation. The arithmetic is the same, and so are the bits.

use super::points::Points;
use crate::noise::fractal::{
    self, Along, WHOLE_CELL, cells, cells_column, gradient, gradient_column, moved, nearer,
    sharpness, wrap,
};
use crate::noise::table::limit;
use crate::render::graph::{RUN, Run};
use crate::render::kernel::abi::{self, FractalOctave};
use crate::simd::{Job, MAX_LANES, Simd};

/// A row's points must lie less than a cell apart, with room for rounding.
const MAX_STEP: f32 = 0.9;

#[derive(Clone, Copy)]
pub(super) struct Summer<'a> {
    pub(super) constants: &'a abi::Fractal,
    pub(super) table: &'a [FractalOctave],
}

pub(super) struct Evaluation<'a>(
    pub(super) Summer<'a>,
    pub(super) &'a Points,
    pub(super) &'a mut [Run],
);

/// Where the points of a row lie among the columns of an octave, from the column before the first point's.
struct Row {
    first: u32,
    count: u32,
    places: [u32; RUN],
    fractions: Run,
    columns: [[f32; RUN + 2 * MAX_LANES]; 2],
}

impl Row {
    /// Sets the columns that the row needs, from their keys.
    #[inline(always)]
    fn hash(&mut self, column: impl Fn(u32) -> [f32; 2]) {
        let [a, b] = &mut self.columns;
        let chunks =
            a.as_chunks_mut::<MAX_LANES>().0.iter_mut().zip(b.as_chunks_mut::<MAX_LANES>().0);
        for (start, (a, b)) in (0..self.places[RUN - 1] + 3).step_by(MAX_LANES).zip(chunks) {
            for at in 0..MAX_LANES {
                [a[at], b[at]] =
                    column(fractal::key(0, self.first.wrapping_add(start + at as u32), self.count));
            }
        }
    }

    /// For each point, the column before its own at a `place` of 0, and the next two at 1 and 2.
    #[inline(always)]
    fn take<S: Simd>(&self, simd: S, place: usize, to: &mut [Run; 2]) {
        for at in (0..RUN).step_by(S::LANES) {
            let first = self.places[at];
            let index = simd.sub(simd.load(&self.places[at..]), simd.splat(first));
            for (to, columns) in to.iter_mut().zip(&self.columns) {
                simd.store_floats(
                    simd.lookup_floats(&columns[first as usize % RUN + place..][..S::LANES], index),
                    &mut to[at..],
                );
            }
        }
    }
}

impl Summer<'_> {
    #[inline(always)]
    fn along(self, octave: &FractalOctave, points: &Points, axis: usize, at: usize) -> Along {
        let place = [points.cells[axis][at], points.fractions[axis][at]];
        Along::new(axis, place, self.constants.counts[axis], octave.shift, octave.offsets[axis])
    }

    /// Gives gradient noise, or the square of the distance to the nearest point.
    #[inline(always)]
    fn scattered<const D: usize>(
        self,
        octave: &FractalOctave,
        keys: &[u32],
        points: &Points,
        values: &mut Run,
    ) {
        let along = {
            #[inline(always)]
            |at: usize| {
                (
                    self.along(octave, points, 0, at),
                    [self.along(octave, points, 1, at), self.along(octave, points, 2, at)],
                )
            }
        };
        if self.constants.is_cells == 0 {
            for (&key, weight) in keys.iter().zip(octave.weights) {
                for (at, value) in values.iter_mut().enumerate() {
                    let (x, across) = along(at);
                    let (near, far) = (key.wrapping_add(x.keys[1]), key.wrapping_add(x.keys[2]));
                    *value += weight
                        * gradient(
                            x.fraction,
                            gradient_column::<D>(near, across),
                            gradient_column::<D>(far, across),
                        );
                }
            }
            return;
        }
        for line in 0..if D == 2 { 3 } else { 9 } {
            for (at, value) in values.iter_mut().enumerate() {
                let (x, across) = along(at);
                for place in 0..3 {
                    *value = nearer(
                        *value,
                        x.fraction,
                        place,
                        cells_column::<D>(
                            keys,
                            octave.weights,
                            x.keys[place],
                            across,
                            [line % 3, line / 3],
                        ),
                    );
                }
            }
        }
    }

    /// The same, for a row.
    #[inline(always)]
    fn in_row<S: Simd, const D: usize>(
        self,
        simd: S,
        octave: &FractalOctave,
        keys: &[u32],
        points: &Points,
        values: &mut Run,
    ) {
        let (start, count) =
            (self.along(octave, points, 0, 0).cell, self.constants.counts[0] << octave.shift);
        let first = wrap(start.wrapping_add(count).wrapping_sub(1), count);
        let mut row = Row {
            first,
            count,
            places: [0; RUN],
            fractions: [0.0; RUN],
            columns: [[0.0; RUN + 2 * MAX_LANES]; 2],
        };
        for at in 0..RUN {
            let own = self.along(octave, points, 0, at);
            (row.places[at], row.fractions[at]) =
                (wrap(own.cell.wrapping_sub(start).wrapping_add(count), count), own.fraction);
        }
        let (across, mut near, mut far) = (
            [self.along(octave, points, 1, 0), self.along(octave, points, 2, 0)],
            [[0.0; RUN]; 2],
            [[0.0; RUN]; 2],
        );
        if self.constants.is_cells == 0 {
            for (&key, weight) in keys.iter().zip(octave.weights) {
                row.hash(
                    #[inline(always)]
                    |column| gradient_column::<D>(key.wrapping_add(column), across),
                );
                row.take(simd, 1, &mut near);
                row.take(simd, 2, &mut far);
                for at in 0..RUN {
                    values[at] += weight
                        * gradient(
                            row.fractions[at],
                            [near[0][at], near[1][at]],
                            [far[0][at], far[1][at]],
                        );
                }
            }
            return;
        }
        for line in 0..if D == 2 { 3 } else { 9 } {
            row.hash(
                #[inline(always)]
                |column| {
                    cells_column::<D>(keys, octave.weights, column, across, [line % 3, line / 3])
                },
            );
            for place in 0..3 {
                row.take(simd, place, &mut near);
                for at in 0..RUN {
                    values[at] =
                        nearer(values[at], row.fractions[at], place, [near[0][at], near[1][at]]);
                }
            }
        }
    }

    #[inline(always)]
    fn add<S: Simd, const D: usize>(
        self,
        simd: S,
        octave: &FractalOctave,
        keys: &[u32],
        crease: f32,
        points: &Points,
        sums: &mut Run,
    ) {
        let (abi::Fractal { is_cells, counts, .. }, scale) =
            (*self.constants, (1 << octave.shift) as f32);
        let mut values = [if is_cells == 0 { 0.0 } else { f32::MAX }; RUN];
        // A row must not come round to its own first columns.
        let is_row = |step: f32| {
            step * scale < MAX_STEP && step * scale * RUN as f32 + 4.0 < counts[0] as f32 * scale
        };
        match points.step.is_some_and(is_row) {
            true => self.in_row::<S, D>(simd, octave, keys, points, &mut values),
            false => self.scattered::<D>(octave, keys, points, &mut values),
        }
        if is_cells != 0 {
            for value in &mut values {
                *value = cells::<D>(*value);
            }
        }
        for at in 0..RUN {
            let value = if crease == 0.0 { values[at] } else { values[at].abs() - crease };
            sums[at] += octave.gain * sharpness(points.blur[at] * scale) * value;
        }
    }

    /// The sum of the octaves of the noise of this number. `crease` is as in the constants.
    fn sum<S: Simd>(self, simd: S, number: u32, crease: f32, points: &Points) -> Run {
        let abi::Fractal { key_step, is_solid, keys: count, .. } = *self.constants;
        simd.enable(
            #[inline(always)]
            || {
                let mut sums = [0.0; RUN];
                for octave in self.table {
                    let step = number.wrapping_mul(key_step);
                    let keys =
                        [octave.keys[0].wrapping_add(step), octave.keys[1].wrapping_add(step)];
                    match (is_solid, count) {
                        (0, 1) => {
                            self.add::<S, 2>(simd, octave, &keys[..1], crease, points, &mut sums)
                        }
                        (0, _) => self.add::<S, 2>(simd, octave, &keys, crease, points, &mut sums),
                        (_, 1) => {
                            self.add::<S, 3>(simd, octave, &keys[..1], crease, points, &mut sums)
                        }
                        _ => self.add::<S, 3>(simd, octave, &keys, crease, points, &mut sums),
                    }
                }
                sums
            },
        )
    }

    #[inline(always)]
    fn shift(self, points: &mut Points, axis: usize, by: impl Fn(usize) -> i32) {
        for at in 0..RUN {
            let place = [points.cells[axis][at], points.fractions[axis][at]];
            [points.cells[axis][at], points.fractions[axis][at]] =
                moved(place, by(at), self.constants.counts[axis]);
        }
    }

    /// The points, each moved by three further noises of the first octaves.
    #[inline(always)]
    fn warped<S: Simd>(self, simd: S, points: &Points) -> Points {
        let (mut own, first) = (
            Points { step: None, ..points.clone() },
            &self.table[..self.table.len().min(abi::WARP_OCTAVES as usize)],
        );
        for axis in 0..2 + self.constants.is_solid as usize {
            let sums = Self { table: first, ..self }.sum(simd, 3 + axis as u32, 0.0, points);
            self.shift(
                &mut own,
                axis,
                #[inline(always)]
                |at| (limit(sums[at] * self.constants.warp, [-0.99, 0.99]) * WHOLE_CELL) as i32,
            );
        }
        own
    }

    /// The curl of three noises, by central differences between voxels. So those of the result have no divergence.
    #[inline(always)]
    fn curl<S: Simd>(self, simd: S, points: &Points, outputs: &mut [Run]) {
        outputs.fill([0.0; RUN]);
        for (axis, step) in self
            .constants
            .steps
            .as_chunks::<3>()
            .0
            .iter()
            .enumerate()
            .take(2 + self.constants.is_solid as usize)
        {
            for sign in [1, -1] {
                let mut own = points.clone();
                for (along, by) in step.iter().enumerate() {
                    self.shift(
                        &mut own,
                        along,
                        #[inline(always)]
                        |_| sign * by,
                    );
                }
                for (turn, weight) in [(1, -sign as f32), (2, sign as f32)] {
                    let sums = self.sum(simd, (axis as u32 + 3 - turn) % 3, 0.0, &own);
                    for (to, sum) in outputs[(axis + turn as usize) % 3].iter_mut().zip(&sums) {
                        *to += weight * sum;
                    }
                }
            }
        }
    }
}

impl Job for Evaluation<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(summer, points, outputs) = self;
        let warped;
        let abi::Fractal { ref grades, warp, crease, is_curl, .. } = *summer.constants;
        let points = if warp == 0.0 {
            points
        } else {
            warped = summer.warped(simd, points);
            &warped
        };
        if is_curl != 0 {
            summer.curl(simd, points, outputs);
        }
        for ((to, &[gain, offset, least, most]), number) in
            outputs.iter_mut().zip(grades.as_chunks().0).zip(0..)
        {
            if is_curl == 0 {
                *to = summer.sum(simd, number, crease, points);
            }
            for value in to {
                *value = limit(*value * gain + offset, [least, most]);
            }
        }
    }
}
