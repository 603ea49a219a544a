//! What DDS and KTX2 share: levels of pixels as a GPU holds them, each at a place that the header fixes.

mod blocks;
pub(super) mod dds;
pub(super) mod ktx;
mod pixel_format;

use std::io::{self, Seek, SeekFrom, Write};

use rayon::prelude::*;

use super::{Format, Layout, LevelWriter, Notes, Sink};
use crate::output::samples;
use blocks::Encoder;
pub(crate) use blocks::variant as block_variant;
pub(crate) use pixel_format::{Packing, PixelFormat};

/// The pixels that a thread gives their alpha at a time.
const PIECE_PIXELS: usize = 1 << 15;

pub(super) struct GpuWriter {
    file: Sink,
    layout: Layout,
    packing: Packing,
    encoder: Option<Encoder>,
    levels: Vec<Level>,
}

struct Level {
    size: [usize; 2],
    /// Where its next bytes go.
    place: u64,
    /// Rows that do not yet fill a row of blocks, and how many of their slice came before them.
    waiting: Vec<u8>,
    rows_done: usize,
}

impl GpuWriter {
    pub(super) fn new(mut file: Sink, layout: Layout, notes: &Notes) -> io::Result<Self> {
        let format = PixelFormat::of(layout, notes)
            .ok_or_else(|| io::Error::other("no pixel format fits"))?;
        let (header, places) = match layout.format {
            Format::Dds => dds::header(layout, notes, format),
            _ => ktx::header(layout, notes, format)?,
        };
        file.write_all(&header)?;
        let level = |(size, place)| Level { size, place, waiting: Vec::new(), rows_done: 0 };
        let levels = layout.levels().into_iter().zip(places).map(level).collect();
        let encoder = match format.packing {
            Packing::Bc(number) => Some(Encoder::new(number, layout, notes)),
            _ => None,
        };
        Ok(Self { file, layout, packing: format.packing, encoder, levels })
    }

    /// With an opaque alpha after RGB, and with the channels in the file's order.
    fn as_rgba(&self, rows: &[u8]) -> Vec<u8> {
        let (depth, pixel_bytes) = (self.layout.depth, self.layout.pixel_bytes());
        let mut pixels = rows.to_vec();
        if self.layout.outputs == 3 {
            let mut opaque = vec![0; 4 * depth.bytes()];
            samples::store(&[1.0; 4], depth, &mut opaque);
            pixels = opaque.repeat(rows.len() / pixel_bytes);
            match depth.bytes() {
                1 => spread::<1>(rows, &mut pixels),
                2 => spread::<2>(rows, &mut pixels),
                _ => spread::<4>(rows, &mut pixels),
            }
        }
        if self.packing == Packing::Bgra {
            pixels.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel.swap(0, 2));
        }
        pixels
    }
}

/// Copies RGB pixels into RGBA ones, where a sample has `SIZE` bytes.
fn spread<const SIZE: usize>(rgb: &[u8], rgba: &mut [u8]) {
    for (to, from) in rgba.chunks_exact_mut(4 * SIZE).zip(rgb.chunks_exact(3 * SIZE)) {
        to[..3 * SIZE].copy_from_slice(from);
    }
}

impl Level {
    /// Takes the next rows, and returns the blocks that they complete. No block spans two slices.
    fn encode(&mut self, encoder: &Encoder, rows: &[u8], pixel_bytes: usize) -> Vec<Vec<u8>> {
        let ([width, height], mut blocks, mut taken) = (self.size, Vec::new(), 0);
        self.waiting.extend_from_slice(rows);
        loop {
            let (ready, left) =
                ((self.waiting.len() - taken) / (width * pixel_bytes), height - self.rows_done);
            let count = if ready >= left { left } else { ready - ready % 4 };
            if count == 0 {
                self.waiting.drain(..taken);
                return blocks;
            }
            let own = &self.waiting[taken..][..count * width * pixel_bytes];
            blocks.extend(encoder.encode(own, width));
            (taken, self.rows_done) = (taken + own.len(), (self.rows_done + count) % height);
        }
    }
}

impl LevelWriter for GpuWriter {
    fn write_level(&mut self, level: usize, rows: &[u8]) -> io::Result<()> {
        let pixel_bytes = self.layout.pixel_bytes();
        self.file.seek(SeekFrom::Start(self.levels[level].place))?;
        match &self.encoder {
            Some(encoder) => {
                self.file.write_buffers(&self.levels[level].encode(encoder, rows, pixel_bytes))?
            }
            None if self.layout.outputs == 3 || self.packing == Packing::Bgra => {
                let pieces = rows.par_chunks(PIECE_PIXELS * pixel_bytes);
                let pixels: Vec<Vec<u8>> = pieces.map(|piece| self.as_rgba(piece)).collect();
                self.file.write_buffers(&pixels)?
            }
            None => self.file.write_pieces(&[rows])?,
        }
        self.file.stream_position().map(|end| self.levels[level].place = end)
    }

    fn finish(self) -> io::Result<()> {
        Ok(())
    }
}
