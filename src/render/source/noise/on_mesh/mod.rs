//! Noise evaluated at each texel of a mesh: the solid there, or a flat texture's kernels laid in the tangent plane.
//!
//! Baking bricks of voxels and interpolating them was the other way. A brick of 16 has about 24 voxels for each
//! texel that crosses it, and noise has detail as fine as its voxels, which interpolation would blur.

mod cuda;
mod reference;

use std::sync::Arc;

use rayon::prelude::*;

use super::cpu::on_mesh::{Frame, Level, Workspace};
use super::plan::Plan;
use crate::error::Result;
use crate::mesh::Vector;
use crate::model::Model;
use crate::noise::TICKS;
use crate::render::domain::mesh::{Levels, MAX_TICK, Surface, Texel, TexelSource};
use crate::render::kernel::Program;
use crate::render::kernel::abi::{NO_LEVEL, Place};
use crate::render::source::declaration::Onto;
use crate::render::{Region, RenderOptions};
use crate::simd::Cpu;

pub(super) struct NoiseOnMesh {
    surface: Arc<Surface>,
    levels: Levels,
    plans: Vec<Level>,
    is_solid: bool,
    /// The outputs where there is no surface.
    background: Vec<f32>,
    cpu: Cpu,
    /// Buffers that no thread is using.
    spare: parking_lot::Mutex<Vec<Workspace>>,
}

impl NoiseOnMesh {
    /// Of some of the model's `outputs`. `options.solid` says which of the two ways.
    pub(super) fn new(
        model: &Model,
        outputs: &[usize],
        options: &RenderOptions,
        Onto { surface, background, cpu }: Onto,
    ) -> Result<Self> {
        let (levels, is_solid) = (Levels::nearest(surface)?, options.solid);
        let level = |scale: f64| {
            let options = RenderOptions { scale, ..options.clone() };
            let mut plan = if is_solid {
                Plan::new(model, &options)
            } else {
                Plan::for_surfaces(model, &options)
            }?;
            plan.keep_outputs(outputs);
            Ok(Level::new(plan))
        };
        let plans = levels.scales().into_par_iter().map(level).collect::<Result<_>>()?;
        Ok(Self {
            surface: surface.clone(),
            levels,
            plans,
            is_solid,
            background,
            cpu,
            spare: Default::default(),
        })
    }

    /// The photo's right, its bottom and the normal.
    fn frame(&self, texel: &Texel) -> Frame {
        let normal = texel.normal();
        let [right, down] = match self.surface.follows_uvs() {
            false => self.surface.grain(normal),
            true => {
                let right = texel.tangent_space()[0]
                    .across(normal)
                    .unit()
                    .unwrap_or_else(|| normal.perpendicular());
                [right, right.cross(normal) * texel.facet.sign]
            }
        };
        [right, down, normal].map(Vector::floats)
    }

    /// Each texel's place, and unless it is a solid, its frame.
    fn points(&self, region: Region) -> (Vec<Place>, Vec<Frame>) {
        let (count, surface) = (region.pixels() as usize, &*self.surface);
        let mut places = vec![Place { ticks: [0; 3], level: NO_LEVEL }; count];
        let mut frames = vec![Frame::default(); if self.is_solid { 0 } else { count }];
        let axes = if self.is_solid { surface.axes } else { [Vector::X, Vector::Y, Vector::Z] };
        let per_unit = Vec::from_iter(
            self.levels.scales().iter().map(|scale| scale * surface.density * f64::from(TICKS)),
        );
        let (mut footprint, mut level) = (f64::NAN, 0);
        surface.each(region, surface.follows_uvs(), |index, texel| {
            if texel.facet.footprint != footprint {
                (footprint, level) = (texel.facet.footprint, self.levels.of(texel.facet.footprint));
            }
            // The sum is positive, so the cast rounds down.
            let (position, most) = (texel.position() * per_unit[level], f64::from(MAX_TICK));
            let tick = |axis: usize| {
                ((position.dot(axes[axis]) + (most + 0.5)) as i32).clamp(0, 2 * MAX_TICK) - MAX_TICK
            };
            places[index] = Place { ticks: [tick(0), tick(1), tick(2)], level: level as u32 };
            if !self.is_solid {
                frames[index] = self.frame(&texel);
            }
        });
        (places, frames)
    }
}

impl TexelSource for NoiseOnMesh {
    fn outputs(&self) -> usize {
        self.background.len()
    }

    fn values(&self, region: Region) -> Result<Vec<f32>> {
        let ((places, frames), mut values) =
            (self.points(region), self.background.repeat(region.pixels() as usize));
        let mut workspace = self.spare.lock().pop().unwrap_or_default();
        workspace.evaluate(self.cpu, &self.plans, region, (&places, &frames), &mut values);
        self.spare.lock().push(workspace);
        Ok(values)
    }

    fn reference(&self, texel: Region) -> Result<Vec<f32>> {
        let (places, frames) = self.points(texel);
        let of_level = |level| {
            reference::outputs(level, places[0].ticks, frames.first(), texel.deep_ticks()[1])
        };
        Ok(self
            .plans
            .get(places[0].level as usize)
            .map_or_else(|| self.background.clone(), of_level))
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(Arc::new(cuda::PointsProgram::new(self)))
    }

    fn seconds_per_texel(&self) -> f64 {
        let plan = &self.plans[0].plan;
        let octaves: usize = plan.channels.iter().map(|channel| channel.octaves.len()).sum();
        1e-9 * (20.0
            + 60.0 * octaves as f64
            + plan.kernels_per_pixel() * if self.is_solid { 1.0 } else { 3.0 })
    }
}
