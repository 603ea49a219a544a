//! A model and options, prepared for the host: noise, or patches.

use std::sync::Arc;

use rayon::prelude::*;

use super::patches::{self, Painter};
use super::plan::{ChannelPlan, Plan, check_tiling};
use super::{Region, RenderOptions, cpu, reference};
use crate::error::Result;
use crate::model::map::outputs_of;
use crate::model::{Map, Model};
use crate::noise::colour::Quantise;
use crate::noise::impulse::Layer;
use crate::simd::Cpu;

pub(super) enum Texture {
    Noise(Arc<Noise>),
    Patches(Arc<Painter>),
}

pub(super) struct Noise {
    pub(super) plan: Plan,
    pub(super) engine: cpu::Engine,
}

/// Refuses options that are valid, but not for this model. It is far quicker than making a renderer.
pub(crate) fn check_options(model: &Model, options: &RenderOptions) -> Result<()> {
    if model.patches.is_some() {
        patches::check_options(options)
    } else {
        check_tiling(model, options)
    }
}

impl Texture {
    /// The textures that have a model's `needed` maps, or all of a plain model: one of noise, or one
    /// of patches for each picture. The model and the options must be valid.
    pub(super) fn all(
        model: &Model,
        needed: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Self>> {
        let normalised = (options.normalize && model.patches.is_some()).then(|| {
            let mut model = model.clone();
            model.normalise();
            model
        });
        let model = normalised.as_ref().unwrap_or(model);
        if let Some(own) = &model.patches {
            let painters = patches::plan(model, own, needed, options, cpu)?;
            return Ok(painters
                .into_iter()
                .map(|painter| Self::Patches(Arc::new(painter)))
                .collect());
        }
        let mut plan = Plan::new(model, options)?;
        if !needed.is_empty() {
            plan.keep_outputs(
                &needed
                    .iter()
                    .filter_map(|map| outputs_of(&model.maps, &map.name))
                    .flatten()
                    .collect::<Vec<_>>(),
            );
        }
        Ok(vec![Self::Noise(Arc::new(Noise { engine: cpu::Engine::new(&plan, cpu), plan }))])
    }

    /// Remembers the layout of a whole region, so that other maps need not make it again.
    pub(super) fn keep_layout(&self, region: Region) {
        if let Self::Patches(painter) = self {
            painter.reserve(region.width(), region.height());
        }
    }

    pub(super) fn outputs(&self) -> usize {
        match self {
            Self::Noise(noise) => noise.plan.mean.len(),
            Self::Patches(painter) => painter.grades.len(),
        }
    }

    /// Of the CPU back end.
    pub(super) fn description(&self) -> String {
        let cpu = match self {
            Self::Noise(noise) => noise.engine.cpu,
            Self::Patches(painter) => painter.layout.cpu,
        };
        format!("the CPU ({})", cpu.isa().name())
    }

    /// Renders a region on the CPU.
    pub(super) fn fill<T: Quantise>(&self, region: Region, samples: &mut [T]) {
        match self {
            Self::Noise(noise) => noise.engine.fill(&noise.plan, region, samples),
            Self::Patches(painter) => painter.fill(region, samples),
        }
    }

    pub(super) fn render<T: Quantise>(&self, region: Region) -> Vec<T> {
        let mut samples = vec![T::zeroed(); region.pixels() as usize * self.outputs()];
        self.fill(region, &mut samples);
        samples
    }

    /// How many Gabor kernels overlap a point, on average, in all channels.
    pub(super) fn kernels_per_pixel(&self) -> f64 {
        let overlap = |layer: &Layer| {
            let axes = layer.all_axes().into_iter().flatten();
            axes.fold(f64::from(layer.mean), |count, axis| {
                count * 2.0 * f64::from(axis.radius) / axis.grid.pitch()
            })
        };
        let Self::Noise(noise) = self else { return 0.0 };
        noise
            .plan
            .channels
            .iter()
            .flat_map(|channel| &channel.layers)
            .map(overlap)
            .fold(0.0, |sum, count| sum + count)
    }

    /// What one thread of a recent CPU takes, within a factor of two or so.
    pub(super) fn seconds_per_pixel(&self) -> f64 {
        1e-9 * match self {
            Self::Noise(noise) => {
                let fields = |channel: &ChannelPlan| {
                    3.0 + channel.octaves.len() as f64 + 0.2 * channel.tones.len() as f64
                };
                noise.plan.channels.iter().map(fields).fold(1.0, |sum, own| sum + own)
                    + 0.15 * self.kernels_per_pixel()
            }
            Self::Patches(painter) => 3.0 * painter.grades.len() as f64,
        }
    }

    pub(super) fn fill_reference<T: Quantise>(&self, region: Region, samples: &mut [T]) {
        match self {
            Self::Noise(noise) => reference::fill(&noise.plan, region, samples),
            Self::Patches(painter) => painter.fill_reference(region, samples),
        }
    }

    /// The outputs at positions in ticks: x and y, then z and time.
    pub(super) fn sample(&self, positions: &[[[i128; 2]; 2]], by_reference: bool) -> Vec<f32> {
        match self {
            Self::Noise(noise) if by_reference => positions
                .par_iter()
                .flat_map_iter(|&[at, deep]| reference::outputs(&noise.plan, at, deep))
                .collect(),
            Self::Noise(noise) => noise.engine.sample(&noise.plan, positions),
            Self::Patches(painter) => {
                painter.sample_all(positions.iter().map(|&[at, _]| at).collect())
            }
        }
    }
}
