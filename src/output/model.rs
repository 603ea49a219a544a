//! Writes model files.

use std::path::Path;

use super::Policy;
use crate::error::Result;
use crate::model::Model;

impl Model {
    /// Writes a `.grain` file, whole or not at all. If the name has a file that is read-only or is
    /// not a model, that is kept as `NAME.~1~`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_as(path.as_ref(), Policy::SILENT)
    }

    pub(crate) fn save_as(&self, path: &Path, policy: Policy) -> Result<()> {
        policy.write(path, &self.to_bytes()?)
    }
}
