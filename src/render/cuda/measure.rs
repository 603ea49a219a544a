//! What `graincast bench` reads from a device's own clock: a render's stages, and the card's limits.
#![allow(unsafe_code)]

use std::array::from_fn;
use std::ffi::CStr;
use std::sync::Arc;

use bytemuck::bytes_of;

use super::driver::{Event, Memory, Pinned, Result};
use super::fault::Fault;
use super::gpu::Gpu;
use super::job::Job;
use super::lane::Lane;
use super::running::Running;
use crate::render::kernel::abi::{CHAINS, GatherTables, THREADS, UNROLLED};
use crate::render::kernel::{LANE_BYTES, Launch};

use crate::error::Error;
use crate::noise::seed::mix;
use crate::render::Region;
use crate::render::graph::pieces;

/// Seconds that a device spent on a region.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timing {
    pub(crate) kernels: f64,
    pub(crate) transfers: f64,
}

fn timers<const N: usize>(gpu: &Gpu) -> Result<Vec<Event>> {
    (0..N).map(|_| Event::new(&gpu.context, true)).collect()
}

/// Renders pieces one at a time, so that nothing overlaps, and keeps only their times.
pub(super) fn time(gpu: &Arc<Gpu>, job: &Job, region: Region) -> Result<Timing> {
    let (mut lane, host, timers) =
        (Lane::new(gpu)?, Pinned::new(&gpu.context, LANE_BYTES)?, timers::<4>(gpu)?);
    let mut timing = Timing::default();
    for piece in pieces(region, job.piece_size(std::slice::from_ref(gpu), region)) {
        let (stages, runs) = (job.stages(piece), [[0, 0, job.graph.block_bytes(piece)]]);
        // SAFETY: nothing else has the buffer.
        unsafe { lane.render(&stages, &host, &runs, &timers) }?;
        timing.transfers += timers[1].since(&timers[0])? + timers[3].since(&timers[2])?;
        timing.kernels += timers[2].since(&timers[1])?;
    }
    Ok(timing)
}

/// What a card does in a second, at best.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Bytes read and written by a kernel that copies the device's memory.
    pub(crate) memory_bytes: f64,
    /// Bytes copied to pinned memory on the host.
    pub(crate) download_bytes: f64,
    pub(crate) multiply_adds: f64,
    /// Of the paper's kernel, for one channel at a budget of 1024.
    pub(crate) gather_samples: f64,
}

impl Limits {
    /// Each kernel's results are checked. `is_brief` does only enough work for that.
    pub(crate) fn measure(device: usize, is_brief: bool) -> crate::Result<Self> {
        let measured = Running::get(device).and_then(|(running, _)| {
            let (gpu, blocks) =
                (&running.gpu, if is_brief { 4 } else { 64 * running.gpu.processors });
            let (lane, host) = (Lane::new(gpu)?, Pinned::new(&gpu.context, LANE_BYTES)?);
            let mut meter =
                Meter { lane, host, timers: timers::<2>(gpu)?, runs: if is_brief { 1 } else { 5 } };
            // Far more than any card's cache holds.
            let [memory_bytes, download_bytes] =
                meter.copy(if is_brief { 1 << 14 } else { 256 << 20 })?;
            let multiply_adds =
                meter.multiply_add(blocks.min(16_384), if is_brief { 2 } else { 512 })?;
            Ok(Self {
                memory_bytes,
                download_bytes,
                multiply_adds,
                gather_samples: meter.gather(blocks.min(4096))?,
            })
        });
        measured.map_err(|fault| Error::Cuda(format!("cannot measure GPU {device}: {fault}")))
    }
}

struct Meter {
    lane: Lane,
    host: Pinned,
    timers: Vec<Event>,
    runs: usize,
}

impl Meter {
    /// The least seconds of some runs.
    fn best(&self, queue: impl Fn() -> Result<()>) -> Result<f64> {
        let (stream, mut best) = (&self.lane.stream, f64::NAN);
        for _ in 0..self.runs {
            let queued = stream
                .record(&self.timers[0])
                .and_then(|()| queue())
                .and_then(|()| stream.record(&self.timers[1]));
            queued.and(stream.wait())?;
            best = best.min(self.timers[1].since(&self.timers[0])?);
        }
        Ok(best)
    }

