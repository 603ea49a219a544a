//! A job for a model that another program holds in memory, as Python and the editor do.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use parking_lot::Mutex;

use super::clash::first_clash;
use super::job::Job;
use super::models::NamedModel;
use super::outputs::pitfalls;
use super::run::Runner;
use super::tasks::assign;
use crate::error::Result;
use crate::model::Model;
use crate::output::Policy;
use crate::settings::Settings;

/// What a job has done.
pub struct Baked {
    /// All that it wrote.
    pub files: Vec<PathBuf>,
    /// What a person should know.
    pub warnings: Vec<String>,
}

/// Does what `graincast render` would in `folder`. It stops soon after `is_cancelled` is set.
pub fn bake(
    model: &Model,
    settings: &Settings,
    folder: &Path,
    is_cancelled: &Arc<AtomicBool>,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Baked> {
    let model = Arc::new(NamedModel::new("model".into(), model.clone())?);
    let outputs = Job::new(folder, settings.clone())?.outputs(&model)?;
    first_clash(&outputs, None).map_or(Ok(()), |(.., error)| Err(error))?;
    let (warnings, tasks) = (Mutex::new(pitfalls(&outputs)), assign(&outputs, None));
    let policy =
        Policy { backups: !settings.storage.no_backup, warn: &|own| warnings.lock().push(own) };
    let mut runner = Runner::new(&tasks);
    runner.is_cancelled = is_cancelled.clone();
    runner.run_all(&tasks, policy, &|_| (), progress)?;
    let files = outputs.iter().flat_map(|output| output.paths()).map(PathBuf::from).collect();
    Ok(Baked { files, warnings: warnings.into_inner() })
}
