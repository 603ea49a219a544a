//! Baseline JPEG with full-resolution chroma, which a texture's fine colour detail needs.
//!
//! The crate encodes a whole picture on one thread. So each band of eight rows is encoded as a picture
//! of its own, and their scans are joined by restart markers, under a header that has the full height.

use std::io::{self, Write};

use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use rayon::prelude::*;

use super::pieces::{Piece, Pieces};
use super::scan::split;
use super::{Layout, Sink, Writer};
use crate::disk::RECIPE_KEY;
use crate::settings::Compression;

/// The format allows 65,535, but libjpeg reads no more than this.
pub(super) const MAX_SIDE: u32 = 65_500;
/// The recipe's segment is APP15. Editors keep comments, but drop segments that they do not know.
const SEGMENT: u8 = 15;

/// The side of JPEG's blocks, and so the height of a band.
const BLOCK: usize = 8;
/// The second bytes of markers.
const START_OF_FRAME: u8 = 0xc0;
const FIRST_RESTART: u8 = 0xd0;
const END_OF_IMAGE: u8 = 0xd9;
const START_OF_SCAN: u8 = 0xda;

pub(super) struct JpegWriter {
    file: Sink,
    layout: Layout,
    rows: Pieces,
    /// How many bands have been written.
    bands: usize,
}

/// One band as a whole JPEG file, with the recipe if there is one.
fn encode(rows: &[u8], layout: Layout, recipe: Option<&str>) -> io::Result<Vec<u8>> {
    let quality = match layout.compression {
        Compression::None => 100,
        Compression::Fast | Compression::Bc => 95,
        Compression::Small => 85,
    };
    let (mut bytes, width) = (Vec::with_capacity(rows.len()), layout.size[0] as u16);
    let mut encoder = Encoder::new(&mut bytes, quality);
    encoder.set_sampling_factor(SamplingFactor::F_1_1);
    encoder.set_restart_interval(width.div_ceil(BLOCK as u16));
    if let Some(recipe) = recipe {
        let segment = format!("{RECIPE_KEY}\0{recipe}\0");
        encoder.add_app_segment(SEGMENT, segment.into()).map_err(io::Error::other)?;
    }
    let colour = if layout.outputs == 1 { ColorType::Luma } else { ColorType::Rgb };
    let height = (rows.len() / layout.row_bytes()) as u16;
    encoder.encode(rows, width, height, colour).map(|()| bytes).map_err(io::Error::other)
}

/// Where a segment's content lies in a file that [`encode`] made.
fn segment(file: &[u8], marker: u8) -> std::ops::Range<usize> {
    let mut start = 2;
    loop {
        let end = start + 2 + usize::from(u16::from_be_bytes([file[start + 2], file[start + 3]]));
        if file[start + 1] == marker {
            return start + 4..end;
        }
        start = end;
    }
}

impl JpegWriter {
    pub(super) fn new(mut file: Sink, layout: Layout, recipe: &str) -> io::Result<Self> {
        let mut header = encode(&vec![0; layout.row_bytes()], layout, Some(recipe))?;
        // The frame's height follows its precision.
        let height = segment(&header, START_OF_FRAME).start + 1;
        header[height..height + 2].copy_from_slice(&(layout.size[1] as u16).to_be_bytes());
        file.write_all(&header[..segment(&header, START_OF_SCAN).end])?;
        Ok(Self { file, layout, rows: Pieces::new(BLOCK * layout.row_bytes()), bands: 0 })
    }

    fn write_bands(&mut self, bands: Vec<Piece>) -> io::Result<()> {
        let (layout, first) = (self.layout, self.bands);
        self.bands += bands.len();
        let scan = |(index, rows): (usize, Piece)| {
            let (mut bytes, band) = (encode(&rows, layout, None)?, first + index);
            bytes.drain(..segment(&bytes, START_OF_SCAN).end);
            // Each band ends with the marker for the end of an image, which only the last may keep.
            let is_last = (band + 1) * BLOCK >= layout.size[1] as usize;
            bytes.pop();
            bytes.push(if is_last { END_OF_IMAGE } else { FIRST_RESTART + (band % 8) as u8 });
            Ok(bytes)
        };
        let scans = bands.into_par_iter().enumerate().map(scan).collect::<io::Result<Vec<_>>>()?;
        self.file.write_buffers(&scans)
    }
}

impl Writer for JpegWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        let bands = self.rows.cut(rows);
        self.write_bands(bands)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        let bands = self.rows.rest();
        self.write_bands(bands)
    }
}

/// Our segment comes right after JFIF's.
pub(super) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let segment = start.strip_prefix(b"\xff\xd8\xff\xe0\0\x10")?.get(14..)?;
    let text = segment.strip_prefix(&[0xff, 0xe0 + SEGMENT])?.get(2..)?;
    Some(split(text.strip_prefix(RECIPE_KEY.as_bytes())?.strip_prefix(b"\0")?, b"\0")?.0)
}
