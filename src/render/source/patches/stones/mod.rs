//! Whole stones. `docs/stones-definition.md` has the definition.
//!
//! The plane is divided into bands, and each band into [spans](rows). A span is [filled](layout) with pieces of the photo from the
//! [stock], each in a slot. A piece is cut along the photo's joints, so a [seam](course) between two outlines lies in a joint of both.
//! A piece moves by whole pixels, and joints take up what slack they can. Its edge is [warped](warp) to take up the rest.
//! A [sheet] holds all of that for some texels.
//!
//! Cheapest seams between square patches, as in the quilt, still cut a third of the stones that they meet, and leave slivers.

mod course;
mod cpu;
mod cuda;
pub(super) mod layout;
pub(super) mod painter;
mod placing;
mod plan;
mod reader;
mod reference;
pub(super) mod rows;
mod runs;
mod sheet;
pub(super) mod stock;
mod warp;

use std::ffi::CStr;
use std::ops::Range;
use std::sync::Arc;

use super::painter::{Argument, Layout, Painter};
use crate::error::Result;
use crate::model::{Paving, Rules};
use crate::render::kernel::append;
use layout::Pavement;
use painter::Paver;
use stock::Stock;

/// The most spans that are remembered, at a few kilobytes each.
const MAX_SPANS: usize = 1 << 13;

/// The numbers of the pieces in so many spans along so many bands, for a photo of `size`.
pub(crate) fn trial(
    paving: &Paving,
    size: [usize; 2],
    rules: &Rules,
    seed: u64,
    counts: [usize; 2],
) -> Vec<usize> {
    Pavement::new(Stock::new(Arc::new(paving.clone()), size, rules).into(), [None; 2], seed)
        .pieces(counts)
}

impl Layout for Paver {
    const KERNEL: &'static CStr = c"lay_stones";

    fn texels(painter: &Painter<Self>, first: [i64; 2], size: [usize; 2]) -> Result<Vec<f32>> {
        painter.defined([0, 1].map(|axis| first[axis]..first[axis] + size[axis] as i64))
    }

    fn draw(
        painter: &Painter<Self>,
        texels: [Range<i64>; 2],
        sink: &mut dyn FnMut(&[f32]),
    ) -> Result<()> {
        painter.draw_stones(texels, sink)
    }

    fn cell_texels(painter: &Painter<Self>, axis: usize) -> usize {
        let paving = painter.layout.pavement.paving();
        (paving.turned([paving.unit, paving.rows[0].height])[axis] as usize
            >> painter.views[axis].level)
            + 1
    }

    fn reserve(painter: &Painter<Self>, width: u32, height: u32) -> bool {
        let spans = painter.layout.pavement.spans_within(painter.photo_pixels([width, height]));
        painter.layout.pavement.reserve(spans.min(MAX_SPANS));
        spans <= MAX_SPANS
    }

    fn prepare(painter: &Painter<Self>, texels: [Range<i64>; 2]) {
        painter.layout.pavement.prepare(&painter.window(texels));
    }

    fn add_constants(painter: &Painter<Self>, constants: &mut Vec<u8>) -> Result<()> {
        if painter.layout.variation.is_some() {
            append(constants, &painter.layout.labels.to_bytes()?);
        }
        Ok(())
    }

    fn table_bytes(painter: &Painter<Self>, side: u32) -> usize {
        painter.sheet_bytes(side)
    }

    fn tables(
        painter: &Painter<Self>,
        texels: [Range<i64>; 2],
        constants: u64,
        tables: &mut Vec<u8>,
    ) -> Argument {
        painter.sheet_tables(texels, constants, tables)
    }
}
