//! An output that grows under a temporary name, and takes its own only when it is whole.
//!
//! The name is random, so two nodes on one task never share a file. Its writer holds a lock on it,
//! by which a later run tells a killed process's leftovers from live work.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

use super::format::Writer;
use crate::error::{Error, Result};

const PREFIX: &str = ".graincast-";
const SUFFIX: &str = ".partial";
/// Some shared file systems keep locks per node. There, only long silence shows a file is dead.
const ABANDONED_AFTER: Duration = Duration::from_secs(6 * 3600);

/// The pause between flushes grows from the first of these to the second. Every thread waits for
/// what is left to the last flush, and a long render should not keep a shared disk busy.
const FLUSH_PAUSES: [Duration; 2] = [Duration::from_millis(40), Duration::from_millis(500)];

/// This process's temporary files.
static LIVE: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
/// The folders that it has swept.
static SWEPT: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn lock(set: &Mutex<BTreeSet<PathBuf>>) -> MutexGuard<'_, BTreeSet<PathBuf>> {
    set.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Dropping it removes the temporary file, and leaves any earlier output as it was.
pub(crate) struct Staged {
    temporary: NamedTempFile,
    _listing: Listing,
    /// As the user gave it, for messages.
    name: PathBuf,
    /// With links followed, so that a link to the output stays a link.
    target: PathBuf,
}

/// An entry in [`LIVE`].
struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        lock(&LIVE).remove(&self.0);
    }
}

