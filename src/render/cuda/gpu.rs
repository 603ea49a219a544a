//! One device, with the plan on it, and a pipeline of pieces passing through.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::sync::Mutex;

use super::abi::{THREADS, TILE};
use super::driver::{Attribute, Context, Current, Handle, Pinned, Result, Stream, Timer};
use super::fault::Fault;
use super::program::{Buffers, LANE_BYTES, Launch, Program, Sizing};
use super::{built, lock};
use crate::noise::colour::Quantise;
use crate::render::Region;
use crate::render::texture::Texture;
use crate::render::window::{Window, split};

/// Pieces in flight: one computing, one being copied back, and one being read by the host.
pub(super) const LANES: usize = 3;
/// `finish` has a row of blocks per row of pixels, and a grid has at most 65,535.
const MAX_PIECE_TILES: usize = 512;
/// A launch aims to be this short. Display watchdogs allow 2 seconds or more.
const LAUNCH_SECONDS: f64 = 0.05;
/// Integer instructions per clock on a multiprocessor, on the slowest architectures.
const INSTRUCTIONS_PER_CLOCK: f64 = 32.0;

/// The windows that no device has finished or is working on.
pub(super) type Queue<'a, T> = Mutex<VecDeque<Window<'a, T>>>;

pub(super) struct Gpu {
    /// As in `GPU 0 (its name)`.
    pub(super) label: String,
    /// One for each texture.
    pub(super) loaded: Vec<Loaded>,
    context: Context,
    lanes: Vec<Lane>,
    /// Before a piece, after its upload, after its kernels, and after its download.
    timers: Option<[Timer; 4]>,
}

/// A texture whose constants are on a device.
#[derive(Clone, Copy)]
pub(super) struct Loaded {
    pub(super) sizing: Sizing,
    constants: u64,
    /// Samples in a pixel.
    outputs: usize,
}

/// Seconds that a device spent on a region, by its own clock.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timing {
    pub(crate) kernels: f64,
    pub(crate) transfers: f64,
}

#[derive(Clone, Copy)]
struct Lane {
    stream: Stream,
    host_tables: Pinned,
    host_samples: Pinned,
    buffers: Buffers,
}

impl Gpu {
    /// Uploads the plan, and trusts the device only if a probe of it matches the CPU.
    pub(super) fn open(
        number: usize,
        textures: &[Texture],
        programs: &[Box<dyn Program>],
    ) -> Result<Self> {
        let handle = Handle::new(number)?;
        let processors = handle.attribute(Attribute::CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)?;
        // Some virtual GPUs report no clock.
        let kilohertz =
            handle.attribute(Attribute::CU_DEVICE_ATTRIBUTE_CLOCK_RATE).ok().filter(|&k| k > 0);
        let allowance = LAUNCH_SECONDS
            * INSTRUCTIONS_PER_CLOCK
            * 1e3
            * f64::from(kilohertz.unwrap_or(1_000_000));
        let mut context = Context::new(handle, built::fatbin())?;
        let mut current = context.enter()?;
        let mut loaded = Vec::new();
        for (texture, program) in textures.iter().zip(programs) {
            let mut sizing = program.sizing(processors, allowance);
            sizing.piece_tiles = sizing.piece_tiles.min(MAX_PIECE_TILES);
            loaded.push(Loaded {
                sizing,
                constants: current.upload(program.constants())?,
                outputs: texture.outputs(),
            });
        }
        let table_bytes = programs.iter().map(|program| program.table_bytes()).max().unwrap_or(0);
        let lanes =
            (0..LANES).map(|_| Lane::new(&mut current, table_bytes)).collect::<Result<_>>()?;
        drop(current);
        let mut gpu = Self {
            label: format!("GPU {number} ({})", handle.name()?),
            loaded,
            context,
            lanes,
            timers: None,
        };
        for (index, (texture, program)) in textures.iter().zip(programs).enumerate() {
            gpu.probe(index, texture, &**program)?;
        }
        Ok(gpu)
    }

    fn probe(&mut self, index: usize, texture: &Texture, program: &dyn Program) -> Result<()> {
        let region = Region::new(TILE, TILE).at(-31, -(1 << 33));
        let mut expected = vec![0f32; region.pixels() as usize * texture.outputs()];
        let mut found = expected.clone();
        texture.fill(region, &mut expected);
        let queue = Mutex::new(split(region, &mut found, [TILE as usize, TILE as usize, 1]).into());
        self.drain(index, program, &queue)?;
        drop(queue);
        let same = expected.iter().zip(&found).all(|(a, b)| a.to_bits() == b.to_bits());
        if same { Ok(()) } else { Err(Fault::WrongBits) }
    }

