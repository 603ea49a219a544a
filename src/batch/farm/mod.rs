//! Files that hand a batch to a scheduler. Users' paths stay text in all of them.

mod openjd;
mod slurm;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::disk::{folder_of, resolve};
pub(crate) use slurm::MAX_DEFAULT_ARRAY;

/// What the scheduler's nodes run.
pub(crate) struct Farm<'a> {
    pub(crate) program: &'a str,
    /// The user's job file, which the nodes do not read. It is absolute.
    pub(crate) job_file: &'a str,
    /// Where these files go. It is absolute, and the same on every node.
    pub(crate) folder: &'a str,
    /// The name of the job file's snapshot in that folder.
    pub(crate) snapshot: &'a str,
    /// Absolute folders that hold all the outputs between them.
    pub(crate) output_folders: Vec<&'a str>,
    pub(crate) shards: u32,
    /// For each shard. `None` leaves it to the scheduler.
    pub(crate) cpus: Option<u16>,
    /// For each shard. The assembly needs none.
    pub(crate) gpus: Option<u16>,
    pub(crate) backend: Option<&'a str>,
    pub(crate) backups: bool,
}

/// The fewest folders that hold some files, without going higher than they need to. A template has at most 50 parameters.
pub(crate) fn folders_of<'a>(files: impl Iterator<Item = &'a Path>) -> Vec<PathBuf> {
    let folders: BTreeSet<&Path> = files.map(folder_of).collect();
    let mut folders: Vec<PathBuf> = folders.into_iter().map(resolve).collect();
    loop {
        folders.sort();
        folders.dedup_by(|inner, outer| inner.starts_with(outer));
        let deepest = folders.iter().map(|folder| folder.iter().count()).max();
        if folders.len() <= 32 {
            return folders;
        }
        folders
            .iter_mut()
            .filter(|folder| Some(folder.iter().count()) == deepest)
            .for_each(|folder| _ = folder.pop());
    }
}

/// One word of a shell command, whatever it holds.
pub(crate) fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

impl Farm<'_> {
    /// The options of `batch` and of `assemble`. None needs quoting.
    fn options(&self) -> [Vec<&str>; 2] {
        let shared = (!self.backups).then_some("--no-backup");
        let backend = self.backend.into_iter().flat_map(|backend| ["--backend", backend]);
        [backend.chain(shared).collect(), ["--remove-parts"].into_iter().chain(shared).collect()]
    }

    fn snapshot_path(&self) -> String {
        Path::new(self.folder).join(self.snapshot).to_string_lossy().into()
    }
}
