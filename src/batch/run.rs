//! Carries out tasks, and assembles their parts.

use std::path::PathBuf;
use std::sync::Arc;

use super::outputs::Output;
use super::tasks::Task;
use crate::disk::{Staged, folder_of, read_start, record, sweep};
use crate::error::{Error, Result};
use crate::output::parts::Assembly;
use crate::output::{Evidence, Policy, Target, zarr};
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
        let (targets, renderer) = (&task.output.targets, self.renderer(task.output)?);
        for path in task.output.paths().filter(|_| resumable) {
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

/// Whether the task's files are finished, or the wholes that they are parts of.
pub(crate) fn is_finished(task: Task) -> bool {
    let has_document = |(path, text): &(PathBuf, String)| {
        read_start(path, text.len() + 1).is_ok_and(|found| found == text.as_bytes())
    };
    has_files(task) && task.document().is_none_or(has_document)
}

fn has_files(task: Task) -> bool {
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
    policy.publish_all(files, Evidence::Record)
}
