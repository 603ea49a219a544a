//! The names of unfinished outputs, and the signs by which a sweep knows that their writer is alive.
//!
//! A name is random, so two nodes on one task never share a file. Its writer holds a lock on it,
//! which tells a later run on the same node that it is alive. Some shared file systems keep locks
//! per node, so the writer also renews the file's time every minute, and other nodes go by that.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once, PoisonError};
use std::time::{Duration, SystemTime};

use super::backup::rename_or_link;

const PREFIX: &str = ".graincast-";
const SUFFIX: &str = ".partial";
const HEARTBEAT: Duration = Duration::from_secs(60);

/// This process's temporary files and folders.
static LIVE: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

thread_local! {
    /// Whether this thread holds `LIVE`, and so must not wait for it when memory runs out.
    static HOLDS_LIVE: Cell<bool> = const { Cell::new(false) };
}

fn with_live<R>(work: impl FnOnce(&mut BTreeSet<PathBuf>) -> R) -> R {
    let mut live = LIVE.lock().unwrap_or_else(PoisonError::into_inner);
    HOLDS_LIVE.set(true);
    let result = work(&mut live);
    HOLDS_LIVE.set(false);
    result
}

/// Runs renames that belong together. A signal waits until they are over.
pub(super) fn uninterrupted<R>(work: impl FnOnce() -> R) -> R {
    with_live(|_| work())
}

/// A locked file or folder under a temporary name. Dropping it removes whatever has that name.
pub(super) struct Temporary {
    path: PathBuf,
    /// Where a folder cannot be opened there is none.
    lock: Option<File>,
}

impl Temporary {
    /// `make` creates the file or folder, and must fail if the name is taken.
    pub(super) fn new(
        folder: &Path,
        make: impl Fn(&Path) -> io::Result<Option<File>>,
    ) -> io::Result<Self> {
        static BEATING: Once = Once::new();
        BEATING.call_once(|| {
            // Without the thread, writing to the file still renews its time.
            let _ = std::thread::Builder::new().spawn(|| {
                loop {
                    std::thread::sleep(HEARTBEAT);
                    renew_all();
                }
            });
        });
        with_live(|live| {
            loop {
                let path = fresh_name(folder)?;
                let file = make(&path)?;
                // Where there are no locks there is no sweeping either.
                let _ = file.as_ref().map(File::lock);
                // Another process's sweep may have come between the two steps.
                if path.exists() {
                    live.insert(path.clone());
                    return Ok(Self { path, lock: file });
                }
            }
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn file(&self) -> Option<&File> {
        self.lock.as_ref()
    }

    /// Moves to a name that must be free. It stays temporary.
    pub(super) fn take_name(&mut self, name: &Path) -> io::Result<()> {
        with_live(|live| {
            rename_or_link(&self.path, name)?;
            discard(&self.path);
            live.remove(&std::mem::replace(&mut self.path, name.into()));
            live.insert(name.into());
            Ok(())
        })
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        // A name that it has taken may be another thread's as soon as it is free.
        let is_shared = !is_temporary(&self.path.file_name().unwrap_or_default().to_string_lossy());
        if is_shared {
            return with_live(|live| live.take(&self.path).iter().for_each(|path| discard(path)));
        }
        discard(&self.path);
        with_live(|live| live.remove(&self.path));
    }
}

pub(super) fn renew_all() {
    with_live(|live| {
        for file in live.iter().filter_map(|path| open_to_lock(path).ok()) {
            let _ = file.set_modified(SystemTime::now());
        }
    });
}

/// NFS locks only files that are open for writing. A folder can only be read.
pub(super) fn open_to_lock(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).open(path).or_else(|_| File::open(path))
}

fn own_prefix() -> String {
    format!("{PREFIX}{:08x}-", crc32fast::hash(gethostname::gethostname().as_encoded_bytes()))
}

pub(super) fn fresh_name(folder: &Path) -> io::Result<PathBuf> {
    let random = getrandom::u64().map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(folder.join(format!("{}{random:016x}{SUFFIX}", own_prefix())))
}

pub(super) fn is_of_this_node(name: &str) -> bool {
    name.starts_with(&own_prefix())
}

pub(crate) fn is_temporary(name: &str) -> bool {
    name.starts_with(PREFIX) && name.ends_with(SUFFIX)
}

/// If it cannot be removed, it does no harm but to take space.
pub(super) fn discard(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// Removes this process's temporary files, and lets no more be made while `end` ends the process.
pub(crate) fn discard_all<R>(end: impl FnOnce() -> R) -> R {
    if HOLDS_LIVE.get() {
        return end();
    }
    with_live(|live| {
        live.iter().for_each(|path| discard(path));
        end()
    })
}

/// The error of a writer that finds some of its work gone.
pub(crate) fn lost() -> io::Error {
    io::Error::other("another program removed some of it while it was being written")
}
