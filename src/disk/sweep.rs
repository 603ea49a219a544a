//! Clears away what killed runs have left in a folder.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::Mutex;

use super::journal::finish_abandoned;
use super::temporary::{discard, fresh_name, is_of_this_node, is_temporary, open_to_lock};

const ABANDONED_AFTER: Duration = Duration::from_secs(6 * 3600);

/// The folders that this process has swept.
static SWEPT: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Whether nothing in a file or a folder has changed for hours. Writing deep inside a folder does
/// not change the folder's own time.
fn is_abandoned(path: &Path) -> bool {
    let Ok(about) = fs::symlink_metadata(path) else { return false };
    let silence = about.modified().ok().and_then(|time| time.elapsed().ok());
    let mut entries = about.is_dir().then(|| fs::read_dir(path)).into_iter().flatten().flatten();
    silence > Some(ABANDONED_AFTER) && entries.all(|e| e.is_ok_and(|e| is_abandoned(&e.path())))
}

/// Removes the temporary files that killed processes left in a folder. It looks once per process.
pub(crate) fn sweep(folder: &Path) {
    if !SWEPT.lock().insert(folder.into()) {
        return;
    }
    finish_abandoned(folder);
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let (name, path) = (entry.file_name(), entry.path());
        let Some(name) = name.to_str().filter(|name| is_temporary(name)) else { continue };
        if (is_of_this_node(name) || is_abandoned(&path))
            && let Ok(file) = open_to_lock(&path)
            && file.try_lock().is_ok()
            // A writer that was only suspended must find all of its folder or none.
            && let Ok(doomed) = fresh_name(folder)
            && fs::rename(&path, &doomed).is_ok()
        {
            discard(&doomed);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs::File;
    use std::time::SystemTime;

    use super::*;
    use crate::disk::temporary::{Temporary, renew_all};

    #[test]
    fn the_heartbeat_keeps_a_silent_writer_from_looking_abandoned() {
        let folder = tempfile::tempdir().unwrap();
        let make = |path: &Path| fs::create_dir(path).map(|()| File::open(path).ok());
        let temporary = Temporary::new(folder.path(), make).unwrap();
        temporary.file().unwrap().set_modified(SystemTime::now() - 2 * ABANDONED_AFTER).unwrap();
        assert!(is_abandoned(temporary.path()));
        renew_all();
        assert!(!is_abandoned(temporary.path()));
    }
}
