//! The bytes of a `.grain` file: a header, a payload of bincode, and then any tiles.

mod extension;
pub(crate) mod stored;
mod tiled;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use bincode::config::Config;
use sha2::{Digest, Sha256};

use super::Model;
use super::blob::{Blob, Hash, OpenFile};
use super::limits::damaged;
use super::stack::MAX_NESTING;
use crate::error::{Error, Result};
use stored::Stored;
use tiled::Bulk;

/// The high bit and the line ending reveal a transfer in text mode.
pub(crate) const MAGIC: [u8; 8] = *b"\x89GRAIN\r\n";
/// Of all but its photos.
const MAX_NUMBER_BYTES: usize = 16 << 20;
const HEADER_BYTES: usize = 20;
/// The first version whose bulk data follows the payload, in tiles.
const TILED: u32 = 3;

/// Without the limit, a bad length in the payload would abort the process.
fn config() -> impl Config {
    bincode::config::standard().with_fixed_int_encoding().with_limit::<MAX_NUMBER_BYTES>()
}

/// A stack's source: the start of its own file, and the length and hash of each PNG that a version before 3 has in its payload.
type Source = (Vec<u8>, Vec<(u32, Hash)>);

/// A file as it is written.
struct Pieces<'a> {
    version: u32,
    /// The header, and the payload up to any PNGs.
    start: Vec<u8>,
    pngs: Vec<&'a Blob>,
}

impl<'a> Pieces<'a> {
    fn len(&self) -> u64 {
        self.pngs.iter().fold(self.start.len() as u64, |sum, png| sum + png.len() as u64)
    }

    fn into_bytes(self) -> impl Iterator<Item = Result<Cow<'a, [u8]>>> {
        [Ok(self.start.into())].into_iter().chain(self.pngs.into_iter().map(Blob::read))
    }
}

impl Model {
    /// The latest version of the file format that this build reads.
    ///
    /// A model is written in the earliest version that holds it, so its hash never changes.
    pub const FORMAT_VERSION: u32 = 3;

    /// The version of the file format that this model is written in.
    pub fn format_version(&self) -> u32 {
        extension::version(&extension::store(self).0)
    }

