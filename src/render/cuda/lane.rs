//! A stream and its buffers, through which a device renders one piece at a time.
#![allow(unsafe_code)]

use std::sync::{Arc, Mutex};

use super::driver::{Event, Memory, Pinned, Result, Stream};
use super::gpu::Gpu;
use super::lock;
use super::program::{Buffers, LANE_BYTES, Program, Work};

/// Constants pass through a pinned buffer of at most this size.
const STAGING_BYTES: usize = 16 << 20;

/// A texture's program, and its constants on each device that has needed them.
pub(super) struct Job {
    pub(super) program: Arc<dyn Program>,
    constants: Mutex<Vec<(Arc<Gpu>, Memory)>>,
}

impl Job {
    pub(super) fn new(program: Arc<dyn Program>) -> Arc<Self> {
        Arc::new(Self { program, constants: Mutex::default() })
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        lock(&self.constants).drain(..).for_each(|(gpu, memory)| gpu.keep_memory(memory));
    }
}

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

    fn constants(&mut self, job: &Job) -> Result<u64> {
        let mut all = lock(&job.constants);
        if let Some((_, memory)) = all.iter().find(|(gpu, _)| Arc::ptr_eq(gpu, &self.gpu)) {
            return Ok(memory.address);
        }
        let memory = self.gpu.memory(job.program.constants().len())?;
        let address = memory.address;
        self.send(job.program.constants(), address)?;
        all.push((self.gpu.clone(), memory));
        Ok(address)
    }

    /// Renders a piece, and copies its samples to the `runs` of `to`, which are starts and lengths.
    /// Any `timers` are set before it, after its upload, after its kernels, and after its download.
    ///
    /// # Safety
    /// Nothing else may use those bytes of `to` until this returns.
    pub(super) unsafe fn render(
        &mut self,
        job: &Job,
        work: &Work,
        to: &Pinned,
        runs: &[[usize; 2]],
        timers: &[Event],
    ) -> Result<()> {
        let constants = self.constants(job)?;
        if work.list_bytes > self.lists.bytes {
            self.lists = Memory::new(&self.gpu.context, work.list_bytes.next_multiple_of(1 << 20))?;
        }
        if work.tables.len() > self.tables.bytes {
            self.tables = Memory::new(&self.gpu.context, work.tables.len().next_power_of_two())?;
        }
        // SAFETY: every method waits for the stream before it returns.
        unsafe { self.stage(&work.tables) }?;
        let buffers = Buffers {
            constants,
            tables: self.tables.address,
            sums: self.sums.address,
            lists: self.lists.address,
            samples: self.samples.address,
        };
        let stream = &self.stream;
        let mark = |stage: usize| timers.get(stage).map_or(Ok(()), |timer| stream.record(timer));
        // SAFETY: the wait below follows, even after a failure. abi.rs declares the arguments for both languages.
        let queue = || unsafe {
            mark(0)?;
            stream.upload(&self.staging, buffers.tables, work.tables.len())?;
            mark(1)?;
            let passes = self.gpu.sizing(&*job.program).passes;
            (work.launches)(buffers, passes)
                .into_iter()
                .try_for_each(|launch| stream.launch(launch))?;
            mark(2)?;
            let mut from = buffers.samples;
            for &[start, bytes] in runs {
                stream.download(from, to, start, bytes)?;
                from += bytes as u64;
            }
            mark(3)
        };
        queue().and(stream.wait())
    }
}
