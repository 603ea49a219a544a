//! A painter as a source of the graph.

use std::sync::Arc;

use super::cpu::TILE;
use super::cuda::PatchProgram;
use super::painter::{Layout, Painter};
use crate::error::Result;
use crate::render::Region;
use crate::render::graph::{Position, Source, Window, with_rows};
use crate::render::kernel::Program;

impl<L: Layout> Source for Painter<L> {
    fn outputs(&self) -> usize {
        self.grades.len()
    }

    fn reference(&self, [at, _]: Position) -> Result<Vec<f32>> {
        self.sample_one(at)
    }

    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        self.sample_all(positions)
    }

    fn tile(&self) -> [usize; 3] {
        [TILE[0], TILE[1], 1]
    }

    fn fill(&self, window: Window) -> Result<()> {
        let region = window.region;
        with_rows!(window, rows => self.fill_tile(region, rows))
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(Arc::new(PatchProgram::new(self)?))
    }

    fn prepare(&self, region: Region) -> u64 {
        L::reserve(self, region.width(), TILE[1] as u32);
        self.atlas.bytes_needed([0, 1].map(|axis| self.texels_along(axis, region.size[axis])))
    }

    fn seconds_per_pixel(&self) -> f64 {
        3e-9 * self.grades.len() as f64
    }
}
