//! Copies of unsaved models, for the commands that the page copies to name.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::model::Model;

/// A folder among the system's temporary files. It outlives the editor, since a command may be run later.
#[derive(Default)]
pub(super) struct Snapshots(Mutex<Option<PathBuf>>);

impl Snapshots {
    pub(super) fn keep(&self, model: &Model, stem: &str) -> Result<PathBuf> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let folder = match known.take().filter(|folder| folder.is_dir()) {
            Some(folder) => folder,
            None => tempfile::Builder::new()
                .prefix("graincast-")
                .tempdir()
                .map_err(Error::writing(&std::env::temp_dir()))?
                .keep(),
        };
        let path = known.insert(folder).join(format!("{stem}-{:.12}.grain", model.hash()?));
        model.save(&path).map(|()| path)
    }
}
