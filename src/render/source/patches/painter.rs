//! One map of a texture of patches, ready to be drawn.

use std::sync::Arc;

use super::atlas::Atlas;
use super::block::Block;
use super::cache::Cache;
use super::exemplar::{Content, Exemplar};
use super::guide::Guide;
use super::layout::Layout;
use super::view::{MAX_TAPS, View};
use crate::error::Result;
use crate::model::{Grade, Join, Memo, Rules};
use crate::render::{Green, Region};
use crate::simd::Cpu;

/// The most blocks that are remembered, at a few kilobytes each.
const MAX_BLOCKS: usize = 1 << 14;

/// What a texture is made from, whatever its seed, its scale and its period.
pub(super) struct Design {
    pub(super) exemplars: Vec<Exemplar>,
    pub(super) rules: Rules,
    pub(super) guide: Arc<Guide>,
    /// It keeps the atlases.
    pub(super) prepared: Memo,
    pub(super) cpu: Cpu,
}

/// Draws one picture by a layout.
pub(crate) struct Painter {
    pub(crate) layout: Arc<Layout>,
    pub(crate) views: [View; 2],
    pub(crate) atlas: Arc<Atlas>,
    pub(super) exemplar: Exemplar,
    pub(crate) grades: Vec<Grade>,
    /// For each output, what 1 in the atlas is worth after its grade.
    pub(crate) gains: Vec<f32>,
    /// The inverse of the feather's width in texels, across and down.
    pub(crate) sharpness: [f32; 2],
    pub(crate) is_srgb: bool,
    /// For a normal map, what its green part is multiplied by when it is made a unit vector.
    pub(crate) green: Option<f32>,
    pub(super) blocks: Cache<Arc<Block>>,
}

impl Design {
    pub(super) fn size(&self) -> [usize; 2] {
        self.exemplars[0].picture.size
    }

    /// A painter for each exemplar. They share one layout, which is made unless it is given, and nothing is read or laid out yet.
    pub(super) fn painters(
        &self,
        scales: [f64; 2],
        period: Option<[u32; 2]>,
        (seed, layout): (u64, &mut Option<Arc<Layout>>),
        green: Green,
    ) -> Result<Vec<Painter>> {
        let (rules, size) = (&self.rules, self.size());
        let views = [0, 1].map(|axis| {
            View::new(rules, size, axis, scales[axis], period.map(|period| period[axis]))
        });
        let (levels, periods) = (views.map(|view| view.level), views.map(|view| view.period()));
        let layout = layout.get_or_insert_with(|| {
            Layout::new(self.guide.clone(), size, rules, periods, seed, self.cpu).into()
        });
        let painter = |exemplar @ &Exemplar { index, content, join, ref grades, .. }: &Exemplar| {
            let atlas = (self.prepared).get((index, content, grades.len(), levels), || {
                Ok(Atlas::new(exemplar, rules, levels))
            })?;
            let feather = match join {
                Join::Blended | Join::Feathered => {
                    layout.feather(content == Content::Height) as f32
                }
                Join::Cut | Join::Stepped => 1.0,
            };
            Ok(Painter {
                layout: layout.clone(),
                views: views.map(|view| if join == Join::Stepped { view.stepped() } else { view }),
                exemplar: exemplar.clone(),
                grades: grades.clone(),
                gains: grades.iter().map(|grade| grade.gain * atlas.unit()).collect(),
                atlas,
                sharpness: levels.map(|level| ((1 << level) as f32 / feather).min(1.0)),
                is_srgb: content == Content::Srgb,
                green: (content == Content::Normal).then_some(green.sign()),
                blocks: Cache::new(),
            })
        };
        self.exemplars.iter().map(painter).collect()
    }
}

impl Painter {
    pub(crate) fn is_one_to_one(&self) -> bool {
        self.views.iter().all(View::is_one_to_one)
    }

    /// The same pixels, in the first period.
    pub(crate) fn wrap(&self, region: Region) -> Region {
        region.at(self.views[0].wrap(region.origin[0]), self.views[1].wrap(region.origin[1]))
    }

    /// The most columns of blocks, or rows of them, that differ within a run of pixels.
    pub(crate) fn blocks_along(&self, axis: usize, pixels: u32) -> usize {
        let texels = self.texels_along(axis, pixels);
        let count =
            (texels << self.views[axis].level) / self.layout.grids[axis].pitch() as usize + 2;
        count
            .min(texels)
            .min(self.layout.grids[axis].count().map_or(usize::MAX, |cells| cells as usize))
    }

    /// The most texels that a run of pixels takes.
    pub(crate) fn texels_along(&self, axis: usize, pixels: u32) -> usize {
        (f64::from(pixels) * self.views[axis].ratio()) as usize + MAX_TAPS + 1
    }

    /// The most texels along a block.
    pub(crate) fn block_side(&self, axis: usize) -> usize {
        (self.layout.rules.pitch[axis] as usize >> self.views[axis].level) + 1
    }

    /// About how many pixels a cell takes.
    pub(super) fn cell_pixels(&self, axis: usize) -> f64 {
        self.block_side(axis) as f64 / self.views[axis].ratio()
    }

    /// Remembers enough blocks that rows of this width, rendered so many at a time, make each once.
    /// Returns whether it can.
    pub(crate) fn reserve(&self, width: u32, height: u32) -> bool {
        let blocks = self.blocks_along(0, width) * self.blocks_along(1, height);
        self.blocks.reserve(blocks.min(MAX_BLOCKS));
        self.layout.reserve(blocks.min(MAX_BLOCKS));
        blocks <= MAX_BLOCKS
    }
}
