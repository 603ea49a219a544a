//! `graincast batch`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::HumanBytes;
use serde_json::{Value, json};

use super::console;
use super::options::{Machine, Overwriting, choice};
use crate::batch::disks::{self, Disk};
use crate::batch::file::{self, JobFile};
use crate::batch::models::Writing;
use crate::batch::outputs::pitfalls;
use crate::batch::run::{self, Runner};
use crate::batch::tasks::{self, Task};
use crate::settings::Shard;
use crate::settings::values;
use crate::{Error, RenderOptions, Result};

#[derive(clap::Args)]
pub(super) struct Batch {
    #[arg(value_name = "JOBS.toml", help = format!("The job file: a [[job]] table for each job, and [defaults] for all, with the keys {}", file::listed(&file::job_keys())))]
    jobs: PathBuf,
    /// Do share I of N, from 1
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    shard: Option<Shard>,
    /// List the tasks, check that they fit on their disks and can be written, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Render even what is finished
    #[arg(long)]
    force: bool,
    /// A line per task on standard output, as text or as JSON
    #[arg(long, default_value = "text", value_parser = choice(&[("text", Style::Text), ("json", Style::Json), ("none", Style::None)]))]
    progress: Style,
    #[command(flatten)]
    overwriting: Overwriting,
    #[command(flatten)]
    machine: Machine,
    #[arg(skip)]
    log_failure: std::sync::OnceLock<Error>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Text,
    Json,
    None,
}

/// Reads a job file, and prints its photos' warnings.
pub(super) fn load(jobs: &Path, engine: &RenderOptions, writing: Writing) -> Result<JobFile> {
    super::allocator::working_on(jobs);
    let file = console::with_progress("Analysing", false, |progress| {
        file::load(jobs, engine, writing, progress)
    })?;
    let warnings: std::collections::BTreeSet<&String> =
        file.outputs.iter().flat_map(|o| &o.source.warnings).chain(&file.warnings).collect();
    console::warn(warnings.into_iter().cloned().chain(pitfalls(&file.outputs)));
    Ok(file)
}

/// The error for a run in which some of the work failed.
pub(super) fn check_failures(jobs: &Path, failed: usize, total: usize) -> Result<()> {
    let problem = format!(
        "{failed} of {} failed; fix the causes above and run it again, which skips what is finished",
        console::counted(total as u64, "task")
    );
    if failed == 0 { Ok(()) } else { Err(Error::file(jobs, problem)) }
}

