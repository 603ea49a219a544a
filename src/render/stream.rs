//! A region of any size in bounded memory: strips of rows, each delivered while the next renders.

use rayon::prelude::*;

use super::cpu::{SLAB, TILE};
use super::cuda::{Arrived, Order, Request};
use super::{Engine, Region, Renderer, Sample};
use crate::error::Result;
use crate::model::Samples;
use crate::noise::colour::Quantise;

/// A strip's size, unless a single row is larger. The CPU has two in memory at a time.
const MAX_STRIP_BYTES: usize = 32 << 20;
/// Enough that threads seldom wait for the last tile of a strip.
const TILES_PER_THREAD: usize = 8;
/// The strips that GPUs are given beyond the one that is awaited.
const STRIPS_AHEAD: usize = 2;
/// The bytes that a thread copies at a time.
const CHUNK: usize = 1 << 18;

/// What a stream renders: a picture's samples of so many bytes, or a material's maps as these types.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'a> {
    Picture(usize),
    Maps(&'a [Option<Samples>]),
}

/// A strip's samples: in a GPU's pinned buffer, or else in our own.
struct Finished<T>(Option<Arrived>, Vec<T>);

impl<T: Quantise> Finished<T> {
    fn samples(&mut self) -> &mut [T] {
        self.0.as_mut().map_or(&mut self.1, |strip| bytemuck::cast_slice_mut(strip.bytes()))
    }
}

impl Renderer {
    /// Passes a region's samples to `sink` in order, some whole rows at a time.
    pub(crate) fn stream<T: Sample>(
        &self,
        region: Region,
        mut sink: impl FnMut(&mut [T]) -> Result<()> + Send,
    ) -> Result<()> {
        let (wanted, mut orders) = (Wanted::Picture(size_of::<T>()), Vec::new());
        let (mut finished, mut next) = (Finished(None, Vec::new()), Finished(None, Vec::new()));
        let strips = self.start(region, wanted);
        for (index, &strip) in strips.iter().enumerate() {
            let deliver = || if index == 0 { Ok(()) } else { sink(finished.samples()) };
            let render = || {
                next.0 = None;
                self.order_ahead(&strips[index..], wanted, &mut orders);
                if self.feeds.is_empty() {
                    next.0 = self.collect::<T>(0, strip, &mut orders)?;
                }
                if next.0.is_none() {
                    crate::memory::resize(&mut next.1, strip.pixels() as usize * self.outputs());
                    match self.feeds.is_empty() {
                        true => self.fill_on_cpu(0, strip, &mut next.1),
                        false => self.fill_interleaved(strip, &mut next.1)?,
                    }
                }
                Ok(())
            };
            let (delivered, rendered) = rayon::join(deliver, render);
            delivered.and(rendered)?;
            std::mem::swap(&mut finished, &mut next);
        }
        sink(finished.samples())
    }

    /// The same for a material. `buffers` has an empty one of the wanted type for each wanted map.
    pub(crate) fn stream_maps(
        &self,
        region: Region,
        buffers: Vec<Option<Samples>>,
        mut sink: impl FnMut(&mut [Option<Samples>]) -> Result<()> + Send,
    ) -> Result<()> {
        let (mut finished, mut next, mut orders) = (buffers.clone(), buffers.clone(), Vec::new());
        let strips = self.start(region, Wanted::Maps(&buffers));
        for (index, &strip) in strips.iter().enumerate() {
            let deliver = || if index == 0 { Ok(()) } else { sink(&mut finished) };
            let (delivered, filled) = rayon::join(deliver, || {
                self.order_ahead(&strips[index..], Wanted::Maps(&buffers), &mut orders);
                self.fill_maps(strip, &mut next, &mut orders)
            });
            delivered.and(filled)?;
            std::mem::swap(&mut finished, &mut next);
        }
        sink(&mut finished)
    }

    /// Renders a whole region into memory.
    pub(super) fn fill<T: Sample>(&self, region: Region, mut samples: &mut [T]) -> Result<()> {
        if !self.feeds.is_empty() {
            return self.fill_interleaved(region, samples);
        }
        let (wanted, mut orders) = (Wanted::Picture(size_of::<T>()), Vec::new());
        let strips = self.start(region, wanted);
        for (index, &strip) in strips.iter().enumerate() {
            self.order_ahead(&strips[index..], wanted, &mut orders);
            let own = samples
                .split_off_mut(..strip.pixels() as usize * self.outputs())
                .unwrap_or_default();
            self.fill_texture(0, strip, own, &mut orders)?;
        }
        Ok(())
    }

