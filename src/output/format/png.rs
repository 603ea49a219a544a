//! PNG, compressed in parallel.
//!
//! Rows are filtered and deflated in pieces. Each piece ends on a byte boundary, so together they
//! are one zlib stream. Pieces start at fixed rows, so the file does not depend on the threads.

use std::io::{self, Write};

use rayon::prelude::*;
use zlib_rs::adler32::{adler32, adler32_combine};

use super::deflate::{Deflater, LAST_BLOCK, ZLIB_HEADER};
use super::{Layout, Sink, Writer};
use crate::disk::RECIPE_KEY;
use crate::model::{Depth, Encoding};
use crate::simd::Cpu;

const PIECE_BYTES: usize = 256 << 10;
const PAETH_FILTER: u8 = 4;
/// How a chunk of rows starts, with room for its length.
const IDAT: &[u8] = b"\0\0\0\0IDAT";
const END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

pub(super) struct PngWriter {
    file: Sink,
    layout: Layout,
    /// The last row that was written (at first zeros), then rows that do not yet fill a piece.
    rows: Vec<u8>,
    checksum: u32,
}

struct CompressedRows {
    /// A whole IDAT chunk.
    chunk: Vec<u8>,
    checksum: u32,
    length: usize,
}

impl PngWriter {
    pub(super) fn new(mut file: Sink, layout: Layout, recipe: &str) -> io::Result<Self> {
        use png::ColorType::{Grayscale, Rgb, Rgba};
        let mut header = Vec::new();
        let mut encoder = png::Encoder::new(&mut header, layout.size[0], layout.size[1]);
        encoder.set_color(match layout.outputs {
            1 => Grayscale,
            3 => Rgb,
            _ => Rgba,
        });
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
        // The crate ends its file when it is dropped. Our rows go in before that last chunk.
        drop(encoder.write_header().map_err(io_error)?);
        header.truncate(header.len() - END.len());
        file.write_all(&[header, sealed([IDAT, &ZLIB_HEADER].concat())].concat())?;
        Ok(Self { file, layout, rows: vec![0; layout.row_bytes()], checksum: 1 })
    }

    /// Writes the waiting rows and then `more`. Unless `all`, those that do not fill a piece wait.
    fn drain(&mut self, more: &[u8], all: bool) -> io::Result<()> {
        let (layout, length) = (self.layout, self.layout.row_bytes());
        let rows: Vec<&[u8]> = self.rows.chunks(length).chain(more.chunks(length)).collect();
        let (piece, waiting) = (PIECE_BYTES.div_ceil(length), rows.len() - 1);
        let taken = if all { waiting } else { waiting - waiting % piece };
        let compress = |start: usize| -> io::Result<CompressedRows> {
            let bytes = filter(&rows[start..=taken.min(start + piece)], layout);
            let chunk = sealed(Deflater::new(layout.compression).piece(IDAT.into(), &bytes)?);
            Ok(CompressedRows { chunk, checksum: adler32(1, &bytes), length: bytes.len() })
        };
        let pieces: Vec<CompressedRows> =
            (0..taken).into_par_iter().step_by(piece).map(compress).collect::<io::Result<_>>()?;
        for piece in &pieces {
            self.checksum = adler32_combine(self.checksum, piece.checksum, piece.length as u64);
        }
        self.rows = rows[taken..].concat();
        self.file.write_pieces(&pieces.iter().map(|piece| &piece.chunk[..]).collect::<Vec<_>>())
    }
}

impl Writer for PngWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.drain(rows, false)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.drain(&[], true)?;
        let last = sealed([IDAT, &LAST_BLOCK, &self.checksum.to_be_bytes()].concat());
        self.file.write_all(&[&last, END].concat())
    }
}

/// Gives a chunk its length and its checksum.
fn sealed(mut chunk: Vec<u8>) -> Vec<u8> {
    let length = (chunk.len() - IDAT.len()) as u32;
    chunk[..4].copy_from_slice(&length.to_be_bytes());
    chunk.extend(crc32fast::hash(&chunk[4..]).to_be_bytes());
    chunk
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
fn filter(rows: &[&[u8]], layout: Layout) -> Vec<u8> {
    let (length, pixel) = (layout.row_bytes(), layout.pixel_bytes());
    let mut filtered = vec![PAETH_FILTER; (rows.len() - 1) * (length + 1)];
    let is_swapped = layout.depth != Depth::U8 && cfg!(target_endian = "little");
    Cpu::fastest().vectorise(
        #[inline(always)]
        || {
            for (pair, line) in rows.windows(2).zip(filtered.chunks_mut(length + 1)) {
                let (above, row, line) = (pair[0], pair[1], &mut line[1..]);
                (0..pixel).for_each(|i| line[i] = row[i].wrapping_sub(above[i]));
                let [left, up, corner, own] = [row, &above[pixel..], above, &row[pixel..]]
                    .map(|bytes| &bytes[..length - pixel]);
                for (i, residual) in line[pixel..][..length - pixel].iter_mut().enumerate() {
                    *residual = own[i].wrapping_sub(paeth(left[i], up[i], corner[i]));
                }
                // The filter takes each byte of a sample apart, so they can be put in PNG's order after it.
                if is_swapped {
                    for sample in line.as_chunks_mut().0 {
                        *sample = u16::from_le_bytes(*sample).to_be_bytes();
                    }
                }
            }
        },
    );
    filtered
}

/// The neighbour nearest to `left + up - corner`.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (to_left, to_up) = (up.abs_diff(corner), left.abs_diff(corner));
    // All in bytes, which doubles the lanes. If both lie on one side of the corner, it is the farthest.
    let to_corner =
        if (up >= corner) == (left >= corner) { u8::MAX } else { to_left.abs_diff(to_up) };
    let other = if to_up <= to_corner { up } else { corner };
    if to_left <= to_up.min(to_corner) { left } else { other }
}

fn io_error(error: png::EncodingError) -> io::Error {
    match error {
        png::EncodingError::IoError(error) => error,
        other => io::Error::other(other),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_predictor_in_bytes_is_the_specifications() {
        for bits in 0..1u32 << 24 {
            let [left, up, corner, _] = bits.to_le_bytes();
            let guess = i32::from(left) + i32::from(up) - i32::from(corner);
            let nearest =
                [left, up, corner].into_iter().min_by_key(|&byte| guess.abs_diff(byte.into()));
            assert_eq!(Some(super::paeth(left, up, corner)), nearest);
        }
    }
}
