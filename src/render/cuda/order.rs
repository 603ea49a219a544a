//! A strip's life: ordered from the devices, awaited, and then checked and read.
#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::gpu::Gpu;
use super::job::Job;
use super::queue::{self, Piece};
use super::strip::Strip;
use crate::error::Result;
use crate::render::Region;
use crate::render::graph::{Graph, pieces};

/// Of the parts that a piece is cut into, at the edge of a shape.
const LEAST_ROWS: u32 = 64;

/// A strip that is wanted.
pub(in crate::render) struct Request {
    pub(in crate::render) graph: Arc<Graph>,
    pub(in crate::render) region: Region,
}

/// A strip that has been given to the devices. Dropping it withdraws what they have not started.
pub(in crate::render) struct Order {
    /// The last rows or slices, if they are left to the CPU.
    pub(super) for_cpu: Option<Region>,
    pub(super) strip: Arc<Strip>,
}

impl Order {
    /// Leaves about `cpu_pixels` to the CPU. None if no device can lend a buffer.
    pub(super) fn place(
        job: &Arc<Job>,
        region: Region,
        mut gpus: Vec<Arc<Gpu>>,
        cpu_pixels: f64,
        is_urgent: bool,
    ) -> Option<Self> {
        let buffer = loop {
            match gpus.first()?.pinned(job.graph.block_bytes(region)) {
                Ok(buffer) => break vec![buffer],
                Err(fault) => queue::fail(&gpus.remove(0), fault),
            }
        };
        let (for_gpus, for_cpu) = divide(region, cpu_pixels);
        job.prepare(for_gpus);
        let whole = pieces(for_gpus, job.piece_size(&gpus, for_gpus));
        let regions: Vec<_> =
            whole.par_iter().flat_map_iter(|&own| job.graph.parts(own, LEAST_ROWS)).collect();
        if regions != whole {
            // SAFETY: no piece has been queued, and nothing else has the buffer.
            unsafe { buffer[0].part(0, job.graph.block_bytes(region)) }
                .par_chunks_mut(1 << 18)
                .for_each(|own| own.fill(0));
        }
        let strip = Arc::new(Strip {
            job: job.clone(),
            gpus,
            pieces: regions.len(),
            done: Mutex::default(),
            is_urgent: is_urgent.into(),
            is_abandoned: false.into(),
            region,
            buffer,
        });
        let piece = |region| Piece { strip: strip.clone(), region, stages: job.stages(region) };
        queue::add(regions.into_par_iter().map(piece).collect());
        Some(Self { for_cpu, strip })
    }

    pub(super) fn is_for(&self, Request { graph, region }: &Request) -> bool {
        Arc::ptr_eq(&self.strip.job.graph, graph) && self.strip.region == *region
    }

    /// Renders the CPU's part, while the devices write the rest.
    pub(super) fn fill_cpu_part(&mut self) -> Result<()> {
        let (Some(part), strip) = (self.for_cpu, &self.strip) else { return Ok(()) };
        // SAFETY: the part is one run of each result, no piece overlaps it, and `self` is borrowed.
        let result = |[_, start, bytes]: [usize; 3]| unsafe { strip.buffer().part(start, bytes) };
        strip.job.graph.fill(part, strip.runs(part).into_iter().map(result).collect())
    }

    pub(super) fn wait(self) -> Arrived {
        let missing = queue::wait_for(&self.strip);
        let done = std::mem::take(&mut *self.strip.done.lock());
        Arrived { order: self, done, missing }
    }
}

impl Drop for Order {
    fn drop(&mut self) {
        self.strip.is_abandoned.store(true, Ordering::Relaxed);
        queue::withdraw(&self.strip);
    }
}

/// A strip that the devices have left alone for good.
pub(in crate::render) struct Arrived {
    order: Order,
    pub(super) done: Vec<(Region, Arc<Gpu>)>,
    /// The pieces that were left when the last device failed.
    pub(super) missing: Vec<Region>,
}

impl Arrived {
    pub(in crate::render) fn bytes(&mut self) -> &mut [u8] {
        let strip = &self.order.strip;
        // SAFETY: no piece is queued or in flight, and `self` is borrowed.
        unsafe { strip.buffer().part(0, strip.job.graph.block_bytes(strip.region)) }
    }

    /// Whether a part has the samples of this block.
    pub(super) fn holds(&mut self, part: Region, block: &[u8]) -> bool {
        let runs = self.order.strip.runs(part);
        runs.into_iter()
            .all(|[own, start, length]| block[own..][..length] == self.bytes()[start..][..length])
    }

    pub(super) fn set(&mut self, part: Region, block: &[u8]) {
        for [own, start, length] in self.order.strip.runs(part) {
            self.bytes()[start..][..length].copy_from_slice(&block[own..][..length]);
        }
    }
}

/// The devices' part of a region, and the CPU's. The devices keep at least a quarter.
fn divide(region: Region, cpu_pixels: f64) -> (Region, Option<Region>) {
    let share = (cpu_pixels / region.pixels() as f64).min(0.75);
    let (width, height, depth) = (region.width(), region.height(), region.depth());
    if depth > 1 {
        let kept = depth - (share * f64::from(depth)) as u32;
        return (region.slices(0, kept), (kept < depth).then(|| region.slices(kept, depth)));
    }
    let kept = height - (share * f64::from(height)) as u32 / 16 * 16;
    (
        region.part([0, 0], [width, kept]),
        (kept < height).then(|| region.part([0, kept], [width, height])),
    )
}
