//! What a method declares of itself.

use std::sync::Arc;

use crate::error::Result;
use crate::model::{Map, Method, Model};
use crate::render::RenderOptions;
use crate::render::graph::Node;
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

    /// A node for each of some stored `maps`, as it is rendered. The options have been checked.
    fn nodes(
        &self,
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Arc<Node>>>;

    /// The least and the greatest value of each output.
    fn ranges(&self, model: &Model) -> Vec<[f32; 2]>;

    /// For each output, its values in some typical pixels.
    fn typical_values(&self, model: &Model) -> Vec<Vec<f32>>;

    /// Roughly in proportion to a pixel's time, where writing one map is 8. Shards divide their work
    /// by it, so it is an integer, on which every node agrees.
    fn cost(&self, model: &Model, options: &RenderOptions) -> u64;
}
