//! `graincast bench`.

mod compare;
mod features;
mod node;
mod report;
mod subject;
mod sustain;
mod workloads;

use std::path::PathBuf;
use std::time::Instant;

use sha2::{Digest, Sha256};

use super::console;
use super::options::Machine;
use crate::batch::models::load_model;
use crate::render::Limits;
use crate::{Backend, CudaInfo, Error, Model, RenderOptions, Result};
use compare::Comparison;
pub use features::default_workloads;
use report::Outcome;
use subject::subjects;
pub use workloads::Workload;
use workloads::{DEFAULT_PRESET, Load, renderer};

#[derive(clap::Args)]
#[command(mut_arg("backend", |arg| arg.help("What to measure; auto is the CPU and each usable GPU")))]
pub(super) struct Bench {
    /// The model to render [default: preset:rock, and then a workload for each other feature]
    #[arg(value_name = "MODEL.grain|preset:NAME")]
    model: Option<PathBuf>,
    /// Run only the workloads that have this in their names
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// The size of the workloads
    #[arg(long, value_enum, default_value = "medium")]
    load: Load,
    /// Timed runs of each workload, after one that warms up
    #[arg(long, value_name = "N", default_value = "5", value_parser = clap::value_parser!(u16).range(1..=1000))]
    runs: u16,
    /// Instead, repeat the heaviest picture for this long on each device, checking every run, to show throttling and faults
    #[arg(long, value_name = "SECONDS", conflicts_with = "runs", value_parser = clap::value_parser!(u32).range(1..=604_800))]
    sustain: Option<u32>,
    #[command(flatten)]
    comparison: Comparison,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    machine: Machine,
}

impl Bench {
    /// Returns whether every result had the CPU's bits.
    pub(super) fn run(self) -> Result<bool> {
        if !self.comparison.compare.is_empty() {
            return self.comparison.run(self.json, self.machine.policy());
        }
        let engine = self.machine.options()?;
        // Decoding a photo would otherwise start threads of its own.
        self.machine.start_threads()?;
        let model =
            self.model.as_deref().map_or_else(|| Model::preset(DEFAULT_PRESET), load_model)?;
        let cuda = CudaInfo::detect()?;
        let (mut subjects, workloads) = (subjects(&engine, &cuda)?, self.workloads(&model)?);
        if let Some(seconds) = self.sustain {
            return sustain::run(&cuda, &workloads, &subjects, seconds, self.json);
        }
        for subject in &mut subjects {
            let is_brief = self.load == Load::Small || !subject.is_real;
            subject.limits =
                subject.engine.devices.first().map(|&device| Limits::measure(device, is_brief));
        }
        let outcomes = console::with_progress("Measuring", false, |progress| {
            let mut outcomes = Vec::new();
            for workload in &workloads {
                let cpu = renderer(
                    workload,
                    &RenderOptions { backend: Backend::Cpu, ..Default::default() },
                )?;
                let expected = Sha256::digest(cpu.render::<u8>(workload.region)?);
                for subject in &subjects {
                    let mut outcome = Outcome::new(workload, subject, cpu.kernels_per_pixel());
                    // One device's failure must not cost the others' results.
                    outcome.problem =
                        self.measure(&mut outcome, &expected).err().map(|error| error.to_string());
                    outcomes.push(outcome);
                    progress(outcomes.len() as f64 / (workloads.len() * subjects.len()) as f64);
                }
            }
            Ok::<_, Error>(outcomes)
        })?;
        let report = if self.json { report::as_json } else { report::as_text };
        console::print(&report(&cuda, &model.hash()?, &outcomes))?;
        let is_sound = |outcome: &Outcome| {
            outcome.matches_cpu
                && outcome.problem.is_none()
                && !matches!(outcome.subject.limits, Some(Err(_)))
        };
        Ok(outcomes.iter().all(is_sound))
    }

    fn workloads(&self, model: &Model) -> Result<Vec<Workload>> {
        let all = match self.model.is_none() && (self.sustain.is_none() || self.only.is_some()) {
            true => features::with_features(model, self.load)?,
            false => workloads::all(model, self.load)?,
        };
        let Some(text) = &self.only else { return Ok(all) };
        let (chosen, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|own| own.name.contains(text));
        if chosen.is_empty() {
            let names = Vec::from_iter(others.iter().map(|own| &own.name[..])).join("; ");
            return Err(Error::option(
                "only",
                text,
                format!("no workload has that in its name; they are: {names}"),
            ));
        }
        Ok(chosen)
    }

    fn measure(&self, outcome: &mut Outcome, expected: &[u8]) -> Result<()> {
        let Outcome { workload, subject, .. } = *outcome;
        let (renderer, region) = (renderer(workload, &subject.engine)?, workload.region);
        let mut samples = renderer.render::<u8>(region)?;
        let sha256 = Sha256::digest(&samples);
        (outcome.sha256, outcome.matches_cpu) = (Some(format!("{sha256:x}")), *sha256 == *expected);
        for _ in 0..self.runs {
            samples.fill(0);
            // A renderer remembers its layout, and making that is part of the work.
            let fresh = (workload.model.patches.is_some() || workload.model.stack.is_some())
                .then(|| self::renderer(workload, &subject.engine))
                .transpose()?;
            let renderer = fresh.as_ref().unwrap_or(&renderer);
            let start = Instant::now();
            renderer.render_into(region, &mut samples)?;
            let (whole, timing) = (start.elapsed().as_secs_f64(), renderer.time_on_gpu(region)?);
            outcome.matches_cpu &= *Sha256::digest(&samples) == *expected;
            let times = [
                Some(whole),
                timing.map(|timing| timing.kernels),
                timing.map(|timing| timing.transfers),
            ];
            outcome
                .seconds
                .iter_mut()
                .zip(times)
                .for_each(|(all, time)| all.extend(time.filter(|_| subject.is_real)));
        }
        Ok(())
    }
}
