//! Files that hand a batch to a scheduler. Users' paths stay text in all of them.

mod openjd;
mod slurm;

use std::path::Path;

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
    pub(crate) shards: u32,
    /// For each shard. `None` leaves it to the scheduler.
    pub(crate) cpus: Option<u16>,
    /// For each shard. The assembly needs none.
    pub(crate) gpus: Option<u16>,
    pub(crate) backend: Option<&'a str>,
    pub(crate) backups: bool,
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
