//! `graincast farm`.

use std::path::{Path, PathBuf};

use super::options::{Overwriting, Threads, choice};
use super::{batch, console};
use crate::batch::farm::{Farm as Templates, MAX_DEFAULT_ARRAY, folders_of, quote};
use crate::batch::models::Writing;
use crate::batch::tasks;
use crate::disk::{Staged, resolve};
use crate::output::Evidence;
use crate::settings::values::{self, BACKENDS};
use crate::{Backend, Error, RenderOptions, Result};

/// By default a shard has about this much work, which one core does in a few minutes.
const SHARD_COST: u128 = 100_000_000_000;
/// Small batches are still spread over this many, if they have that many tasks.
const MIN_DEFAULT_SHARDS: u128 = 16;

#[derive(clap::Args)]
pub(super) struct Farm {
    /// The job file, at a path that every node sees
    #[arg(value_name = "JOBS.toml")]
    jobs: PathBuf,
    /// A Slurm array job, or an Open Job Description template
    #[arg(long, value_parser = choice(&[("slurm", Scheduler::Slurm), ("openjd", Scheduler::OpenJd)]))]
    engine: Scheduler,
    /// The folder to write [default: JOBS.slurm or JOBS.openjd]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// The most tasks that the scheduler gets [default: by the amount of work, at most 1000]
    #[arg(long, value_name = "N", value_parser = values::shard_count)]
    shards: Option<u32>,
    /// CPUs to ask for, for each [default: the scheduler's]
    #[arg(long, value_name = "N", value_parser = values::threads)]
    cpus: Option<u16>,
    /// GPUs to ask for, for each [default: none]
    #[arg(long, value_name = "N", value_parser = values::threads)]
    gpus: Option<u16>,
    /// What computes the samples on the nodes; cuda fails a task that has no usable GPU [default: auto]
    #[arg(long, value_parser = choice(BACKENDS))]
    backend: Option<Backend>,
    /// The graincast command on the nodes [default: this one's path]
    #[arg(long, value_name = "PATH")]
    program: Option<PathBuf>,
    #[command(flatten)]
    overwriting: Overwriting,
}

#[derive(Clone, Copy)]
enum Scheduler {
    Slurm,
    OpenJd,
}

impl Farm {
    pub(super) fn run(self) -> Result<()> {
        if let (Some(gpus), Some(Backend::Cpu | Backend::Reference)) = (self.gpus, self.backend) {
            return Err(Error::option("gpus", gpus, "that back end uses no GPU; use auto or cuda"));
        }
        let job_file = std::path::absolute(&self.jobs).map_err(Error::reading(&self.jobs))?;
        let program = match &self.program {
            // A bare name is looked up on each node's PATH.
            Some(name) if name.components().count() == 1 => Ok(name.clone()),
            Some(path) => std::path::absolute(path),
            None => super::program::own_path(),
        };
        let program = program.map_err(|cause| {
            Error::usage(&self.jobs, format!("cannot find where graincast is installed ({cause}); give its path with --program"))
        })?;
        let (program, job_file) = (as_text(&program)?, as_text(&job_file)?);

        Threads::default().start_threads()?;
        let jobs = batch::load(&self.jobs, &RenderOptions::default(), Writing::Required)?;
        let outputs = &jobs.outputs;
        let cost: u128 =
            tasks::assign(outputs, None).iter().map(|task| u128::from(task.cost())).sum();
        let wanted = (cost / SHARD_COST).clamp(MIN_DEFAULT_SHARDS, MAX_DEFAULT_ARRAY.into()) as u32;
        // More shards than tasks would only be empty.
        let wanted = self.shards.unwrap_or(wanted);
        let shards = wanted.min(tasks::part_counts(outputs, wanted).iter().sum());
        let (extension, command) = match self.engine {
            Scheduler::Slurm => ("slurm", "sh"),
            Scheduler::OpenJd => ("openjd", "openjd run"),
        };
        let folder = self.output.unwrap_or_else(|| self.jobs.with_extension(extension));
        let (place, ([snapshot, text], kept)) =
            (resolve(&folder), jobs.snapshot(&self.jobs, &folder)?);
        let is_bundle = matches!(self.engine, Scheduler::OpenJd);
        let output_folders =
            folders_of(outputs.iter().filter(|_| is_bundle).flat_map(|own| own.paths()));
        let templates = Templates {
            output_folders: output_folders.iter().map(|own| as_text(own)).collect::<Result<_>>()?,
            program,
            job_file,
            folder: as_text(&place)?,
            snapshot: &snapshot,
            shards,
            cpus: self.cpus,
            gpus: self.gpus,
            backend: BACKENDS
                .iter()
                .find(|known| Some(known.1) == self.backend)
                .map(|known| known.0),
            backups: !self.overwriting.storage.no_backup,
        };
        let scripts = match self.engine {
            Scheduler::Slurm => templates.slurm(),
            Scheduler::OpenJd => templates.openjd(),
        };
        let scripts = scripts.into_iter().map(|(name, text)| (name.into(), text));
        let files: Vec<(String, String)> = [(snapshot, text)].into_iter().chain(scripts).collect();
        if matches!(self.engine, Scheduler::Slurm) && shards > MAX_DEFAULT_ARRAY {
            console::warn([format!(
                "{shards} shards are more than Slurm's default MaxArraySize of {} allows; check `scontrol show config`, or use --shards {MAX_DEFAULT_ARRAY}",
                MAX_DEFAULT_ARRAY + 1
            )]);
        }

        std::fs::create_dir_all(&place).map_err(Error::writing(&folder))?;
        // A folder that is also an input must be there when the job is submitted.
        output_folders
            .iter()
            .try_for_each(|own| std::fs::create_dir_all(own).map_err(Error::writing(own)))?;
        let copies = kept.iter().map(|(name, own)| own.stage(&folder.join(name)));
        let texts = files
            .iter()
            .map(|(name, text)| Staged::with_content(&folder.join(name), text.as_bytes()));
        let staged = copies.chain(texts);
        let publish = |staged| self.overwriting.policy().publish(staged, "", Evidence::Mark);
        staged.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(publish)?;
        let entry = Path::new(".").join(folder).join(&files[files.len() - 1].0);
        let (count, entry) = (outputs.len(), console::plain(&quote(&entry.to_string_lossy())));
        console::print(&format!(
            "{} in {}. Start the work with:\n  {command} {entry}",
            console::counted(count as u64, "output"),
            console::counted(shards, "shard")
        ))
    }
}

/// Neither scheduler can carry any other kind of path.
fn as_text(path: &Path) -> Result<&str> {
    let text = path.to_str().filter(|text| !text.contains(char::is_control));
    text.ok_or_else(|| {
        Error::usage(path, "the path is not plain UTF-8 text; rename or move the file")
    })
}