    /// Renders one strip of one texture into a buffer of the caller's.
    pub(super) fn fill_texture<T: Quantise>(
        &self,
        texture: usize,
        strip: Region,
        samples: &mut [T],
        orders: &mut Vec<Order>,
    ) -> Result<()> {
        match self.collect::<T>(texture, strip, orders)? {
            Some(mut arrived) => {
                let chunks = bytemuck::cast_slice_mut::<T, u8>(samples)
                    .par_chunks_mut(CHUNK)
                    .zip(arrived.bytes().par_chunks(CHUNK));
                chunks.for_each(|(to, from)| to.copy_from_slice(from));
            }
            None => self.fill_on_cpu(texture, strip, samples),
        }
        Ok(())
    }

    fn collect<T: Quantise>(
        &self,
        texture: usize,
        region: Region,
        orders: &mut Vec<Order>,
    ) -> Result<Option<Arrived>> {
        self.check_cancelled()?;
        let request = Request { texture, region, sample_bytes: size_of::<T>() };
        self.gpus().map_or(Ok(None), |gpus| gpus.collect::<T>(&self.textures, request, orders))
    }

    /// Opens any devices that a region makes worthwhile, and returns its strips.
    pub(super) fn start(&self, region: Region, wanted: Wanted) -> Vec<Region> {
        if let Engine::Cuda(gpus) = &self.engine {
            gpus.foresee(&self.textures, region.pixels(), false);
        }
        self.strips(region, wanted).collect()
    }

    fn requests(&self, strip: Region, wanted: Wanted) -> Vec<Request> {
        match wanted {
            Wanted::Picture(sample_bytes) if self.feeds.is_empty() => {
                vec![Request { texture: 0, region: strip, sample_bytes }]
            }
            Wanted::Picture(_) => Vec::new(),
            Wanted::Maps(buffers) => self.map_requests(strip, buffers),
        }
    }

    /// Gives the GPUs the first of the `strips` that are left.
    pub(super) fn order_ahead(&self, strips: &[Region], wanted: Wanted, orders: &mut Vec<Order>) {
        let Some(gpus) = self.gpus() else { return };
        // A material has a buffer for each map, which is enough to keep the devices busy.
        let ahead = if self.textures.len() > 1 { 1 } else { STRIPS_AHEAD };
        for &strip in strips.iter().take(1 + ahead) {
            self.requests(strip, wanted)
                .into_iter()
                .for_each(|request| gpus.order(&self.textures, request, orders));
        }
    }

    /// Gives the GPUs the start of a stream that will follow the current one.
    pub(crate) fn expect_stream(&self, region: Region, wanted: Wanted) {
        let Some(gpus) = self.gpus() else { return };
        let strips = self.strips(region, wanted).take(if self.textures.len() > 1 {
            1
        } else {
            STRIPS_AHEAD
        });
        gpus.order_for_later(
            &self.textures,
            &strips.flat_map(|strip| self.requests(strip, wanted)).collect::<Vec<_>>(),
        );
    }

    /// A strip is some rows of one slice, or some whole slices.
    fn strips(&self, region: Region, wanted: Wanted) -> impl Iterator<Item = Region> + use<> {
        let pixel_bytes = match wanted {
            Wanted::Picture(sample_bytes) => self.outputs() * sample_bytes,
            // Each map's strip is about as large as a picture's would be.
            Wanted::Maps(_) => 4 * self.outputs().min(4),
        };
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
        let tiles = match self.uses_gpus() {
            true => MAX_STRIP_BYTES / (TILE[0] * TILE[1]),
            false => TILES_PER_THREAD * rayon::current_num_threads(),
        };
        let wanted = tiles.div_ceil(width.div_ceil(TILE[0])) * TILE[1];
        match (MAX_STRIP_BYTES / row_bytes).clamp(1, wanted) {
            rows if rows > TILE[1] => rows - rows % TILE[1],
            rows if (TILE[1] / 2..TILE[1]).contains(&rows) => TILE[1] / 2,
            rows => rows,
        }
    }
}
