//! Endless patches of a photo: image quilting (Efros and Freeman, 2001) with random access.
//!
//! The plane is a grid of cells, and each shows a patch of the photo that overlaps its neighbours.
//! The [layout](layout) says which patch, and along which seams they meet. A [`Painter`] turns it
//! into samples. Each map of a material has a painter of its own, and all share one layout.
//! `docs/patches-definition.md` has the definition.

mod atlas;
mod block;
mod blocks;
mod cache;
mod cpu;
mod cuda;
mod exemplar;
mod far;
mod grid;
mod guide;
mod layout;
mod low_band;
mod painter;
mod placement;
mod reference;
mod resample;
mod seams;
mod search;
mod view;
mod waves;

use std::sync::Arc;

use super::declaration::{Ability, Declaration};
use crate::error::Result;
use crate::model::{
    Depth, Grade, Join, Map, Method, Model, Patches, Picture, Raster, Samples, Summary,
};
use crate::render::graph::{Position, Source, Window, with_rows};
use crate::render::kernel::Program;
use crate::render::{Region, RenderOptions};
use crate::simd::Cpu;
use exemplar::Exemplar;
use guide::Guide;
use layout::Layout;
use low_band::LowBand;
use painter::{Design, Painter};

pub(super) struct Quilt;

impl Declaration for Quilt {
    fn name(&self) -> &'static str {
        "patches"
    }

    fn method(&self) -> Method {
        Method::Patches
    }

    fn renders(&self, model: &Model) -> bool {
        model.patches.is_some()
    }

    fn abilities(&self) -> &'static [Ability] {
        &[]
    }

    fn sources(
        &self,
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Arc<dyn Source>>> {
        Ok(painters(&[options.scale], far::MIN_CELL, model, maps, options, cpu)?.concat())
    }

    fn sources_at(
        &self,
        scales: &[f64],
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Vec<Arc<dyn Source>>>> {
        painters(scales, far::MIN_CELL_ON_MESH, model, maps, options, cpu)
    }

    fn join(&self, model: &Model, map: usize) -> Join {
        model
            .patches
            .as_ref()
            .and_then(|patches| patches.joins.get(map))
            .copied()
            .unwrap_or_default()
    }

    fn ranges(&self, model: &Model) -> Vec<[f32; 2]> {
        model.patches.iter().flat_map(|patches| &patches.outputs).map(|grade| grade.range).collect()
    }

    fn typical_values(&self, model: &Model) -> Vec<Vec<f32>> {
        model.patches.iter().flat_map(|own| Grade::apply_all(&own.outputs, &own.typical)).collect()
    }

    fn cost(&self, _: &Model, _: &RenderOptions) -> u64 {
        4
    }
}

/// For each scale, a source for each map. They are baked from afar where a cell has under `least_cell` pixels.
fn painters(
    scales: &[f64],
    least_cell: f64,
    model: &Model,
    maps: &[Map],
    options: &RenderOptions,
    cpu: Cpu,
) -> Result<Vec<Vec<Arc<dyn Source>>>> {
    let mut model = model.clone();
    if options.normalize {
        model.normalise();
    }
    let Some(patches) = &model.patches else { return Ok(Vec::new()) };
    let mut near_layout = None;
    let at_scale = |&scale: &f64| {
        let (mut design, mut scales, mut seed) =
            (design(&model, patches, maps, cpu)?, [scale; 2], options.seed);
        while far::is_far(&design.rules, scales, least_cell) {
            design = far::from_afar(&design, &mut scales, seed)?;
            seed = seed.wrapping_add(1);
        }
        design.exemplars.retain(|exemplar| exemplar.is_drawn);
        let layout = if seed == options.seed { &mut near_layout } else { &mut None };
        let painters =
            design.painters(scales, options.period, (seed, layout), options.normal_green)?;
        Ok(painters.into_iter().map(|painter| Arc::new(painter) as _).collect())
    };
    scales.iter().map(at_scale).collect()
}

fn design(model: &Model, patches: &Patches, drawn: &[Map], cpu: Cpu) -> Result<Design> {
    let (exemplars, Patches { rules, summary, prepared, .. }) =
        (Exemplar::all(model, patches, drawn, cpu)?, patches);
    let guide = prepared.get((), || {
        let nodes = match summary {
            Some(summary) => summary.guide.to_samples()?,
            None => Guide::nodes(&exemplars, rules, cpu)?.into_flattened(),
        };
        Ok(Guide::new(nodes.as_chunks().0, patches.size(), rules))
    })?;
    Ok(Design { exemplars, rules: rules.clone(), guide, prepared: prepared.clone(), cpu })
}

/// The endless layout of a model's patches.
pub(crate) fn layout(model: &Model, patches: &Patches) -> Result<Layout> {
    let Design { guide, cpu, .. } = design(model, patches, &model.all_maps()[..1], Cpu::fastest())?;
    Ok(Layout::new(guide, patches.size(), &patches.rules, [None; 2], 0, cpu))
}

/// The guide and the low bands of a model's patches, as its file holds them.
pub(crate) fn summary(model: &Model, patches: &Patches) -> Result<Summary> {
    let (rules, size, cpu) = (&patches.rules, patches.size(), Cpu::fastest());
    let picture = |size, outputs, samples, depth| {
        Picture::of_raster(&Raster { size, outputs, samples }, depth).map(Arc::new)
    };
    let low_band = |own: &Arc<Picture>| {
        let means = Samples::F32(LowBand::means(&own.pixels()?, rules, cpu));
        picture(rules.low_band_size(size), own.outputs, means, Depth::F32)
    };
    let nodes =
        Guide::nodes(&Exemplar::all(model, patches, &model.all_maps()[..1], cpu)?, rules, cpu)?;
    Ok(Summary {
        guide: picture(rules.guide_size(size), 4, Samples::U8(nodes.into_flattened()), Depth::U8)?,
        low_bands: patches.pictures.iter().map(low_band).collect::<Result<_>>()?,
    })
}

impl Source for Painter {
    fn outputs(&self) -> usize {
        self.grades.len()
    }

    fn reference(&self, [at, _]: Position) -> Result<Vec<f32>> {
        self.sample_one(at)
    }

    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        self.sample_all(positions)
    }

    fn tile(&self) -> [usize; 3] {
        [cpu::TILE[0], cpu::TILE[1], 1]
    }

    fn fill(&self, window: Window) -> Result<()> {
        let region = window.region;
        with_rows!(window, rows => self.fill_tile(region, rows))
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(Arc::new(cuda::PatchProgram::new(self)?))
    }

    fn prepare(&self, region: Region) -> u64 {
        self.reserve(region.width(), cpu::TILE[1] as u32);
        self.atlas.bytes_needed([0, 1].map(|axis| self.texels_along(axis, region.size[axis])))
    }

    fn seconds_per_pixel(&self) -> f64 {
        3e-9 * self.grades.len() as f64
    }
}
