//! A region of any size in bounded memory: strips of rows, each delivered while the next renders.

use super::cpu::TILE;
use super::{Engine, Region, Renderer, Sample};
use crate::error::Result;

/// A strip's size, unless a single row is larger. Two are in memory at a time.
const MAX_STRIP_BYTES: usize = 32 << 20;
/// Enough that threads seldom wait for the last tile of a strip.
const TILES_PER_THREAD: usize = 8;

impl Renderer {
    /// Passes a region's samples to `sink` in order, some whole rows at a time.
    pub(crate) fn stream<T: Sample>(
        &self,
        region: Region,
        mut sink: impl FnMut(&mut [T]) -> Result<()> + Send,
    ) -> Result<()> {
        let row_length = region.width() as usize * self.outputs();
        let rows = self.strip_rows(region.width() as usize, row_length * size_of::<T>());
        let (mut finished, mut next) = (Vec::new(), Vec::new());
        // A strip is some rows of one slice, or some whole slices.
        let slices = (rows / region.height() as usize).max(1);
        let slabs = (0..region.depth).step_by(slices).map(|z| region.slices(z, slices as u32));
        let strips = slabs.flat_map(|slab| {
            (0..region.height())
                .step_by(rows)
                .map(move |top| slab.part([0, top], [region.width(), rows as u32]))
        });
        for strip in strips {
            next.resize(strip.pixels() as usize * self.outputs(), T::zeroed());
            let deliver = || if finished.is_empty() { Ok(()) } else { sink(&mut finished) };
            self.fill(strip, &mut next, deliver)?;
            std::mem::swap(&mut finished, &mut next);
        }
        sink(&mut finished)
    }

    fn strip_rows(&self, width: usize, row_bytes: usize) -> usize {
        let tiles = match &self.engine {
            // GPUs drain at the end of each strip, so theirs are as large as memory allows.
            Engine::Cuda(gpus) if gpus.is_active() => MAX_STRIP_BYTES / (TILE[0] * TILE[1]),
            _ => TILES_PER_THREAD * rayon::current_num_threads(),
        };
        let wanted = tiles.div_ceil(width.div_ceil(TILE[0])) * TILE[1];
        match (MAX_STRIP_BYTES / row_bytes).clamp(1, wanted) {
            rows if rows > TILE[1] => rows - rows % TILE[1],
            rows if (TILE[1] / 2..TILE[1]).contains(&rows) => TILE[1] / 2,
            rows => rows,
        }
    }
}
