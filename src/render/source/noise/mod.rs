//! Noise as a source: Gabor noise, wavelet noise, cosines and patterns, mixed into outputs.
//!
//! A [plan](plan) resolves a model and options into tables. [`reference`] evaluates those by the
//! definitions of `src/noise`, [`cpu`] and [`cuda`] do so fast, and [`shader`] writes them as source
//! code. All of a material's maps mix the same channels, so one source has the outputs of all.

mod cpu;
mod cuda;
mod factors;
pub(crate) mod plan;
pub(crate) mod population;
mod range;
mod reference;
pub(crate) mod shader;

use std::sync::Arc;

use super::declaration::{Ability, Declaration};
use crate::error::Result;
use crate::model::map::{outputs_of, with_outputs};
use crate::model::{Map, Method, Model};
use crate::noise::impulse::BandPlan;
use crate::render::graph::{Node, Position, Source, Window, with_rows};
use crate::render::kernel::Program;
use crate::render::operator::{normals, pack};
use crate::render::{Budget, RenderOptions};
use crate::simd::Cpu;
use cpu::PreparedNoise;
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

    fn nodes(
        &self,
        model: &Model,
        maps: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Arc<Node>>> {
        let (mut plan, all) = (Plan::new(model, options)?, model.all_maps());
        let kept = maps.iter().filter_map(|map| outputs_of(&all, &map.name)).flatten();
        plan.keep_outputs(&kept.collect::<Vec<_>>());
        let noise = Node::source(PreparedNoise::new(plan, cpu));
        // The normal map is stored as a height.
        let nodes = with_outputs(maps).map(|(map, own)| match map.is_normal() {
            true => {
                normals(&noise.output(own.start), map.relief, options.scale, options.normal_green)
            }
            false => pack(own.map(|output| noise.output(output)).collect()),
        });
        Ok(nodes.collect())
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
            3.0 + channel.octaves.len() as f64 + 0.2 * channel.tones.len() as f64
        };
        let fields: f64 = self.plan.channels.iter().map(fields).sum();
        1e-9 * (1.0 + fields + 0.15 * self.kernels_per_pixel())
    }

    fn kernels_per_pixel(&self) -> f64 {
        let overlap = |band: &BandPlan| {
            let axes = band.all_axes().into_iter().flatten();
            axes.fold(f64::from(band.mean), |count, axis| {
                count * 2.0 * f64::from(axis.radius) / axis.grid.pitch()
            })
        };
        let bands = self.plan.channels.iter().flat_map(|channel| &channel.bands);
        bands.map(overlap).fold(0.0, |sum, count| sum + count)
    }
}