    fn launch(&self, kernel: &'static CStr, blocks: u32, arguments: [&[u8]; 2]) -> Result<f64> {
        // SAFETY: each of the three kernels takes the two arguments that its caller below gives.
        self.best(|| unsafe {
            self.lane.stream.launch(Launch {
                kernel,
                blocks: [blocks, 1, 1],
                arguments: arguments.map(Vec::from).into(),
            })
        })
    }

    /// Returns the words, and the seconds that they took.
    fn download(&self, from: u64, words: usize) -> Result<(Vec<u32>, f64)> {
        // SAFETY: only this function uses the buffer, and `best` waits before it returns.
        unsafe {
            let seconds =
                self.best(|| self.lane.stream.download(from, &self.host, 0, 4 * words))?;
            Ok((bytemuck::pod_collect_to_vec(self.host.part(0, 4 * words)), seconds))
        }
    }

    fn copy(&mut self, bytes: usize) -> Result<[f64; 2]> {
        let (from, to) = (
            Memory::new(&self.lane.gpu.context, bytes)?,
            Memory::new(&self.lane.gpu.context, bytes)?,
        );
        let words: Vec<u32> =
            (0..bytes.min(LANE_BYTES) as u64 / 4).map(|index| mix(index) as u32).collect();
        (0..bytes as u64)
            .step_by(LANE_BYTES)
            .try_for_each(|at| self.lane.send(bytemuck::cast_slice(&words), from.address + at))?;
        let seconds = self.launch(
            c"copy_memory",
            bytes as u32 / 16 / THREADS,
            [bytes_of(&from.address), bytes_of(&to.address)],
        )?;
        let (found, back) =
            self.download(to.address + (bytes - 4 * words.len()) as u64, words.len())?;
        (found == words)
            .then_some([2.0 * bytes as f64 / seconds, 4.0 * words.len() as f64 / back])
            .ok_or(Fault::WrongBits)
    }

    fn multiply_add(&self, blocks: u32, rounds: u32) -> Result<f64> {
        let (results, last) = (self.lane.samples.address, blocks * THREADS - 1);
        let seconds =
            self.launch(c"multiply_add", blocks, [bytes_of(&results), bytes_of(&rounds)])?;
        let mut values: [u32; CHAINS as usize] = from_fn(|i| last * CHAINS + i as u32);
        for round in 0..rounds {
            for i in (0..CHAINS * UNROLLED).map(|step| (step % CHAINS) as usize) {
                values[i] = values[i]
                    .wrapping_mul(values[(i + 1) % values.len()])
                    .wrapping_add(2 * round + 1);
            }
        }
        let is_right = self.download(results + 4 * u64::from(last), 1)?.0
            == [values.iter().fold(0, |all, value| all ^ value)];
        is_right
            .then_some(
                f64::from(blocks * THREADS) * f64::from(rounds * CHAINS * UNROLLED) / seconds,
            )
            .ok_or(Fault::WrongBits)
    }

    fn gather(&mut self, blocks: u32) -> Result<f64> {
        let unit = |index: usize| (mix(index as u64) >> 40) as f32 / 16_777_216.0;
        let tables = GatherTables {
            seeds: from_fn(|index| mix(index as u64 + 1000) as u32),
            keep: from_fn(|index| unit(index + 1)),
            alias: from_fn(|index| (64.0 * unit(index + 100)) as u32),
            frequencies: from_fn(|index| 4.0 * unit(index + 200) - 2.0),
        };
        let (constants, samples, count) =
            (self.lane.sums.address, self.lane.samples.address, (blocks * THREADS) as usize);
        self.lane.send(bytes_of(&tables), constants)?;
        let seconds = self.launch(c"gather", blocks, [bytes_of(&constants), bytes_of(&samples)])?;
        let power: f64 = self
            .download(samples, count)?
            .0
            .into_iter()
            .map(|bits| f64::from(f32::from_bits(bits)).powi(2))
            .sum();
        // The noise has a variance of 1.
        (0.6..1.5)
            .contains(&(power / count as f64))
            .then_some(count as f64 / seconds)
            .ok_or(Fault::WrongBits)
    }
}
