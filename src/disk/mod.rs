//! Safe use of the file system, whatever a file holds.
//!
//! An output grows under a temporary name and is renamed when whole, so it appears whole or not at
//! all. This folder also keeps backups, sweeps up after killed runs, and checks for space.

mod backup;
pub(crate) mod note;
pub(crate) mod record;
pub(crate) mod space;
mod staged;
mod staged_folder;
mod temporary;

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result};
pub(crate) use staged::Staged;
pub(crate) use staged_folder::StagedFolder;
pub(crate) use temporary::{discard_all, is_temporary, lost, sweep};

/// The name under which a file holds its recipe, where its format has named texts.
pub(crate) const RECIPE_KEY: &str = "graincast";
/// How every recipe starts.
pub(crate) const RECIPE_START: &str = "graincast render ";
/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub(crate) fn open(path: &Path) -> Result<File> {
    let file = File::open(path).map_err(Error::reading(path))?;
    if file.metadata().is_ok_and(|metadata| metadata.is_dir()) {
        return Err(Error::reading(path)(std::io::ErrorKind::IsADirectory.into()));
    }
    Ok(file)
}

/// The first `limit` bytes of a file, or all of a shorter one.
pub(crate) fn read_start(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(limit as u64).read_to_end(&mut bytes).map_err(Error::reading(path))?;
    Ok(bytes)
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a write to `path` lands: at the end of its symbolic links, even if nothing is there yet.
pub(crate) fn destination(path: &Path) -> PathBuf {
    // A slash at the end of a folder's name would hide that the name is a link.
    let mut path: PathBuf = path.components().collect();
    for _ in 0..MAX_LINKS {
        let Ok(next) = std::fs::read_link(&path) else { break };
        path = path.parent().unwrap_or(Path::new("")).join(next);
    }
    path
}

/// A file's real path, whether or not it and its folders exist yet.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(destination(path)).unwrap_or_else(|_| path.into());
    let real = absolute
        .ancestors()
        .find_map(|start| Some((start.canonicalize().ok()?, absolute.strip_prefix(start).ok()?)));
    let Some((mut resolved, rest)) = real else { return absolute };
    for part in rest.components() {
        if part == Component::ParentDir { _ = resolved.pop() } else { resolved.push(part) }
    }
    resolved
}

/// Makes the name of the file at `path` survive a power cut. A rename alone does not.
pub(crate) fn flush_name(path: &Path) -> Result<()> {
    use std::io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    [path, &destination(path)].into_iter().try_for_each(|file| {
        match File::open(folder_of(file)).and_then(|folder| folder.sync_all()) {
            // Windows, and some network file systems, cannot flush a folder.
            Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
                Ok(())
            }
            result => result.map_err(Error::writing(folder_of(file))),
        }
    })
}
