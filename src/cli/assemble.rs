//! `graincast assemble`.

use std::path::{Path, PathBuf};

use super::options::{Overwriting, Threads};
use super::{batch, console};
use crate::batch::models::Writing;
use crate::batch::run;
use crate::batch::tasks::Task;
use crate::disk::{flush_name, folder_of, record, sweep};
use crate::output::format::Format;
use crate::output::parts::{self, Assembly};
use crate::output::{Evidence, has_map};
use crate::{Error, RenderOptions, Result};

#[derive(clap::Args)]
pub(super) struct Assemble {
    /// Outputs whose parts lie beside them; or a job file, to finish and check all its outputs;
    /// or, with -o, the parts themselves
    #[arg(value_name = "OUT|JOBS.toml|PART", required_unless_present = "output")]
    files: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Remove the parts once their output is whole
    #[arg(long)]
    remove_parts: bool,
    #[command(flatten)]
    overwriting: Overwriting,
    #[command(flatten)]
    threads: Threads,
}

impl Assemble {
    pub(super) fn run(self) -> Result<()> {
        self.threads.start_threads()?;
        match (&self.output, &self.files[..]) {
            (None, [jobs])
                if Format::of(jobs).is_err() && !parts::is_part_name(jobs) && is_job_file(jobs) =>
            {
                self.batch(jobs)
            }
            (None, outputs) if !outputs.iter().any(|output| parts::is_part_name(output)) => {
                outputs.iter().try_for_each(|output| self.named(output))
            }
            (Some(output), []) => self.named(output),
            (Some(output), parts) => self.together(&[(output.clone(), parts.into())], false),
            (None, parts) => Err(Error::usage(
                &parts[0],
                "this is a part; say which file to assemble it into with --output",
            )),
        }
    }

    /// An output whose parts lie beside it. With `<MAP>` in its name it is all the maps that do.
    fn named(&self, name: &Path) -> Result<()> {
        let mut finder = parts::Finder::default();
        sweep(folder_of(name));
        match has_map(name) {
            true => self.together(&finder.maps_of(name)?, true),
            false => self.together(&[(name.into(), finder.parts_of(name)?)], true),
        }
    }

    /// Outputs, each with its parts, that appear together or not at all. Parts that `were_found`, and
    /// not named, may have been left behind.
    fn together(&self, outputs: &[(PathBuf, Vec<PathBuf>)], were_found: bool) -> Result<()> {
        outputs.iter().for_each(|(output, _)| sweep(folder_of(output)));
        let (policy, mut assemblies) = (self.overwriting.policy(), Vec::new());
        for (output, parts) in outputs {
            if Format::of(output)? == Format::Zarr {
                return Err(Error::usage(
                    output,
                    "a Zarr store needs no assembly; it opens once all its shards have run",
                ));
            }
            match Assembly::new(output, parts, None) {
                // A scheduler runs a step again if it missed its end, by when some or all parts are gone.
                Err(_) if parts::is_assembled(output, parts) => {
                    console::tell(&format!("{} is already assembled", output.display()))
                }
                Ok(assembly) if were_found => {
                    parts::check_not_stale(output, parts, assembly.recipe())?;
                    assemblies.push((output, assembly));
                }
                assembly => assemblies.push((output, assembly?)),
            }
        }
        let stage = |(output, assembly): (&PathBuf, Assembly)| {
            super::allocator::working_on(output);
            let staged = console::with_progress("Assembling", false, |progress| {
                assembly.stage(policy, progress)
            })?;
            Ok((staged, assembly.recipe().into()))
        };
        let files = assemblies.into_iter().map(stage).collect::<Result<_>>()?;
        // Parts from a batch have records, and their batch must then find the output finished.
        let is_batched =
            outputs.iter().flat_map(|output| &output.1).any(|part| record::exists(part));
        policy
            .publish_all(files, if is_batched { Evidence::Record } else { Evidence::Assembled })?;
        outputs.iter().try_for_each(|(output, parts)| self.remove(output, parts))
    }

    fn batch(&self, jobs: &Path) -> Result<()> {
        let outputs = batch::load(jobs, &RenderOptions::default(), Writing::Never)?.outputs;
        let mut finder = parts::Finder::default();
        let results = outputs.iter().map(|output| {
            run::tidy(Task { output, part: None });
            let parts: Vec<_> = output
                .targets
                .iter()
                .map(|target| finder.parts_of(&target.path).unwrap_or_default())
                .collect();
            console::with_progress("Assembling", false, |progress| {
                run::complete(output, &parts, self.overwriting.policy(), progress)
            })?;
            output
                .targets
                .iter()
                .zip(&parts)
                .try_for_each(|(target, parts)| self.remove(&target.path, parts))
        });
        let failed = results
            .filter_map(Result::err)
            .inspect(|error| console::tell(&format!("error: {error}")))
            .count();
        batch::check_failures(jobs, failed, outputs.len())?;
        console::print(&match outputs.len() {
            1 => "The output is finished".into(),
            count => format!("All {count} outputs are finished"),
        })
    }

    /// Until the output's name is on the disk, a power cut could leave neither it nor its parts.
    fn remove(&self, output: &Path, parts: &[PathBuf]) -> Result<()> {
        if !self.remove_parts || parts.is_empty() {
            return Ok(());
        }
        flush_name(output)?;
        // Another program's file may happen to be named as a part is.
        let mut ours = parts.iter().filter(|part| !part.exists() || parts::is_part(part));
        ours.try_for_each(|part| record::remove(part))
    }
}

/// A name that is neither there nor ends in `.toml` is more likely an output of an unknown format.
fn is_job_file(path: &Path) -> bool {
    path.exists()
        || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}
