//! Endless patches of a photo: image quilting (Efros and Freeman, 2001) with random access.
//!
//! The plane is a grid of cells, and each shows a patch of the photo that overlaps its neighbours.
//! The [layout](layout) says which patch, and along which seams they meet. A [`Painter`] turns it
//! into samples. `docs/patches.md` has the definition.

mod atlas;
mod block;
mod cache;
mod cpu;
mod far;
mod grid;
mod guide;
mod layout;
mod low_band;
mod reference;
mod resample;
mod seams;
mod search;
mod view;
mod waves;

use std::sync::Arc;

use super::{Region, RenderOptions};
use crate::error::{Error, Result};
use crate::model::{Encoding, Grade, Model, Patches, Raster, Rules, Texel, with_samples};
use crate::simd::Cpu;
use atlas::Atlas;
use block::Block;
pub(crate) use block::NODES;
use cache::Cache;
pub(crate) use layout::Layout;
use low_band::LowBand;
pub(crate) use view::MAX_TAPS;
use view::View;

/// The most blocks that are remembered, at a few kilobytes each.
const MAX_BLOCKS: usize = 1 << 14;

/// A picture that patches are cut from.
#[derive(Clone)]
struct Source {
    raster: Arc<Raster>,
    low_band: Arc<LowBand>,
    /// About each output's mean.
    middle: Vec<f32>,
}

impl Source {
    fn new(raster: Arc<Raster>, rules: &Rules, cpu: Cpu) -> Self {
        let low_band = Arc::new(LowBand::new(&raster, rules, cpu));
        Self {
            middle: (0..raster.outputs).map(|output| low_band.mean(output)).collect(),
            raster,
            low_band,
        }
    }
}

/// What a texture is made from. Each list has an item for each picture.
struct Design {
    sources: Vec<Source>,
    grades: Vec<Vec<Grade>>,
    is_srgb: Vec<bool>,
    rules: Rules,
}

impl Design {
    fn new(model: &Model, patches: &Patches, cpu: Cpu) -> Self {
        let source = |picture: &crate::model::Picture| {
            Source::new(picture.raster.clone(), &patches.rules, cpu)
        };
        Self {
            sources: patches.pictures.iter().map(source).collect(),
            grades: vec![patches.outputs.clone()],
            is_srgb: vec![model.encoding == Encoding::Srgb],
            rules: patches.rules.clone(),
        }
    }

    /// The rules' features, for each output that is drawn.
    fn features(&self) -> Vec<[f32; 3]> {
        let outputs = self.grades.iter().map(Vec::len).sum();
        self.rules.features.iter().copied().cycle().take(outputs).collect()
    }
}

/// Draws one picture by a layout.
pub(crate) struct Painter {
    pub(crate) layout: Arc<Layout>,
    pub(crate) views: [View; 2],
    pub(crate) atlas: Atlas,
    source: Source,
    pub(crate) grades: Vec<Grade>,
    /// For each output, what 1 in the atlas is worth after its grade.
    pub(crate) gains: Vec<f32>,
    /// The inverse of the feather's width in texels, across and down.
    pub(crate) sharpness: [f32; 2],
    pub(crate) is_srgb: bool,
    blocks: Cache<Arc<Block>>,
}

/// Refuses what only noise can do.
pub(crate) fn check_options(options: &RenderOptions) -> Result<()> {
    let refuse = |name, value: &dyn std::fmt::Display, what: &str| {
        Err(Error::option(
            name,
            value,
            format!("a model of patches {what}; analyse the photo with --method gabor"),
        ))
    };
    match options {
        RenderOptions { solid: true, .. } => {
            refuse("size", &"of a volume", "is flat, and only noise fills a volume")
        }
        RenderOptions { animation: Some(_), .. } => {
            refuse("frames", &"of an animation", "is still, and only noise evolves")
        }
        RenderOptions { budget: super::Budget::Kernels(count), .. } => {
            refuse("budget", count, "has no kernels")
        }
        _ => Ok(()),
    }
}

/// A painter for each of a model's pictures. Both the model and the options must be valid.
pub(crate) fn plan(
    model: &Model,
    patches: &Patches,
    options: &RenderOptions,
    cpu: Cpu,
) -> Result<Vec<Painter>> {
    check_options(options)?;
    let (mut design, mut scales, mut seed) =
        (Design::new(model, patches, cpu), [options.scale; 2], options.seed);
    let cell = |design: &Design, scales: [f64; 2]| {
        (0..2).map(|axis| f64::from(design.rules.pitch[axis]) * scales[axis]).product::<f64>()
    };
    // A small cell of a small photo costs no more than it does at scale 1.
    while cell(&design, scales) < far::MIN_CELL * far::MIN_CELL && scales[0] * scales[1] < 0.25 {
        design = far::from_afar(&design, &mut scales, seed, cpu)?;
        seed = seed.wrapping_add(1);
    }
    painters(&design, scales, options.period, seed, cpu)
}

fn painters(
    design: &Design,
    scales: [f64; 2],
    period: Option<[u32; 2]>,
    seed: u64,
    cpu: Cpu,
) -> Result<Vec<Painter>> {
    let (rules, size) = (&design.rules, design.sources[0].raster.size);
    let views = [0, 1]
        .map(|axis| View::new(rules, size, axis, scales[axis], period.map(|period| period[axis])));
    let levels = views.map(|view| view.level);
    let layout =
        Arc::new(Layout::new(&design.sources, rules, views.map(|view| view.period()), seed, cpu));
    let painter = |((source, grades), &is_srgb): ((&Source, &Vec<Grade>), &bool)| {
        fn unit<T: Texel>(_: &[T]) -> f32 {
            T::UNIT
        }
        let atlas = Atlas::new(&source.raster, grades.len(), rules, levels, is_srgb, cpu)?;
        let unit = with_samples!(&atlas.samples, values => unit(values));
        Ok(Painter {
            layout: layout.clone(),
            views,
            atlas,
            source: source.clone(),
            grades: grades.clone(),
            gains: grades.iter().map(|grade| grade.gain * unit).collect(),
            sharpness: levels.map(|level| ((1 << level) as f32 / layout.feather() as f32).min(1.0)),
            is_srgb,
            blocks: Cache::new(),
        })
    };
    design.sources.iter().zip(&design.grades).zip(&design.is_srgb).map(painter).collect()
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
    fn cell_pixels(&self, axis: usize) -> f64 {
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