impl Staged {
    fn create(path: &Path) -> Result<Self> {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if fs::metadata(&target).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(Error::file(path, "this is a folder or a device; name a file to write"));
        }
        sweep(folder_of(&target));
        let mut live = lock(&LIVE);
        loop {
            // Opening it ourselves gives the usual permissions, and errors without the temporary name.
            let temporary =
                (tempfile::Builder::new().prefix(&own_prefix()).suffix(SUFFIX).rand_bytes(10))
                    .make_in(folder_of(&target), |name| File::create_new(name))
                    .map_err(Error::writing(path))?;
            // Where there are no locks there is no sweeping either.
            let _ = temporary.as_file().lock();
            // Another process's sweep may have come between the two steps.
            if temporary.path().exists() {
                live.insert(temporary.path().into());
                return Ok(Self {
                    _listing: Listing(temporary.path().into()),
                    temporary,
                    name: path.into(),
                    target,
                });
            }
        }
    }

    pub(crate) fn with_content(path: &Path, bytes: &[u8]) -> Result<Self> {
        let staged = Self::create(path)?;
        staged.file().write_all(bytes).map_err(Error::writing(path))?;
        Ok(staged)
    }

    /// Lets `fill` write all the rows of a file, unless the disk has less than `least_bytes` free.
    pub(super) fn streamed(
        path: &Path,
        least_bytes: u64,
        writer: impl FnOnce(File) -> io::Result<Box<dyn Writer>>,
        fill: impl FnOnce(&mut dyn Writer) -> Result<()>,
    ) -> Result<Self> {
        let staged = Self::create(path)?;
        check_space(staged.temporary.path(), path, least_bytes)?;
        let mut writer =
            staged.file().try_clone().and_then(writer).map_err(Error::writing(path))?;
        let (filled, flushed) = staged.while_flushing(|| fill(writer.as_mut()));
        filled.and(flushed.map_err(Error::writing(path)))?;
        writer.finish().map_err(Error::writing(path))?;
        Ok(staged)
    }

    /// Has the disk work while `work` does. Left to the end, the flush of a huge file takes a
    /// quarter as long as its render.
    fn while_flushing<R>(&self, work: impl FnOnce() -> R) -> (R, io::Result<()>) {
        let (working, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let flusher = scope.spawn(move || {
                let (start, [least, most]) = (Instant::now(), FLUSH_PAUSES);
                let pause = || (start.elapsed() / 32).clamp(least, most);
                while ended.recv_timeout(pause()) == Err(mpsc::RecvTimeoutError::Timeout) {
                    // The system reports a failed write only once, so this must not lose it.
                    self.file().sync_data()?;
                }
                Ok(())
            });
            let result = work();
            drop(working);
            (result, flusher.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    pub(crate) fn file(&self) -> &File {
        self.temporary.as_file()
    }

    pub(crate) fn commit(self) -> Result<()> {
        self.rename(true)
    }

    /// Commits, unless the name is taken. Of several nodes, the first then wins.
    pub(crate) fn commit_if_first(self) -> Result<()> {
        match self.rename(false) {
            Err(Error::Io { cause, .. }) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            result => result,
        }
    }

    fn rename(self, replace: bool) -> Result<()> {
        // Without this, a power cut could leave the new name on a file with no content.
        self.file().sync_data().map_err(Error::writing(&self.name))?;
        let persist =
            if replace { NamedTempFile::persist } else { NamedTempFile::persist_noclobber };
        persist(self.temporary, &self.target)
            .map(drop)
            .map_err(|e| Error::writing(&self.name)(e.error))
    }
}

/// The same for an output that is a folder.
pub(super) struct StagedFolder {
    temporary: tempfile::TempDir,
    _lock: Option<File>,
    _listing: Listing,
    name: PathBuf,
}

impl StagedFolder {
    pub(super) fn create(path: &Path) -> Result<Self> {
        let name = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        sweep(folder_of(&name));
        let mut live = lock(&LIVE);
        let temporary = temporary_folder(&name)?;
        let held = File::open(temporary.path()).ok().filter(|folder| folder.lock().is_ok());
        live.insert(temporary.path().into());
        Ok(Self { _listing: Listing(temporary.path().into()), temporary, _lock: held, name })
    }

    pub(super) fn path(&self) -> &Path {
        self.temporary.path()
    }

    /// Two folders cannot change places at once. The old one is moved aside, and back on failure.
    pub(super) fn commit(self) -> Result<()> {
        // A signal waits until the exchange is over.
        let live = lock(&LIVE);
        let aside = temporary_folder(&self.name)?;
        let old = aside.path().join("old");
        // If another node puts its own there in between, that one is moved aside in its turn.
        let mut exchange = (0..8).map(|_| {
            let _ = fs::remove_dir_all(&old);
            let _ = fs::rename(&self.name, &old);
            fs::rename(self.path(), &self.name).inspect_err(|_| _ = fs::rename(&old, &self.name))
        });
        let first = exchange.next().unwrap_or(Ok(()));
        let result =
            if first.is_ok() || exchange.any(|result| result.is_ok()) { Ok(()) } else { first };
        drop(live);
        result.map_err(Error::writing(&self.name))
    }
}

fn temporary_folder(beside: &Path) -> Result<tempfile::TempDir> {
    let made = tempfile::Builder::new()
        .prefix(&own_prefix())
        .suffix(SUFFIX)
        .rand_bytes(10)
        .tempdir_in(folder_of(beside));
    made.map_err(Error::writing(beside))
}

/// Refuses the output `name` if the disk that `place` is on has less than `bytes` free.
pub(super) fn check_space(place: &Path, name: &Path, bytes: u64) -> Result<()> {
    let Some(free) = fs4::available_space(place).ok().filter(|&free| free < bytes) else {
        return Ok(());
    };
    let (bytes, free) = (bytes.div_ceil(1 << 20), free >> 20);
    let cause = format!("it needs at least {bytes} MiB, and the disk has {free} MiB free");
    Err(Error::writing(name)(io::Error::new(io::ErrorKind::StorageFull, cause)))
}

/// If it cannot be removed, it does no harm but to take space.
fn discard(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn own_prefix() -> String {
    format!("{PREFIX}{:08x}-", crc32fast::hash(gethostname::gethostname().as_encoded_bytes()))
}

/// Removes the temporary files that killed processes left in a folder. It looks once per process.
pub(crate) fn sweep(folder: &Path) {
    if !lock(&SWEPT).insert(folder.into()) {
        return;
    }
    let own_prefix = own_prefix();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let Some(name) =
            name.to_str().filter(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
        else {
            continue;
        };
        let silence =
            entry.metadata().ok().and_then(|metadata| metadata.modified().ok()?.elapsed().ok());
        if (name.starts_with(&own_prefix) || silence > Some(ABANDONED_AFTER))
            && let Ok(file) =
                File::options().write(true).open(entry.path()).or_else(|_| File::open(entry.path()))
            && file.try_lock().is_ok()
        {
            discard(&entry.path());
        }
    }
}

/// Removes this process's temporary files, and lets no more be made while `end` ends the process.
#[cfg(unix)]
pub(crate) fn discard_all(end: impl FnOnce()) {
    let live = lock(&LIVE);
    live.iter().for_each(|path| discard(path));
    end();
}
