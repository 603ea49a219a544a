//! Numbered backups, named as `cp --backup=numbered` names them, and what a new file inherits.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::folder_of;

/// Gives the file or folder at `path` the name `NAME.~N~`, with `N` above that of any earlier backup.
///
/// A file also keeps its old name if the file system has hard links, so that name is never empty.
pub(super) fn back_up(path: &Path) -> io::Result<PathBuf> {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let number = |entry: fs::DirEntry| {
        let other = entry.file_name().into_encoded_bytes();
        let digits = other.strip_prefix(name)?.strip_prefix(b".~")?.strip_suffix(b"~")?;
        str::from_utf8(digits).ok()?.parse::<u64>().ok()
    };
    let entries = fs::read_dir(folder_of(path)).into_iter().flatten().flatten();
    let mut last = u128::from(entries.filter_map(number).max().unwrap_or(0));
    loop {
        last += 1;
        let mut backup = path.as_os_str().to_owned();
        backup.push(format!(".~{last}~"));
        match rename_or_link(path, Path::new(&backup)) {
            // Another node took the number.
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            result => return result.map(|()| backup.into()),
        }
    }
}

/// Makes `to` a name of what is at `from`, and fails if it is taken.
pub(super) fn rename_or_link(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_dir() {
        fs::create_dir(to)?;
        return fs::rename(from, to).inspect_err(|_| _ = fs::remove_dir(to));
    }
    fs::hard_link(from, to).or_else(|_| {
        File::create_new(to)?;
        fs::rename(from, to).inspect_err(|_| _ = fs::remove_file(to))
    })
}

/// Gives `new` the permissions of `old`, and its group and owner if the system allows that.
///
/// With `writable`, its owner may also write to it.
pub(super) fn inherit(new: &Path, old: &Metadata, writable: bool) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
        let _ = chown(new, Some(old.uid()), Some(old.gid()))
            .or_else(|_| chown(new, None, Some(old.gid())));
        // A folder's set-group bit is shared work. On a file such bits are for the old content.
        let kept = old.mode() & if old.is_dir() { 0o7777 } else { 0o777 };
        // Some file systems have no permissions to set.
        let _ = fs::set_permissions(
            new,
            fs::Permissions::from_mode(kept | if writable { 0o200 } else { 0 }),
        );
    }
    #[cfg(not(unix))]
    if !writable {
        let _ = fs::set_permissions(new, old.permissions());
    }
}
