//! A gzip stream whose pieces are deflated in parallel.

use std::io::{self, Write};

use rayon::prelude::*;

use super::Compression;
use super::deflate::{Deflater, LAST_BLOCK};

/// Pieces start at fixed places, so the stream does not depend on how its bytes arrive.
const PIECE_BYTES: usize = 128 << 10;
/// The magic number, deflate, no flags, no time, and an unknown system.
pub(crate) const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];

pub(crate) struct Gzip<W> {
    sink: W,
    compression: Compression,
    waiting: Vec<u8>,
    checksum: crc32fast::Hasher,
    length: u64,
}

impl<W: Write> Gzip<W> {
    pub(crate) fn new(mut sink: W, compression: Compression) -> io::Result<Self> {
        sink.write_all(&HEADER)?;
        Ok(Self {
            sink,
            compression,
            waiting: Vec::new(),
            checksum: crc32fast::Hasher::new(),
            length: 0,
        })
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.length += bytes.len() as u64;
        self.waiting.extend_from_slice(bytes);
        self.drain(self.waiting.len() - self.waiting.len() % PIECE_BYTES)
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.drain(self.waiting.len())?;
        let trailer = [self.checksum.finalize(), self.length as u32].map(u32::to_le_bytes);
        self.sink.write_all(&[&LAST_BLOCK, trailer.as_flattened()].concat())?;
        Ok(self.sink)
    }

    fn drain(&mut self, length: usize) -> io::Result<()> {
        let (compression, pieces) =
            (self.compression, self.waiting[..length].par_chunks(PIECE_BYTES));
        let pieces: Vec<_> =
            pieces.map(|piece| Deflater::new(compression).piece(Vec::new(), piece)).collect();
        self.waiting.drain(..length);
        pieces.into_iter().try_for_each(|piece| self.sink.write_all(&piece?))
    }
}
