//! A piece of bulk data: held in memory, or left in the model's file until it is needed.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use super::limits::damaged;
use crate::error::{Error, Result};

pub(super) type Hash = [u8; 32];

/// A model's file. It stays open, so renaming or removing it does no harm.
pub(super) struct OpenFile {
    pub(super) file: File,
    pub(super) path: PathBuf,
}

pub(super) enum Blob {
    Held(Vec<u8>, OnceLock<Hash>),
    InFile { file: Arc<OpenFile>, start: u64, length: usize, hash: Hash },
}

impl Blob {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        Self::Held(bytes, OnceLock::new())
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Held(bytes, _) => bytes.len(),
            Self::InFile { length, .. } => *length,
        }
    }

    /// Its SHA-256.
    pub(super) fn hash(&self) -> Hash {
        match self {
            Self::Held(bytes, hash) => *hash.get_or_init(|| Sha256::digest(bytes).into()),
            Self::InFile { hash, .. } => *hash,
        }
    }

    /// Bytes from a file are checked each time that they are read.
    pub(super) fn read(&self) -> Result<Cow<'_, [u8]>> {
        let (file, start, hash) = match self {
            Self::Held(bytes, _) => return Ok(bytes.into()),
            Self::InFile { file, start, hash, .. } => (file, *start, hash),
        };
        let mut bytes = vec![0; self.len()];
        match read_at(&file.file, &mut bytes, start) {
            Ok(()) if Sha256::digest(&bytes)[..] == hash[..] => Ok(bytes.into()),
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => {
                Err(Error::reading(&file.path)(cause))
            }
            _ => Err(self.blame(damaged(&format!(
                "the tile at byte {start} does not match its checksum, or the file has been changed since it was opened"
            )))),
        }
    }

    /// Names its file, if it has one, in an error about its content.
    pub(super) fn blame(&self, error: Error) -> Error {
        match self {
            Self::InFile { file, .. } => Error::about(&file.path)(error),
            Self::Held(..) => error,
        }
    }
}

/// It does not go by the file's position, which threads and forked processes share.
#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], start: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, start)
}

#[cfg(windows)]
fn read_at(file: &File, mut bytes: &mut [u8], mut start: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        match std::os::windows::fs::FileExt::seek_read(file, bytes, start)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => (bytes, start) = (&mut bytes[count..], start + count as u64),
        }
    }
    Ok(())
}
