//! Some rows or slices of a texture, which devices render straight into one pinned buffer.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::abi::{SLAB, TILE};
use super::driver::Pinned;
use super::gpu::{Gpu, LANES};
use super::lane::Job;
use super::lock;
use super::queue::{self, Piece};
use crate::render::Region;
use crate::render::window::pieces;

/// A strip that is wanted.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::render) struct Request {
    /// The texture's place among a renderer's.
    pub(in crate::render) texture: usize,
    pub(in crate::render) region: Region,
    pub(in crate::render) sample_bytes: usize,
}

pub(super) struct Strip {
    pub(super) job: Arc<Job>,
    /// The devices that may work on it. The first has lent the buffer.
    pub(super) gpus: Vec<Arc<Gpu>>,
    pub(super) pieces: usize,
    /// Each finished piece, and its device.
    pub(super) done: Mutex<Vec<(Region, Arc<Gpu>)>>,
    /// False while it is only for a later file.
    pub(super) is_urgent: AtomicBool,
    pub(super) is_abandoned: AtomicBool,
    region: Region,
    pixel_bytes: usize,
    /// Only dropping takes it.
    buffer: Vec<Pinned>,
}

impl Strip {
    pub(super) fn buffer(&self) -> &Pinned {
        &self.buffer[0]
    }

    /// Where a part's rows lie in the buffer, as starts and lengths in bytes. Adjoining rows are one run.
    pub(super) fn runs(&self, part: Region) -> Vec<[usize; 2]> {
        let ([width, height], mut runs) =
            (self.region.size.map(|side| side as usize), Vec::<[usize; 2]>::new());
        let [left, top, front] =
            [0, 1, 2].map(|axis| (part.origin()[axis] - self.region.origin()[axis]) as usize);
        for z in front..front + part.depth() as usize {
            for y in top..top + part.height() as usize {
                let (start, bytes) = (
                    ((z * height + y) * width + left) * self.pixel_bytes,
                    part.width() as usize * self.pixel_bytes,
                );
                match runs.last_mut() {
                    Some([earlier, length]) if *earlier + *length == start => *length += bytes,
                    _ => runs.push([start, bytes]),
                }
            }
        }
        runs
    }
}

impl Drop for Strip {
    fn drop(&mut self) {
        self.buffer.drain(..).for_each(|buffer| self.gpus[0].keep_pinned(buffer));
    }
}

/// A strip that has been given to the devices. Dropping it withdraws what they have not started.
pub(in crate::render) struct Order {
    pub(super) request: Request,
    /// The last rows or slices, if they are left to the CPU.
    pub(super) for_cpu: Option<Region>,
    pub(super) strip: Arc<Strip>,
}

impl Order {
    /// Leaves about `cpu_pixels` to the CPU. None if no device can lend a buffer.
    pub(super) fn place(
        request: Request,
        job: &Arc<Job>,
        outputs: usize,
        mut gpus: Vec<Arc<Gpu>>,
        cpu_pixels: f64,
        is_urgent: bool,
    ) -> Option<Self> {
        let (region, pixel_bytes) = (request.region, outputs * request.sample_bytes);
        let buffer = loop {
            match gpus.first()?.pinned(region.pixels() as usize * pixel_bytes) {
                Ok(buffer) => break vec![buffer],
                Err(fault) => gpus.remove(0).fail(fault),
            }
        };
        let (for_gpus, for_cpu) = divide(region, cpu_pixels);
        job.program.prepare(for_gpus);
        let regions = pieces(for_gpus, piece_size(&gpus, job, for_gpus));
        let strip = Arc::new(Strip {
            job: job.clone(),
            gpus,
            pieces: regions.len(),
            done: Mutex::default(),
            is_urgent: is_urgent.into(),
            is_abandoned: false.into(),
            region,
            pixel_bytes,
            buffer,
        });
        let piece = |region| Piece {
            strip: strip.clone(),
            region,
            work: job.program.clone().work(region, request.sample_bytes),
        };
        queue::add(regions.into_par_iter().map(piece).collect());
        Some(Self { request, for_cpu, strip })
    }

    /// Lets `fill` write the bytes of [`for_cpu`](Self::for_cpu), while the devices write the rest.
    pub(super) fn fill_cpu_part(&mut self, fill: impl FnOnce(Region, &mut [u8])) {
        if let Some(part) = self.for_cpu {
            let [start, bytes] = self.strip.runs(part)[0];
            // SAFETY: the part is one run, no piece overlaps it, and `self` is borrowed.
            fill(part, unsafe { self.strip.buffer().part(start, bytes) });
        }
    }

    pub(super) fn wait(self) -> Arrived {
        let missing = queue::wait_for(&self.strip);
        let done = std::mem::take(&mut *lock(&self.strip.done));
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
        unsafe { strip.buffer().part(0, strip.region.pixels() as usize * strip.pixel_bytes) }
    }

    /// Whether a part has these bytes.
    pub(super) fn holds(&mut self, part: Region, mut bytes: &[u8]) -> bool {
        let runs = self.order.strip.runs(part);
        runs.into_iter().all(|[start, length]| {
            bytes.split_off(..length) == Some(&self.bytes()[start..][..length])
        })
    }

    pub(super) fn set(&mut self, part: Region, mut bytes: &[u8]) {
        for [start, length] in self.order.strip.runs(part) {
            self.bytes()[start..][..length]
                .copy_from_slice(bytes.split_off(..length).unwrap_or_default());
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

/// Pixels across and down, and slices. Every device can take such a piece, and each gets some.
pub(super) fn piece_size(gpus: &[Arc<Gpu>], job: &Job, region: Region) -> [usize; 3] {
    let [across, down] = region.size.map(|side| side.div_ceil(TILE) as usize);
    let slab = region.depth().min(SLAB) as usize;
    // A piece has several tiles if it can, so that even a probe tries several blocks.
    let fair =
        (across * down * region.depth() as usize).div_ceil(LANES * gpus.len()).max(SLAB as usize);
    let tiles = gpus.iter().map(|gpu| gpu.sizing(&*job.program).piece_tiles).fold(fair, usize::min);
    let slab = slab.min(tiles);
    let width = across.min(tiles / slab);
    let height = down.min(tiles / slab / width);
    [width * TILE as usize, height * TILE as usize, tiles / (width * height) / slab * slab]
}
