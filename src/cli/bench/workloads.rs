//! The benchmark's fixed workloads.

use crate::{Budget, Model, Region, RenderOptions};

/// The paper's budget.
const PAPER: Budget = Budget::Kernels(1024);

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Load {
    /// A tile or two, as a check
    Small,
    /// Up to 4 million pixels
    Medium,
    /// 16 times that, to fill the largest GPUs
    Large,
}

pub(super) struct Workload {
    pub(super) name: String,
    pub(super) model: Model,
    pub(super) options: RenderOptions,
    pub(super) region: Region,
}

/// Grey is the model's first channel alone.
pub(super) fn all(model: &Model, load: Load) -> Vec<Workload> {
    let grey = model.grey();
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