impl Batch {
    pub(super) fn run(self) -> Result<()> {
        let engine = self.machine.options()?;
        self.machine.start_threads()?;
        let writing = match (self.dry_run, self.shard) {
            (true, _) => Writing::Never,
            (false, None) => Writing::IfPossible,
            (false, Some(_)) => Writing::Required,
        };
        let outputs = load(&self.jobs, &engine, writing)?.outputs;
        let tasks = tasks::assign(&outputs, self.shard);
        let (count, bytes) = (tasks.len(), tasks.iter().map(Task::bytes).sum::<u64>());
        let threads = rayon::current_num_threads();
        self.report(
            json!({"event": "plan", "tasks": count, "bytes": bytes, "threads": threads}),
            format!(
                "{}, {bytes} bytes ({}) before compression, {}",
                console::counted(count as u64, "task"),
                HumanBytes(bytes),
                console::counted(threads as u64, "thread")
            ),
        );

        let (mut runner, mut backend) = (Runner::new(&tasks), String::new());
        let (mut done, mut skipped, mut failed) = (0, 0, 0);
        let mut planned = Vec::new();
        for (number, &task) in (1..).zip(&tasks) {
            let say = |event: &str, details: Value, remark: String| {
                let path = task.path().to_string_lossy().into_owned();
                let text = format!("[{number}/{count}] {event} {}{remark}", console::plain(&path));
                let mut line = json!({"event": event, "task": number, "path": path, "paths": task.files().map(|file| file.0.to_string_lossy().into_owned()).collect::<Vec<_>>()});
                details
                    .as_object()
                    .into_iter()
                    .flatten()
                    .for_each(|(key, value)| line[key] = value.clone());
                self.report(
                    line,
                    if ["start", "progress"].contains(&event) { String::new() } else { text },
                );
            };
            if !self.dry_run {
                run::tidy(task);
            }
            // If the document cannot be written, the render will say why.
            let has_document =
                || self.dry_run || run::restore_document(task, self.overwriting.policy()).is_ok();
            if !self.force && run::is_finished(task) && has_document() {
                skipped += 1;
                say("skipped", Value::Null, ", which is finished".into());
            } else if self.dry_run {
                planned.push(task);
                let (bytes, size) = (task.bytes(), task.output.first().region);
                say(
                    "planned",
                    json!({"bytes": bytes, "recipe": task.files().next().map(|file| file.1)}),
                    format!(", {size}, {bytes} bytes"),
                );
            } else {
                let start = Instant::now();
                let is_due = |&next: &Task| self.force || !run::is_finished(next);
                let next = tasks.get(number).copied().filter(is_due);
                let result =
                    self.render(&mut runner, (task, next), &mut backend, &|event, details| {
                        say(event, details, String::new())
                    });
                let seconds = start.elapsed().as_secs_f64();
                match result {
                    Ok(()) => {
                        done += 1;
                        say("done", json!({"seconds": seconds}), format!(" in {seconds:.2} s"));
                    }
                    Err(error) => {
                        failed += 1;
                        console::tell(&format!("error: {error}"));
                        say("failed", json!({"error": error.to_string()}), String::new());
                    }
                }
            }
        }
        let problems = self.survey(&planned)?;
        let parts =
            tasks.iter().filter(|task| task.part.is_some() && !task.output.is_store()).count();
        let advice = if parts > 0 {
            ". Some are parts: run `graincast assemble` on the job file after all shards"
        } else {
            ""
        };
        self.report(
            json!({"event": "end", "done": done, "skipped": skipped, "failed": failed, "parts": parts}),
            format!("{done} done, {skipped} skipped, {failed} failed{advice}"),
        );
        check_failures(&self.jobs, failed, count)?;
        if problems > 0 {
            return Err(Error::file(
                &self.jobs,
                "some outputs could not be written; fix the causes above",
            ));
        }
        self.log_failure.into_inner().map_or(Ok(()), Err)
    }

    /// Reports what the tasks need of each disk, and returns the number of errors.
    fn survey(&self, tasks: &[Task]) -> Result<usize> {
        let (disks, mut errors) = disks::survey(tasks)?;
        for Disk { folder, need, free } in disks {
            let name = folder.to_string_lossy();
            self.report(
                json!({"event": "disk", "path": name, "bytes": need.likely, "free_bytes": free}),
                format!(
                    "The disk of {} gets about {}, and has {} free",
                    console::plain(&name),
                    HumanBytes(need.likely),
                    HumanBytes(free)
                ),
            );
            match need.check(&folder, free) {
                Ok(warning) => console::warn(warning),
                Err(error) => errors.push(error),
            }
        }
        errors.iter().for_each(|error| console::tell(&format!("error: {error}")));
        Ok(errors.len())
    }

    /// `backend` is what last computed the samples.
    fn render<'a>(
        &self,
        runner: &mut Runner<'a>,
        (task, next): (Task<'a>, Option<Task<'a>>),
        backend: &mut String,
        say: &(dyn Fn(&str, Value) + Sync),
    ) -> Result<()> {
        let description = runner.renderer(task.output)?.description();
        if *backend != description {
            console::warn(runner.take_warnings());
            self.report(
                json!({"event": "backend", "description": description}),
                format!("Rendering on {description}"),
            );
            *backend = description;
        }
        // The same warnings about devices come with each new renderer.
        drop(runner.take_warnings());
        next.into_iter().for_each(|next| runner.expect(next));
        say("start", Value::Null);
        super::allocator::working_on(&task.path());
        let result = console::with_progress("Rendering", self.progress != Style::Text, |bar| {
            runner.run(task, true, self.overwriting.policy(), &|share| {
                bar(share);
                say("progress", json!({"share": share}));
            })
        });
        console::warn(runner.take_warnings());
        result
    }

    /// A log that cannot be written does not stop the work. It is reported at the end.
    fn report(&self, line: Value, text: String) {
        let printed = match self.progress {
            Style::Json => console::print(&line.to_string()),
            Style::Text if !text.is_empty() => console::print(&text),
            _ => Ok(()),
        };
        let _ = printed.map_err(|error| self.log_failure.set(error));
    }
}
