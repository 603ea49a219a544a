//! Noise evaluated at each texel of a mesh: the solid there, or a flat texture's kernels laid in the tangent plane.
//!
//! Baking bricks of voxels and interpolating them was the other way. A brick of 16 has about 24 voxels for each
//! texel that crosses it, and noise has detail as fine as its voxels, which interpolation would blur.

mod cuda;
mod points;
mod reference;

use std::sync::Arc;

use crate::error::Result;
use crate::render::Region;
use crate::render::domain::mesh::TexelSource;
use crate::render::kernel::Program;
pub(super) use points::NoiseOnMesh;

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
        let convolutions: usize = plan.channels.iter().map(|own| own.convolutions.len()).sum();
        1e-9 * (20.0
            + 200.0 * convolutions as f64
            + 60.0 * octaves as f64
            + plan.kernels_per_pixel() * if self.is_solid { 1.0 } else { 3.0 })
    }
}
