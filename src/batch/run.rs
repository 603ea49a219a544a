//! Carries out tasks, and assembles their parts.

use std::path::PathBuf;
use std::sync::Arc;

use super::job::Output;
use super::tasks::Task;
use crate::disk::{folder_of, record, sweep};
use crate::error::{Error, Result};
use crate::output::parts::Assembly;
use crate::output::{Evidence, Policy, zarr};
use crate::render::Renderer;

/// Keeps a renderer from task to task, since tiles of one texture come together.
#[derive(Default)]
pub(crate) struct Runner<'a> {
    current: Option<(&'a Output, Renderer)>,
}

impl<'a> Runner<'a> {
    pub(crate) fn renderer(&mut self, output: &'a Output) -> Result<&Renderer> {
        let fits = |last: &Output| {
            Arc::ptr_eq(&last.source, &output.source) && last.options == output.options
        };
        // The old renderer outlives the making of the new, which keeps CUDA's contexts alive.
        let renderer = match self.current.take() {
            Some((last, renderer)) if fits(last) => renderer,
            _old => Renderer::new(&output.source.model, &output.options)?,
        };
        Ok(&self.current.insert((output, renderer)).1)
    }

    pub(crate) fn take_warnings(&self) -> Vec<String> {
        self.current.as_ref().map_or(Vec::new(), |(_, renderer)| renderer.take_warnings())
    }

    /// With `resumable`, makes the file's folder and leaves a record.
    pub(crate) fn run(
        &mut self,
        task: Task<'a>,
        resumable: bool,
        policy: Policy,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let (path, target, renderer) =
            (task.path(), &task.output.target, self.renderer(task.output)?);
        if resumable {
            std::fs::create_dir_all(folder_of(&path)).map_err(Error::writing(&path))?;
        }
        if task.output.is_store() {
            return renderer.bake_zarr(target, &path, task.part, policy, progress);
        }
        let staged = match task.part {
            Some(part) => renderer.stage_part(target, part, &path, policy, progress)?,
            None => renderer.stage(target, &path, policy, progress)?,
        };
        policy.publish(
            staged,
            &task.recipe(),
            if resumable { Evidence::Record } else { Evidence::Mark },
        )
    }
}

/// Whether the task's file is finished, or the whole that it is a part of.
pub(crate) fn is_finished(task: Task) -> bool {
    if let output @ Output { target, path, .. } = task.output
        && output.is_store()
    {
        return zarr::is_finished(target, path)
            || task.part.is_some_and(|part| zarr::has_shard(target, path, part));
    }
    let whole = Task { part: None, ..task };
    [Some(task), task.part.map(|_| whole)]
        .into_iter()
        .flatten()
        .any(|task| record::is_finished(&task.path(), &task.recipe()))
}

/// Clears away what killed runs left beside a task's file.
pub(crate) fn tidy(task: Task) {
    sweep(folder_of(&task.output.path));
}

/// Makes sure that an output is finished, by assembling `parts` if need be.
pub(crate) fn complete(
    output: &Output,
    parts: &[PathBuf],
    policy: Policy,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<()> {
    let (path, recipe) = (&output.path, &output.target.notes.recipe);
    if is_finished(Task { output, part: None }) {
        return Ok(());
    }
    if parts.is_empty() {
        return Err(Error::file(path, "it is not finished, and has no parts; run the batch again"));
    }
    policy.publish(
        Assembly::new(path, parts, Some(recipe))?.stage(policy, progress)?,
        recipe,
        Evidence::Record,
    )
}
