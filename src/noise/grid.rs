//! One axis of a band's grid of cells, in exact integer arithmetic at any distance from the origin.

use std::ops::RangeInclusive;

use super::TICKS;
use super::seed::axis_key;

/// An impulse takes one of `1 << SITE_BITS` sites along each axis of its cell. The variance then
/// ripples by under 1e-5, and a band has so few distinct factors that back ends can tabulate them.
pub(crate) const SITE_BITS: u32 = 4;
pub(crate) const SITES: usize = 1 << SITE_BITS;

/// Cells of `ticks / cells` ticks each.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub(crate) ticks: u64,
    pub(crate) cells: u64,
    /// Whether cell `c + cells` repeats cell `c`.
    pub(crate) wraps: bool,
    /// Each site's distance from its cell's corner, in ticks.
    pub(crate) sites: [i32; SITES],
}

impl Grid {
    /// Cells of `width` output pixels, stretched to divide `period` if there is one.
    pub(crate) fn new(width: f64, period: Option<u32>) -> Self {
        let (ticks, cells) = match period {
            Some(period) => {
                let cells = (f64::from(period) / width).round().max(1.0);
                (u64::from(period) * TICKS as u64, cells as u64)
            }
            None => ((width * f64::from(TICKS) * 4_294_967_296.0).round() as u64, 1 << 32),
        };
        let site = |j: usize| j as u128 * u128::from(ticks) / (u128::from(cells) << SITE_BITS);
        let sites = std::array::from_fn(|j| site(j) as i32);
        Self { ticks, cells, wraps: period.is_some(), sites }
    }

    /// The width of a cell, in ticks.
    pub(crate) fn pitch(&self) -> f64 {
        self.ticks as f64 / self.cells as f64
    }

    /// Where a cell starts, in ticks.
    pub(crate) fn corner(&self, cell: i64) -> i128 {
        (i128::from(cell) * i128::from(self.ticks)).div_euclid(self.cells.into())
    }

    /// The cells that may hold an impulse from tick `first` to tick `last`.
    pub(crate) fn cells_over(&self, first: i128, last: i128) -> RangeInclusive<i64> {
        let last_starting_by =
            |tick: i128| ((tick + 1) * i128::from(self.cells) - 1).div_euclid(self.ticks.into());
        last_starting_by(first) as i64..=last_starting_by(last) as i64
    }

    /// The cell that holds a tick, and how far into it the tick is, in ticks times `cells`.
    pub(crate) fn locate(&self, tick: i128) -> (i64, u64) {
        let total = tick * i128::from(self.cells);
        let cell = total.div_euclid(self.ticks.into());
        (cell as i64, (total - cell * i128::from(self.ticks)) as u64)
    }

    /// The number that a cell is seeded by.
    #[inline(always)]
    pub(crate) fn index(&self, cell: i64) -> i64 {
        if self.wraps { cell.rem_euclid(self.cells as i64) } else { cell }
    }

    /// A cell's term of its seed.
    pub(crate) fn key(&self, axis: usize, cell: i64) -> u64 {
        axis_key(axis, self.index(cell))
    }
}

/// A grid whose cells are interpolated between.
#[derive(Clone, Debug)]
pub(crate) struct Ruler {
    pub(crate) grid: Grid,
    /// Ticks that are added to a position.
    pub(crate) offset: i64,
}

impl Ruler {
    /// The cell that holds a tick, and how far through it the tick is, from 0 to 1.
    #[inline(always)]
    pub(crate) fn locate(&self, tick: i128) -> (i64, f32) {
        let (cell, remainder) = self.grid.locate(tick + i128::from(self.offset));
        (cell, remainder as f32 / self.grid.ticks as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_site_lies_in_its_own_cell_at_any_distance() {
        for grid in [Grid::new(3.0, None), Grid::new(1.537, None), Grid::new(12.0, Some(250))] {
            for cell in [0, 1, -1, 20, -21, 1 << 40, -(1 << 58)] {
                let [first, last] = [0, 15].map(|j| grid.corner(cell) + i128::from(grid.sites[j]));
                assert_eq!(grid.cells_over(first, last), cell..=cell);
                assert_eq!(grid.cells_over(first - 1, first), cell - 1..=cell);
            }
        }
    }

    #[test]
    fn a_wrapped_grid_repeats_after_its_period() {
        let grid = Grid::new(12.0, Some(250));
        assert_eq!(grid.cells, 21);
        for cell in -30..30 {
            assert_eq!(grid.corner(cell + 21) - grid.corner(cell), 250 * 16);
            assert_eq!(grid.key(0, cell + 21), grid.key(0, cell));
        }
    }
}
