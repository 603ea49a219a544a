//! Reads model files.

use std::io::Read;
use std::path::Path;

use crate::disk::{open, read_start};
use crate::error::{Error, Result};
use crate::model::{MAGIC, Model, max_bytes};

impl Model {
    /// Reads and validates a `.grain` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (mut file, mut bytes) = (open(path)?, Vec::new());
        let mut read = || {
            (&mut file).take(MAGIC.len() as u64 + 1).read_to_end(&mut bytes)?;
            let limit = max_bytes(&bytes);
            let length = file.metadata()?.len().min(limit + 1);
            // The model holds a copy of its photo's bytes.
            crate::memory::check(2 * length)?;
            bytes.reserve_exact(length as usize);
            (&mut file).take(limit).read_to_end(&mut bytes)
        };
        read().map_err(Error::reading(path))?;
        Self::from_bytes(&bytes).map_err(|problem| Error::file(path, problem))
    }

    /// [`load`](Self::load), but a large photo is left in the file. Each of its tiles is read and checked
    /// when a render first needs it, so a small crop is quick. That render fails if the tile is
    /// damaged, or has been overwritten since.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // A pipe can be read only once, and only in order.
        if !path.is_file() {
            return Self::load(path);
        }
        let file = open(path)?;
        let length = file.metadata().map_err(Error::reading(path))?.len();
        let tiled = Self::from_tiled_file(file, path, length).map_err(Error::about(path))?;
        tiled.map_or_else(|| Self::load(path), Ok)
    }

    /// Whether the file starts as a model does. It may still be damaged.
    pub(crate) fn is_model_file(path: impl AsRef<Path>) -> bool {
        // A look into a pipe would take the bytes out of it.
        path.as_ref().is_file()
            && read_start(path.as_ref(), MAGIC.len()).is_ok_and(|start| start == MAGIC)
    }
}
