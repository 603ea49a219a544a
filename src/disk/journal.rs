//! Keeps the files of one bake together, though each takes its name by a rename of its own.
//!
//! Before the first rename, the writer puts a list of them all in the folder. Only one list can be
//! there, so two writers take turns. If the writer is killed, the files that it had not yet renamed
//! are whole and flushed, and the next run in that folder finishes the list.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use same_file::Handle;
use serde::{Deserialize, Serialize};

use super::backup::back_up;
use super::flush::flush;
use super::temporary::{
    Temporary, discard, fresh_name, is_of_this_node, is_temporary, open_to_lock,
};
use super::{folder_of, resolve};

const NAME: &str = ".graincast-renames";
/// Renames take moments, so another node's list that is this old has lost its writer.
const PATIENCE: Duration = Duration::from_secs(60);
const MAX_BYTES: u64 = 1 << 20;

/// A whole file or folder under a temporary name, and the name beside it that it is to take.
pub(super) struct Rename<'a> {
    pub(super) from: &'a Path,
    pub(super) to: &'a Path,
    /// Whether what has that name becomes a backup.
    pub(super) keeps_old: bool,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    /// Relative to the list, since nodes may mount a folder in different places.
    to: PathBuf,
    from: String,
    /// The length and the time of what had the name, if it needs no backup.
    expendable: Option<(u64, SystemTime)>,
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    fs::metadata(path).ok().and_then(|about| Some((about.len(), about.modified().ok()?)))
}

/// A list in each of the folders. Dropping it removes them.
pub(super) struct Journal(
    #[allow(dead_code, reason = "they are held to be dropped")] Vec<Temporary>,
);

impl Journal {
    /// Waits for other writers. Where no list can be placed, the renames go ahead without one.
    pub(super) fn begin(renames: &[Rename]) -> Self {
        let needed = renames.iter().filter(|_| renames.len() > 1);
        // Every writer takes its folders in this order, so that none waits for another in a circle.
        let folders: BTreeSet<PathBuf> = needed.map(|own| resolve(folder_of(own.to))).collect();
        Self(folders.iter().filter_map(|folder| place(folder, renames).ok()).collect())
    }
}

fn place(folder: &Path, renames: &[Rename]) -> io::Result<Temporary> {
    let entry = |&Rename { from, to, keeps_old }: &Rename| Entry {
        to: pathdiff::diff_paths(resolve(to), folder).unwrap_or_else(|| resolve(to)),
        from: from.file_name().unwrap_or_default().to_string_lossy().into(),
        expendable: stamp(to).filter(|_| !keeps_old),
    };
    // Names that are not UTF-8 leave the list empty. It still makes writers take turns.
    let text =
        serde_json::to_vec(&renames.iter().map(entry).collect::<Vec<_>>()).unwrap_or_default();
    let mut list = Temporary::new(folder, |name| File::create_new(name).map(Some))?;
    list.file()
        .into_iter()
        .try_for_each(|mut file| file.write_all(&text).and_then(|()| flush(file)))?;
    let start = Instant::now();
    loop {
        match list.take_name(&folder.join(NAME)) {
            Err(cause)
                if cause.kind() == io::ErrorKind::AlreadyExists
                    && start.elapsed() < 2 * PATIENCE =>
            {
                finish_abandoned(folder);
                std::thread::sleep(Duration::from_millis(5));
                list.file().inspect(|file| _ = file.set_modified(SystemTime::now()));
            }
            result => return result.map(|()| list),
        }
    }
}

/// Carries out what is left of a killed writer's list, if the folder has one.
pub(super) fn finish_abandoned(folder: &Path) {
    let (path, mut text) = (folder.join(NAME), Vec::new());
    let Some(file) = path.is_file().then(|| open_to_lock(&path).ok()).flatten() else { return };
    let lock = file.try_lock();
    // Another process may have finished it, and a new list have taken its name, since it was opened.
    let is_current =
        || io::Result::Ok(Handle::from_file(file.try_clone()?)? == Handle::from_path(&path)?);
    if matches!(lock, Err(TryLockError::WouldBlock)) || !is_current().unwrap_or(false) {
        return;
    }
    let _ = (&file).take(MAX_BYTES).read_to_end(&mut text);
    let entries: Vec<Entry> = serde_json::from_slice(&text).unwrap_or_default();
    // Some shared file systems keep locks per node, so a lock tells only of this node's writers.
    let is_dead = lock.is_ok() && entries.first().is_some_and(|entry| is_of_this_node(&entry.from));
    if is_dead || stamp(&path).and_then(|own| own.1.elapsed().ok()) > Some(PATIENCE) {
        entries.iter().for_each(|entry| _ = entry.carry_out(folder));
        let _ = fs::remove_file(path);
    }
}

impl Entry {
    fn carry_out(&self, folder: &Path) -> io::Result<()> {
        let to = folder.join(&self.to);
        let from = to.with_file_name(&self.from);
        if !is_temporary(&self.from) || from.parent() != to.parent() || !from.exists() {
            return Ok(());
        }
        // Someone may have saved a file of their own there since.
        if to.exists() && stamp(&to) != self.expendable {
            back_up(&to)?;
        }
        let aside = fresh_name(folder_of(&to))?;
        if to.is_dir() && from.is_dir() {
            fs::rename(&to, &aside)?;
        }
        fs::rename(from, to).map(|()| discard(&aside))
    }
}
