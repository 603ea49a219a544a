//! Writes model files.

use std::io::Write;
use std::path::Path;

use super::{Evidence, Policy};
use crate::disk::Staged;
use crate::error::{Error, Result};
use crate::model::Model;

impl Model {
    /// Writes a `.grain` file, whole or not at all. If the name has a file that is read-only or is
    /// not a model, that is kept as `NAME.~1~`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_as(path.as_ref(), Policy::SILENT)
    }

    pub(crate) fn save_as(&self, path: &Path, policy: Policy) -> Result<()> {
        policy.publish(self.stage(path)?, "", Evidence::Mark)
    }

    /// Writes its file under a temporary name.
    pub(crate) fn stage(&self, path: &Path) -> Result<Staged> {
        let (pieces, staged) = (self.file_pieces()?, Staged::create(path)?);
        for piece in pieces {
            staged.file().write_all(&piece?).map_err(Error::writing(path))?;
        }
        Ok(staged)
    }
}
