//! DirectDraw Surface: an uncompressed texture or volume texture. RGB gets an opaque alpha.

use std::io::{self, Seek, SeekFrom, Write};

use rayon::prelude::*;

use super::mipmap::Pyramid;
use super::{Layout, Notes, Sink, Writer};
use crate::model::{Depth, Encoding};
use crate::output::samples;

/// Direct3D 11's and 12's longest side of a volume texture, and of a flat one.
pub(super) const MAX_SIDES: [u32; 2] = [2048, 16_384];

/// It goes in the header's reserved words, where other writers put their names too.
const MARK: &[u8; 12] = b"GRAINCAST\0\0\0";
const MARK_WORDS: std::ops::Range<usize> = 8..11;

/// The pixels that a thread gives their alpha at a time.
const PIECE_PIXELS: usize = 1 << 15;

pub(super) struct DdsWriter {
    file: Sink,
    pixel_bytes: usize,
    is_bgra: bool,
    /// What follows each pixel.
    alpha: Vec<u8>,
    pyramid: Pyramid,
    /// Where the next rows of each level go. The levels follow each other in the file.
    places: Vec<u64>,
}

/// Of an RGBA or luminance volume, OpenImageIO 3.2 reads only the first slice. Pillow reads no BGRA.
fn is_bgra(layout: Layout) -> bool {
    layout.pixel_bytes() == 3 && layout.slices.is_some()
}

/// A `DXGI_FORMAT`.
fn dxgi_format(layout: Layout) -> u32 {
    match (layout.outputs, layout.depth) {
        (1, Depth::U8) => 61,
        (1, Depth::U16) => 56,
        (1, Depth::F16) => 54,
        (1, Depth::F32) => 41,
        (_, Depth::U8) => match (is_bgra(layout), layout.encoding == Encoding::Srgb) {
            (true, true) => 91,
            (true, false) => 87,
            (false, true) => 29,
            (false, false) => 28,
        },
        (_, Depth::U16) => 11,
        (_, Depth::F16) => 10,
        (_, Depth::F32) => 2,
    }
}

/// The words of the header, from the magic number on.
fn header(layout: Layout, pitch: u32) -> Vec<u32> {
    let ([width, height], levels) = (layout.size, layout.levels().len() as u32);
    let (is_volume, has_levels) = (u32::from(layout.slices.is_some()), u32::from(layout.mipmaps));
    let mut words = vec![0; 32];
    // The header's size, and flags: caps, height, width, pitch and format; mip count; depth.
    let flags = 0x100f | has_levels << 17 | is_volume << 23;
    words[..3].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, flags]);
    words[3..8].copy_from_slice(&[height, width, pitch, layout.slices.unwrap_or(0), levels]);
    bytemuck::cast_slice_mut(&mut words[MARK_WORDS]).copy_from_slice(MARK);
    // Capabilities: a texture; with slices or levels, a complex one; with levels, a mipmap.
    let capabilities = 0x1000 | (is_volume | has_levels) << 3 | has_levels << 22;
    words[27..29].copy_from_slice(&[capabilities, is_volume << 21]);
    match (layout.outputs, layout.depth, layout.slices) {
        // Luminance, which viewers show as grey, and Direct3D's loaders take as one red channel.
        (1, Depth::U8, None) => words[19..24].copy_from_slice(&[32, 0x2_0000, 0, 8, 0xff]),
        (1, Depth::U16, None) => words[19..24].copy_from_slice(&[32, 0x2_0000, 0, 16, 0xffff]),
        // R8, in the older header, which more readers know than DXGI's.
        (1, Depth::U8, Some(_)) => words[19..24].copy_from_slice(&[32, 0x40, 0, 8, 0xff]),
        _ => {
            words[19..22].copy_from_slice(&[32, 4, u32::from_le_bytes(*b"DX10")]);
            // The format, the dimension, no flags, one layer, and an opaque alpha.
            words.extend([dxgi_format(layout), 3 + is_volume, 0, 1, 3]);
        }
    }
    words
}

/// The header has room for a mark, but not for a recipe.
pub(super) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let mark = start.get(4 * MARK_WORDS.start..4 * MARK_WORDS.end)?;
    (start.starts_with(b"DDS ") && mark == MARK).then_some(&[])
}

impl DdsWriter {
    pub(super) fn new(mut file: Sink, layout: Layout, notes: &Notes) -> io::Result<Self> {
        let mut alpha = vec![0; if layout.outputs == 1 { 0 } else { layout.depth.bytes() }];
        if layout.outputs > 1 {
            samples::store(&[1.0], layout.depth, &mut alpha);
        }
        let pixel_bytes = layout.pixel_bytes();
        let stride = pixel_bytes + alpha.len();
        let words = header(layout, layout.size[0] * stride as u32);
        file.write_all(bytemuck::cast_slice(&words))?;
        let places = layout.levels().into_iter().scan(4 * words.len() as u64, |end, [w, h]| {
            Some(std::mem::replace(end, *end + (w * h * stride) as u64))
        });
        Ok(Self {
            file,
            pixel_bytes,
            is_bgra: is_bgra(layout),
            alpha,
            pyramid: Pyramid::new(layout, notes),
            places: places.collect(),
        })
    }

    fn write_level(&mut self, level: usize, rows: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.places[level]))?;
        self.places[level] +=
            (rows.len() + rows.len() / self.pixel_bytes * self.alpha.len()) as u64;
        if self.alpha.is_empty() {
            return self.file.write_pieces(&[rows]);
        }
        let pieces = rows.par_chunks(PIECE_PIXELS * self.pixel_bytes);
        let padded: Vec<Vec<u8>> = pieces.map(|piece| self.with_alpha(piece)).collect();
        self.file.write_buffers(&padded)
    }

    fn with_alpha(&self, rows: &[u8]) -> Vec<u8> {
        let mut padded = [&vec![0; self.pixel_bytes][..], &self.alpha]
            .concat()
            .repeat(rows.len() / self.pixel_bytes);
        match self.alpha.len() {
            1 => spread::<1>(rows, &mut padded),
            2 => spread::<2>(rows, &mut padded),
            _ => spread::<4>(rows, &mut padded),
        }
        if self.is_bgra {
            padded.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel.swap(0, 2));
        }
        padded
    }
}

/// Copies RGB pixels into RGBA ones, where a sample has `SIZE` bytes.
fn spread<const SIZE: usize>(rgb: &[u8], rgba: &mut [u8]) {
    for (to, from) in rgba.chunks_exact_mut(4 * SIZE).zip(rgb.chunks_exact(3 * SIZE)) {
        to[..3 * SIZE].copy_from_slice(from);
    }
}

impl Writer for DdsWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.write_level(0, rows)?;
        let mut levels = (1..).zip(self.pyramid.reduce(rows));
        levels.try_for_each(|(level, rows)| self.write_level(level, &rows))
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        Ok(())
    }
}
