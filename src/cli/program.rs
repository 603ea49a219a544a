//! Which program this command is, for the scripts that run it again.

use std::path::PathBuf;
use std::sync::OnceLock;

/// Set if the command is a script that runs inside another program, as the Python package's is.
pub(super) static SCRIPT: OnceLock<PathBuf> = OnceLock::new();

/// What a farm's nodes should run.
pub(super) fn own_path() -> std::io::Result<PathBuf> {
    match SCRIPT.get() {
        // A bare name is looked up on each node's PATH.
        Some(name) if name.components().count() == 1 => Ok(name.clone()),
        script => script.map_or_else(std::env::current_exe, std::path::absolute),
    }
}
