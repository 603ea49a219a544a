//! Baseline JPEG with full-resolution chroma, which a texture's fine colour detail needs.
//!
//! The encoder asks for each row in turn, where a writer is given them. So it runs on a thread of
//! its own, and the rows reach it through a channel.

use std::cell::RefCell;
use std::io::{self, BufWriter, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use jpeg_encoder::{Encoder, EncodingError, ImageBuffer, JpegColorType, SamplingFactor};

use super::{Compression, Layout, Sink, Writer, split};
use crate::disk::RECIPE_KEY;

/// The format allows 65,535, but libjpeg reads no more than this.
pub(super) const MAX_SIDE: u32 = 65_500;
/// The recipe's segment is APP15. Editors keep comments, but drop segments that they do not know.
const SEGMENT: u8 = 15;

pub(super) struct JpegWriter {
    rows: SyncSender<Vec<u8>>,
    encoder: Option<JoinHandle<io::Result<()>>>,
}

/// The picture as the encoder sees it.
struct Rows {
    layout: Layout,
    coming: Receiver<Vec<u8>>,
    /// The rows that came last, and the number of the first of them.
    held: RefCell<(Vec<u8>, usize)>,
}

impl ImageBuffer for Rows {
    fn get_jpeg_color_type(&self) -> JpegColorType {
        if self.layout.outputs == 1 { JpegColorType::Luma } else { JpegColorType::Ycbcr }
    }

    fn width(&self) -> u16 {
        self.layout.size[0] as u16
    }

    fn height(&self) -> u16 {
        self.layout.size[1] as u16
    }

    fn fill_buffers(&self, y: u16, buffers: &mut [Vec<u8>; 4]) {
        let ((rows, first), length) = (&mut *self.held.borrow_mut(), self.layout.row_bytes());
        while usize::from(y) >= *first + rows.len() / length {
            *first += rows.len() / length;
            // The encoder cannot be stopped. If the render has failed, it ends a file that is discarded.
            *rows = self.coming.recv().unwrap_or_else(|_| vec![0; length]);
        }
        let row = &rows[(usize::from(y) - *first) * length..][..length];
        if self.layout.outputs == 1 {
            return buffers[0].extend(row);
        }
        for &[red, green, blue] in row.as_chunks().0 {
            let converted: [u8; 3] = jpeg_encoder::rgb_to_ycbcr(red, green, blue).into();
            buffers.iter_mut().zip(converted).for_each(|(buffer, value)| buffer.push(value));
        }
    }
}

impl JpegWriter {
    pub(super) fn new(file: Sink, layout: Layout, recipe: &str) -> io::Result<Self> {
        let quality = match layout.compression {
            Compression::None => 100,
            Compression::Fast => 95,
            Compression::Small => 85,
        };
        let (segment, (rows, coming)) = (format!("{RECIPE_KEY}\0{recipe}\0"), sync_channel(0));
        let encode = move || {
            let mut file = BufWriter::with_capacity(1 << 20, file);
            let mut encoder = Encoder::new(&mut file, quality);
            encoder.set_sampling_factor(SamplingFactor::F_1_1);
            encoder.add_app_segment(SEGMENT, segment.into()).map_err(io_error)?;
            encoder
                .encode_image(Rows { layout, coming, held: RefCell::default() })
                .map_err(io_error)?;
            file.flush()
        };
        Ok(Self { rows, encoder: Some(std::thread::Builder::new().spawn(encode)?) })
    }

    fn join(&mut self) -> io::Result<()> {
        let ended = self.encoder.take().and_then(|encoder| encoder.join().ok());
        ended.unwrap_or_else(|| Err(io::Error::other("the JPEG encoder stopped")))
    }
}

impl Writer for JpegWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.rows.send(rows.into()).or_else(|_| self.join())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.join()
    }
}

fn io_error(error: EncodingError) -> io::Error {
    match error {
        EncodingError::IoError(error) => error,
        other => io::Error::other(other),
    }
}

/// Our segment comes right after JFIF's.
pub(super) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let segment = start.strip_prefix(b"\xff\xd8\xff\xe0\0\x10")?.get(14..)?;
    let text = segment.strip_prefix(&[0xff, 0xe0 + SEGMENT])?.get(2..)?;
    Some(split(text.strip_prefix(RECIPE_KEY.as_bytes())?.strip_prefix(b"\0")?, b"\0")?.0)
}
