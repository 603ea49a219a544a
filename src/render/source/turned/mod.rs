//! Any source on a grid, turned and moved.
//!
//! The source renders the pixels that a window covers, on either back end, and Catmull-Rom's filter reads between them.
//! Places are integers, so no crop changes a bit. A right angle with a whole shift copies pixels, and so loses nothing.
//! Turning a spectrum would be sharper, but only noise has one, and it would give another texture.

mod cpu;
mod cuda;
mod filter;

use std::sync::Arc;

use crate::error::Result;
use crate::render::Region;
use crate::render::graph::{Position, Source, Window};
use crate::render::kernel::Program;
pub(crate) use filter::Turned;

/// A turned strip meets about so many times as many patches as a straight one.
const SCATTER: u32 = 4;

impl Source for Turned {
    fn outputs(&self) -> usize {
        self.ranges.len()
    }

    fn reference(&self, position: Position) -> Result<Vec<f32>> {
        self.at(&[position], |all| {
            Ok(all
                .iter()
                .map(|&own| self.inner.reference(own))
                .collect::<Result<Vec<_>>>()?
                .concat())
        })
    }

    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        let each =
            positions.chunks(1 << 14).map(|some| self.at(some, |all| self.inner.sample(all)));
        Ok(each.collect::<Result<Vec<_>>>()?.concat())
    }

    fn tile(&self) -> [usize; 3] {
        if self.is_flat { [512, 128, self.inner.tile()[2]] } else { [96, 96, 32] }
    }

    fn fill(&self, window: Window) -> Result<()> {
        self.fill_window(window)
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(Arc::new(cuda::TurnedProgram::new(self)?))
    }

    fn prepare(&self, region: Region) -> u64 {
        let side = region.width().max(region.height());
        self.inner.prepare(Region::new(side.saturating_mul(SCATTER), side))
    }

    fn seconds_per_pixel(&self) -> f64 {
        let waste = if self.is_flat { 1.5 } else { 5.0 };
        waste * (self.inner.seconds_per_pixel() + 1e-9 * self.outputs() as f64)
    }

    fn kernels_per_pixel(&self) -> f64 {
        self.inner.kernels_per_pixel()
    }
}
