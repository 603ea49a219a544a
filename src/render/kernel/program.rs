//! What a device is told to do, whichever source it renders.

use std::ffi::CStr;
use std::sync::Arc;

use bytemuck::Pod;

use super::abi::TILE;

use crate::render::Region;

/// A lane's sums and its samples each hold this many tiles of one channel, or of one output: 16 MiB.
pub(crate) const LANE_TILES: usize = 1024;
pub(crate) const LANE_BYTES: usize = LANE_TILES * (TILE * TILE) as usize * 4;

/// One source, as kernels.
pub(crate) trait Program: Send + Sync {
    /// What is uploaded once.
    fn constants(&self) -> &[u8];

    /// How large pieces may be on a device that runs `allowance` instructions on each of its
    /// `processors` in the time that one launch should take.
    fn sizing(&self, processors: u32, allowance: f64) -> Sizing;

    /// Does the host's share of a strip on rayon's threads, before its pieces are made.
    fn prepare(&self, _strip: Region) {}

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work;
}

/// A piece as the host has prepared it, for whichever device takes it.
pub(crate) struct Work {
    pub(crate) tables: Vec<u8>,
    /// What its kernels need at `Buffers::lists`.
    pub(crate) list_bytes: usize,
    /// Given the passes, the launches that leave its samples in `Buffers::samples`.
    pub(crate) launches: Box<dyn Fn(Buffers, u32) -> Vec<Launch> + Send + Sync>,
}

#[derive(Clone, Copy)]
pub(crate) struct Sizing {
    pub(crate) piece_tiles: usize,
    /// A tile that would outlast one launch has its work divided among this many.
    pub(crate) passes: u32,
}

/// Device addresses.
#[derive(Clone, Copy)]
pub(crate) struct Buffers {
    pub(crate) constants: u64,
    pub(crate) tables: u64,
    pub(crate) sums: u64,
    pub(crate) lists: u64,
    /// The blocks of all the steps of a graph, and this step's own.
    pub(crate) blocks: u64,
    pub(crate) samples: u64,
}

pub(crate) struct Launch {
    pub(crate) kernel: &'static CStr,
    pub(crate) blocks: [u32; 3],
    /// The bytes of each, which must be just what the kernel takes.
    pub(crate) arguments: Vec<Vec<u8>>,
}

/// Adds `base` to `count` addresses of a kernel's argument, from number `first` on.
pub(crate) fn relocate<T: Pod>(argument: &mut T, first: usize, count: usize, base: u64) {
    let words: &mut [u64] = bytemuck::cast_slice_mut(std::slice::from_mut(argument));
    words[first..][..count].iter_mut().for_each(|offset| *offset += base);
}

/// Returns the offset of the items, which start on a cache line.
pub(crate) fn append<T: Pod>(bytes: &mut Vec<u8>, items: &[T]) -> u64 {
    let offset = bytes.len().next_multiple_of(128);
    bytes.resize(offset, 0);
    bytes.extend_from_slice(bytemuck::cast_slice(items));
    offset as u64
}
