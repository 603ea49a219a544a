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

use std::ops::Range;
use std::sync::Arc;

use super::{Region, RenderOptions};
use crate::error::{Error, Result};
use crate::model::map::{HEIGHT, NORMAL, with_outputs};
use crate::model::{
    Encoding, Grade, Map, Model, Patches, Picture, Raster, Rules, Texel, with_samples,
};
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
    /// One for each output that is drawn. A grey picture may have three.
    grades: Vec<Grade>,
    /// For each of the raster's outputs, its part in the guide.
    features: Vec<[f32; 3]>,
    kind: Kind,
    /// If not, it only guides the layout.
    is_drawn: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Srgb,
    /// Linear light, or data.
    Plain,
    Height,
    Normal,
}

impl Source {
    /// The pictures of a model that are drawn, or that guide the layout.
    fn all(model: &Model, patches: &Patches, needed: &[Map], cpu: Cpu) -> Vec<Self> {
        let plain = [Map::new("", model.outputs(), model.encoding, model.depth)];
        let maps = if model.maps.is_empty() { &plain[..] } else { &model.maps };
        let source = |(picture, (map, outputs)): (&Picture, (&Map, Range<usize>))| {
            let features = &patches.rules.features[outputs.start..][..picture.raster.outputs];
            let is_drawn = model.maps.is_empty() || needed.contains(map);
            (is_drawn || is_guiding(features)).then(|| Self {
                raster: picture.raster.clone(),
                low_band: Arc::new(LowBand::new(&picture.raster, &patches.rules, cpu)),
                grades: patches.outputs[outputs].into(),
                features: features.into(),
                kind: match &map.name[..] {
                    NORMAL => Kind::Normal,
                    HEIGHT => Kind::Height,
                    _ if map.encoding == Encoding::Srgb => Kind::Srgb,
                    _ => Kind::Plain,
                },
                is_drawn,
            })
        };
        patches.pictures.iter().zip(with_outputs(maps)).filter_map(source).collect()
    }
}

fn is_guiding(features: &[[f32; 3]]) -> bool {
    features.as_flattened().iter().any(|&weight| weight != 0.0)
}

/// What a texture is made from.
struct Design {
    sources: Vec<Source>,
    rules: Rules,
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
    /// For a normal map, what its green part is multiplied by when it is made a unit vector.
    pub(crate) green: Option<f32>,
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

/// A painter for a model's picture, or for each of its `needed` maps. Both the model and the options must be valid.
pub(crate) fn plan(
    model: &Model,
    patches: &Patches,
    needed: &[Map],
    options: &RenderOptions,
    cpu: Cpu,
) -> Result<Vec<Painter>> {
    check_options(options)?;
    let (mut design, mut scales, mut seed) = (
        Design { sources: Source::all(model, patches, needed, cpu), rules: patches.rules.clone() },
        [options.scale; 2],
        options.seed,
    );
    let cell = |design: &Design, scales: [f64; 2]| {
        (0..2).map(|axis| f64::from(design.rules.pitch[axis]) * scales[axis]).product::<f64>()
    };
    // A small cell of a small photo costs no more than it does at scale 1.
    while cell(&design, scales) < far::MIN_CELL * far::MIN_CELL && scales[0] * scales[1] < 0.25 {
        design = far::from_afar(&design, &mut scales, seed, cpu)?;
        seed = seed.wrapping_add(1);
    }
    let mut painters =
        painters(&design, |source| source.is_drawn, scales, options.period, seed, cpu)?;
    painters
        .iter_mut()
        .filter_map(|painter| painter.green.as_mut())
        .for_each(|green| *green = options.normal_green.sign());
    Ok(painters)
}

fn painters(
    design: &Design,
    is_wanted: impl Fn(&&Source) -> bool,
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
    let painter = |source: &Source| {
        let grades = &source.grades;
        fn unit<T: Texel>(_: &[T]) -> f32 {
            T::UNIT
        }
        let atlas = Atlas::new(source, rules, levels, cpu)?;
        let unit = with_samples!(&atlas.samples, values => unit(values));
        Ok(Painter {
            layout: layout.clone(),
            views,
            atlas,
            source: source.clone(),
            grades: grades.clone(),
            gains: grades.iter().map(|grade| grade.gain * unit).collect(),
            sharpness: levels.map(|level| {
                ((1 << level) as f32 / layout.feather(source.kind == Kind::Height) as f32).min(1.0)
            }),
            is_srgb: source.kind == Kind::Srgb,
            green: (source.kind == Kind::Normal).then_some(1.0),
            blocks: Cache::new(),
        })
    };
    design.sources.iter().filter(is_wanted).map(painter).collect()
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
