//! Deflate, as PNG, TIFF and EXR use it.

use std::io;
use std::sync::Arc;

use zlib_rs::adler32::adler32;
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Strategy};

use super::huffman::{Encoder, SharedCode};
use crate::settings::Compression;

/// Deflate with a 32 KiB window.
pub(super) const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];

/// An empty block that is marked as the last, to end a stream of pieces.
pub(super) const LAST_BLOCK: [u8; 2] = [0x03, 0x00];

/// Compresses bytes. zlib's own compressors are reused, since making one costs more than a tile does.
pub(super) struct Deflater {
    has_codes: bool,
    others: Vec<Deflate>,
    /// For each part of a whole stream.
    shared: Arc<[SharedCode]>,
    /// Whether the next whole stream sets them.
    learns: bool,
}

impl Deflater {
    pub(super) fn new(compression: Compression) -> Self {
        let ways: &[_] = match compression {
            Compression::None => &[(0, Strategy::Default)],
            Compression::Fast | Compression::Bc => &[],
            Compression::Small => &[(6, Strategy::Rle), (7, Strategy::Default)],
        };
        let config = |&(level, strategy)| DeflateConfig {
            level,
            strategy,
            window_bits: -15,
            ..Default::default()
        };
        Self {
            has_codes: compression != Compression::None,
            others: ways.iter().map(config).map(Deflate::new_with_config).collect(),
            shared: Arc::new([]),
            learns: false,
        }
    }

    /// One that makes codes from its first stream, for its [`followers`](Self::follower) to use.
    pub(super) fn leader(compression: Compression) -> Self {
        Self { learns: compression == Compression::Fast, ..Self::new(compression) }
    }

    pub(super) fn follower(&self, compression: Compression) -> Self {
        Self { shared: self.shared.clone(), ..Self::new(compression) }
    }

    /// A whole zlib stream, after `start`. Each of so many equal `parts` of the bytes gets its own code.
    pub(super) fn whole(
        &mut self,
        mut start: Vec<u8>,
        bytes: &[u8],
        parts: usize,
    ) -> io::Result<Vec<u8>> {
        start.extend(ZLIB_HEADER);
        let mut stream = self.smallest(start, bytes, parts, true)?;
        stream.extend(adler32(1, bytes).to_be_bytes());
        Ok(stream)
    }

    /// A piece of a stream, after `start`. It ends on a byte boundary, where the next piece can begin.
    pub(super) fn piece(&mut self, start: Vec<u8>, bytes: &[u8]) -> io::Result<Vec<u8>> {
        self.smallest(start, bytes, 1, false)
    }

    fn smallest(
        &mut self,
        mut start: Vec<u8>,
        bytes: &[u8],
        parts: usize,
        is_last: bool,
    ) -> io::Result<Vec<u8>> {
        let (kept, bound) = (start.len(), zlib_rs::compress_bound(bytes.len()) + 64);
        start.reserve(bound);
        let mut best = start;
        if self.has_codes {
            let mut encoder = Encoder::new(best);
            let parts = bytes.chunks(bytes.len().div_ceil(parts).max(1));
            if std::mem::take(&mut self.learns) {
                self.shared = parts.clone().map(SharedCode::new).collect();
            }
            for (index, part) in parts.enumerate() {
                match self.shared.get(index) {
                    Some(shared) => encoder.add_like(part, shared),
                    None => encoder.add(part),
                }
            }
            best = encoder.finish(is_last);
        }
        for stream in &mut self.others {
            let (mut deflated, flush) = (
                vec![0; bound],
                if is_last { DeflateFlush::Finish } else { DeflateFlush::SyncFlush },
            );
            stream.reset();
            stream
                .compress(bytes, &mut deflated, flush)
                .map_err(|error| io::Error::other(error.as_str()))?;
            deflated.truncate(stream.total_out() as usize);
            if best.len() == kept || kept + deflated.len() < best.len() {
                best.splice(kept.., deflated);
            }
        }
        Ok(best)
    }
}
