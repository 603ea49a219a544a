//! A folder that grows under a temporary name, and takes its own only when it is whole.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::backup::{back_up, inherit};
use super::temporary::{Temporary, uninterrupted};
use super::{destination, folder_of};
use crate::error::{Error, Result};

/// How often another node may put its own folder in the way.
const MAX_TRIES: usize = 8;

/// Dropping it removes the temporary folder, and leaves any earlier output as it was.
pub(crate) struct StagedFolder {
    temporary: Temporary,
    name: PathBuf,
    target: PathBuf,
}

fn beside(target: &Path) -> io::Result<Temporary> {
    Temporary::new(folder_of(target), |name| fs::create_dir(name).map(|()| File::open(name).ok()))
}

impl StagedFolder {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let target = destination(path);
        let temporary = beside(&target).map_err(Error::writing(path))?;
        let _ = fs::metadata(&target).map(|old| inherit(temporary.path(), &old, true));
        Ok(Self { temporary, name: path.into(), target })
    }

    pub(crate) fn path(&self) -> &Path {
        self.temporary.path()
    }

    /// Takes the name. With `keeps_old`, the folder that had it becomes a backup, whose name is
    /// returned.
    ///
    /// Two folders cannot change places at once. The old one is moved aside, and back on failure.
    pub(crate) fn replace(self, keeps_old: bool) -> Result<Option<PathBuf>> {
        let aside = beside(&self.target).map_err(Error::writing(&self.name))?;
        let exchange = || {
            let backup = keeps_old.then(|| back_up(&self.target)).transpose()?;
            let mut result = Ok(());
            for old in (0..MAX_TRIES).map(|number| aside.path().join(number.to_string())) {
                let _ = fs::rename(&self.target, &old);
                result = fs::rename(self.path(), &self.target);
                if result.is_ok() {
                    return Ok(backup);
                }
                let _ = fs::rename(&old, &self.target);
            }
            let _ = backup.map(|backup| fs::rename(backup, &self.target));
            result.map(|()| None)
        };
        uninterrupted(exchange).map_err(Error::writing(&self.name))
    }
}
