//! Lossless WebP, with the recipe in XMP. Its codes depend on every pixel, so the rows wait in a
//! nameless file until the last has come.

mod lossless;

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use rayon::prelude::*;

use super::pieces::{Piece, Pieces};
use super::scan::split;
use super::{Layout, Sink, Writer};
use lossless::{BAND_ROWS, Band, Codes};

/// The format allows 16,384, but libwebp's tools take no more than this.
pub(super) const MAX_SIDE: u32 = 16_383;
/// What stands before the recipe, and after it.
const XMP: [&str; 2] = [
    "<x:xmpmeta xmlns:x='adobe:ns:meta/'><rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\
     <rdf:Description rdf:about='' xmlns:dc='http://purl.org/dc/elements/1.1/'><dc:source>",
    "</dc:source></rdf:Description></rdf:RDF></x:xmpmeta>",
];

/// In the flags of the `VP8X` chunk.
const HAS_XMP: u32 = 4;

pub(super) struct WebPWriter {
    file: Sink,
    layout: Layout,
    recipe: String,
    rows: Pieces,
    /// The last row of the last band.
    above: Vec<u8>,
    bands: Vec<Band>,
    /// Their residuals.
    spool: File,
}

fn chunk_start(name: &[u8; 4], length: usize) -> Vec<u8> {
    [*name, (length as u32).to_le_bytes()].concat()
}

impl WebPWriter {
    pub(super) fn new(file: Sink, folder: &Path, layout: Layout, recipe: &str) -> io::Result<Self> {
        let recipe = recipe.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let rows = Pieces::new(BAND_ROWS * layout.row_bytes());
        let spool = tempfile::tempfile_in(folder)?;
        Ok(Self { file, layout, recipe, rows, above: Vec::new(), bands: Vec::new(), spool })
    }

    fn add_bands(&mut self, pieces: Vec<Piece>) -> io::Result<()> {
        let (row_bytes, outputs) = (self.layout.row_bytes(), self.layout.outputs);
        let above = |index: usize| match index.checked_sub(1) {
            Some(before) => &pieces[before][pieces[before].len() - row_bytes..],
            None => &self.above[..],
        };
        let band = |index: usize| Band::new(above(index), &pieces[index], row_bytes, outputs);
        let bands: Vec<_> = (0..pieces.len()).into_par_iter().map(band).collect();
        self.above = above(pieces.len()).into();
        for (band, residuals) in bands {
            self.spool.write_all(&residuals)?;
            self.bands.push(band);
        }
        Ok(())
    }

    /// Writes the bitstream. `starts` has the bit at which each band starts, and then its end.
    fn write_bitstream(
        &mut self,
        codes: &Codes,
        mut header: Vec<u8>,
        starts: &[u64],
    ) -> io::Result<()> {
        // A byte in which one band ends and the next starts is written with the next.
        let unfinished =
            |bytes: &mut Vec<u8>, end: u64| if end.is_multiple_of(8) { None } else { bytes.pop() };
        let (mut carried, at_once) =
            (unfinished(&mut header, starts[0]), 4 * rayon::current_num_threads());
        self.file.write_all(&header)?;
        self.spool.rewind()?;
        let (band_bytes, mut residuals) = (BAND_ROWS * self.layout.row_bytes(), Vec::new());
        for first in (0..self.bands.len()).step_by(at_once) {
            let starts = &starts[first..];
            residuals.clear();
            (&self.spool).take((at_once * band_bytes) as u64).read_to_end(&mut residuals)?;
            let encode = |(band, start): (&[u8], &u64)| codes.encode(band, (start % 8) as u32);
            let mut encoded: Vec<Vec<u8>> =
                residuals.par_chunks(band_bytes).zip(starts).map(encode).collect();
            for (bytes, &end) in encoded.iter_mut().zip(&starts[1..]) {
                carried.inspect(|byte| bytes[0] |= byte);
                carried = unfinished(bytes, end);
            }
            self.file.write_buffers(&encoded)?;
        }
        self.file.write_all(carried.as_slice())
    }
}

impl Writer for WebPWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        let pieces = self.rows.cut(rows);
        self.add_bands(pieces)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        let rest = self.rows.rest();
        self.add_bands(rest)?;
        let (codes, header) = Codes::new(&self.bands, self.layout.size, self.layout.outputs);
        let mut starts = vec![header.length()];
        for (index, band) in self.bands.iter().enumerate() {
            starts.push(starts[index] + codes.length(band));
        }
        let (length, xmp) = (starts[self.bands.len()].div_ceil(8) as usize, XMP.join(&self.recipe));
        // Each chunk is padded to an even length.
        let tail = [
            &vec![0; length % 2][..],
            &chunk_start(b"XMP ", xmp.len()),
            xmp.as_bytes(),
            &vec![0; xmp.len() % 2],
        ]
        .concat();
        let [width, height] = self.layout.size.map(|side| (side - 1).to_le_bytes());
        let head = [
            &b"WEBP"[..],
            &chunk_start(b"VP8X", 10),
            &HAS_XMP.to_le_bytes(),
            &width[..3],
            &height[..3],
            &chunk_start(b"VP8L", length),
        ]
        .concat();
        self.file
            .write_all(&[chunk_start(b"RIFF", head.len() + length + tail.len()), head].concat())?;
        self.write_bitstream(&codes, header.into_bytes(), &starts)?;
        self.file.write_all(&tail)
    }
}

/// Editors that keep XMP write it anew, in a form of their own.
pub(super) fn recipe<'a>(start: &[u8], end: &'a [u8]) -> Option<&'a [u8]> {
    let is_lossless = start.get(8..16)? == b"WEBPVP8X" && start.get(30..34)? == b"VP8L";
    let (recipe, padding) = split(split(end, XMP[0].as_bytes())?.1, XMP[1].as_bytes())?;
    (is_lossless && padding.len() <= 1).then_some(recipe)
}
