//! A stream and its buffers, through which a device renders one piece at a time.
#![allow(unsafe_code)]

use std::sync::Arc;

use super::driver::{Event, Memory, Pinned, Result, Stream};
use super::gpu::Gpu;
use super::job::{Resident, Stage};
use crate::render::kernel::{Buffers, LANE_BYTES, append};

/// Constants pass through a pinned buffer of at most this size.
const STAGING_BYTES: usize = 16 << 20;

pub(super) struct Lane {
    pub(super) gpu: Arc<Gpu>,
    pub(super) stream: Stream,
    /// What is uploaded, on the host and on the device.
    staging: Pinned,
    tables: Memory,
    lists: Memory,
    pub(super) sums: Memory,
    pub(super) samples: Memory,
}

impl Lane {
    pub(super) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let memory = |bytes| Memory::new(&gpu.context, bytes);
        let (stream, staging) = (Stream::new(&gpu.context)?, Pinned::new(&gpu.context, 1 << 20)?);
        Ok(Self {
            gpu: gpu.clone(),
            stream,
            tables: memory(staging.bytes)?,
            staging,
            lists: memory(0)?,
            sums: memory(LANE_BYTES)?,
            samples: memory(LANE_BYTES)?,
        })
    }

    /// Puts bytes in the staging buffer, which grows to hold them.
    ///
    /// # Safety
    /// The stream must be idle.
    unsafe fn stage(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() > self.staging.bytes {
            self.staging = Pinned::new(&self.gpu.context, bytes.len().next_power_of_two())?;
        }
        // SAFETY: only this lane's stream reads the buffer.
        unsafe { self.staging.part(0, bytes.len()) }.copy_from_slice(bytes);
        Ok(())
    }

    /// Copies bytes to the device, and waits, so that every stream may then read them.
    pub(super) fn send(&mut self, bytes: &[u8], to: u64) -> Result<()> {
        for (chunk, to) in bytes.chunks(STAGING_BYTES).zip((to..).step_by(STAGING_BYTES)) {
            // SAFETY: every method waits for the stream before it returns, and so does this loop.
            unsafe {
                self.stage(chunk)?;
                self.stream.upload(&self.staging, to, chunk.len()).and(self.stream.wait())?;
            }
        }
        Ok(())
    }

    fn constants(&mut self, resident: &Resident) -> Result<u64> {
        let mut all = resident.constants.lock();
        if let Some((_, memory)) = all.iter().find(|(gpu, _)| Arc::ptr_eq(gpu, &self.gpu)) {
            return Ok(memory.address);
        }
        let memory = self.gpu.memory(resident.program.constants().len())?;
        let address = memory.address;
        self.send(resident.program.constants(), address)?;
        all.push((self.gpu.clone(), memory));
        Ok(address)
    }

    /// Renders a piece, and copies its results to `to`. Each of the `runs` is a start on the device, a
    /// start in `to`, and a length. Any `timers` are set before the piece, after its upload, after its
    /// kernels, and after its download.
    ///
    /// # Safety
    /// Nothing else may use those bytes of `to` until this returns.
    pub(super) unsafe fn render(
        &mut self,
        stages: &[Stage],
        to: &Pinned,
        runs: &[[usize; 3]],
        timers: &[Event],
    ) -> Result<()> {
        let mut tables = Vec::new();
        let offsets: Vec<u64> =
            stages.iter().map(|own| append(&mut tables, &own.work.tables)).collect();
        let list_bytes = stages.iter().map(|own| own.work.list_bytes).max().unwrap_or(0);
        if list_bytes > self.lists.bytes {
            self.lists = Memory::new(&self.gpu.context, list_bytes.next_multiple_of(1 << 20))?;
        }
        let sample_bytes = stages.iter().map(|own| own.bytes.end).max().unwrap_or(0);
        if sample_bytes > self.samples.bytes {
            self.samples = Memory::new(&self.gpu.context, sample_bytes.next_multiple_of(1 << 20))?;
        }
        if tables.len() > self.tables.bytes {
            self.tables = Memory::new(&self.gpu.context, tables.len().next_power_of_two())?;
        }
        let mut launches = Vec::new();
        for (Stage { resident, bytes, work }, offset) in stages.iter().zip(offsets) {
            let buffers = Buffers {
                constants: resident.as_ref().map_or(Ok(0), |own| self.constants(own))?,
                tables: self.tables.address + offset,
                sums: self.sums.address,
                lists: self.lists.address,
                blocks: self.samples.address,
                samples: self.samples.address + bytes.start as u64,
            };
            let passes = resident.as_ref().map_or(1, |own| self.gpu.sizing(&*own.program).passes);
            launches.extend((work.launches)(buffers, passes));
        }
        // SAFETY: every method waits for the stream before it returns.
        unsafe { self.stage(&tables) }?;
        let stream = &self.stream;
        let mark = |stage: usize| timers.get(stage).map_or(Ok(()), |timer| stream.record(timer));
        // SAFETY: the wait below follows, even after a failure. abi.rs declares the arguments for both languages.
        let queue = || unsafe {
            mark(0)?;
            stream.upload(&self.staging, self.tables.address, tables.len())?;
            mark(1)?;
            launches.into_iter().try_for_each(|launch| stream.launch(launch))?;
            mark(2)?;
            for &[from, start, bytes] in runs {
                stream.download(self.samples.address + from as u64, to, start, bytes)?;
            }
            mark(3)
        };
        queue().and(stream.wait())
    }
}
