//! Endless patches of a photo, in one of two layouts: a [quilt], or whole [stones].
//!
//! A layout says what each texel shows, from an [atlas] of the photo. A [painter] filters texels into samples, by a
//! [view] that has the scale and the period. Each map of a material has a painter of its own, and all share one layout.

mod atlas;
mod closing;
mod cpu;
mod cuda;
mod design;
mod exemplar;
mod far;
mod low_band;
mod painter;
mod placement;
mod quilt;
mod reference;
mod resample;
mod source;
mod stones;
mod view;

use std::sync::Arc;

use super::declaration::{Ability, Declaration};
use crate::error::Result;
use crate::model::{
    Depth, Grade, Join, Map, Memo, Method, Model, Patches, Picture, Raster, Samples, Summary,
};
use crate::render::RenderOptions;
use crate::render::graph::Source;
use crate::simd::Cpu;
pub(crate) use closing::Closing;
use design::{Design, Kind};
use exemplar::Exemplar;
use low_band::LowBand;
use quilt::guide::Guide;
use quilt::layout::Layout;
pub(crate) use stones::trial;

/// Of [`Method::Patches`] or of [`Method::Stones`].
pub(super) struct Pieces(pub(super) Method);

impl Declaration for Pieces {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn method(&self) -> Method {
        self.0
    }

    fn renders(&self, model: &Model) -> bool {
        model.method() == self.0
    }

    fn abilities(&self) -> &'static [Ability] {
        if self.0 == Method::Stones { &[Ability::Stones] } else { &[] }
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
    let (near_layouts, variation) = (Memo::default(), options.vary_stones as f32);
    let at_scale = |&scale: &f64| {
        let (mut design, mut scales, mut seed) =
            (Design::new(&model, patches, maps, variation, cpu)?, [scale; 2], options.seed);
        while far::is_far(&design, scales, least_cell) {
            design = far::from_afar(&design, &mut scales, seed)?;
            seed = seed.wrapping_add(1);
        }
        design.exemplars.retain(|exemplar| exemplar.is_drawn);
        let layouts = if seed == options.seed { &near_layouts } else { &Memo::default() };
        design.painters(scales, options.period, (seed, layouts), options.normal_green)
    };
    scales.iter().map(at_scale).collect()
}

/// The endless layout of a model's patches, if they are a quilt.
pub(crate) fn layout(model: &Model, patches: &Patches) -> Result<Option<Layout>> {
    let Design { kind, cpu, .. } =
        Design::new(model, patches, &model.all_maps()[..1], 0.0, Cpu::fastest())?;
    let Kind::Quilt(guide) = kind else { return Ok(None) };
    Ok(Some(Layout::new(guide, patches.size(), &patches.rules, [None; 2], 0, cpu)))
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
