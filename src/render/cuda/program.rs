//! What a device is told to do, whichever kind of texture it renders.

use std::ffi::CStr;
use std::sync::Arc;

use bytemuck::Pod;

use super::abi::TILE;
use super::{noise, patches};
use crate::render::Region;
use crate::render::texture::Texture;

/// A lane's sums and its samples each hold this many tiles of one channel, or of one output: 16 MiB.
pub(super) const LANE_TILES: usize = 1024;
pub(super) const LANE_BYTES: usize = LANE_TILES * (TILE * TILE) as usize * 4;

pub(super) trait Program: Send + Sync {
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
pub(super) struct Work {
    pub(super) tables: Vec<u8>,
    /// What its kernels need at `Buffers::lists`.
    pub(super) list_bytes: usize,
    /// Given the passes, the launches that leave its samples in `Buffers::samples`.
    pub(super) launches: Box<dyn Fn(Buffers, u32) -> Vec<Launch> + Send + Sync>,
}

#[derive(Clone, Copy)]
pub(super) struct Sizing {
    pub(super) piece_tiles: usize,
    /// A tile that would outlast one launch has its work divided among this many.
    pub(super) passes: u32,
}

/// Device addresses.
#[derive(Clone, Copy)]
pub(super) struct Buffers {
    pub(super) constants: u64,
    pub(super) tables: u64,
    pub(super) sums: u64,
    pub(super) lists: u64,
    pub(super) samples: u64,
}

pub(super) struct Launch {
    pub(super) kernel: &'static CStr,
    pub(super) blocks: [u32; 3],
    /// The bytes of each, which must be just what the kernel takes.
    pub(super) arguments: Vec<Vec<u8>>,
}

pub(super) fn program(texture: &Texture) -> Arc<dyn Program> {
    match texture {
        Texture::Noise(own) => Arc::new(noise::Upload::new(own.clone())),
        Texture::Patches(painter) => Arc::new(patches::Upload(painter.clone())),
    }
}

/// Adds `base` to `count` addresses of a kernel's argument, from number `first` on.
pub(super) fn relocate<T: Pod>(argument: &mut T, first: usize, count: usize, base: u64) {
    let words: &mut [u64] = bytemuck::cast_slice_mut(std::slice::from_mut(argument));
    words[first..][..count].iter_mut().for_each(|offset| *offset += base);
}

/// Returns the offset of the items, which start on a cache line.
pub(super) fn append<T: Pod>(bytes: &mut Vec<u8>, items: &[T]) -> u64 {
    let offset = bytes.len().next_multiple_of(128);
    bytes.resize(offset, 0);
    bytes.extend_from_slice(bytemuck::cast_slice(items));
    offset as u64
}
