//! Lossless WebP, with the recipe in XMP. Its codes depend on every pixel, so it cannot stream.

use std::io;

use image_webp::{ColorType, EncodingError, WebPEncoder};

use super::{Layout, Sink, Writer, split};

/// The format allows 16,384, but libwebp's tools take no more than this.
pub(super) const MAX_SIDE: u32 = 16_383;
/// What stands before the recipe, and after it.
const XMP: [&str; 2] = [
    "<x:xmpmeta xmlns:x='adobe:ns:meta/'><rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\
     <rdf:Description rdf:about='' xmlns:dc='http://purl.org/dc/elements/1.1/'><dc:source>",
    "</dc:source></rdf:Description></rdf:RDF></x:xmpmeta>",
];

pub(super) struct WebPWriter {
    file: Sink,
    layout: Layout,
    recipe: String,
    rows: Vec<u8>,
}

/// The rows; the encoder's RGBA copy; and its result, in a buffer that doubles as it grows.
pub(super) fn memory_bytes(layout: Layout) -> u64 {
    3 * layout.raw_bytes() + 4 * u64::from(layout.size[0]) * u64::from(layout.size[1])
}

impl WebPWriter {
    pub(super) fn new(file: Sink, layout: Layout, recipe: &str) -> Self {
        let recipe = recipe.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        Self { file, layout, recipe, rows: Vec::with_capacity(layout.raw_bytes() as usize) }
    }
}

impl Writer for WebPWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.rows.write_rows(rows)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        let Layout { size: [width, height], outputs, .. } = self.layout;
        let mut encoder = WebPEncoder::new(self.file);
        encoder.set_xmp_metadata(XMP.join(&self.recipe).into());
        let colour = if outputs == 1 { ColorType::L8 } else { ColorType::Rgb8 };
        encoder.encode(&self.rows, width, height, colour).map_err(|error| match error {
            EncodingError::IoError(error) => error,
            other => io::Error::other(other),
        })
    }
}

/// Editors that keep XMP write it anew, in a form of their own.
pub(super) fn recipe<'a>(start: &[u8], end: &'a [u8]) -> Option<&'a [u8]> {
    let is_lossless = start.get(8..16)? == b"WEBPVP8X" && start.get(30..34)? == b"VP8L";
    let (recipe, padding) = split(split(end, XMP[0].as_bytes())?.1, XMP[1].as_bytes())?;
    (is_lossless && padding.len() <= 1).then_some(recipe)
}
