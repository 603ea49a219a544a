//! Writes model files.

use std::borrow::Cow;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use super::{Evidence, Policy};
use crate::disk::Staged;
use crate::error::{Error, Result};
use crate::model::Model;

fn write_pieces<'a>(
    mut pieces: impl Iterator<Item = Result<Cow<'a, [u8]>>>,
    mut file: &File,
    name: &Path,
) -> Result<()> {
    pieces.try_for_each(|piece| file.write_all(&piece?).map_err(Error::writing(name)))
}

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
        write_pieces(pieces, staged.file(), path).map(|()| staged)
    }

    /// Writes its bytes to a file that is open, and does not flush them. `name` is for errors.
    pub(crate) fn write_to(&self, file: &File, name: &Path) -> Result<()> {
        write_pieces(self.file_pieces()?, file, name)
    }
}
