//! Evidence that Graincast wrote a file, for formats that have no place to say so.
//!
//! A note is an extended attribute with the file's recipe, length and time. Another program that
//! writes into the file keeps the attribute but changes the time, which voids the note. Where the
//! file system has no extended attributes, a [record](super::record) stands in.

use std::fs::File;
use std::io;
use std::path::Path;

use super::record;

#[cfg(unix)]
const ATTRIBUTE: &str = "user.graincast";

/// Notes a file that has just been given its name. Failure only costs a backup later.
pub(crate) fn write(file: &File, path: &Path, recipe: &str) {
    if set(file, recipe).is_err() && record::recipe(path).is_none_or(|known| known != recipe) {
        let _ = record::stage(file, path, recipe).and_then(super::Staged::commit);
    }
}

/// The recipe that was noted or recorded, if the file has not changed since.
pub(crate) fn read(path: &Path) -> Option<String> {
    let noted = || {
        let file = File::open(path).ok()?;
        Some(get(&file)?.strip_suffix(&stamp(&file).ok()?)?.to_owned())
    };
    noted().or_else(|| record::recipe(path))
}

fn stamp(file: &File) -> io::Result<String> {
    let about = file.metadata()?;
    let time = about.modified()?.duration_since(std::time::UNIX_EPOCH).unwrap_or_default();
    Ok(format!("\n{} bytes, written at {} ns", about.len(), time.as_nanos()))
}

#[cfg(unix)]
fn set(file: &File, recipe: &str) -> io::Result<()> {
    xattr::FileExt::set_xattr(file, ATTRIBUTE, (recipe.to_owned() + &stamp(file)?).as_bytes())
}

#[cfg(unix)]
fn get(file: &File) -> Option<String> {
    String::from_utf8(xattr::FileExt::get_xattr(file, ATTRIBUTE).ok()??).ok()
}

#[cfg(not(unix))]
fn set(_: &File, _: &str) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(unix))]
fn get(_: &File) -> Option<String> {
    None
}
