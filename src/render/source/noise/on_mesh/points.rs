//! The noise's levels, and where a mesh's texels lie in them.

use std::sync::Arc;

use rayon::prelude::*;

use crate::error::Result;
use crate::mesh::Vector;
use crate::model::Model;
use crate::noise::TICKS;
use crate::render::domain::mesh::{Levels, MAX_TICK, Surface, Texel};
use crate::render::kernel::abi::{NO_LEVEL, Place};
use crate::render::source::declaration::Onto;
use crate::render::source::noise::cpu::on_mesh::{Frame, Level, Workspace};
use crate::render::source::noise::plan::Plan;
use crate::render::{Region, RenderOptions};
use crate::simd::Cpu;

pub(in crate::render::source::noise) struct NoiseOnMesh {
    surface: Arc<Surface>,
    levels: Levels,
    pub(super) plans: Vec<Level>,
    pub(super) is_solid: bool,
    /// The outputs where there is no surface.
    pub(super) background: Vec<f32>,
    pub(super) cpu: Cpu,
    /// Buffers that no thread is using.
    pub(super) spare: parking_lot::Mutex<Vec<Workspace>>,
}

impl NoiseOnMesh {
    /// Of some of the model's `outputs`. `options.solid` says which of the two ways.
    pub(in crate::render::source::noise) fn new(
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
                self.surface.turned([right, right.cross(normal) * texel.facet.sign])
            }
        };
        [right, down, normal].map(Vector::floats)
    }

    /// Each texel's place, and unless it is a solid, its frame.
    pub(super) fn points(&self, region: Region) -> (Vec<Place>, Vec<Frame>) {
        let (count, surface) = (region.pixels() as usize, &*self.surface);
        let mut places = vec![Place { ticks: [0; 3], level: NO_LEVEL }; count];
        let mut frames = vec![Frame::default(); if self.is_solid { 0 } else { count }];
        let axes =
            if self.is_solid { surface.solid_axes } else { [Vector::X, Vector::Y, Vector::Z] };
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
