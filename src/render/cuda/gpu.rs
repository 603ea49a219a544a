//! One open device, which all the renderers of a process share.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::driver::{Attribute, Context, Handle, Memory, Pinned, Result};
use super::fault::Fault;

use super::built;
use crate::render::kernel::{Program, Sizing};

/// `finish` has a row of blocks per row of pixels, and a grid has at most 65,535.
const MAX_PIECE_TILES: usize = 512;
/// A launch aims to be this short. Display watchdogs allow 2 seconds or more.
const LAUNCH_SECONDS: f64 = 0.05;
/// Integer instructions per clock on a multiprocessor, on the slowest architectures.
const INSTRUCTIONS_PER_CLOCK: f64 = 32.0;
/// Spare buffers of each kind that are kept. Allocating and freeing can stall the device.
const MAX_SPARES: usize = 16;

pub(super) struct Gpu {
    pub(super) number: usize,
    /// As in `GPU 0 (its name)`.
    pub(super) label: String,
    pub(super) context: Arc<Context>,
    pub(super) processors: u32,
    /// The instructions that each multiprocessor runs in the time that one launch should take.
    allowance: f64,
    /// CUDA's faults stick to the context, so a device that has one is not used again.
    pub(super) fault: OnceLock<Fault>,
    /// Whether samples of its own have been handed on.
    pub(super) has_delivered: AtomicBool,
    pub(super) is_closing: AtomicBool,
    spare_pinned: Mutex<Vec<Pinned>>,
    spare_memory: Mutex<Vec<Memory>>,
}

impl Gpu {
    pub(super) fn open(number: usize) -> Result<Self> {
        let handle = Handle::new(number)?;
        // Some virtual GPUs report no clock.
        let kilohertz =
            handle.attribute(Attribute::CU_DEVICE_ATTRIBUTE_CLOCK_RATE).ok().filter(|&k| k > 0);
        Ok(Self {
            number,
            label: format!("GPU {number} ({})", handle.name()?),
            processors: handle.attribute(Attribute::CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)?,
            allowance: LAUNCH_SECONDS
                * INSTRUCTIONS_PER_CLOCK
                * 1e3
                * f64::from(kilohertz.unwrap_or(1_000_000)),
            context: Context::new(handle, built::fatbin())?,
            fault: OnceLock::new(),
            has_delivered: false.into(),
            is_closing: false.into(),
            spare_pinned: Mutex::default(),
            spare_memory: Mutex::default(),
        })
    }

    pub(super) fn fault(&self) -> Option<Fault> {
        self.fault.get().copied()
    }

    pub(super) fn sizing(&self, program: &dyn Program) -> Sizing {
        let sizing = program.sizing(self.processors, self.allowance);
        Sizing { piece_tiles: sizing.piece_tiles.min(MAX_PIECE_TILES), ..sizing }
    }

    pub(super) fn pinned(&self, bytes: usize) -> Result<Pinned> {
        let spare = take(&self.spare_pinned, |own| own.bytes == rounded(bytes));
        spare.map_or_else(|| Pinned::new(&self.context, rounded(bytes)), Ok)
    }

    pub(super) fn memory(&self, bytes: usize) -> Result<Memory> {
        let spare = take(&self.spare_memory, |own| own.bytes == rounded(bytes));
        spare.map_or_else(|| Memory::new(&self.context, rounded(bytes)), Ok)
    }

    pub(super) fn keep_pinned(&self, pinned: Pinned) {
        keep(&self.spare_pinned, pinned);
    }

    pub(super) fn keep_memory(&self, memory: Memory) {
        keep(&self.spare_memory, memory);
    }
}

/// Buffers come in few sizes, so that one job's serve the next.
fn rounded(bytes: usize) -> usize {
    bytes.next_power_of_two().min(bytes.next_multiple_of(16 << 20)).max(1 << 16)
}

fn take<T>(spares: &Mutex<Vec<T>>, fits: impl Fn(&T) -> bool) -> Option<T> {
    let mut spares = spares.lock();
    spares.iter().rposition(fits).map(|index| spares.remove(index))
}

fn keep<T>(spares: &Mutex<Vec<T>>, spare: T) {
    let mut spares = spares.lock();
    spares.push(spare);
    if spares.len() > MAX_SPARES {
        spares.remove(0);
    }
}
