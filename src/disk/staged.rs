//! A file that grows under a temporary name, and takes its own only when it is whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::backup::{back_up, inherit, rename_or_link};
use super::flush::flush;
use super::journal::{Journal, Rename};
use super::temporary::{Temporary, lost, uninterrupted};
use super::{destination, folder_of, sweep};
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
        sweep(folder_of(&target));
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
    pub(crate) fn while_flushing(files: &[Self], work: impl FnOnce() -> Result<()>) -> Result<()> {
        let (working, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let flusher = std::thread::Builder::new().spawn_scoped(scope, move || {
                let (start, [least, most]) = (Instant::now(), FLUSH_PAUSES);
                let pause = || (start.elapsed() / 32).clamp(least, most);
                while ended.recv_timeout(pause()) == Err(mpsc::RecvTimeoutError::Timeout) {
                    // The system reports a failed write only once, so this must not lose it.
                    files
                        .iter()
                        .try_for_each(|own| flush(&own.file).map_err(Error::writing(&own.name)))?;
                }
                Ok(())
            });
            let result = work();
            drop(working);
            // If the thread could not start, the last flush does it all.
            let flushed = flusher.map_or(Ok(()), |flusher| {
                flusher.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            result.and(flushed)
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
        Self::replace_all(vec![self], |_| false).map(drop)
    }

    /// Gives all the files their names, or none of them. Where `keeps_old` says so of a file's
    /// index, what had its name becomes a backup. That is asked after the flush, which can take
    /// minutes. The backups' names are returned.
    pub(crate) fn replace_all(
        files: Vec<Self>,
        mut keeps_old: impl FnMut(usize) -> bool,
    ) -> Result<Vec<Option<PathBuf>>> {
        files.iter().try_for_each(Self::flush)?;
        let mut plans = Vec::new();
        for (index, own) in files.iter().enumerate() {
            let old = fs::metadata(&own.target).ok();
            let keeps_old = old.is_some() && keeps_old(index);
            // A second name for the old file, by which it comes back if a later one fails.
            // It is not locked, since another program may hold a lock on that file.
            let link = |name: &Path| fs::hard_link(&own.target, name).map(|()| None);
            let spare = (old.is_some() && !keeps_old && index + 1 < files.len())
                .then(|| Temporary::new(folder_of(&own.target), link).ok());
            // If what replaces a read-only file were read-only too, every rerun would back it up.
            old.inspect(|old| inherit(own.temporary.path(), old, keeps_old));
            plans.push((keeps_old, spare.flatten()));
        }
        let renames = files.iter().zip(&plans).map(|(own, &(keeps_old, _))| Rename {
            from: own.temporary.path(),
            to: &own.target,
            keeps_old,
        });
        let _journal = Journal::begin(&renames.collect::<Vec<_>>());
        uninterrupted(|| {
            let mut backups: Vec<Option<PathBuf>> = Vec::new();
            for (own, (keeps_old, _)) in files.iter().zip(&plans) {
                match own.exchange(*keeps_old) {
                    Ok(backup) => backups.push(backup),
                    Err(cause) => {
                        for ((done, backup), (_, spare)) in files.iter().zip(&backups).zip(&plans) {
                            let old = backup.as_deref().or(spare.as_ref().map(Temporary::path));
                            let _ = old.map_or_else(
                                || fs::remove_file(&done.target),
                                |old| fs::rename(old, &done.target),
                            );
                        }
                        return Err(Error::writing(&own.name)(cause));
                    }
                }
            }
            // On Windows a lock keeps every other handle from reading, even this process's own.
            files.iter().for_each(|own| _ = own.file.unlock());
            Ok(backups)
        })
    }

    fn exchange(&self, keeps_old: bool) -> io::Result<Option<PathBuf>> {
        let backup = keeps_old.then(|| back_up(&self.target)).transpose()?;
        fs::rename(self.temporary.path(), &self.target).inspect_err(|_| {
            if let Some(backup) = &backup {
                let _ = if self.target.exists() {
                    fs::remove_file(backup)
                } else {
                    fs::rename(backup, &self.target)
                };
            }
        })?;
        Ok(backup)
    }

    /// Commits, unless the name is taken. Of several nodes, the first then wins.
    pub(crate) fn commit_if_first(self) -> Result<()> {
        self.flush()?;
        match uninterrupted(|| rename_or_link(self.temporary.path(), &self.target)) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            result => result.map(|()| _ = self.file.unlock()).map_err(Error::writing(&self.name)),
        }
    }

    /// Without this, a power cut could leave the new name on a file with no content.
    fn flush(&self) -> Result<()> {
        let is_there = || if self.temporary.path().exists() { Ok(()) } else { Err(lost()) };
        flush(&self.file).and_then(|()| is_there()).map_err(Error::writing(&self.name))
    }
}
