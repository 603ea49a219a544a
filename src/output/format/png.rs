//! PNG, compressed in parallel.
//!
//! Rows are filtered and deflated in pieces. Each piece ends on a byte boundary, so together they
//! are one zlib stream. Pieces start at fixed rows, so the file does not depend on the threads.

use std::io;

use rayon::prelude::*;
use zlib_rs::adler32::{adler32, adler32_combine};

use super::deflate::{Deflater, LAST_BLOCK};
use super::{Layout, Sink, Writer};
use crate::disk::RECIPE_KEY;
use crate::model::{Depth, Encoding};

const PIECE_BYTES: usize = 256 << 10;
/// Deflate with a 32 KiB window.
const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
const PAETH_FILTER: u8 = 4;

pub(super) struct PngWriter {
    chunks: png::Writer<Sink>,
    layout: Layout,
    /// The last row that was written (at first zeros), then rows that do not yet fill a piece.
    rows: Vec<u8>,
    checksum: u32,
}

struct Piece {
    deflated: Vec<u8>,
    checksum: u32,
    length: usize,
}

impl PngWriter {
    pub(super) fn new(file: Sink, layout: Layout, recipe: &str) -> io::Result<Self> {
        use png::ColorType::{Grayscale, Rgb};
        let mut encoder = png::Encoder::new(file, layout.size[0], layout.size[1]);
        encoder.set_color(if layout.outputs == 1 { Grayscale } else { Rgb });
        encoder.set_depth(if layout.depth == Depth::U8 {
            png::BitDepth::Eight
        } else {
            png::BitDepth::Sixteen
        });
        match layout.encoding {
            Encoding::Srgb => encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual),
            Encoding::Linear => encoder.set_source_gamma(png::ScaledFloat::new(1.0)),
            Encoding::Raw => {}
        }
        if !recipe.is_empty() {
            encoder.add_text_chunk(RECIPE_KEY.into(), recipe.into()).map_err(io_error)?;
        }
        let mut chunks = encoder.write_header().map_err(io_error)?;
        chunks.write_chunk(png::chunk::IDAT, &ZLIB_HEADER).map_err(io_error)?;
        Ok(Self { chunks, layout, rows: vec![0; layout.row_bytes()], checksum: 1 })
    }

    /// Writes the waiting rows. Unless `all`, those that do not fill a piece stay.
    fn drain(&mut self, all: bool) -> io::Result<()> {
        let row = self.layout.row_bytes();
        let (piece, waiting) = (PIECE_BYTES.next_multiple_of(row), self.rows.len() - row);
        let taken = if all { waiting } else { waiting - waiting % piece };
        let compress = |start: usize| -> io::Result<Piece> {
            let bytes = filter(&self.rows[start..row + taken.min(start + piece)], self.layout);
            let deflated = Deflater::bare(self.layout.compression).piece(&bytes)?;
            Ok(Piece { deflated, checksum: adler32(1, &bytes), length: bytes.len() })
        };
        let pieces: Vec<_> = (0..taken).into_par_iter().step_by(piece).map(compress).collect();
        for piece in pieces {
            let piece = piece?;
            self.checksum = adler32_combine(self.checksum, piece.checksum, piece.length as u64);
            self.chunks.write_chunk(png::chunk::IDAT, &piece.deflated).map_err(io_error)?;
        }
        self.rows.drain(..taken);
        Ok(())
    }
}

impl Writer for PngWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        if self.layout.depth == Depth::U8 {
            self.rows.extend_from_slice(rows);
        } else {
            let samples = rows.as_chunks().0.iter();
            self.rows.extend(samples.flat_map(|&bytes| u16::from_ne_bytes(bytes).to_be_bytes()));
        }
        self.drain(false)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.drain(true)?;
        let end = [&LAST_BLOCK[..], &self.checksum.to_be_bytes()].concat();
        self.chunks.write_chunk(png::chunk::IDAT, &end).map_err(io_error)?;
        self.chunks.finish().map_err(io_error)
    }
}

/// Our files have zlib's header in a chunk of its own, right after any recipe. Pictures with no
/// recipe, such as reports, are known by that and by having no chunk but `sRGB` before it.
pub(super) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let (mut rest, mut recipe) = (start.strip_prefix(b"\x89PNG\r\n\x1a\n")?, &[][..]);
    let mut is_srgb = false;
    loop {
        let (length, after) = rest.split_first_chunk()?;
        let (kind, after) = after.split_first_chunk()?;
        let (data, after) = after.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        match kind {
            b"IHDR" | b"gAMA" | b"cHRM" => {}
            b"sRGB" => is_srgb = true,
            b"tEXt" => recipe = data.strip_prefix(RECIPE_KEY.as_bytes())?.strip_prefix(b"\0")?,
            b"IDAT" if data == ZLIB_HEADER && (is_srgb || !recipe.is_empty()) => {
                return Some(recipe);
            }
            _ => return None,
        }
        rest = after.get(4..)?;
    }
}

/// Filters each row but the first, which is only there to be looked up to.
fn filter(rows: &[u8], layout: Layout) -> Vec<u8> {
    let (length, pixel) = (layout.row_bytes(), layout.outputs * layout.depth.bytes());
    let mut filtered = Vec::with_capacity(rows.len() + rows.len() / length);
    for (above, row) in rows.chunks(length).zip(rows.chunks(length).skip(1)) {
        filtered.push(PAETH_FILTER);
        filtered.extend((0..pixel).map(|i| row[i].wrapping_sub(above[i])));
        let neighbours = row.iter().zip(&above[pixel..]).zip(above);
        let predictions = neighbours.map(|((&left, &up), &corner)| paeth(left, up, corner));
        filtered.extend(row[pixel..].iter().zip(predictions).map(|(byte, p)| byte.wrapping_sub(p)));
    }
    filtered
}

/// The neighbour nearest to `left + up - corner`.
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (across, down) = (i16::from(up) - i16::from(corner), i16::from(left) - i16::from(corner));
    let (to_left, to_up, to_corner) = (across.abs(), down.abs(), (across + down).abs());
    let other = if to_up <= to_corner { up } else { corner };
    if to_left <= to_up.min(to_corner) { left } else { other }
}

fn io_error(error: png::EncodingError) -> io::Error {
    match error {
        png::EncodingError::IoError(error) => error,
        other => io::Error::other(other),
    }
}
