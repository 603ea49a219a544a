//! A region of any size in bounded memory: strips of rows, each delivered while the next renders.

use std::sync::Arc;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::Depth;
use crate::render::cuda::{Arrived, Request};
use crate::render::graph::{Block, Graph, Step};
use crate::render::{Region, Renderer, Sample, Selection};

/// The most that [`Renderer::render`] holds in memory.
const MAX_IMAGE_BYTES: u64 = 16 << 30;
/// A strip's size for each result, unless a single row is larger. The CPU has two in memory at a time.
const MAX_STRIP_BYTES: usize = 32 << 20;
/// Enough that threads seldom wait for the last tile of a strip.
const TILES_PER_THREAD: usize = 8;
/// The same for a render into memory, whose strips take no room. Threads then work far apart, and do
/// not wait for each other's part of a layout.
const TILES_PER_THREAD_IN_MEMORY: usize = 128;
/// Strips of a volume have a multiple of this many slices, so that its tiles are whole slabs.
const SLAB: usize = 8;
/// The bytes that a thread copies at a time.
const CHUNK: usize = 1 << 18;

/// A strip's samples: in a GPU's pinned buffer, or else in our own.
#[derive(Default)]
struct Finished(Option<Arrived>, Block);

impl Finished {
    fn bytes(&mut self) -> &mut [u8] {
        self.0.as_mut().map_or(self.1.bytes(), Arrived::bytes)
    }
}

impl Renderer {
    /// A region's samples, slice by slice and row by row, with each pixel's outputs together. At most 16 GiB.
    pub fn render<T: Sample>(&self, region: Region) -> Result<Vec<T>> {
        self.identity.check(region)?;
        let length = region.pixels() * self.outputs() as u64;
        if length * size_of::<T>() as u64 > MAX_IMAGE_BYTES
            || crate::memory::check(length * size_of::<T>() as u64).is_err()
        {
            let remedy = "it is too large to hold in memory; bake it to a file";
            return Err(Error::option("size", region, remedy));
        }
        let mut samples = vec![T::zeroed(); length as usize];
        self.render_into(region, &mut samples)?;
        Ok(samples)
    }

    /// [`render`](Self::render), into a buffer of exactly that length.
    pub fn render_into<T: Sample>(&self, region: Region, samples: &mut [T]) -> Result<()> {
        self.identity.check(region)?;
        let (needed, found) = (region.pixels() * self.outputs() as u64, samples.len());
        if found as u64 != needed {
            let remedy =
                format!("it has {needed} samples, and the buffer has {found}; make them equal");
            return Err(Error::option("size", region, remedy));
        }
        let (graph, bytes) =
            (self.graph(&[self.all_maps(Depth::of::<T>())]), bytemuck::cast_slice_mut(samples));
        self.retrying(|| self.run(&graph, &[region], Some(bytes), |_| Ok(())))
    }

    /// Passes the samples of some regions to `sink` in order, some whole rows at a time, for each selection.
    pub(crate) fn stream(
        &self,
        selections: &[Selection],
        regions: &[Region],
        sink: impl FnMut(Vec<&mut [u8]>) -> Result<()> + Send,
    ) -> Result<()> {
        self.run(&self.graph(selections), regions, None, sink)
    }

    /// Gives the GPUs the start of a stream that will follow the current one.
    pub(crate) fn expect_stream(&self, selections: &[Selection], region: Region) {
        let (Some(gpus), graph) = (self.gpus(), self.graph(selections)) else { return };
        let strips = self.strips(&graph, region, TILES_PER_THREAD).take(strips_ahead(&graph));
        gpus.order_for_later(strips.map(|region| Request { graph: graph.clone(), region }));
    }

    /// The one loop. Strips go to `sink`, unless there is `memory` for the whole of the one result.
    fn run(
        &self,
        graph: &Arc<Graph>,
        regions: &[Region],
        mut memory: Option<&mut [u8]>,
        mut sink: impl FnMut(Vec<&mut [u8]>) -> Result<()> + Send,
    ) -> Result<()> {
        regions.iter().try_for_each(|&region| self.begin(graph, region))?;
        let per_thread =
            if memory.is_none() { TILES_PER_THREAD } else { TILES_PER_THREAD_IN_MEMORY };
        let strips: Vec<Region> =
            regions.iter().flat_map(|&region| self.strips(graph, region, per_thread)).collect();
        let ([mut finished, mut next], mut orders) = (<[Finished; 2]>::default(), Vec::new());
        let is_streamed = memory.is_none();
        for index in 0..=strips.len() {
            let deliver = || match index.checked_sub(1).filter(|_| is_streamed) {
                Some(last) => sink(graph.split(strips[last], finished.bytes())),
                None => Ok(()),
            };
            let render = || {
                let Some(&strip) = strips.get(index) else { return Ok(()) };
                self.check_cancelled()?;
                next.0 = None;
                if let Some(gpus) = self.gpus() {
                    let request = |&region: &Region| Request { graph: graph.clone(), region };
                    for ahead in strips[index..].iter().take(1 + strips_ahead(graph)) {
                        gpus.order(request(ahead), &mut orders);
                    }
                    next.0 = gpus.collect(request(&strip), &mut orders)?;
                }
                let length = graph.block_bytes(strip);
                match (&mut next.0, memory.as_mut().and_then(|rest| rest.split_off_mut(..length))) {
                    (Some(arrived), to) => {
                        let chunks = to.unwrap_or_default().par_chunks_mut(CHUNK);
                        let pairs = chunks.zip(arrived.bytes().par_chunks(CHUNK));
                        pairs.for_each(|(to, from)| to.copy_from_slice(from));
                        Ok(())
                    }
                    (None, to) => {
                        let bytes = to.unwrap_or_else(|| next.1.resize(length));
                        graph.fill(strip, graph.split(strip, bytes))
                    }
                }
            };
            let (delivered, rendered) = rayon::join(deliver, render);
            delivered.and(rendered)?;
            std::mem::swap(&mut finished, &mut next);
        }
        Ok(())
    }

    /// A strip is some rows of one slice, or some whole slices.
    fn strips(
        &self,
        graph: &Graph,
        region: Region,
        per_thread: usize,
    ) -> impl Iterator<Item = Region> + use<> {
        let pixel_bytes = graph.results().iter().map(Step::pixel_bytes).max().unwrap_or(1);
        let ([across, down, _], width) = (graph.tile(), region.width() as usize);
        let room = MAX_STRIP_BYTES / (width * pixel_bytes);
        let tiles = match self.uses_gpus() {
            true => MAX_STRIP_BYTES / (across * down),
            false => per_thread * rayon::current_num_threads(),
        };
        let rows = match room.clamp(1, tiles.div_ceil(width.div_ceil(across)) * down) {
            rows if rows > down => rows - rows % down,
            rows if (down / 2..down).contains(&rows) => down / 2,
            rows => rows,
        };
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
}

/// The strips that GPUs are given beyond the one that is awaited. One of several results is work enough.
fn strips_ahead(graph: &Graph) -> usize {
    if graph.results().len() > 1 { 1 } else { 2 }
}
