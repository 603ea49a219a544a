//! Uncompressed Truevision TGA, with the recipe in its image ID. Run lengths gain nothing on noise.
//!
//! The crate encodes only whole pictures. So each run of rows is encoded as one, and its pixels
//! follow a single header that has the full height.

use std::io::{self, Write};

use image::ExtendedColorType;
use image::codecs::tga::TgaEncoder;
use rayon::prelude::*;

use super::{Layout, Sink, Writer};
use crate::disk::{RECIPE_KEY, RECIPE_START};

pub(super) const MAX_SIDE: u32 = u16::MAX as u32;
const HEADER_BYTES: usize = 18;
/// About how much a thread encodes at a time.
const PIECE_BYTES: usize = 128 << 10;

pub(super) struct TgaWriter {
    file: Sink,
    layout: Layout,
}

fn encode(rows: &[u8], layout: Layout) -> io::Result<Vec<u8>> {
    let colour = match layout.outputs {
        1 => ExtendedColorType::L8,
        3 => ExtendedColorType::Rgb8,
        _ => ExtendedColorType::Rgba8,
    };
    let (mut bytes, height) = (Vec::new(), (rows.len() / layout.row_bytes()) as u32);
    let encoded =
        TgaEncoder::new(&mut bytes).disable_rle().encode(rows, layout.size[0], height, colour);
    encoded.map(|()| bytes).map_err(io::Error::other)
}

impl TgaWriter {
    pub(super) fn new(mut file: Sink, layout: Layout, recipe: &str) -> io::Result<Self> {
        // A recipe that is too long for the ID gives way to a mark.
        let id = if recipe.len() <= u8::MAX.into() { recipe } else { RECIPE_KEY };
        let mut header = encode(&vec![0; layout.row_bytes()], layout)?;
        header[0] = id.len() as u8;
        header[14..16].copy_from_slice(&(layout.size[1] as u16).to_le_bytes());
        file.write_all(&[&header[..HEADER_BYTES], id.as_bytes()].concat())?;
        Ok(Self { file, layout })
    }
}

impl Writer for TgaWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        let (layout, row) = (self.layout, self.layout.row_bytes());
        let pieces = rows.par_chunks(PIECE_BYTES.next_multiple_of(row));
        let pictures = pieces.map(|rows| encode(rows, layout)).collect::<io::Result<Vec<_>>>()?;
        self.file.write_pieces(&pictures.iter().map(|own| &own[HEADER_BYTES..]).collect::<Vec<_>>())
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        Ok(())
    }
}

/// Our files end with their pixels. Other writers that keep the ID add a footer.
pub(super) fn recipe(start: &[u8], length: u64) -> Option<&[u8]> {
    let (header, rest) = start.split_first_chunk::<HEADER_BYTES>()?;
    let id = rest.get(..header[0].into())?;
    let side = |at: usize| u64::from(u16::from_le_bytes([header[at], header[at + 1]]));
    let pixel_bytes = side(12) * side(14) * u64::from(header[16] / 8);
    match id {
        _ if length != (HEADER_BYTES + id.len()) as u64 + pixel_bytes => None,
        _ if id == RECIPE_KEY.as_bytes() => Some(&[]),
        _ => id.starts_with(RECIPE_START.as_bytes()).then_some(id),
    }
}
