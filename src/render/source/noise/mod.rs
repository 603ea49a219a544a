//! Noise as a source: Gabor noise, wavelet noise, cosines and patterns, mixed into outputs.
//!
//! A [plan](plan) resolves a model and options into tables. [`reference`] evaluates those by the
//! definitions of `src/noise`, [`cpu`] and [`cuda`] do so fast, and [`shader`] writes them as source
//! code. [`on_mesh`] evaluates them at a mesh's texels. All of a material's maps mix the same channels, so one source has the outputs of all.

mod cpu;
mod cuda;
mod factors;
mod on_mesh;
pub(crate) mod plan;
pub(crate) mod population;
mod range;
mod reference;
pub(crate) mod shader;

use std::sync::Arc;

use super::declaration::{Ability, Declaration, Onto};
use crate::error::Result;
use crate::model::{Component, Map, Method, Model};
use crate::render::domain::mesh::OnTexels;
use crate::render::graph::{Node, Position, Source, Window, with_rows};
use crate::render::kernel::Program;
use crate::render::{Budget, RenderOptions};
use crate::simd::Cpu;
use cpu::PreparedNoise;
use on_mesh::NoiseOnMesh;
use plan::{ChannelPlan, Plan};

pub(super) struct Noise;

impl Declaration for Noise {
    fn name(&self) -> &'static str {
        "noise"
    }

    fn method(&self) -> Method {
        Method::Gabor
    }

    fn renders(&self, _: &Model) -> bool {
        true
    }

    fn abilities(&self) -> &'static [Ability] {
        &[Ability::Depth, Ability::Time, Ability::Kernels, Ability::Shader, Ability::Spectrum]
    }

    fn check(&self, model: &Model, options: &RenderOptions) -> Result<()> {
        plan::check_tiling(model, options)
    }

    fn sources(
        &self,
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Arc<dyn Source>>> {
        let mut plan = Plan::new(model, options)?;
        plan.keep_outputs(&model.outputs_of(maps));
        Ok(vec![Arc::new(PreparedNoise::new(plan, cpu))])
    }

    /// Only kernels can be laid in a tangent plane.
    fn on_mesh(
        &self,
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        onto: Onto,
    ) -> Result<Option<Vec<Arc<Node>>>> {
        let mut components = model.channels.iter().flat_map(|channel| &channel.components);
        if !options.solid && !components.all(|own| matches!(own, Component::Gabor(_))) {
            return Ok(None);
        }
        let noise = NoiseOnMesh::new(model, &model.outputs_of(maps), options, onto)?;
        Ok(Some(vec![OnTexels::node(noise)]))
    }

    fn ranges(&self, model: &Model) -> Vec<[f32; 2]> {
        range::ranges(model)
    }

    fn typical_values(&self, model: &Model) -> Vec<Vec<f32>> {
        range::typical_values(model)
    }

    fn cost(&self, model: &Model, options: &RenderOptions) -> u64 {
        let kernels = if let Budget::Kernels(count) = options.budget { count } else { 0 };
        (16 + u64::from(kernels) / 4) * model.channels.len() as u64
    }
}

impl Source for PreparedNoise {
    fn outputs(&self) -> usize {
        self.plan.mean.len()
    }

    fn reference(&self, [at, deep]: Position) -> Result<Vec<f32>> {
        Ok(reference::outputs(&self.plan, at, deep))
    }

    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        Ok(self.sample_all(positions))
    }

    fn tile(&self) -> [usize; 3] {
        self.largest_tile()
    }

    fn fill(&self, window: Window) -> Result<()> {
        let region = window.region;
        with_rows!(window, mut rows => self.fill_tile(region, &mut rows));
        Ok(())
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(Arc::new(cuda::NoiseProgram::new(self)))
    }

    fn seconds_per_pixel(&self) -> f64 {
        let fields = |channel: &ChannelPlan| {
            3.0 + (channel.octaves.len() + channel.convolutions.len()) as f64
                + 0.2 * channel.tones.len() as f64
        };
        let fields: f64 = self.plan.channels.iter().map(fields).sum();
        1e-9 * (1.0 + fields + 0.15 * self.kernels_per_pixel())
    }

    fn kernels_per_pixel(&self) -> f64 {
        self.plan.kernels_per_pixel()
    }
}
