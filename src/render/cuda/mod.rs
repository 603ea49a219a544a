//! The CUDA back end. A renderer orders strips ahead, the devices' lanes take their pieces from one
//! queue, and the CPU checks each strip before it is handed on.
//!
//! `docs/cuda.md` describes the kernels, and how they are verified without a GPU.

mod abi;
mod built;
mod check;
mod devices;
mod driver;
mod fault;
mod fields;
mod gpu;
mod lane;
mod library;
mod measure;
mod noise;
mod patches;
mod program;
mod queue;
mod strip;
mod team;

use std::sync::atomic::Ordering;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::texture::Texture;
use super::{Region, RenderOptions};
use crate::error::{Error, Result};
use crate::noise::colour::Quantise;
use check::Checker;
pub use devices::{CudaInfo, Device};
use fault::Fault;
pub(crate) use measure::{Limits, Timing};
pub(super) use strip::{Arrived, Order, Request};
use team::Team;

/// A wait for the devices that is shorter than this is taken to mean that no core is idle.
const SHORT_WAIT_SECONDS: f64 = 1e-3;

pub(super) struct Engine {
    /// Never locked while rayon works: a thread that held it could steal a job that wants it.
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    team: Team,
    checker: Checker,
    /// What one CPU thread would have taken for the work so far, or for all that is foreseen.
    thread_seconds: [f64; 2],
    /// How much of each strip is left to cores that would otherwise wait.
    cpu_pixels: f64,
    /// The first strips of the file that is about to start, and of the one after it.
    for_later: [Vec<Order>; 2],
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Engine {
    pub(super) fn new(textures: &[Texture], options: &RenderOptions) -> Result<Self> {
        let engine =
            Self { state: Mutex::new(State { team: Team::new(options), ..State::default() }) };
        engine.enlist(textures, usize::MAX);
        match &lock(&engine.state).team {
            // A device that was asked for by number must work. Of all that are visible, one is enough.
            team if team.is_strict
                && !team.warnings.is_empty()
                && (team.gpus().is_empty() || !options.devices.is_empty()) =>
            {
                return Err(Error::Cuda(team.warnings.join(". And ")));
            }
            _ => {}
        }
        Ok(engine)
    }

    /// Opens devices if they now pay. The pixels are either a whole job's, or one more render's.
    pub(super) fn foresee(&self, textures: &[Texture], pixels: u64, is_whole_job: bool) {
        let seconds = pixels as f64 * textures.iter().map(Texture::seconds_per_pixel).sum::<f64>();
        let seconds = {
            let [so_far, whole] = &mut lock(&self.state).thread_seconds;
            if is_whole_job {
                *whole = seconds
            } else {
                *so_far += seconds
            }
            so_far.max(*whole)
        };
        let wanted = lock(&self.state).team.worth_opening(seconds);
        self.enlist(textures, wanted);
    }

    fn enlist(&self, textures: &[Texture], wanted: usize) {
        loop {
            let Some((number, jobs)) = lock(&self.state).team.next_to_try(textures, wanted) else {
                return;
            };
            let opened = team::open(number, textures, &jobs);
            lock(&self.state).team.admit(number, opened);
        }
    }

    /// False while the CPU has all the work.
    pub(super) fn is_active(&self) -> bool {
        let team = &lock(&self.state).team;
        team.is_strict || !team.gpus().is_empty()
    }

    pub(super) fn description(&self, texture: &Texture) -> String {
        let team = &lock(&self.state).team;
        match team.gpus().iter().map(|gpu| &gpu.label[..]).collect::<Vec<_>>().join(" and ") {
            labels if labels.is_empty() => {
                format!("{}, since {}", texture.description(), team.absence)
            }
            labels => labels,
        }
    }

    pub(super) fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.state).team.warnings)
    }

    /// It grows each time that a render fails only because earlier samples are suspect, and may start again.
    pub(super) fn recalls(&self) -> usize {
        let team = &lock(&self.state).team;
        if team.is_strict { 0 } else { team.recalls }
    }

    fn place(&self, textures: &[Texture], request: Request, is_urgent: bool) -> Option<Order> {
        let (job, gpus, cpu_pixels) = {
            let State { team, cpu_pixels, .. } = &*lock(&self.state);
            (team.jobs.get(request.texture)?.clone(), team.gpus(), *cpu_pixels)
        };
        Order::place(
            request,
            &job,
            textures[request.texture].outputs(),
            gpus,
            cpu_pixels,
            is_urgent,
        )
    }

    /// Orders a later file's first strips, for the devices to render when they have nothing else.
    pub(super) fn order_for_later(&self, textures: &[Texture], requests: &[Request]) {
        let orders =
            requests.iter().filter_map(|&request| self.place(textures, request, false)).collect();
        let for_later = &mut lock(&self.state).for_later;
        for_later[0] = std::mem::replace(&mut for_later[1], orders);
    }

    /// Adds a strip to the caller's `orders`, unless it is among them.
    pub(super) fn order(&self, textures: &[Texture], request: Request, orders: &mut Vec<Order>) {
        if orders.iter().all(|order| order.request != request) {
            let take = |list: &mut Vec<Order>| {
                list.iter().position(|order| order.request == request).map(|at| list.remove(at))
            };
            let early = lock(&self.state).for_later.iter_mut().find_map(take);
            early.iter().for_each(|order| order.strip.is_urgent.store(true, Ordering::Relaxed));
            orders.extend(early.or_else(|| self.place(textures, request, true)));
        }
    }

    /// Returns a checked strip, or None if the CPU is to render it.
    pub(super) fn collect<T: Quantise>(
        &self,
        textures: &[Texture],
        request: Request,
        orders: &mut Vec<Order>,
    ) -> Result<Option<Arrived>> {
        self.order(textures, request, orders);
        let Some(at) = orders.iter().position(|order| order.request == request) else {
            return self.note_failures().map(|()| None);
        };
        let (mut order, texture) = (orders.remove(at), &textures[request.texture]);
        order.fill_cpu_part(|part, bytes| texture.fill::<T>(part, bytemuck::cast_slice_mut(bytes)));
        let start = Instant::now();
        let mut strip = order.wait();
        self.share_with_cpu(start.elapsed().as_secs_f64(), texture, request.region);

        let done = std::mem::take(&mut strip.done);
        let pieces: Vec<_> = done.iter().map(|(region, gpu)| (*region, gpu.number)).collect();
        let windows = lock(&self.state).checker.windows(request, &pieces);
        let expected: Vec<Vec<T>> =
            windows.par_iter().map(|&(_, window)| texture.render(window)).collect();
        for ((piece, window), expected) in windows.into_iter().zip(expected) {
            if !strip.holds(window, bytemuck::cast_slice(&expected)) {
                done[piece].1.fail(Fault::WrongBits);
            }
        }
        self.note_failures()?;
        let (suspect, sound): (Vec<_>, Vec<_>) =
            done.into_iter().partition(|(_, gpu)| gpu.fault().is_some());
        for region in std::mem::take(&mut strip.missing)
            .into_iter()
            .chain(suspect.into_iter().map(|piece| piece.0))
        {
            strip.set(region, bytemuck::cast_slice(&texture.render::<T>(region)));
        }
        sound.iter().for_each(|(_, gpu)| lock(&self.state).team.note_delivery(gpu));
        Ok(Some(strip))
    }

    fn note_failures(&self) -> Result<()> {
        let team = &mut lock(&self.state).team;
        team.drop_failed()
            .or(team.failure.clone())
            .map_or(Ok(()), |failure| Err(Error::Cuda(failure)))
    }

    /// Gives the CPU part of what it could have done while it waited, or less if it did not wait.
    /// Strips are ordered ahead, so a change shows late, and is made by halves.
    fn share_with_cpu(&self, waited: f64, texture: &Texture, region: Region) {
        let pixels_per_second = rayon::current_num_threads() as f64 / texture.seconds_per_pixel();
        let State { team, cpu_pixels, .. } = &mut *lock(&self.state);
        *cpu_pixels = match waited > SHORT_WAIT_SECONDS && !team.is_strict {
            true => (*cpu_pixels + waited * pixels_per_second / 2.0).min(region.pixels() as f64),
            false => *cpu_pixels / 2.0,
        };
    }

    /// Times 8-bit samples of a region on the first device, if there is one.
    pub(super) fn time(&self, texture: &Texture, region: Region) -> Result<Option<Timing>> {
        let (gpus, jobs) = {
            let team = &lock(&self.state).team;
            (team.gpus(), team.jobs.clone())
        };
        let timing =
            gpus.first().map(|gpu| measure::time(gpu, &jobs[0], texture.outputs(), region));
        timing.transpose().map_err(|fault| Error::Cuda(format!("cannot time the GPU: {fault}")))
    }
}
