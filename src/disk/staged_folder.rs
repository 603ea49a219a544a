//! A folder that grows under a temporary name, and takes its own only when it is whole.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::backup::{back_up, inherit};
use super::journal::{Journal, Rename};
use super::temporary::{Temporary, lost, uninterrupted};
use super::{destination, folder_of, sweep};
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
        sweep(folder_of(&target));
        let temporary = beside(&target).map_err(Error::writing(path))?;
        let _ = fs::metadata(&target).map(|old| inherit(temporary.path(), &old, true));
        Ok(Self { temporary, name: path.into(), target })
    }

    pub(crate) fn path(&self) -> &Path {
        self.temporary.path()
    }

    /// Gives all the folders their names, or none of them. Where one is paired with `true`, the folder
    /// that had its name becomes a backup. The backups' names are returned.
    pub(crate) fn replace_all(folders: Vec<(Self, bool)>) -> Result<Vec<Option<PathBuf>>> {
        let aside =
            |(own, _): &(Self, bool)| beside(&own.target).map_err(Error::writing(&own.name));
        let asides = folders.iter().map(aside).collect::<Result<Vec<_>>>()?;
        let renames = folders.iter().map(|(own, keeps_old)| Rename {
            from: own.path(),
            to: &own.target,
            keeps_old: *keeps_old,
        });
        let _journal = Journal::begin(&renames.collect::<Vec<_>>());
        uninterrupted(|| {
            let mut olds = Vec::new();
            for ((own, keeps_old), aside) in folders.iter().zip(&asides) {
                match own.exchange(*keeps_old, aside.path()) {
                    Ok(old) => olds.push(old),
                    Err(cause) => {
                        for ((done, _), old) in folders.iter().zip(&olds) {
                            let _ = (
                                fs::rename(&done.target, done.path()),
                                fs::rename(old, &done.target),
                            );
                        }
                        return Err(Error::writing(&own.name)(cause));
                    }
                }
            }
            Ok(olds.into_iter().zip(&folders).map(|(old, own)| own.1.then_some(old)).collect())
        })
    }

    /// Two folders cannot change places at once. The old one is moved aside, and back on failure.
    /// Returns where it has gone.
    fn exchange(&self, keeps_old: bool, aside: &Path) -> io::Result<PathBuf> {
        let (backup, mut failure) = (keeps_old.then(|| back_up(&self.target)).transpose()?, lost());
        for old in (0..MAX_TRIES).map(|number| aside.join(number.to_string())) {
            let _ = fs::rename(&self.target, &old);
            match fs::rename(self.path(), &self.target) {
                Ok(()) => return Ok(backup.unwrap_or(old)),
                Err(cause) => failure = cause,
            }
            let _ = fs::rename(&old, &self.target);
        }
        let _ = backup.map(|backup| fs::rename(backup, &self.target));
        Err(failure)
    }
}
