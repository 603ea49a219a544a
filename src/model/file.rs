//! The bytes of a `.grain` file: magic, version, checksum, length, then bincode.

use bincode::config::Config;
use sha2::{Digest, Sha256};

use super::stored::Stored;
use super::{Model, extension};
use crate::error::{Error, Result};

/// The high bit and the line ending reveal a transfer in text mode.
pub(crate) const MAGIC: [u8; 8] = *b"\x89GRAIN\r\n";
/// The largest photo, as floats that do not compress, is 1.5 GiB.
const MAX_FILE_BYTES: usize = 2 << 30;
/// Of all but its photos.
const MAX_NUMBER_BYTES: usize = 16 << 20;
const HEADER_BYTES: usize = 20;

/// Without the limit, a bad length in the payload would abort the process.
fn config() -> impl Config {
    bincode::config::standard().with_fixed_int_encoding().with_limit::<MAX_NUMBER_BYTES>()
}

impl Model {
    /// The latest version of the file format that this build reads.
    ///
    /// A model is written in the earliest version that holds it, so its hash never changes.
    pub const FORMAT_VERSION: u32 = 2;

    /// The version of the file format that this model is written in.
    pub fn format_version(&self) -> u32 {
        if extension::store(self).0.is_empty() { 1 } else { 2 }
    }

    /// The content of a `.grain` file.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let (start, files) = self.pieces()?;
        Ok([&[&start[..]], &files[..]].concat().concat())
    }

    /// The SHA-256 of the model's file, in hexadecimal. Baked files record it.
    pub fn hash(&self) -> Result<String> {
        let (start, files) = self.pieces()?;
        let hasher = files.iter().fold(Sha256::new_with_prefix(start), Sha256::chain_update);
        Ok(format!("{:x}", hasher.finalize()))
    }

    /// The file up to its PNGs, and those.
    fn pieces(&self) -> Result<(Vec<u8>, Vec<&[u8]>)> {
        self.validate()?;
        let (extensions, files) = extension::store(self);
        let numbers = match extensions.is_empty() {
            true => bincode::serde::encode_to_vec(self.store(), config()),
            false => bincode::serde::encode_to_vec((self.store(), extensions), config()),
        };
        let numbers =
            numbers.map_err(|cause| Error::Model(format!("cannot encode the model: {cause}")))?;
        let length = numbers.len() + files.iter().map(|file| file.len()).sum::<usize>();
        check_size(HEADER_BYTES + numbers.len(), 1)?;
        check_size(HEADER_BYTES + length, self.format_version())?;
        let mut checksum = crc32fast::Hasher::new();
        [&numbers[..]].iter().chain(&files).for_each(|piece| checksum.update(piece));
        let header = [self.format_version(), checksum.finalize(), length as u32];
        Ok(([&MAGIC[..], header.map(u32::to_le_bytes).as_flattened(), &numbers].concat(), files))
    }

    /// Reads and validates the content of a `.grain` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (version, mut rest) = payload(bytes)?;
        let mut model = Self::restore(decode(&mut rest)?);
        if version > 1 {
            extension::restore(&mut model, decode(&mut rest)?, &mut rest)?;
        }
        if !rest.is_empty() {
            return Err(damaged("its content ends before its stated length"));
        }
        model.validate()?;
        Ok(model)
    }
}

/// Takes a value from the start of `rest`.
fn decode<T: serde::de::DeserializeOwned>(rest: &mut &[u8]) -> Result<T> {
    let (value, used) = bincode::serde::decode_from_slice(rest, config())
        .map_err(|_| damaged("its content does not decode"))?;
    *rest = &rest[used..];
    Ok(value)
}

/// The most bytes that a file can have, if it starts so.
pub(crate) fn max_bytes(start: &[u8]) -> usize {
    let is_later =
        start.starts_with(&MAGIC) && start.get(MAGIC.len()).is_some_and(|&version| version > 1);
    if is_later { MAX_FILE_BYTES } else { MAX_NUMBER_BYTES }
}

/// The format version, and what follows the header.
fn payload(bytes: &[u8]) -> Result<(u32, &[u8])> {
    if bytes.is_empty() {
        return Err(damaged("it is empty"));
    }
    if !bytes.starts_with(&MAGIC) && !MAGIC.starts_with(bytes) {
        return Err(Error::Model(
            "not a Graincast model; make one with `graincast analyze`".into(),
        ));
    }
    let Some((header, payload)) = bytes.split_at_checked(HEADER_BYTES) else {
        return Err(damaged("it is truncated within its header"));
    };
    let words = header[MAGIC.len()..].as_chunks().0;
    let [version, checksum, length] = std::array::from_fn(|i| u32::from_le_bytes(words[i]));
    if version > Model::FORMAT_VERSION {
        return Err(Error::Model(format!(
            "the model has format version {version}, and this build reads up to {}; \
             upgrade Graincast",
            Model::FORMAT_VERSION
        )));
    }
    check_size(bytes.len(), version)?;
    if version == 0 {
        return Err(damaged("its format version is 0"));
    }
    if payload.len() != length as usize {
        let fault = if payload.len() < length as usize { "truncated" } else { "too long" };
        let (found, stated) = (bytes.len(), HEADER_BYTES as u64 + u64::from(length));
        return Err(damaged(&format!("it is {fault}, with {found} bytes in place of {stated}")));
    }
    if crc32fast::hash(payload) != checksum {
        return Err(damaged("its checksum does not match"));
    }
    Ok((version, payload))
}

fn check_size(bytes: usize, version: u32) -> Result<()> {
    let (limit, remedy) = match version {
        ..=1 => (MAX_NUMBER_BYTES, "use fewer Gaussians"),
        _ => (MAX_FILE_BYTES, "use smaller or fewer pictures, or a part of them with --crop"),
    };
    if bytes <= limit {
        return Ok(());
    }
    Err(Error::Model(format!("the model is over the limit of {} MiB; {remedy}", limit >> 20)))
}

pub(super) fn damaged(cause: &str) -> Error {
    Error::Model(format!("damaged model: {cause}; copy it again, or analyse the photo again"))
}
