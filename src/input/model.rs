//! Reads model files.

use std::path::Path;

use crate::disk::read_start;
use crate::error::{Error, Result};
use crate::model::{MAGIC, MAX_FILE_BYTES, Model};

impl Model {
    /// Reads and validates a `.grain` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = read_start(path, MAX_FILE_BYTES + 1)?;
        Self::from_bytes(&bytes).map_err(|problem| Error::file(path, problem))
    }

    /// Whether the file starts as a model does. It may still be damaged.
    pub(crate) fn is_model_file(path: impl AsRef<Path>) -> bool {
        // A look into a pipe would take the bytes out of it.
        path.as_ref().is_file()
            && read_start(path.as_ref(), MAGIC.len()).is_ok_and(|start| start == MAGIC)
    }
}
