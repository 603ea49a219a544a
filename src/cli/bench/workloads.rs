//! The benchmark's fixed workloads.

use crate::model::{Raster, Samples};
use crate::{Backend, Budget, Depth, Model, Region, RenderOptions, Renderer, Result};

pub(super) const DEFAULT_PRESET: &str = "rock";
/// The paper's budget.
const PAPER: Budget = Budget::Kernels(1024);

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Load {
    /// A tile or two, as a check
    Small,
    /// Up to 4 million pixels of noise, and 16 million of patches
    Medium,
    /// 16 times that, to fill the largest GPUs
    Large,
}

/// One row of the benchmark.
#[allow(missing_docs, reason = "only this repository's own benchmarks read it")]
pub struct Workload {
    pub name: String,
    pub model: Model,
    pub options: RenderOptions,
    pub region: Region,
}

fn kind(model: &Model) -> &'static str {
    if model.outputs() == 1 { "grey" } else { "colour" }
}

/// A solid with shapes has one. Otherwise, those of noise, and then one of patches. With a model of noise, they are cut from a render of it.
pub(super) fn all(model: &Model, load: Load) -> Result<Vec<Workload>> {
    if model.blocks.is_some() {
        let [side, depth] = [[24, 2], [512, 64], [2048, 64]][load as usize];
        let (name, options) = (
            format!("3D {}, solid", kind(model)),
            RenderOptions { solid: true, ..Default::default() },
        );
        return Ok(vec![Workload {
            name,
            model: model.clone(),
            options,
            region: Region::block(side, side, depth),
        }]);
    }
    let (mut workloads, model) = match model.patches {
        Some(_) => (Vec::new(), model.clone()),
        None if ![1, 3].contains(&model.outputs()) || !model.maps.is_empty() => {
            return Ok(of_noise(model, load));
        }
        None => (
            of_noise(model, load),
            patches_of(model, if load == Load::Small { 128 } else { 1024 })?,
        ),
    };
    let region = match load {
        Load::Small => Region::new(48, 16),
        Load::Medium => Region::new(4096, 4096),
        Load::Large => Region::new(16_384, 16_384),
    };
    let name = format!("2D {}, {}", kind(&model), model.method().name());
    workloads.push(Workload { name, model, options: RenderOptions::default(), region });
    Ok(workloads)
}

/// The rules are fixed, and not analysed, so that every machine has the same hash.
fn patches_of(model: &Model, side: u32) -> Result<Model> {
    let options = RenderOptions {
        backend: Backend::Cpu,
        period: model.channels.iter().all(|c| c.pattern().is_none()).then_some([side; 2]),
        ..Default::default()
    };
    let samples = Samples::U8(Renderer::new(model, &options)?.render(Region::new(side, side))?);
    Model::of_patches(
        Raster { size: [side as usize; 2], outputs: model.outputs(), samples },
        Depth::U8,
        |_| (),
    )
}

/// Grey is the model's first channel alone.
fn of_noise(model: &Model, load: Load) -> Vec<Workload> {
    let (grey, model) = (model.grey(), &Model { maps: Vec::new(), ..model.clone() });
    let kinds = [("grey", &grey), ("colour", model)];
    let shapes = [
        (Budget::Auto, [2048, 1]),
        (PAPER, [1024, 1]),
        (Budget::Auto, [256, 64]),
        (PAPER, [256, 8]),
    ];
    let mut workloads = Vec::new();
    // Only Gaussians have a budget.
    for (budget, [side, depth]) in
        shapes.into_iter().filter(|shape| shape.0 == Budget::Auto || model.gaussian_count() > 0)
    {
        let region = match load {
            Load::Small => Region::block(48, 16, depth.min(2)),
            Load::Medium => Region::block(side, side, depth),
            Load::Large => Region::block(4 * side, 4 * side, depth),
        };
        for (kind, model) in kinds.into_iter().take(model.outputs()) {
            let name = format!("{}D {kind}, budget {budget}", if depth > 1 { 3 } else { 2 });
            let options = RenderOptions { budget, solid: depth > 1, ..Default::default() };
            workloads.push(Workload { name, model: model.clone(), options, region });
        }
    }
    workloads
}

pub(super) fn renderer(workload: &Workload, engine: &RenderOptions) -> Result<Renderer> {
    let RenderOptions { backend, isa, devices, .. } = engine.clone();
    Renderer::new(
        &workload.model,
        &RenderOptions { backend, isa, devices, ..workload.options.clone() },
    )
}
