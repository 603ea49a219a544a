//! What a method declares of itself.

use std::sync::Arc;

use crate::error::Result;
use crate::model::{Join, Map, Method, Model};
use crate::render::RenderOptions;
use crate::render::domain::mesh::Surface;
use crate::render::domain::placement::Placement;
use crate::render::graph::{Node, Source};
use crate::simd::Cpu;

/// Something that not every method can do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ability {
    /// It fills a volume.
    Depth,
    /// It evolves from frame to frame.
    Time,
    /// It takes a budget of kernels.
    Kernels,
    Shader,
    /// It can be morphed.
    Spectrum,
    /// It tells one stone from another.
    Stones,
}

/// What a source on a mesh needs beside its model.
pub(crate) struct Onto<'a> {
    pub(crate) surface: &'a Arc<Surface>,
    /// The outputs of texels that show no surface.
    pub(crate) background: Vec<f32>,
    pub(crate) cpu: Cpu,
}

/// One kind of model, and how it becomes sources.
pub(crate) trait Declaration: Sync {
    /// As in "a model of noise".
    fn name(&self) -> &'static str;

    /// The method that makes such a model, for the remedy in a refusal.
    fn method(&self) -> Method;

    fn renders(&self, model: &Model) -> bool;

    fn abilities(&self) -> &'static [Ability];

    /// Refuses options for reasons of its own. It is far quicker than making nodes.
    fn check(&self, _model: &Model, _options: &RenderOptions) -> Result<()> {
        Ok(())
    }

    /// Sources whose outputs, one after another, are those of some stored `maps`. The options have been checked.
    fn sources(
        &self,
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Arc<dyn Source>>>;

    /// One source of all the model's outputs, turned and moved, if the method can do that without resampling.
    fn placed(
        &self,
        _model: &Model,
        _placement: &Placement,
        _options: &RenderOptions,
        _cpu: Cpu,
    ) -> Option<Arc<dyn Source>> {
        None
    }

    /// The same as [`sources`](Self::sources), at each of some scales, for a mesh. They may share their work.
    fn sources_at(
        &self,
        scales: &[f64],
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Vec<Arc<dyn Source>>>> {
        scales
            .iter()
            .map(|&scale| {
                self.sources(model, maps, &RenderOptions { scale, ..options.clone() }, cpu)
            })
            .collect()
    }

    /// Sources of the same outputs on a mesh, if the method can be evaluated there, as a solid if the
    /// options say so. Otherwise its flat sources are projected.
    fn on_mesh(
        &self,
        _model: &Model,
        _maps: &[Map],
        _options: &RenderOptions,
        _onto: Onto,
    ) -> Result<Option<Vec<Arc<Node>>>> {
        Ok(None)
    }

    /// How the stored map at this index passes across a seam.
    fn join(&self, _model: &Model, _map: usize) -> Join {
        Join::Blended
    }

    /// The least and the greatest value of each output.
    fn ranges(&self, model: &Model) -> Vec<[f32; 2]>;

    /// For each output, its values in some typical pixels.
    fn typical_values(&self, model: &Model) -> Vec<Vec<f32>>;

    /// Roughly in proportion to a pixel's time, where writing one map is 8. Shards divide their work
    /// by it, so it is an integer, on which every node agrees.
    fn cost(&self, model: &Model, options: &RenderOptions) -> u64;
}
