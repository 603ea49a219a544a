//! The layout: which part of the photo each cell shows, and where its neighbours take over.
//!
//! All maps of a material share it. It is made on the host, on demand, from integer sums, so it is
//! the same whichever cell is asked for first and whatever the instruction set.

use std::sync::Arc;

use super::grid::Grid;
use super::guide::Guide;
use super::waves::Waves;
use crate::model::Rules;
use crate::noise::seed::{below, mix};
use crate::noise::table::lerp;
use crate::render::source::cache::Cache;
use crate::render::source::patches::placement::Placement;
use crate::simd::Cpu;

pub(super) const GUESS_BITS: u32 = 11;

/// A cell's column and row.
pub(super) type Cell = [i64; 2];

/// A path from one corner to the next. Positions are in pixels from the centre of the cell before it.
pub(super) struct Seam {
    /// Where it starts along its length, and its rows for each pixel.
    start: f32,
    density: f32,
    /// For each row of samples that it crosses, where it enters and where it leaves.
    rows: Vec<[i16; 2]>,
}

impl Seam {
    pub(super) fn new([start, end]: [i32; 2], rows: Vec<[i16; 2]>) -> Self {
        Self { start: start as f32, density: (rows.len() - 1) as f32 / (end - start) as f32, rows }
    }

    /// Where it lies across, at a point along it. It enters a row a quarter step before the row's
    /// middle, and leaves it a quarter step after.
    #[inline(always)]
    pub(super) fn at(&self, along: f32) -> f32 {
        let (points, last) = (self.rows.as_flattened(), self.rows.len() as i32 - 1);
        let point =
            (2.0 * ((along - self.start) * self.density) + 0.5).clamp(0.0, (2 * last + 1) as f32);
        let index = (point as i32).min(2 * last);
        lerp(points[index as usize].into(), points[index as usize + 1].into(), point - index as f32)
    }
}

pub(crate) struct Layout {
    pub(super) rules: Rules,
    /// Of the photo.
    pub(super) size: [usize; 2],
    pub(super) grids: [Grid; 2],
    pub(super) guide: Arc<Guide>,
    pub(super) waves: Waves,
    /// The running sums of the rules' weights.
    pub(super) totals: Vec<u32>,
    /// For each value of a word's top bits, the first bin that it can draw.
    pub(super) guesses: Vec<u16>,
    pub(super) key: u64,
    pub(crate) cpu: Cpu,
    places: Cache<Placement>,
    corners: Cache<[i32; 2]>,
    /// Between neighbours along x, and along y.
    seams: [Cache<Arc<Seam>>; 2],
}

impl Layout {
    /// `periods` are in the photo's pixels.
    pub(crate) fn new(
        guide: Arc<Guide>,
        size: [usize; 2],
        rules: &Rules,
        periods: [Option<i64>; 2],
        seed: u64,
        cpu: Cpu,
    ) -> Self {
        let grids = [0, 1].map(|axis| Grid::new(rules.pitch[axis], periods[axis]));
        let totals = rules.weights.iter().scan(0, |total, &weight| {
            *total += u32::from(weight);
            Some(*total)
        });
        let totals: Vec<u32> = totals.collect();
        let guess = |top: u32| {
            let drawn = below(top << (32 - GUESS_BITS), totals[totals.len() - 1]);
            totals.partition_point(|&total| total <= drawn) as u16
        };
        let layout = Self {
            rules: rules.clone(),
            size,
            waves: Waves::new(rules, size, &grids),
            grids,
            guide,
            guesses: (0..1 << GUESS_BITS).map(guess).collect(),
            totals,
            key: mix(mix(seed) ^ u64::from_le_bytes(*b"patches\0")),
            cpu,
            places: Cache::new(),
            corners: Cache::new(),
            seams: [Cache::new(), Cache::new()],
        };
        layout.reserve(256);
        layout
    }

    /// An endless layout of the same photo, with other weights and another seed.
    pub(crate) fn reweighted(&self, weights: &[u8], seed: u64) -> Self {
        let rules = Rules { weights: weights.into(), ..self.rules.clone() };
        Self::new(self.guide.clone(), self.size, &rules, [None; 2], seed, self.cpu)
    }

    /// Keeps at least the latest `cells` cells, and what they depend on.
    pub(super) fn reserve(&self, cells: usize) {
        self.places.reserve(8 * cells);
        self.corners.reserve(4 * cells);
        self.seams.iter().for_each(|seams| seams.reserve(2 * cells));
    }

    pub(super) fn wrap(&self, cell: Cell) -> Cell {
        [0, 1].map(|axis| self.grids[axis].wrap(cell[axis]))
    }

    pub(crate) fn place(&self, cell: Cell) -> Placement {
        let cell = self.wrap(cell);
        self.places.get(cell, || self.choose_place(cell))
    }

    /// Where a cell meets the three to its right and below it, in pixels from its own centre.
    pub(super) fn corner(&self, cell: Cell) -> [i32; 2] {
        let cell = self.wrap(cell);
        self.corners.get(cell, || self.choose_corner(cell))
    }

    /// The seam between a cell and the next one along `axis`.
    pub(super) fn seam(&self, cell: Cell, axis: usize) -> Arc<Seam> {
        let cell = self.wrap(cell);
        self.seams[axis].get(cell, || Arc::new(self.cut_seam(cell, axis)))
    }
}

/// The cell `by` cells from another, along an axis.
pub(super) fn beside(mut cell: Cell, axis: usize, by: i64) -> Cell {
    cell[axis] += by;
    cell
}

/// A pair of x and y, from its parts along `axis` and along the other.
pub(super) fn pair<T>(axis: usize, along: T, other: T) -> [T; 2] {
    if axis == 0 { [along, other] } else { [other, along] }
}
