//! The CUDA back end. Devices take pieces of a region from one queue, each on a thread of its own.
//!
//! `docs/cuda.md` describes the kernels, and how they are verified without a GPU.

mod abi;
mod built;
mod devices;
mod driver;
mod fault;
mod fields;
mod gpu;
mod noise;
mod patches;
mod program;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use super::texture::Texture;
use super::window::{Window, pieces, split};
use super::{Backend, Region, RenderOptions};
use crate::error::{Error, Result};
use crate::noise::colour::Quantise;
pub use devices::{CudaInfo, Device};
use fault::Fault;
use gpu::Gpu;
pub(crate) use gpu::Timing;
use program::{Program, program};

pub(super) struct Engine {
    /// Whether the CPU may not stand in.
    strict: bool,
    /// One for each texture, if any device was opened.
    programs: Vec<Box<dyn Program>>,
    /// Locked only on threads of our own. A rayon thread that held it could steal a job that wants it.
    gpus: Mutex<Vec<Gpu>>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Of the devices that have not failed.
    labels: Vec<String>,
    /// Why there are none.
    absence: String,
    /// The fault that ended a strict engine.
    failure: Option<String>,
    warnings: Vec<String>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Engine {
    pub(super) fn new(textures: &[Texture], options: &RenderOptions) -> Result<Self> {
        let strict = options.backend == Backend::Cuda;
        let mut state = State { absence: "no GPU is usable".into(), ..State::default() };
        let (mut gpus, mut programs) = (Vec::new(), Vec::new());
        match devices::count() {
            Err(fault) => {
                state.absence = fault.cause();
                if strict || !fault.is_absence() || !options.devices.is_empty() {
                    state.warnings.push(format!("cannot use CUDA: {fault}"));
                }
            }
            Ok(count) => {
                programs.extend(textures.iter().map(program));
                let mut numbers = if options.devices.is_empty() {
                    (0..count).collect()
                } else {
                    options.devices.clone()
                };
                numbers.sort_unstable();
                numbers.dedup();
                for number in numbers {
                    let opened = if number < count {
                        Gpu::open(number, textures, &programs)
                    } else {
                        Err(Fault::NoSuchDevice(count))
                    };
                    match opened {
                        Ok(gpu) => gpus.push(gpu),
                        Err(fault) => {
                            state.warnings.push(format!("cannot use GPU {number}: {fault}"))
                        }
                    }
                }
            }
        }
        // A device that was asked for by number must work. Of all that are visible, one is enough.
        if strict && !state.warnings.is_empty() && (gpus.is_empty() || !options.devices.is_empty())
        {
            return Err(Error::Cuda(state.warnings.join(". And ")));
        }
        state.labels = gpus.iter().map(|gpu| gpu.label.clone()).collect();
        Ok(Self { strict, programs, gpus: Mutex::new(gpus), state: Mutex::new(state) })
    }

    /// False once the CPU has all the work.
    pub(super) fn is_active(&self) -> bool {
        self.strict || !lock(&self.state).labels.is_empty()
    }

    pub(super) fn description(&self, texture: &Texture) -> String {
        match &*lock(&self.state) {
            State { labels, absence, .. } if labels.is_empty() => {
                format!("{}, since {absence}", texture.description())
            }
            State { labels, .. } => labels.join(" and "),
        }
    }

    pub(super) fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.state).warnings)
    }

    /// Renders a region of texture number `index`, while the calling thread does `meanwhile`.
    pub(super) fn fill<T: Quantise>(
        &self,
        index: usize,
        texture: &Texture,
        region: Region,
        samples: &mut [T],
        meanwhile: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        self.programs.get(index).inspect(|program| program.prepare(region));
        let left = thread::scope(|scope| {
            let rendering = scope.spawn(|| self.on_devices(index, region, samples));
            meanwhile()?;
            rendering.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })?;
        for mut window in left {
            let mut samples =
                vec![T::zeroed(); window.region.pixels() as usize * texture.outputs()];
            texture.fill(window.region, &mut samples);
            window.copy_from(&samples);
        }
        Ok(())
    }

    /// Times 8-bit samples of a region on the first device, if there is one.
    pub(super) fn time(&self, region: Region) -> Result<Option<Timing>> {
        let mut gpus = lock(&self.gpus);
        let pieces = pieces(region, piece_size(&gpus, 0, region));
        let timing = gpus
            .first_mut()
            .zip(self.programs.first())
            .map(|(gpu, program)| gpu.time(&**program, &pieces));
        timing.transpose().map_err(|fault| Error::Cuda(format!("cannot time the GPU: {fault}")))
    }

    /// Returns the windows that were left when the last device failed.
    fn on_devices<'a, T: Quantise>(
        &self,
        index: usize,
        region: Region,
        samples: &'a mut [T],
    ) -> Result<Vec<Window<'a, T>>> {
        let mut gpus = lock(&self.gpus);
        let queue: gpu::Queue<T> =
            Mutex::new(split(region, samples, piece_size(&gpus, index, region)).into());
        loop {
            if let Some(failure) = &lock(&self.state).failure {
                return Err(Error::Cuda(failure.clone()));
            }
            let (Some(program), false) =
                (self.programs.get(index), gpus.is_empty() || lock(&queue).is_empty())
            else {
                return Ok(queue.into_inner().unwrap_or_else(PoisonError::into_inner).into());
            };
            let results: Vec<_> = thread::scope(|scope| {
                let workers: Vec<_> = gpus
                    .iter_mut()
                    .map(|gpu| scope.spawn(|| gpu.drain(index, &**program, &queue)))
                    .collect();
                workers
                    .into_iter()
                    .map(|worker| {
                        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                    })
                    .collect()
            });
            let mut results = results.into_iter();
            gpus.retain(|gpu| {
                results
                    .next()
                    .and_then(|result| result.err())
                    .map(|fault| self.lose(gpu, fault))
                    .is_none()
            });
        }
    }

    fn lose(&self, gpu: &Gpu, fault: Fault) {
        let mut state = lock(&self.state);
        state.labels.retain(|label| *label != gpu.label);
        if self.strict {
            state.failure = Some(format!("{} failed: {fault}", gpu.label));
        } else {
            let heir = if state.labels.is_empty() { "the CPU" } else { "the rest" };
            state
                .warnings
                .push(format!("{} failed, and its work went to {heir}: {fault}", gpu.label));
        }
    }
}

/// Pixels across and down, and slices. Every device can take such a piece, and each gets some.
fn piece_size(gpus: &[Gpu], index: usize, region: Region) -> [usize; 3] {
    let [across, down] = region.size.map(|side| side.div_ceil(abi::TILE) as usize);
    let fair = (across * down * region.depth as usize).div_ceil(gpu::LANES * gpus.len().max(1));
    let tiles = gpus.iter().map(|gpu| gpu.loaded[index].sizing.piece_tiles).fold(fair, usize::min);
    let width = across.min(tiles);
    let height = down.min(tiles / width);
    [width * abi::TILE as usize, height * abi::TILE as usize, tiles / (width * height)]
}
