//! The CUDA back end. A renderer orders strips ahead, the devices' lanes take their pieces from one
//! queue, and the CPU checks each strip before it is handed on. A piece goes through all the steps
//! of its graph on the device, and only its results come back.
//!
//! `docs/cuda.md` describes the kernels, and how they are verified without a GPU.

mod built;
mod check;
mod devices;
mod driver;
mod fault;
mod gpu;
mod job;
mod lane;
mod library;
mod measure;
mod order;
mod queue;
mod running;
mod strip;
mod team;

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::graph::Graph;
use super::{Region, RenderOptions};
use crate::error::{Error, Result};
use check::Checker;
pub use devices::{CudaInfo, Device};
use fault::Fault;
use job::Job;
pub(crate) use measure::{Limits, Timing};
pub(super) use order::{Arrived, Order, Request};
pub use running::keep_devices_open;
use team::Team;

/// A wait for the devices that is shorter than this is taken to mean that no core is idle.
const SHORT_WAIT_SECONDS: f64 = 1e-3;

/// A renderer's GPUs, with the CPU behind them.
pub(super) struct Gpus {
    /// All the renderer's maps, as floats. Its sources are those of every graph that is ordered.
    whole: Arc<Graph>,
    /// That graph's job, once a device has been tried.
    job: OnceLock<Arc<Job>>,
    /// Never locked while rayon works: a thread that held it could steal a job that wants it.
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    team: Team,
    checker: Checker,
    /// Those rendered so far, and those of the whole job.
    pixels: [u64; 2],
    /// How much of each strip is left to cores that would otherwise wait.
    cpu_pixels: f64,
    /// The first strips of the file that is about to start, and of the one after it.
    for_later: [Vec<Order>; 2],
}

impl Gpus {
    pub(super) fn new(whole: Graph, options: &RenderOptions) -> Result<Self> {
        let state = Mutex::new(State { team: Team::new(options), ..State::default() });
        let gpus = Self { whole: whole.into(), job: OnceLock::new(), state };
        gpus.open(usize::MAX)?;
        match &gpus.state.lock().team {
            // A device that was asked for by number must work. Of all that are visible, one is enough.
            team if team.is_strict
                && !team.warnings.is_empty()
                && (team.gpus().is_empty() || !options.devices.is_empty()) =>
            {
                return Err(Error::Cuda(team.warnings.join(". And ")));
            }
            _ => {}
        }
        Ok(gpus)
    }

    /// Opens devices if they pay, with one more render of so many pixels.
    pub(super) fn add_work(&self, pixels: u64) -> Result<()> {
        self.open_what_pays(|[so_far, _]| *so_far = so_far.saturating_add(pixels))
    }

    /// Opens devices if they pay, for a whole job of so many pixels.
    pub(super) fn set_job_size(&self, pixels: u64) -> Result<()> {
        self.open_what_pays(|[_, whole]| *whole = pixels)
    }

    fn open_what_pays(&self, count: impl FnOnce(&mut [u64; 2])) -> Result<()> {
        let wanted = {
            let State { team, pixels, .. } = &mut *self.state.lock();
            count(pixels);
            team.worth_opening(pixels[0].max(pixels[1]) as f64 * self.whole.seconds_per_pixel())
        };
        self.open(wanted)
    }

    /// Tries devices until so many work, or none is left.
    fn open(&self, wanted: usize) -> Result<()> {
        loop {
            let Some(number) = self.state.lock().team.next_to_try(wanted) else { return Ok(()) };
            // Making it uses rayon, so no thread may wait for another that does.
            let job = self.job.get().cloned().map_or_else(|| Job::new(&self.whole), Ok)?;
            let opened = team::open(number, self.job.get_or_init(|| job))?;
            self.state.lock().team.admit(number, opened);
        }
    }

    /// False while the CPU has all the work.
    pub(super) fn is_active(&self) -> bool {
        let team = &self.state.lock().team;
        team.is_strict || !team.gpus().is_empty()
    }

    pub(super) fn description(&self, cpu: &str) -> String {
        let team = &self.state.lock().team;
        match team.gpus().iter().map(|gpu| &gpu.label[..]).collect::<Vec<_>>().join(" and ") {
            labels if labels.is_empty() => format!("{cpu}, since {}", team.absence),
            labels => labels,
        }
    }