    /// The content of a `.grain` file.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let pieces = self.pieces()?;
        crate::memory::check(pieces.len()).map_err(|cause| {
            Error::Model(format!("cannot hold the model's file: {cause}; save it instead"))
        })?;
        let mut bytes = Vec::with_capacity(pieces.len() as usize);
        pieces.into_bytes().try_for_each(|piece| piece.map(|own| bytes.extend_from_slice(&own)))?;
        Ok(bytes)
    }

    /// The same, in pieces of a tile at most.
    pub(crate) fn file_pieces(&self) -> Result<impl Iterator<Item = Result<Cow<'_, [u8]>>>> {
        self.pieces().map(Pieces::into_bytes)
    }

    /// The length of its file.
    pub(crate) fn file_bytes(&self) -> Result<u64> {
        self.pieces().map(|pieces| pieces.len())
    }

    /// The SHA-256 of the model's file, in hexadecimal. Baked files record it.
    ///
    /// From format version 3 on it leaves out the tiles, whose own hashes come before them.
    pub fn hash(&self) -> Result<String> {
        let pieces = self.pieces()?;
        let count = if pieces.version >= TILED { 1 } else { usize::MAX };
        let mut hasher = Sha256::new();
        pieces
            .into_bytes()
            .take(count)
            .try_for_each(|piece| piece.map(|own| hasher.update(own)))?;
        Ok(format!("{:x}", hasher.finalize()))
    }

    fn pieces(&self) -> Result<Pieces<'_>> {
        self.validate()?;
        let (extensions, mut pngs) = extension::store(self);
        let (version, mut sources) = (extension::version(&extensions), Vec::<Source>::new());
        for source in &self.sources {
            let own = source.pieces()?;
            let whole = own.pngs.iter().filter(|_| own.version < TILED);
            sources.push((own.start, whole.map(|png| (png.len() as u32, png.hash())).collect()));
            pngs.extend(own.pngs);
        }
        let numbers = match version {
            _ if self.stack.is_some() => {
                bincode::serde::encode_to_vec((self.store(), extensions, sources), config())
            }
            1 => bincode::serde::encode_to_vec(self.store(), config()),
            _ => bincode::serde::encode_to_vec((self.store(), extensions), config()),
        };
        let numbers =
            numbers.map_err(|cause| Error::Model(format!("cannot encode the model: {cause}")))?;
        check_size((HEADER_BYTES + numbers.len()) as u64, 1)?;
        let (mut checksum, mut length) = (crc32fast::Hasher::new(), numbers.len());
        checksum.update(&numbers);
        for png in pngs.iter().filter(|_| version < TILED) {
            checksum.update(&png.read()?);
            length += png.len();
        }
        let header = [version, checksum.finalize(), length as u32].map(u32::to_le_bytes);
        let pieces =
            Pieces { version, start: [&MAGIC[..], header.as_flattened(), &numbers].concat(), pngs };
        check_size(pieces.len(), version).map(|()| pieces)
    }

    /// Reads and validates the content of a `.grain` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let header = Header::read(bytes, bytes.len() as u64)?;
        let (payload, tiles) = bytes[HEADER_BYTES..].split_at(header.length);
        Self::decode(&header, payload, Bulk::Bytes(tiles))
    }

    /// Reads the payload of a file of `length` bytes, and leaves the tiles in it. None if its version has no tiles.
    pub(crate) fn from_tiled_file(
        mut file: File,
        path: &Path,
        length: u64,
    ) -> Result<Option<Self>> {
        let mut read = |count: usize| {
            let mut bytes = Vec::new();
            (&mut file)
                .take(count as u64)
                .read_to_end(&mut bytes)
                .map(|_| bytes)
                .map_err(Error::reading(path))
        };
        let header = Header::read(&read(HEADER_BYTES)?, length)?;
        if header.version < TILED {
            return Ok(None);
        }
        let (payload, next) = (read(header.length)?, (HEADER_BYTES + header.length) as u64);
        let file = OpenFile { file, path: path.into() }.into();
        Self::decode(&header, &payload, Bulk::File { file, next, end: length }).map(Some)
    }

    fn decode(header: &Header, payload: &[u8], mut bulk: Bulk) -> Result<Self> {
        let model = Self::decode_within(header, payload, &mut bulk, 0)?;
        if bulk.left() > 0 {
            return Err(damaged(&format!("it is too long, by {} bytes", bulk.left())));
        }
        model.validate()?;
        Ok(model)
    }

    fn decode_source((mut start, pngs): Source, bulk: &mut Bulk, nesting: usize) -> Result<Self> {
        for png in pngs {
            start.extend_from_slice(&bulk.take(png, u32::MAX)?.read()?);
        }
        let header = Header::read(&start, start.len() as u64)?;
        if nesting > MAX_NESTING {
            return Err(damaged("its stacks lie too deep within each other"));
        }
        Self::decode_within(&header, &start[HEADER_BYTES..], bulk, nesting)
    }

    /// A model that lies within so many stacks. It is not validated.
    fn decode_within(
        header: &Header,
        mut rest: &[u8],
        bulk: &mut Bulk,
        nesting: usize,
    ) -> Result<Self> {
        // A fuzzer mends only the outermost checksum.
        if crc32fast::hash(rest) != header.checksum && !(cfg!(fuzzing) && nesting > 0) {
            return Err(damaged("its checksum does not match"));
        }
        let mut model = Self::restore(decode(&mut rest)?);
        if header.version > 1 {
            let extensions: Vec<_> = decode(&mut rest)?;
            if extension::version(&extensions).max(2) != header.version {
                return Err(damaged("its content is that of another format version"));
            }
            extension::restore(&mut model, extensions, &mut rest, bulk)?;
        }
        if model.stack.is_some() {
            for source in decode::<Vec<Source>>(&mut rest)? {
                model.sources.push(Self::decode_source(source, bulk, nesting + 1)?.into());
            }
        }
        if !rest.is_empty() {
            return Err(damaged("its content ends before its stated length"));
        }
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

struct Header {
    version: u32,
    /// Of the payload.
    checksum: u32,
    length: usize,
}

impl Header {
    /// From the first bytes of a file that has `found` in all.
    fn read(bytes: &[u8], found: u64) -> Result<Self> {
        if bytes.is_empty() {
            return Err(damaged("it is empty"));
        }
        if !bytes.starts_with(&MAGIC) && !MAGIC.starts_with(bytes) {
            return Err(Error::Model(
                "not a Graincast model; make one with `graincast analyze`".into(),
            ));
        }
        let Some(header) = bytes.get(MAGIC.len()..HEADER_BYTES) else {
            return Err(damaged("it is truncated within its header"));
        };
        let [version, checksum, length] =
            std::array::from_fn(|i| u32::from_le_bytes(header.as_chunks().0[i]));
        if version > Model::FORMAT_VERSION {
            return Err(Error::Model(format!(
                "the model has format version {version}, and this build reads up to {}; \
                 upgrade Graincast",
                Model::FORMAT_VERSION
            )));
        }
        check_size(found, version)?;
        if version == 0 {
            return Err(damaged("its format version is 0"));
        }
        let stated = HEADER_BYTES as u64 + u64::from(length);
        if found < stated || found > stated && version < TILED {
            let fault = if found < stated { "truncated" } else { "too long" };
            return Err(damaged(&format!(
                "it is {fault}, with {found} bytes in place of {stated}"
            )));
        }
        if version >= TILED && stated > MAX_NUMBER_BYTES as u64 {
            return Err(damaged("its payload's length is over the limit"));
        }
        Ok(Self { version, checksum, length: length as usize })
    }
}

/// The most bytes that a file of a version can have. The largest photo, as floats that do not
/// compress, has 1.5 GiB, and the largest material 16.
fn limit(version: u32) -> u64 {
    match version {
        ..=1 => MAX_NUMBER_BYTES as u64,
        2 => 2 << 30,
        _ => 32 << 30,
    }
}

/// The most bytes that a file can have, if it starts so.
pub(crate) fn max_bytes(start: &[u8]) -> u64 {
    limit(start.strip_prefix(&MAGIC).and_then(<[u8]>::first).map_or(1, |&version| version.into()))
}

fn check_size(bytes: u64, version: u32) -> Result<()> {
    let remedy = match version {
        ..=1 => "use fewer Gaussians",
        _ => "use smaller or fewer pictures, or a part of them with --crop",
    };
    if bytes <= limit(version) {
        return Ok(());
    }
    Err(Error::Model(format!(
        "the model is over the limit of {} MiB; {remedy}",
        limit(version) >> 20
    )))
}
