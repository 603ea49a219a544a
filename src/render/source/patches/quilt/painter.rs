//! What one map's painter keeps of a quilt.

use std::sync::Arc;

use parking_lot::Mutex;

use super::block::Block;
use super::layout::Layout;
use crate::model::Join;
use crate::render::source::cache::Cache;
use crate::render::source::patches::exemplar::{Content, Exemplar};
use crate::render::source::patches::painter::Painter;
use crate::simd::Aligned;

/// The most blocks that are remembered, at a few kilobytes each.
const MAX_BLOCKS: usize = 1 << 14;

pub(crate) struct Quilt {
    /// All maps share them.
    pub(super) cells: Arc<Layout>,
    /// The inverse of the feather's width in texels, across and down.
    pub(super) sharpness: [f32; 2],
    pub(super) blocks: Cache<Arc<Block>>,
    /// Buffers that no thread is using.
    pub(super) spare: Mutex<Vec<Aligned>>,
}

impl Quilt {
    pub(in crate::render::source::patches) fn new(
        cells: Arc<Layout>,
        exemplar: &Exemplar,
        levels: [u32; 2],
    ) -> Self {
        let feather = match exemplar.join {
            Join::Blended | Join::Feathered => {
                cells.feather(exemplar.content == Content::Height) as f32
            }
            Join::Cut | Join::Stepped => 1.0,
        };
        let sharpness = levels.map(|level| ((1 << level) as f32 / feather).min(1.0));
        Self { cells, sharpness, blocks: Cache::new(), spare: Mutex::default() }
    }
}

impl Painter<Quilt> {
    /// The most columns of blocks, or rows of them, that differ within a run of pixels.
    pub(super) fn blocks_along(&self, axis: usize, pixels: u32) -> usize {
        let (texels, grid) = (self.texels_along(axis, pixels), self.layout.cells.grids[axis]);
        let count = (texels << self.views[axis].level) / grid.pitch() as usize + 2;
        count.min(texels).min(grid.count().map_or(usize::MAX, |cells| cells as usize))
    }

    /// The most texels along a block.
    pub(super) fn block_side(&self, axis: usize) -> usize {
        (self.layout.cells.rules.pitch[axis] as usize >> self.views[axis].level) + 1
    }

    pub(super) fn reserve_blocks(&self, width: u32, height: u32) -> bool {
        let blocks = self.blocks_along(0, width) * self.blocks_along(1, height);
        self.layout.blocks.reserve(blocks.min(MAX_BLOCKS));
        self.layout.cells.reserve(blocks.min(MAX_BLOCKS));
        blocks <= MAX_BLOCKS
    }
}