    pub(super) fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.state.lock().team.warnings)
    }

    /// It grows each time that a render fails only because earlier samples are suspect, and may start again.
    pub(super) fn recalls(&self) -> usize {
        let team = &self.state.lock().team;
        if team.is_strict { 0 } else { team.recalls }
    }

    fn place(&self, request: Request, is_urgent: bool) -> Option<Order> {
        let (gpus, cpu_pixels) = {
            let State { team, cpu_pixels, .. } = &*self.state.lock();
            (team.gpus(), *cpu_pixels)
        };
        let job = self.job.get()?.for_graph(&request.graph);
        Order::place(&job, request.region, gpus, cpu_pixels, is_urgent)
    }

    /// Orders a later file's first strips, for the devices to render when they have nothing else.
    pub(super) fn order_for_later(&self, requests: impl Iterator<Item = Request>) {
        let orders = requests.filter_map(|request| self.place(request, false)).collect();
        let for_later = &mut self.state.lock().for_later;
        for_later[0] = std::mem::replace(&mut for_later[1], orders);
    }

    /// Adds a strip to the caller's `orders`, unless it is among them.
    pub(super) fn order(&self, request: Request, orders: &mut Vec<Order>) {
        if !orders.iter().any(|order| order.is_for(&request)) {
            let early =
                self.state.lock().for_later.iter_mut().find_map(|list| take(list, &request));
            early.iter().for_each(|order| order.strip.is_urgent.store(true, Ordering::Relaxed));
            orders.extend(early.or_else(|| self.place(request, true)));
        }
    }

    /// Returns a checked strip from among the `orders`, or None if the CPU is to render it.
    pub(super) fn collect(
        &self,
        request: Request,
        orders: &mut Vec<Order>,
    ) -> Result<Option<Arrived>> {
        let Some(mut order) = take(orders, &request) else {
            return self.note_failures().map(|()| None);
        };
        order.fill_cpu_part()?;
        let (graph, start) = (&request.graph, Instant::now());
        let mut strip = order.wait();
        self.share_with_cpu(start.elapsed().as_secs_f64(), &request);

        let done = std::mem::take(&mut strip.done);
        let pieces: Vec<_> = done.iter().map(|(region, gpu)| (*region, gpu.number)).collect();
        let windows = self.state.lock().checker.windows(graph, &pieces);
        let expected = windows.par_iter().map(|&(_, window)| graph.render(window));
        for ((piece, window), expected) in windows.iter().zip(expected.collect::<Vec<_>>()) {
            if !strip.holds(*window, expected?.bytes()) {
                queue::fail(&done[*piece].1, Fault::WrongBits);
            }
        }
        self.note_failures()?;
        let (suspect, sound): (Vec<_>, Vec<_>) =
            done.into_iter().partition(|(_, gpu)| gpu.fault().is_some());
        let missing = std::mem::take(&mut strip.missing);
        for region in missing.into_iter().chain(suspect.into_iter().map(|piece| piece.0)) {
            strip.set(region, graph.render(region)?.bytes());
        }
        sound.iter().for_each(|(_, gpu)| self.state.lock().team.note_delivery(gpu));
        Ok(Some(strip))
    }

    fn note_failures(&self) -> Result<()> {
        let team = &mut self.state.lock().team;
        team.drop_failed()
            .or(team.failure.clone())
            .map_or(Ok(()), |failure| Err(Error::Cuda(failure)))
    }

    /// Gives the CPU part of what it could have done while it waited, or less if it did not wait.
    /// Strips are ordered ahead, so a change shows late, and is made by halves.
    fn share_with_cpu(&self, waited: f64, Request { graph, region }: &Request) {
        let pixels_per_second = rayon::current_num_threads() as f64 / graph.seconds_per_pixel();
        let State { team, cpu_pixels, .. } = &mut *self.state.lock();
        *cpu_pixels = match waited > SHORT_WAIT_SECONDS && !team.is_strict {
            true => (*cpu_pixels + waited * pixels_per_second / 2.0).min(region.pixels() as f64),
            false => *cpu_pixels / 2.0,
        };
    }

    /// Times a region on the first device, if there is one.
    pub(super) fn time(&self, graph: &Arc<Graph>, region: Region) -> Result<Option<Timing>> {
        let gpus = self.state.lock().team.gpus();
        let time = |(gpu, job): (_, &Arc<Job>)| measure::time(gpu, &job.for_graph(graph), region);
        let timing = gpus.first().zip(self.job.get()).map(time);
        timing.transpose().map_err(|fault| Error::Cuda(format!("cannot time the GPU: {fault}")))
    }
}

fn take(orders: &mut Vec<Order>, request: &Request) -> Option<Order> {
    orders.iter().position(|order| order.is_for(request)).map(|at| orders.remove(at))
}
