//! Any flat texture on a mesh, by projections that meet at seams.
//!
//! A texel reads the projections that nearly face it. Where there are several, the higher surface shows,
//! so a pebble is kept or covered, and never fades. The flat texture is rendered a page at a time, by its
//! own source on either back end, and interpolated.

mod cuda;
mod lookups;
mod sources;
mod values;

use std::sync::Arc;

use crate::error::Result;
use crate::render::Region;
use crate::render::domain::mesh::TexelSource;
use crate::render::graph::Source;
use crate::render::kernel::Program;
pub(crate) use sources::{Projected, guide};

/// A strip of texels meets about so many times as many patches as a strip of pixels, since islands are turned and cut up.
const SCATTER: u32 = 16;

impl TexelSource for Projected {
    fn outputs(&self) -> usize {
        self.outputs.len()
    }

    fn values(&self, region: Region) -> Result<Vec<f32>> {
        self.render(region, false)
    }

    fn reference(&self, texel: Region) -> Result<Vec<f32>> {
        self.render(texel, true)
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(Arc::new(cuda::ProjectedProgram::new(self)?))
    }

    fn prepare(&self, region: Region) -> u64 {
        let wide = Region::new(region.width().saturating_mul(SCATTER), region.height());
        let of_level = |sources: &Vec<Arc<dyn Source>>| {
            sources.iter().map(|source| source.prepare(wide)).sum()
        };
        self.sources.iter().map(of_level).max().unwrap_or(0)
    }

    fn seconds_per_texel(&self) -> f64 {
        3e-8 + 4.0 * self.sources[0].iter().map(|source| source.seconds_per_pixel()).sum::<f64>()
    }
}
