//! What a field is, and the points that it takes.

use std::ffi::CStr;

use bytemuck::Pod;

use crate::render::graph::{RUN, Run};
use crate::render::kernel::abi::Point;
use crate::simd::Cpu;

/// A [`Point`] has so many bits within a cell, and the lattice repeats after so many cells.
pub(super) const CELL: f64 = (1u64 << 40) as f64;
pub(super) const CELLS: u32 = 1 << 24;

pub(super) trait Field: Send + Sync + 'static {
    /// It takes an `abi::FieldPiece`.
    const KERNEL: &'static CStr;
    type Row: Pod + Send + Sync;

    fn outputs(&self) -> usize;

    /// What its kernel needs at any frame, and what it needs at one.
    fn constants(&self) -> &[u8];
    fn table(&self, frame: i64) -> Vec<Self::Row>;

    fn evaluate(&self, cpu: Cpu, table: &[Self::Row], points: &Points, outputs: &mut [Run]);

    fn seconds_per_point(&self) -> f64;

    /// The outputs at some points, with each one's together.
    fn at(&self, cpu: Cpu, frame: i64, all: &[Point]) -> Vec<f32> {
        let (table, count) = (self.table(frame), self.outputs());
        let (mut values, mut runs, mut points) =
            (vec![0.0; all.len() * count], vec![[0.0; RUN]; count], Points::new(0.0));
        for (some, to) in all.chunks(RUN).zip(values.chunks_mut(RUN * count)) {
            for (index, point) in some.iter().enumerate() {
                (0..3).for_each(|axis| points.set(axis, index, point.at[axis]));
                points.blur[index] = point.blur;
            }
            self.evaluate(cpu, &table, &points, &mut runs);
            crate::render::graph::interleave(&runs, to);
        }
        values
    }
}

/// A run of points.
#[derive(Clone)]
pub(super) struct Points {
    pub(super) cells: [[u32; RUN]; 3],
    pub(super) fractions: [[u32; RUN]; 3],
    pub(super) blur: Run,
    /// If they are a row along x, the most cells by which each lies past the last.
    pub(super) step: Option<f32>,
}

impl Points {
    pub(super) fn new(blur: f32) -> Self {
        Self { cells: [[0; RUN]; 3], fractions: [[0; RUN]; 3], blur: [blur; RUN], step: None }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, axis: usize, index: usize, at: u64) {
        (self.cells[axis][index], self.fractions[axis][index]) =
            ((at >> 40) as u32, (at >> 8) as u32);
    }
}
