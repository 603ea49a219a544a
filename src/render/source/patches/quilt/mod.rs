//! Image quilting (Efros and Freeman, 2001) with random access. `docs/patches-definition.md` has the definition.
//!
//! The plane is a grid of cells, and each shows a patch of the photo that overlaps its neighbours.
//! The [layout](layout) says which patch, and along which seams they meet.

mod block;
mod blocks;
mod cpu;
mod cuda;
mod grid;
pub(super) mod guide;
pub(super) mod layout;
mod overlaps;
pub(super) mod painter;
mod path;
mod reference;
mod seams;
mod search;
pub(super) mod waves;

use std::ffi::CStr;
use std::ops::Range;

use super::painter::{Argument, Layout, Painter};
use crate::error::Result;
use painter::Quilt;

impl Layout for Quilt {
    const KERNEL: &'static CStr = c"blend_patches";

    fn texels(painter: &Painter<Self>, first: [i64; 2], size: [usize; 2]) -> Result<Vec<f32>> {
        painter.texels(first, size)
    }

    fn draw(
        painter: &Painter<Self>,
        texels: [Range<i64>; 2],
        sink: &mut dyn FnMut(&[f32]),
    ) -> Result<()> {
        painter.draw_blocks(texels, sink)
    }

    fn cell_texels(painter: &Painter<Self>, axis: usize) -> usize {
        painter.block_side(axis)
    }

    fn reserve(painter: &Painter<Self>, width: u32, height: u32) -> bool {
        painter.reserve_blocks(width, height)
    }

    fn prepare(painter: &Painter<Self>, texels: [Range<i64>; 2]) {
        painter.make_blocks(texels);
    }

    fn table_bytes(painter: &Painter<Self>, side: u32) -> usize {
        painter.block_bytes(side)
    }

    fn tables(
        painter: &Painter<Self>,
        texels: [Range<i64>; 2],
        _: u64,
        tables: &mut Vec<u8>,
    ) -> Argument {
        painter.block_tables(texels, tables)
    }
}
