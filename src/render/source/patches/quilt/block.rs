//! All that is needed to draw the texels between the centres of four neighbouring cells.

use std::ops::Range;

use crate::render::source::patches::atlas::Corner;

/// The corrections are given at this many nodes along each side of a block, and are linear between.
pub(crate) const NODES: usize = 9;

/// A row of one patch's nodes fits in a table of this length.
pub(super) const NODE_TABLE: usize = (3 * NODES).next_power_of_two();

pub(crate) struct Block {
    /// In texels.
    pub(crate) size: [usize; 2],
    /// The atlas's texel at the block's top left, for the top left patch, the top right, the bottom
    /// left and the bottom right.
    pub(crate) corners: [Corner; 4],
    /// For each row, the column at which the left and right patches have equal shares. Then the same
    /// for each column, between top and bottom.
    pub(crate) seams: [Vec<f32>; 2],
    /// What is added to each patch, by patch, row of nodes, node and output. More follow, only to fill a lookup's table.
    pub(crate) corrections: Vec<f32>,
}

/// The part of a run of texels that lies in one column of blocks, or in one row.
#[derive(Clone)]
pub(crate) struct Span {
    pub(crate) cell: i64,
    /// From the block's edge.
    pub(crate) texels: Range<usize>,
}

/// The node before a texel, and the share of the next one.
#[inline(always)]
pub(super) fn node_at(texel: usize, side: usize) -> (usize, f32) {
    let position = (texel as i32 as f32 + 0.5) * ((NODES - 1) as f32 / side as i32 as f32);
    let node = (position as i32).min(NODES as i32 - 2);
    (node as usize, position - node as f32)
}
