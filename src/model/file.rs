//! The bytes of a `.grain` file: magic, version, checksum, length, then bincode.

use bincode::config::Config;
use sha2::{Digest, Sha256};

use super::Model;
use super::stored::Stored;
use crate::error::{Error, Result};

/// The high bit and the line ending reveal a transfer in text mode.
pub(crate) const MAGIC: [u8; 8] = *b"\x89GRAIN\r\n";
pub(crate) const MAX_FILE_BYTES: usize = 16 << 20;
const HEADER_BYTES: usize = 20;

/// Without the limit, a bad length in the payload would abort the process.
fn config() -> impl Config {
    bincode::config::standard().with_fixed_int_encoding().with_limit::<MAX_FILE_BYTES>()
}

impl Model {
    /// The latest version of the file format that this build reads.
    ///
    /// A model is written in the earliest version that holds it, so its hash never changes.
    pub const FORMAT_VERSION: u32 = 1;

    /// The content of a `.grain` file.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.validate()?;
        let payload = bincode::serde::encode_to_vec(self.store(), config())
            .map_err(|cause| Error::Model(format!("cannot encode the model: {cause}")))?;
        check_size(HEADER_BYTES + payload.len())?;
        let header = [Self::FORMAT_VERSION, crc32fast::hash(&payload), payload.len() as u32];
        Ok([&MAGIC[..], header.map(u32::to_le_bytes).as_flattened(), &payload].concat())
    }

    /// The SHA-256 of the model's file, in hexadecimal. Baked files record it.
    pub fn hash(&self) -> Result<String> {
        Ok(format!("{:x}", Sha256::digest(self.to_bytes()?)))
    }

    /// Reads and validates the content of a `.grain` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let payload = payload(bytes)?;
        let (form, used) = bincode::serde::decode_from_slice(payload, config())
            .map_err(|cause| damaged(&format!("its content does not decode ({cause})")))?;
        if used != payload.len() {
            return Err(damaged("its content ends before its stated length"));
        }
        let model = Self::restore(form);
        model.validate()?;
        Ok(model)
    }
}

fn payload(bytes: &[u8]) -> Result<&[u8]> {
    if bytes.is_empty() {
        return Err(damaged("it is empty"));
    }
    if !bytes.starts_with(&MAGIC) && !MAGIC.starts_with(bytes) {
        return Err(Error::Model(
            "not a Graincast model; make one with `graincast analyze`".into(),
        ));
    }
    check_size(bytes.len())?;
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
    Ok(payload)
}

fn check_size(bytes: usize) -> Result<()> {
    if bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    let limit = MAX_FILE_BYTES >> 20;
    Err(Error::Model(format!("the model is over the limit of {limit} MiB; use fewer Gaussians")))
}

fn damaged(cause: &str) -> Error {
    Error::Model(format!("damaged model: {cause}; copy it again, or analyse the photo again"))
}
