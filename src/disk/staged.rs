//! A file that grows under a temporary name, and takes its own only when it is whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::backup::{back_up, inherit, rename_or_link};
use super::temporary::{Temporary, lost, uninterrupted};
use super::{destination, folder_of};
use crate::error::{Error, Result};

/// The pause between flushes grows from the first of these to the second. Every thread waits for
/// what is left to the last flush, and a long render should not keep a shared disk busy.
const FLUSH_PAUSES: [Duration; 2] = [Duration::from_millis(40), Duration::from_millis(500)];

/// Dropping it removes the temporary file, and leaves any earlier output as it was.
pub(crate) struct Staged {
    file: File,
    temporary: Temporary,
    /// As the user gave it, for messages.
    name: PathBuf,
    /// With links followed, so that a link to the output stays a link.
    target: PathBuf,
}

impl Staged {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let target = destination(path);
        let old = match fs::metadata(&target) {
            Ok(old) if !old.is_file() => {
                return Err(Error::usage(
                    path,
                    "this is a folder or a device; name a file to write",
                ));
            }
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                return Err(Error::writing(path)(cause));
            }
            old => old.ok(),
        };
        let temporary = Temporary::new(folder_of(&target), |name| File::create_new(name).map(Some))
            .map_err(Error::writing(path))?;
        // What replaces a private file is private while it grows, too.
        old.inspect(|old| inherit(temporary.path(), old, true));
        let file = temporary.file().ok_or_else(lost).and_then(File::try_clone);
        Ok(Self { file: file.map_err(Error::writing(path))?, temporary, name: path.into(), target })
    }

    pub(crate) fn with_content(path: &Path, bytes: &[u8]) -> Result<Self> {
        let staged = Self::create(path)?;
        staged.file().write_all(bytes).map_err(Error::writing(path))?;
        Ok(staged)
    }

    /// Has the disk work while `work` does. Left to the end, the flush of a huge file takes a
    /// quarter as long as its render.
    pub(crate) fn while_flushing(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        let (working, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let flusher = std::thread::Builder::new().spawn_scoped(scope, move || {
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
            // If the thread could not start, the last flush does it all.
            let flushed = flusher.map_or(Ok(()), |flusher| {
                flusher.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            result.and(flushed.map_err(Error::writing(&self.name)))
        })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    /// The name that it will have.
    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    /// Takes the name, and the permissions of any file that had it. That file is lost.
    pub(crate) fn commit(self) -> Result<()> {
        self.replace(|| false).map(drop)
    }

    /// Takes the name. If `keeps_old` says so, the file that had it becomes a backup, whose name
    /// is returned. That is asked after the flush, which can take minutes.
    pub(crate) fn replace(self, keeps_old: impl FnOnce() -> bool) -> Result<Option<PathBuf>> {
        self.flush()?;
        let old = fs::metadata(&self.target).ok();
        let keeps_old = old.is_some() && keeps_old();
        // If what replaces a read-only file were read-only too, every rerun would back it up.
        old.inspect(|old| inherit(self.temporary.path(), old, keeps_old));
        let exchange = || {
            let backup = keeps_old.then(|| back_up(&self.target)).transpose()?;
            fs::rename(self.temporary.path(), &self.target).inspect_err(|_| {
                if let Some(backup) = &backup {
                    let _ = match self.target.exists() {
                        true => fs::remove_file(backup),
                        false => fs::rename(backup, &self.target),
                    };
                }
            })?;
            Ok(backup)
        };
        uninterrupted(exchange).map_err(Error::writing(&self.name))
    }

    /// Commits, unless the name is taken. Of several nodes, the first then wins.
    pub(crate) fn commit_if_first(self) -> Result<()> {
        self.flush()?;
        match uninterrupted(|| rename_or_link(self.temporary.path(), &self.target)) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            result => result.map_err(Error::writing(&self.name)),
        }
    }

    /// Without this, a power cut could leave the new name on a file with no content.
    fn flush(&self) -> Result<()> {
        let is_there = || if self.temporary.path().exists() { Ok(()) } else { Err(lost()) };
        self.file.sync_data().and_then(|()| is_there()).map_err(Error::writing(&self.name))
    }
}
