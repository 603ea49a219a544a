//! What a stack declares. It has no source of its own: `render::drawing` joins those of its layers.

use std::sync::Arc;

use super::declaration::{Ability, Declaration};
use crate::error::Result;
use crate::model::{Grade, Map, Method, Model};
use crate::render::RenderOptions;
use crate::render::graph::Source;
use crate::simd::Cpu;

pub(super) struct Stacks;

impl Declaration for Stacks {
    fn name(&self) -> &'static str {
        "layers"
    }

    fn method(&self) -> Method {
        Method::Stack
    }

    fn renders(&self, model: &Model) -> bool {
        model.stack.is_some()
    }

    /// Those that its layers can give it.
    fn abilities(&self) -> &'static [Ability] {
        &[Ability::Depth, Ability::Time, Ability::Kernels, Ability::Stones]
    }

    fn sources(
        &self,
        _: &Model,
        _: &[Map],
        _: &RenderOptions,
        _: Cpu,
    ) -> Result<Vec<Arc<dyn Source>>> {
        Ok(Vec::new())
    }

    fn ranges(&self, model: &Model) -> Vec<[f32; 2]> {
        model.stack.iter().flat_map(|own| &own.outputs).map(|grade| grade.range).collect()
    }

    fn typical_values(&self, model: &Model) -> Vec<Vec<f32>> {
        model.stack.iter().flat_map(|own| Grade::apply_all(&own.outputs, &own.typical)).collect()
    }

    fn cost(&self, model: &Model, _: &RenderOptions) -> u64 {
        model.stack.iter().map(|own| own.shown().count() as u64).sum()
    }
}
