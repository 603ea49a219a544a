//! Makes mip levels as the rows of the first stream by.
//!
//! From level to level, pixels stay unrounded floats, and are only averaged. A [`Filter`] makes
//! them into values whose means are right for what each output holds, and back again.

mod coverage;
mod filter;
mod islands;
mod reducer;

use std::io;

use rayon::prelude::*;

use super::pieces::Pieces;
use super::{Layout, LevelWriter, Notes, Writer};
use coverage::Coverage;
use filter::Filter;
use islands::Islands;
use reducer::Reducer;

/// The rows of an image that are reduced at a time. It is fixed, so a file does not depend on how its rows arrive.
const BAND: usize = 64;

type Rows = Vec<Vec<f32>>;

/// Passes rows to a format, without their guides, and with all the levels that they complete.
pub(super) struct Pyramid<W> {
    writer: W,
    layout: Layout,
    filter: Filter,
    /// Bands of an image, or slices of a volume.
    bands: Pieces,
    /// Those below the first.
    levels: Vec<Level>,
}

struct Level {
    plane: Reducer,
    /// Of a volume. It takes each slice as a row of one pixel.
    depth: Option<Reducer>,
    islands: Option<Islands>,
    coverage: Option<Coverage>,
}

impl Level {
    /// Takes rows of the level above. Of a volume, they are one slice or none.
    fn reduce(&mut self, rows: impl IndexedParallelIterator<Item = Vec<f32>>) -> Rows {
        let rows = self.plane.push(rows);
        let (Some(depth), Some(first)) = (&mut self.depth, rows.first()) else { return rows };
        self.plane.restart();
        let slices = depth.push(rayon::iter::once(rows.concat()));
        slices.iter().flat_map(|slice| slice.chunks(first.len()).map(Vec::from)).collect()
    }
}

impl<W: LevelWriter> Pyramid<W> {
    pub(super) fn new(writer: W, layout: Layout, notes: &Notes) -> Self {
        let (sizes, filter) = (layout.levels(), Filter::new(layout, notes));
        let level = |index: usize| {
            let ([width, height], floats) = (sizes[index], filter.floats);
            let slices = [1, layout.slices_of(index - 1)];
            Level {
                plane: Reducer::new(sizes[index - 1], floats, &filter.ids),
                depth: layout.slices.map(|_| Reducer::new(slices, width * height * floats, &[])),
                islands: filter.cover.map(|at| {
                    Islands::new(at, floats, &filter.ids, height * layout.slices_of(index))
                }),
                coverage: filter
                    .cut_out
                    .map(|at| Coverage::new(at, floats, height * layout.slices_of(index))),
            }
        };
        let levels = (1..sizes.len()).map(level).collect();
        let rows = if layout.slices.is_some() { sizes[0][1] } else { BAND };
        Self { writer, layout, filter, bands: Pieces::new(rows * layout.row_bytes()), levels }
    }

    fn write_band(&mut self, band: &[u8]) -> io::Result<()> {
        let Self { writer, filter, levels, .. } = self;
        writer.write_level(0, &filter.without_guides(band))?;
        let mut rows = Rows::new();
        for (index, level) in (1..).zip(levels) {
            rows = match index {
                1 => level
                    .reduce(band.par_chunks(self.layout.row_bytes()).map(|row| filter.load(row))),
                _ => level.reduce(rows.into_par_iter()),
            };
            let plain = level.islands.as_mut().map(|islands| islands.push(&rows));
            let plain = plain.as_ref().unwrap_or(&rows);
            let covered = level.coverage.as_mut().map(|coverage| coverage.push(plain.clone()));
            writer.write_level(index, &filter.store(covered.as_ref().unwrap_or(plain)))?;
        }
        Ok(())
    }
}

impl<W: LevelWriter> Writer for Pyramid<W> {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        if self.levels.is_empty() {
            return self.writer.write_level(0, &self.filter.without_guides(rows));
        }
        self.bands.cut(rows).iter().try_for_each(|band| self.write_band(band))
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.bands.rest().iter().try_for_each(|band| self.write_band(band))?;
        self.writer.finish()
    }
}