    /// Fills windows until the queue is empty. After a fault the unfinished ones are back in it,
    /// and the device must not be used again: CUDA's faults stick to the context.
    pub(super) fn drain<T: Quantise>(
        &mut self,
        index: usize,
        program: &dyn Program,
        queue: &Queue<T>,
    ) -> Result<()> {
        let mut in_flight = VecDeque::new();
        let result =
            self.pipeline(Job { program, loaded: self.loaded[index] }, queue, &mut in_flight);
        lock(queue).extend(in_flight.into_iter().map(|(_, window)| window));
        result
    }

    /// Renders pieces one at a time, so that nothing overlaps, and keeps only their times.
    pub(super) fn time(&mut self, program: &dyn Program, pieces: &[Region]) -> Result<Timing> {
        let (mut current, mut timing) = (self.context.enter()?, Timing::default());
        let timers = match self.timers {
            Some(timers) => timers,
            None => *self.timers.insert([
                current.timer()?,
                current.timer()?,
                current.timer()?,
                current.timer()?,
            ]),
        };
        let job = Job { program, loaded: self.loaded[0] };
        for &piece in pieces {
            // SAFETY: all lanes are idle between calls, and each piece is waited for.
            unsafe { self.lanes[0].start::<u8>(&mut current, &job, piece, Some(timers)) }?;
            timing.transfers +=
                current.between(timers[2], timers[3])? + current.between(timers[0], timers[1])?;
            timing.kernels += current.between(timers[1], timers[2])?;
        }
        Ok(timing)
    }

    fn pipeline<'a, T: Quantise>(
        &mut self,
        job: Job,
        queue: &Queue<'a, T>,
        in_flight: &mut VecDeque<(Lane, Window<'a, T>)>,
    ) -> Result<()> {
        let mut current = self.context.enter()?;
        let mut idle = self.lanes.clone();
        loop {
            while let Some(&lane) = idle.last() {
                let Some(window) = lock(queue).pop_front() else { break };
                let region = window.region;
                in_flight.push_back((lane, window));
                idle.pop();
                // SAFETY: the lane was idle.
                unsafe { lane.start::<T>(&mut current, &job, region, None) }?;
            }
            let Some((lane, window)) = in_flight.front_mut() else { return Ok(()) };
            current.wait(lane.stream)?;
            // SAFETY: the lane's work has just ended.
            window.copy_from(bytemuck::cast_slice(unsafe { current.bytes(lane.host_samples) }));
            idle.push(*lane);
            in_flight.pop_front();
        }
    }
}

/// What all the pieces of a render share.
struct Job<'a> {
    program: &'a dyn Program,
    loaded: Loaded,
}

impl Lane {
    fn new(current: &mut Current, table_bytes: usize) -> Result<Self> {
        Ok(Self {
            stream: current.stream()?,
            host_tables: current.pin(table_bytes)?,
            host_samples: current.pin(LANE_BYTES)?,
            buffers: Buffers {
                constants: 0,
                tables: current.allocate(table_bytes)?,
                sums: current.allocate(LANE_BYTES)?,
                samples: current.allocate(LANE_BYTES)?,
            },
        })
    }

    /// Queues all the work of a piece, in order, on the lane's stream.
    ///
    /// # Safety
    /// Nothing that is queued may be using the lane.
    unsafe fn start<T>(
        self,
        current: &mut Current,
        job: &Job,
        region: Region,
        timers: Option<[Timer; 4]>,
    ) -> Result<()> {
        let Self { stream, host_tables, host_samples, buffers } = self;
        let Loaded { sizing, constants, outputs } = job.loaded;
        let (tables, launches) =
            job.program.work(region, size_of::<T>(), Buffers { constants, ..buffers }, sizing);
        // SAFETY: the caller's condition.
        let pinned = unsafe { current.bytes(host_tables) };
        pinned[..tables.len()].copy_from_slice(&tables);
        let mark = |current: &mut Current, stage: usize| {
            timers.map_or(Ok(()), |timers| current.queue_timer(stream, timers[stage]))
        };
        mark(current, 0)?;
        current.queue_upload(stream, host_tables, buffers.tables, tables.len())?;
        mark(current, 1)?;
        for Launch { kernel, blocks, mut arguments } in launches {
            // SAFETY: abi.rs declares the arguments for both languages.
            unsafe { current.queue_kernel(stream, kernel, (blocks, THREADS), &mut arguments) }?;
        }
        let bytes = region.pixels() as usize * outputs * size_of::<T>();
        mark(current, 2)?;
        current.queue_download(stream, buffers.samples, host_samples, bytes)?;
        mark(current, 3)
    }
}
