//! A region of any size in bounded memory: strips of rows, each delivered while the next renders.

use super::cpu::{SLAB, TILE};
use super::{Engine, Region, Renderer, Sample};
use crate::error::Result;
use crate::model::Samples;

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
        let (mut finished, mut next) = (Vec::new(), Vec::new());
        for strip in self.strips(region, self.outputs() * size_of::<T>()) {
            crate::memory::resize(&mut next, strip.pixels() as usize * self.outputs());
            let deliver = || if finished.is_empty() { Ok(()) } else { sink(&mut finished) };
            self.fill(strip, &mut next, deliver)?;
            std::mem::swap(&mut finished, &mut next);
        }
        sink(&mut finished)
    }

    /// The same for a material. `buffers` has an empty one of the wanted type for each wanted map.
    pub(crate) fn stream_maps(
        &self,
        region: Region,
        buffers: Vec<Option<Samples>>,
        mut sink: impl FnMut(&mut [Option<Samples>]) -> Result<()> + Send,
    ) -> Result<()> {
        let (mut finished, mut next) = (buffers.clone(), buffers);
        // Each map's strip is about as large as a picture's would be.
        for (index, strip) in self.strips(region, 4 * self.outputs().min(4)).enumerate() {
            let deliver = || if index == 0 { Ok(()) } else { sink(&mut finished) };
            let (delivered, filled) = rayon::join(deliver, || self.fill_maps(strip, &mut next));
            delivered.and(filled)?;
            std::mem::swap(&mut finished, &mut next);
        }
        sink(&mut finished)
    }

    /// A strip is some rows of one slice, or some whole slices.
    pub(super) fn strips(
        &self,
        region: Region,
        pixel_bytes: usize,
    ) -> impl Iterator<Item = Region> + use<> {
        let rows = self.strip_rows(region.width() as usize, region.width() as usize * pixel_bytes);
        // Each thread's tiles are whole slabs, as far as memory allows.
        let room = MAX_STRIP_BYTES / (region.width() as usize * pixel_bytes);
        let slices = match (rows * SLAB).min(room) / region.height() as usize {
            slices @ ..SLAB => slices.max(1),
            slices => slices - slices % SLAB,
        };
        let rows = if slices > 1 { region.height() as usize } else { rows };
        let slabs = (0..region.depth).step_by(slices).map(move |z| region.slices(z, slices as u32));
        slabs.flat_map(move |slab| {
            (0..region.height())
                .step_by(rows)
                .map(move |top| slab.part([0, top], [region.width(), rows as u32]))
        })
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
