//! Safe use of the file system, whatever a file holds.
//!
//! An output grows under a temporary name and is renamed when whole, so it appears whole or not at
//! all. This folder also keeps backups, sweeps up after killed runs, and checks for space.

mod backup;
mod flush;
mod journal;
pub(crate) mod note;
pub(crate) mod record;
mod scratch;
pub(crate) mod space;
mod staged;
mod staged_folder;
mod sweep;
mod temporary;

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use crate::error::{Error, Result};
pub(crate) use flush::flush_name;
pub(crate) use scratch::Scratch;
pub(crate) use staged::Staged;
pub(crate) use staged_folder::StagedFolder;
pub(crate) use sweep::sweep;
pub(crate) use temporary::{discard_all, is_temporary, lost};

/// The name under which a file holds its recipe, where its format has named texts.
pub(crate) const RECIPE_KEY: &str = "graincast";
/// How every recipe starts.
pub(crate) const RECIPE_START: &str = "graincast render ";
/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// How long a named pipe may wait for its writer.
const PIPE_PATIENCE: Duration = Duration::from_secs(3);

/// Opening a pipe waits until something opens it to write, which may be never.
fn open_pipe(path: &Path) -> Result<File> {
    let ((sender, opened), own) = (mpsc::channel(), path.to_owned());
    let waiter = std::thread::Builder::new().spawn(move || _ = sender.send(File::open(own)));
    waiter.map_err(Error::reading(path))?;
    let file = opened.recv_timeout(PIPE_PATIENCE).map_err(|_| {
        // This lets the waiting thread go.
        drop(File::options().read(true).write(true).open(path));
        Error::file(
            path,
            "this is a pipe that nothing writes to; start its writer first, or name a file",
        )
    })?;
    file.map_err(Error::reading(path))
}

pub(crate) fn open(path: &Path) -> Result<File> {
    if path.metadata().is_ok_and(|about| !about.is_file() && !about.is_dir()) {
        return open_pipe(path);
    }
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
