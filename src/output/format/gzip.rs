//! A gzip stream whose pieces are deflated in parallel.

use std::io;

use rayon::prelude::*;

use super::deflate::{Deflater, LAST_BLOCK};
use super::pieces::{Piece, Pieces};
use crate::settings::Compression;

/// What a thread deflates at a time.
const PIECE_BYTES: usize = 128 << 10;
/// The magic number, deflate, no flags, no time, and an unknown system.
pub(crate) const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];

/// It returns the stream's bytes in pieces. They follow [`HEADER`], which the caller writes.
pub(crate) struct Gzip {
    compression: Compression,
    input: Pieces,
    checksum: crc32fast::Hasher,
    length: u64,
}

impl Gzip {
    pub(crate) fn new(compression: Compression) -> Self {
        Self {
            compression,
            input: Pieces::new(PIECE_BYTES),
            checksum: crc32fast::Hasher::new(),
            length: 0,
        }
    }

    /// A whole stream, with its header.
    pub(crate) fn whole(compression: Compression, bytes: &[u8]) -> io::Result<Vec<u8>> {
        let mut gzip = Self::new(compression);
        let pieces = [vec![HEADER.into()], gzip.write(bytes)?, gzip.finish()?];
        Ok(pieces.into_iter().flatten().collect::<Vec<_>>().concat())
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let pieces = self.input.cut(bytes);
        self.deflate(pieces)
    }

    pub(crate) fn finish(mut self) -> io::Result<Vec<Vec<u8>>> {
        let rest = self.input.rest();
        let mut pieces = self.deflate(rest)?;
        let trailer = [self.checksum.finalize(), self.length as u32].map(u32::to_le_bytes);
        pieces.push([&LAST_BLOCK, trailer.as_flattened()].concat());
        Ok(pieces)
    }

    fn deflate(&mut self, pieces: Vec<Piece>) -> io::Result<Vec<Vec<u8>>> {
        self.length += pieces.iter().map(|piece| piece.len() as u64).sum::<u64>();
        let deflate = |piece: Piece| {
            let mut checksum = crc32fast::Hasher::new();
            checksum.update(&piece);
            (Deflater::new(self.compression).piece(Vec::new(), &piece), checksum)
        };
        let (deflated, checksums): (Vec<_>, Vec<_>) = pieces.into_par_iter().map(deflate).unzip();
        checksums.iter().for_each(|checksum| self.checksum.combine(checksum));
        deflated.into_iter().collect()
    }
}
