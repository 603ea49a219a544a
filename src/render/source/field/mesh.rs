//! A field at a mesh's texels.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::cuda::{FieldProgram, Tables};
use super::points::{CELL, Field};
use crate::error::Result;
use crate::render::Region;
use crate::render::domain::mesh::{Surface, Texel, TexelSource};
use crate::render::kernel::Program;
use crate::render::kernel::abi::Point;
use crate::simd::Cpu;

pub(super) struct OnMesh<F, P> {
    pub(super) field: Arc<F>,
    pub(super) surface: Arc<Surface>,
    /// Gives a texel's place, in cells.
    pub(super) place: P,
    /// Cells in a unit of the mesh.
    pub(super) density: f64,
    pub(super) cpu: Cpu,
}

impl<F, P: Fn(&Texel) -> [f64; 3]> OnMesh<F, P> {
    /// A texel that shows no surface is so wide that no detail is left.
    fn points(&self, region: Region) -> Vec<Point> {
        let mut points = vec![Point { blur: 1e6, ..Zeroable::zeroed() }; region.pixels() as usize];
        self.surface.each(region, false, |index, texel| {
            let (at, blur) = ((self.place)(&texel), texel.facet.footprint * self.density);
            points[index] = Point {
                at: at.map(|own| (own * CELL) as i64 as u64),
                blur: blur.min(1e6) as f32,
                padding: 0,
            };
        });
        points
    }
}

impl<F: Field, P: Fn(&Texel) -> [f64; 3] + Send + Sync + 'static> TexelSource for OnMesh<F, P> {
    fn outputs(&self) -> usize {
        self.field.outputs()
    }

    fn values(&self, region: Region) -> Result<Vec<f32>> {
        Ok(self.field.at(self.cpu, region.frame, &self.points(region)))
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        let field = self.field.clone();
        let tables = move |piece: Region| {
            let zeros = |count: u32| vec![Point::zeroed(); count as usize];
            Tables {
                points: [self.points(piece), zeros(piece.height()), zeros(1)],
                stride: piece.width(),
            }
        };
        Ok(Arc::new(FieldProgram { field, tables: Box::new(tables) }))
    }

    fn seconds_per_texel(&self) -> f64 {
        1e-8 + self.field.seconds_per_point()
    }
}
