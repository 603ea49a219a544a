//! The devices that one renderer uses: which are worth opening, and which have failed.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::fault::Fault;
use super::gpu::Gpu;
use super::job::Job;
use super::order::Order;
use super::running::Running;
use super::{driver, library, queue};
use crate::error::Error;
use crate::render::kernel::abi::TILE;
use crate::render::{Backend, Region, RenderOptions};

/// The seconds that opening a device is taken to cost, unless the variable says otherwise.
const STARTUP: (&str, f64) = ("GRAINCAST_GPU_STARTUP", 0.5);
/// How many CPU threads a GPU is taken to be worth. It only sets how many devices are opened.
const THREADS_PER_GPU: f64 = 100.0;

/// A device and whether it is newly opened, or why it cannot be.
type Opened = Result<(Arc<Running>, bool), Fault>;

struct Member {
    running: Arc<Running>,
    /// Whether this renderer has handed on samples from it.
    has_delivered: bool,
}

#[derive(Default)]
pub(super) struct Team {
    /// Whether the CPU may not stand in.
    pub(super) is_strict: bool,

    members: Vec<Member>,
    /// Failed devices stay open, so that the next renderer sees their faults.
    lost: Vec<Arc<Running>>,
    /// The devices that have not been tried, with the next last. None until the driver has started.
    untried: Option<Vec<usize>>,
    /// Why there are no members.
    pub(super) absence: String,
    /// The fault that ended a strict renderer.
    pub(super) failure: Option<String>,
    pub(super) warnings: Vec<String>,
    /// How often samples that were handed on have come under suspicion.
    pub(super) recalls: usize,
}

impl Team {
    /// Under `auto`, devices that were not named wait for [`worth_opening`](Self::worth_opening).
    pub(super) fn new(options: &RenderOptions) -> Self {
        let absence = "the job is too small to pay for starting a GPU".into();
        let mut team =
            Self { is_strict: options.backend == Backend::Cuda, absence, ..Self::default() };
        if team.is_strict || !options.devices.is_empty() || library::functions().is_err() {
            team.start(&options.devices);
        }
        team
    }

    fn start(&mut self, chosen: &[usize]) {
        let mut numbers = chosen.to_vec();
        self.absence = "no GPU is usable".into();
        match driver::count() {
            Ok(count) if chosen.is_empty() => numbers.extend(0..count),
            Ok(_) => {}
            Err(fault) => {
                self.absence = fault.cause();
                if self.is_strict || !fault.is_absence() || !chosen.is_empty() {
                    self.warnings.push(format!("cannot use CUDA: {fault}"));
                }
                numbers.clear();
            }
        }
        numbers.sort_unstable_by(|a, b| b.cmp(a));
        numbers.dedup();
        self.untried = Some(numbers);
    }

    /// How many devices pay for work that would take one CPU thread so many seconds. With `n` devices
    /// it takes `n` start-ups and `1 / n` of one GPU's time, which is least at the root of their ratio.
    pub(super) fn worth_opening(&mut self, thread_seconds: f64) -> usize {
        let chosen = std::env::var(STARTUP.0).ok().and_then(|text| text.parse::<f64>().ok());
        let startup = chosen.filter(|&seconds| seconds >= 0.0).unwrap_or(STARTUP.1);
        if thread_seconds / rayon::current_num_threads() as f64 <= startup {
            return 0;
        }
        if self.untried.is_none() {
            self.start(&[]);
        }
        ((thread_seconds / THREADS_PER_GPU / startup).sqrt().round() as usize).max(1)
    }

    /// A device's number, if there are fewer members than `wanted`.
    pub(super) fn next_to_try(&mut self, wanted: usize) -> Option<usize> {
        self.untried.as_mut().filter(|_| self.members.len() < wanted)?.pop()
    }

    /// Takes the result of [`open`]. A fault that an earlier renderer has reported is no news.
    pub(super) fn admit(&mut self, number: usize, opened: Opened) {
        let fault = match opened {
            Ok((running, _)) if running.gpu.fault().is_none() => {
                return self.members.push(Member { running, has_delivered: false });
            }
            Ok((running, is_new)) => {
                let fault = running.gpu.fault().filter(|_| is_new || self.is_strict);
                self.lost.push(running);
                fault
            }
            Err(fault) => Some(fault),
        };
        self.warnings.extend(fault.map(|fault| format!("cannot use GPU {number}: {fault}")));
    }

    pub(super) fn gpus(&self) -> Vec<Arc<Gpu>> {
        self.members.iter().map(|member| member.running.gpu.clone()).collect()
    }

    pub(super) fn note_delivery(&mut self, gpu: &Gpu) {
        gpu.has_delivered.store(true, Ordering::Relaxed);
        let own = self.members.iter_mut().filter(|member| member.running.gpu.number == gpu.number);
        own.for_each(|member| member.has_delivered = true);
    }

    /// Lets go of the members that have failed. Returns why earlier samples are suspect, if they are.
    pub(super) fn drop_failed(&mut self) -> Option<String> {
        let mut recall = None;
        while let Some((index, fault)) = self
            .members
            .iter()
            .enumerate()
            .find_map(|(index, own)| Some((index, own.running.gpu.fault()?)))
        {
            let Member { running, has_delivered } = self.members.remove(index);
            let (label, was_wrong) = (&running.gpu.label, fault == Fault::WrongBits);
            let doubt = match was_wrong && running.gpu.has_delivered.load(Ordering::Relaxed) {
                true => {
                    ". Files that it has already finished may be wrong too, so render them again"
                }
                false => "",
            };
            let failure = format!("{label} failed: {fault}{doubt}");
            if was_wrong && has_delivered {
                (recall, self.recalls) = (Some(failure.clone()), self.recalls + 1);
            }
            if self.is_strict {
                self.failure = Some(failure);
            } else {
                let heir = if self.members.is_empty() { "the CPU" } else { "the rest" };
                self.warnings
                    .push(format!("{label} failed, and its work went to {heir}: {fault}{doubt}"));
            }
            self.lost.push(running);
        }
        recall
    }
}

/// A device that is newly opened is probed with the job, and has a fault if it fails that.
pub(super) fn open(number: usize, job: &Arc<Job>) -> Result<Opened, Error> {
    let opened = driver::count().and_then(|count| {
        if number < count { Running::get(number) } else { Err(Fault::NoSuchDevice(count)) }
    });
    if let Ok((running, true)) = &opened {
        // Floats show the least error, and this reaches a second block along each axis.
        let region = Region::new(TILE + 2, TILE + 2).at(-31, -(1 << 33));
        let order = Order::place(job, region, vec![running.gpu.clone()], 0.0, true);
        let mut expected = job.graph.render(region)?;
        if !order.is_some_and(|order| order.wait().holds(region, expected.bytes())) {
            queue::fail(&running.gpu, Fault::WrongProbe);
        }
    }
    Ok(opened)
}
