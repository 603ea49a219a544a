//! Whether a disk can take an output, asked before the work starts.

use std::io;
use std::path::{Path, PathBuf};

use indicatif::HumanBytes;

use super::{destination, folder_of};
use crate::error::{Error, Result};

/// The bytes that something will take on a disk. Compression leaves them in some doubt.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Need {
    pub(crate) least: u64,
    pub(crate) likely: u64,
    pub(crate) most: u64,
}

impl Need {
    pub(crate) fn exactly(bytes: u64) -> Self {
        Self { least: bytes, likely: bytes, most: bytes }
    }

    pub(crate) fn map(self, change: impl Fn(u64) -> u64) -> Self {
        Self { least: change(self.least), likely: change(self.likely), most: change(self.most) }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            least: self.least + other.least,
            likely: self.likely + other.likely,
            most: self.most + other.most,
        }
    }

    /// Refuses `name` if it cannot fit in `free` bytes. If it only may not, gives a warning.
    pub(crate) fn check(self, name: &Path, free: u64) -> Result<Option<String>> {
        let about = if self.least == self.most { "" } else { "about " };
        let cause = format!(
            "it needs {about}{}, and the disk has {} MiB free",
            HumanBytes(self.likely),
            free >> 20
        );
        if self.least > free {
            return Err(Error::writing(name)(io::Error::new(io::ErrorKind::StorageFull, cause)));
        }
        let remedy = "free some space, or write somewhere else";
        Ok((self.most > free).then(|| format!("{} may not fit: {cause}; {remedy}", name.display())))
    }
}

/// The folder that `output` will be in, or the nearest above it that exists yet.
pub(crate) fn nearest_folder(output: &Path) -> PathBuf {
    let target = destination(output);
    folder_of(&target).ancestors().find(|folder| folder.exists()).unwrap_or(Path::new(".")).into()
}

/// The bytes that are free for `output`. If the system does not say, there is no limit.
pub(crate) fn free_bytes(output: &Path) -> u64 {
    fs4::available_space(nearest_folder(output)).unwrap_or(u64::MAX)
}

/// Tells one disk from another.
pub(crate) fn disk_of(folder: &Path) -> String {
    #[cfg(unix)]
    let disk =
        folder.metadata().map(|about| std::os::unix::fs::MetadataExt::dev(&about).to_string());
    #[cfg(not(unix))]
    let disk = folder.canonicalize().map(|path| format!("{:?}", path.components().next()));
    disk.unwrap_or_default()
}

/// Tries to make a file with no name. Permissions alone miss read-only disks and servers' rules.
pub(crate) fn check_writable(folder: &Path) -> Result<()> {
    tempfile::tempfile_in(folder).map(drop).map_err(|cause| {
        // Its text has the temporary name, which would mean nothing to the reader.
        let kind = match cause.kind() {
            io::ErrorKind::NotFound if folder.is_dir() => io::ErrorKind::PermissionDenied,
            kind => kind,
        };
        Error::writing(folder)(kind.into())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_cannot_fit_is_refused_and_what_may_not_gets_a_warning() {
        let check = |free| Need { least: 10, likely: 20, most: 30 }.check(Path::new("a.png"), free);
        assert!(check(9).is_err());
        assert!(
            [10, 29]
                .iter()
                .all(|&free| check(free).unwrap().unwrap().contains("a.png may not fit"))
        );
        assert_eq!(check(30).unwrap(), None);
    }
}
