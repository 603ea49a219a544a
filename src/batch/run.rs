//! Carries out tasks, and assembles their parts.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::outputs::Output;
use super::tasks::Task;
use crate::disk::{Staged, folder_of, read_start, record, sweep};
use crate::error::{Error, Result};
use crate::output::parts::Assembly;
use crate::output::{Evidence, Policy, Target, zarr};
use crate::render::Renderer;

/// Keeps a renderer from task to task, since tiles of one texture come together.
pub(crate) struct Runner<'a> {
    current: Option<(&'a Output, Renderer)>,
    /// The next task's, if GPUs have been given its start.
    next: Option<(&'a Output, Renderer)>,
    /// Of all the tasks.
    pixels: u64,
    /// It stops every renderer.
    pub(crate) is_cancelled: Arc<AtomicBool>,
}

fn is_alike(a: &Output, b: &Output) -> bool {
    Arc::ptr_eq(&a.source, &b.source) && a.options == b.options
}

impl<'a> Runner<'a> {
    pub(crate) fn new(tasks: &[Task]) -> Self {
        Self {
            current: None,
            next: None,
            is_cancelled: Arc::default(),
            pixels: tasks
                .iter()
                .flat_map(Task::blocks)
                .fold(0, |sum, rows| sum.saturating_add(rows.pixels())),
        }
    }

    fn new_renderer(&self, output: &Output) -> Result<Renderer> {
        let mut renderer = output.source.renderer(&output.options)?;
        renderer.is_cancelled = self.is_cancelled.clone();
        renderer.set_job_size(self.pixels).map(|()| renderer)
    }

    pub(crate) fn renderer(&mut self, output: &'a Output) -> Result<&Renderer> {
        if let Some((last, _)) =
            self.current.as_ref().filter(|own| !Arc::ptr_eq(&own.0.source, &output.source))
        {
            last.source.unload();
            self.current.take_if(|(_, renderer)| !renderer.uses_gpus());
        }
        // Otherwise the old renderer outlives the making of the new, which keeps the devices open.
        let renderer =
            match (self.current.take(), self.next.take_if(|next| is_alike(next.0, output))) {
                (Some((last, renderer)), _) if is_alike(last, output) => renderer,
                (_, Some((_, renderer))) => renderer,
                _old => self.new_renderer(output)?,
            };
        Ok(&self.current.insert((output, renderer)).1)
    }

    /// Gives any GPUs the start of the task after the current one, so that they do not wait while a file is
    /// finished. If that task cannot be rendered, its own turn will say why.
    pub(crate) fn expect(&mut self, task: Task<'a>) {
        let Some((output, current)) = self.current.as_ref().filter(|current| current.1.uses_gpus())
        else {
            return;
        };
        let Some(rows) = task
            .blocks()
            .into_iter()
            .next()
            .filter(|_| !task.output.is_store() && !output.is_store())
        else {
            return;
        };
        if is_alike(output, task.output) {
            current.expect_pour(&task.output.targets, rows);
        } else if let Ok(renderer) = self.new_renderer(task.output) {
            renderer.expect_pour(&task.output.targets, rows);
            self.next = Some((task.output, renderer));
        }
    }

    pub(crate) fn take_warnings(&self) -> Vec<String> {
        self.current.as_ref().map_or(Vec::new(), |(_, renderer)| renderer.take_warnings())
    }

    /// Carries out all the tasks, or stops at the first that fails. `starting` hears of each.
    pub(crate) fn run_all(
        &mut self,
        tasks: &[Task<'a>],
        policy: Policy,
        starting: &dyn Fn(Task),
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let (total, mut done) = (tasks.iter().map(Task::cost).sum::<u64>().max(1) as f64, 0);
        for (index, &task) in tasks.iter().enumerate() {
            self.renderer(task.output)?;
            tasks.get(index + 1).into_iter().for_each(|&next| self.expect(next));
            starting(task);
            let result = self.run(task, false, policy, &|share| {
                progress((done as f64 + share * task.cost() as f64) / total)
            });
            self.take_warnings().into_iter().for_each(policy.warn);
            done += result.map(|()| task.cost())?;
        }
        Ok(())
    }

    /// Makes the files' folders too. With `resumable`, it leaves a record.
    pub(crate) fn run(
        &mut self,
        task: Task<'a>,
        resumable: bool,
        policy: Policy,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let (targets, renderer) = (&task.output.targets, self.renderer(task.output)?);
        for path in task.output.paths() {
            std::fs::create_dir_all(folder_of(path)).map_err(Error::writing(path))?;
        }
        if task.output.is_store() {
            return renderer.bake_zarr(targets, task.part, policy, progress);
        }
        let document = task
            .document()
            .map(|(path, text)| Staged::with_content(path, text.as_bytes()))
            .transpose()?;
        let staged = match task.part {
            Some(part) => renderer.stage_parts(targets, part, policy, progress)?,
            None => renderer.stage(targets, policy, progress)?,
        };
        let files = staged
            .into_iter()
            .zip(task.files().map(|file| file.1))
            .chain(document.map(|staged| (staged, String::new())));
        policy
            .publish_all(files.collect(), if resumable { Evidence::Record } else { Evidence::Mark })
    }
}

/// Writes the MaterialX document of a finished task again, if it is gone or has been changed.
pub(crate) fn restore_document(task: Task, policy: Policy) -> Result<()> {
    let is_there = |(path, text): &&(PathBuf, String)| {
        path.is_file()
            && read_start(path, text.len() + 1).is_ok_and(|found| found == text.as_bytes())
    };
    let Some((path, text)) = task.document().filter(|own| !is_there(own)) else { return Ok(()) };
    std::fs::create_dir_all(folder_of(path)).map_err(Error::writing(path))?;
    policy.write(path, text.as_bytes())
}

/// Whether the task's files are finished, or the wholes that they are parts of.
pub(crate) fn is_finished(task: Task) -> bool {
    if task.output.is_store() {
        return task.output.targets.iter().all(|target| {
            zarr::is_finished(target, &target.path)
                || task.part.is_some_and(|part| zarr::has_shard(target, &target.path, part))
        });
    }
    let whole = task.part.map(|_| Task { part: None, ..task });
    [Some(task), whole]
        .into_iter()
        .flatten()
        .any(|task| task.files().all(|(path, recipe)| record::is_finished(&path, &recipe)))
}

/// Clears away what killed runs left beside a task's files.
pub(crate) fn tidy(task: Task) {
    task.output.paths().for_each(|path| sweep(folder_of(path)));
}

/// Makes sure that an output is finished, by assembling each file's `parts` if need be.
pub(crate) fn complete(
    output: &Output,
    parts: &[Vec<PathBuf>],
    policy: Policy,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<()> {
    let mut files = Vec::new();
    for (index, (target @ Target { path, notes, .. }, parts)) in
        output.targets.iter().zip(parts).enumerate()
    {
        if if output.is_store() {
            zarr::is_finished(target, path)
        } else {
            record::is_finished(path, &notes.recipe)
        } {
            continue;
        }
        if parts.is_empty() {
            return Err(Error::file(
                path,
                "it is not finished, and has no parts; run the batch again",
            ));
        }
        let progress = |share: f64| progress((index as f64 + share) / output.targets.len() as f64);
        files.push((
            Assembly::new(path, parts, Some(&notes.recipe))?.stage(policy, &progress)?,
            notes.recipe.clone(),
        ));
    }
    policy.publish_all(files, Evidence::Record)?;
    restore_document(Task { output, part: None }, policy)
}
