//! The cells along one axis. Positions are in the photo's pixels, from the texture's origin.

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// `cells` cells take `span` pixels.
    span: i64,
    cells: i64,
    wraps: bool,
}

impl Grid {
    /// With a period, an even number of cells shrink to fill it, so that their ranks repeat too.
    pub(super) fn new(pitch: u32, period: Option<i64>) -> Self {
        let pitch = i64::from(pitch);
        match period {
            Some(span) => Self { span, cells: 2 * ((span - 1) / (2 * pitch) + 1), wraps: true },
            None => Self { span: pitch, cells: 1, wraps: false },
        }
    }

    pub(super) fn period(&self) -> Option<i64> {
        self.wraps.then_some(self.span)
    }

    /// The number of cells after which they repeat.
    pub(super) fn count(&self) -> Option<i64> {
        self.wraps.then_some(self.cells)
    }

    /// The width of the narrowest cell.
    pub(super) fn pitch(&self) -> i32 {
        (self.span / self.cells) as i32
    }

    pub(super) fn centre(&self, cell: i64) -> i128 {
        let scaled = i128::from(cell) * i128::from(self.span);
        if self.wraps { scaled.div_euclid(self.cells.into()) } else { scaled }
    }

    /// From a cell's centre to the next one's. The edge between them lies at half of it, rounded down.
    pub(super) fn gap(&self, cell: i64) -> i32 {
        (self.centre(cell + 1) - self.centre(cell)) as i32
    }

    /// The last cell whose centre is not past `position`.
    pub(super) fn cell_at(&self, position: i128) -> i64 {
        ((position + 1) * i128::from(self.cells) - 1).div_euclid(self.span.into()) as i64
    }

    /// The cell of the first period that equals this one.
    pub(super) fn wrap(&self, cell: i64) -> i64 {
        if self.wraps { cell.rem_euclid(self.cells) } else { cell }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_position_lies_between_its_cells_centre_and_the_next() {
        for grid in [None, Some(16), Some(101), Some(1000)].map(|period| Grid::new(24, period)) {
            for position in -1100..1100 {
                let cell = grid.cell_at(position);
                assert!((grid.centre(cell)..grid.centre(cell + 1)).contains(&position));
                assert!((grid.pitch()..=24).contains(&grid.gap(cell)));
            }
        }
    }
}
