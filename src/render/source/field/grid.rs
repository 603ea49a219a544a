//! A field on a grid of pixels or voxels.

use std::array::from_fn;
use std::sync::Arc;

use rayon::prelude::*;

use super::cuda::{FieldProgram, Tables};
use super::points::{CELL, CELLS, Field, Points};
use crate::error::Result;
use crate::noise::{TICKS, centre, wrapped};
use crate::render::domain::placement::{Drift, Placement};
use crate::render::graph::{Position, RUN, Source, Window, frame_of, store};
use crate::render::kernel::Program;
use crate::render::kernel::abi::Point;
use crate::render::{Region, RenderOptions};
use crate::simd::Cpu;

/// Where pixels lie in a field.
pub(super) struct Lattice {
    start: [u64; 3],
    /// For x, y and z, what a tick adds.
    steps: [[u64; 3]; 3],
    periods: [Option<u32>; 3],
    drift: Drift,
    /// The cells after which each of the field's axes repeats.
    pub(super) counts: [u32; 3],
    pub(super) blur: f32,
}

impl Lattice {
    /// A cell has these sides, in the pixels of the placement. With `closes`, they are stretched to divide any period.
    pub(super) fn new(
        cell: [f64; 3],
        placement: &Placement,
        options: &RenderOptions,
        closes: bool,
    ) -> Self {
        let ([x, y, z, _], sides) = (options.periods(), cell.map(|side| side * options.scale));
        let mut own = Self {
            start: [0; 3],
            steps: [[0; 3]; 3],
            periods: [x, y, z],
            drift: placement.drift,
            counts: [CELLS; 3],
            blur: (1.0 / sides[0]) as f32,
        };
        for axis in 0..if options.solid { 3 } else { 2 } {
            let (row, start) = (placement.matrix[axis], placement.shift[axis] / cell[axis]);
            let period = placement
                .along(axis)
                .and_then(|along| Some((along, f64::from(own.periods[along]?))));
            if let Some((along, period)) = period.filter(|_| closes) {
                let count = (period / sides[axis]).round().clamp(1.0, f64::from(CELLS / 4));
                own.counts[axis] = count as u32;
                own.steps[along][axis] =
                    (row[along] * count * CELL / (period * f64::from(TICKS))) as i64 as u64;
                own.start[axis] = ((start.rem_euclid(count)
                    + if row[along] < 0.0 { count } else { 0.0 })
                    * CELL) as u64;
                continue;
            }
            own.start[axis] = (start * CELL) as i128 as u64;
            for along in (0..3).filter(|&along| row[along] != 0.0) {
                // An odd step keeps an origin at a large power of two from showing the same cells as 0.
                own.steps[along][axis] =
                    (row[along] * CELL / (sides[axis] * f64::from(TICKS))) as i128 as u64 | 1;
            }
        }
        own
    }

    /// For x, y and z, the cells that a pixel adds along each of the field's axes.
    pub(super) fn pixel_steps(&self) -> [[f64; 3]; 3] {
        self.steps.map(|all| all.map(|own| own as i64 as f64 * f64::from(TICKS) / CELL))
    }

    /// That of x, if a row of pixels runs along the field's x.
    fn row_step(&self) -> Option<f32> {
        let [x, y, z] = self.pixel_steps()[0];
        (x > 0.0 && [y, z] == [0.0; 2] && self.blur < 1.0).then_some(x as f32)
    }

    /// What a tick along one axis gives a point. That of z has the start.
    fn along(&self, axis: usize, tick: i128) -> Point {
        let (tick, start) =
            (wrapped(tick, self.periods[axis]), if axis == 2 { self.start } else { [0; 3] });
        let at = from_fn(|own| start[own].wrapping_add(self.steps[axis][own].wrapping_mul(tick)));
        Point { at, blur: self.blur, padding: 0 }
    }

    fn point(&self, position @ [[x, y], [z, _]]: Position) -> Point {
        let moved = self.drift.ticks(frame_of(&position));
        let [x, y, z] = from_fn(|axis| self.along(axis, [x, y, z][axis] - moved[axis]));
        Point {
            at: from_fn(|axis| x.at[axis].wrapping_add(y.at[axis]).wrapping_add(z.at[axis])),
            ..x
        }
    }

    fn tables(&self, region: Region) -> Tables {
        let (sides, moved) = (region.sides(), self.drift.ticks(region.frame));
        let of_axis = |axis: usize| {
            (region.origin()[axis]..)
                .take(sides[axis] as usize)
                .map(move |at| self.along(axis, centre(at) - moved[axis]))
        };
        Tables { points: from_fn(|axis| of_axis(axis).collect()), stride: 0 }
    }
}

pub(super) struct OnGrid<F> {
    pub(super) field: Arc<F>,
    pub(super) lattice: Lattice,
    pub(super) cpu: Cpu,
}

impl<F: Field> Source for OnGrid<F> {
    fn outputs(&self) -> usize {
        self.field.outputs()
    }

    fn reference(&self, position: Position) -> Result<Vec<f32>> {
        Ok(self.field.at(Cpu::Portable, frame_of(&position), &[self.lattice.point(position)]))
    }

    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        let values = positions.par_chunks(32 * RUN).flat_map_iter(|some| {
            let points = Vec::from_iter(some.iter().map(|&own| self.lattice.point(own)));
            self.field.at(self.cpu, frame_of(&some[0]), &points)
        });
        Ok(values.collect())
    }

    fn tile(&self) -> [usize; 3] {
        [512, 128, 8]
    }

    fn fill(&self, mut window: Window) -> Result<()> {
        let ([columns, rows, slices], table) =
            (self.lattice.tables(window.region).points, self.field.table(window.region.frame));
        let columns: [Vec<u64>; 3] = from_fn(|axis| {
            (0..columns.len().next_multiple_of(RUN))
                .map(|x| columns[x.min(columns.len() - 1)].at[axis])
                .collect()
        });
        let (mut points, mut runs) = (
            Points { step: self.lattice.row_step(), ..Points::new(self.lattice.blur) },
            vec![[0.0; RUN]; self.outputs()],
        );
        for (index, (slice, row)) in
            slices.iter().flat_map(|slice| rows.iter().map(move |row| (slice, row))).enumerate()
        {
            for left in (0..columns[0].len()).step_by(RUN) {
                self.cpu.vectorise(
                    #[inline(always)]
                    || {
                        for (axis, columns) in columns.iter().enumerate() {
                            let start = slice.at[axis].wrapping_add(row.at[axis]);
                            (0..RUN)
                                .zip(&columns[left..])
                                .for_each(|(x, own)| points.set(axis, x, own.wrapping_add(start)));
                        }
                    },
                );
                self.field.evaluate(self.cpu, &table, &points, &mut runs);
                self.cpu.vectorise(
                    #[inline(always)]
                    || store(&runs, &mut window, [left, index]),
                );
            }
        }
        Ok(())
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(Arc::new(FieldProgram {
            field: self.field.clone(),
            tables: Box::new(move |piece| self.lattice.tables(piece)),
        }))
    }

    fn seconds_per_pixel(&self) -> f64 {
        self.field.seconds_per_point()
    }
}
