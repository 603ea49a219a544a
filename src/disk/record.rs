//! What lets a batch skip a finished file: a hidden record beside it, of its recipe and its checksum.
//!
//! The checksum ties the record to the bytes. So a file that was replaced, cut short or damaged is
//! made again, however the record and the file came to be there.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use super::{Staged, read_start};
use crate::error::{Error, Result};

const MAX_BYTES: usize = 8192;

fn record_path(path: &Path) -> PathBuf {
    let parts = [".".as_ref(), path.file_name().unwrap_or_default(), ".graincast".as_ref()];
    path.with_file_name(parts.into_iter().collect::<OsString>())
}

fn fingerprint(mut file: &File) -> io::Result<String> {
    let (mut checksum, mut length, mut buffer) = (crc32fast::Hasher::new(), 0u64, vec![0; 1 << 20]);
    file.rewind()?;
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(format!("{length} bytes, CRC-32 {:08x}\n", checksum.finalize())),
            count => {
                checksum.update(&buffer[..count]);
                length += count as u64;
            }
        }
    }
}

pub(crate) fn exists(path: &Path) -> bool {
    record_path(path).exists()
}

/// The recorded recipe, and the fingerprint after it.
fn read(path: &Path) -> Option<(String, String)> {
    let record = String::from_utf8(read_start(&record_path(path), MAX_BYTES).ok()?).ok()?;
    record.split_once('\n').map(|(recipe, stated)| (recipe.into(), stated.into()))
}

fn has_fingerprint(path: &Path, stated: &str) -> bool {
    File::open(path).and_then(|file| fingerprint(&file)).is_ok_and(|found| found == stated)
}

/// The recorded recipe, if the file has not changed since.
pub(crate) fn recipe(path: &Path) -> Option<String> {
    read(path).filter(|(_, stated)| has_fingerprint(path, stated)).map(|(recipe, _)| recipe)
}

pub(crate) fn is_finished(path: &Path, recipe: &str) -> bool {
    read(path).is_some_and(|(known, stated)| known == recipe && has_fingerprint(path, &stated))
}

/// The record of `file`, to be committed after it. A kill between the two only costs rendering
/// the file again.
pub(crate) fn stage(file: &File, path: &Path, recipe: &str) -> Result<Staged> {
    let fingerprint = fingerprint(file).map_err(Error::reading(path))?;
    Staged::with_content(&record_path(path), format!("{recipe}\n{fingerprint}").as_bytes())
}

/// Removes a file and its record, if they are there.
pub(crate) fn remove(path: &Path) -> Result<()> {
    [path, &record_path(path)].into_iter().try_for_each(|path| match std::fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::writing(path)(error)),
        _ => Ok(()),
    })
}
