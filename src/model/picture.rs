//! A photo as a model holds it: losslessly, as a PNG.
//!
//! PNG has no floats. Half floats are stored as 16-bit integers with the same bits. A picture of
//! floats is twice as high, with the high halves of its bits above the low ones.

use std::io::Cursor;
use std::sync::Arc;

use half::f16;
use png::{BitDepth, ColorType, Compression};

use super::file::damaged;
use super::{Depth, Raster, Samples};
use crate::error::{Error, Result};

/// 11,585 pixels square, which is more than any phone's 108 megapixels.
pub(crate) const MAX_PICTURE_PIXELS: u64 = 1 << 27;
/// Past this many bytes a search for repeats takes seconds, and gains a few percent.
const MAX_SEARCHED_BYTES: usize = 4 << 20;

/// The file's bytes are kept, so a model's hash does not depend on the compressor's version.
#[derive(Clone, PartialEq)]
pub(crate) struct Picture {
    pub(crate) raster: Arc<Raster>,
    pub(crate) depth: Depth,
    pub(super) png: Arc<[u8]>,
}

impl Picture {
    /// The raster has one or three outputs, and its values are exact at `depth`.
    pub(crate) fn new(raster: Arc<Raster>, depth: Depth) -> Result<Self> {
        let words = |words: &mut dyn Iterator<Item = u16>| {
            words.flat_map(u16::to_be_bytes).collect::<Vec<u8>>()
        };
        let converted = match &raster.samples {
            Samples::U8(_) => Vec::new(),
            Samples::U16(values) => words(&mut values.iter().copied()),
            Samples::F32(values) if depth == Depth::F16 => {
                words(&mut values.iter().map(|&v| f16::from_f32(v).to_bits()))
            }
            Samples::F32(values) => {
                let halves = |shift: u32| values.iter().map(move |v| (v.to_bits() >> shift) as u16);
                words(&mut halves(16).chain(halves(0)))
            }
        };
        let bytes = if let Samples::U8(bytes) = &raster.samples { bytes } else { &converted };
        let encode = |compression: Compression| {
            let ([width, height], mut png) = (raster.size.map(|side| side as u32), Vec::new());
            let mut encoder = png::Encoder::new(&mut png, width, height * stacked(depth));
            encoder.set_color(if raster.outputs == 1 {
                ColorType::Grayscale
            } else {
                ColorType::Rgb
            });
            encoder.set_depth(bits(depth));
            encoder.set_compression(compression);
            let mut writer = encoder.write_header()?;
            writer.write_image_data(bytes).and_then(|()| writer.finish()).map(|()| png)
        };
        let is_small = bytes.len() <= MAX_SEARCHED_BYTES;
        let png = encode(if is_small { Compression::Balanced } else { Compression::Fast });
        Ok(Self {
            png: png
                .map_err(|cause| Error::Model(format!("cannot store the photo: {cause}")))?
                .into(),
            raster,
            depth,
        })
    }

    pub(super) fn decode(png: &[u8], depth: Depth) -> Result<Self> {
        let failure =
            |cause: png::DecodingError| damaged(&format!("its photo does not decode ({cause})"));
        let mut reader = png::Decoder::new(Cursor::new(png)).read_info().map_err(failure)?;
        let info = reader.info();
        let (size, outputs) =
            ([info.width, info.height / stacked(depth)], info.color_type.samples());
        if !matches!(info.color_type, ColorType::Grayscale | ColorType::Rgb)
            || info.bit_depth != bits(depth)
            || info.height % stacked(depth) != 0
            || info.animation_control.is_some()
        {
            return Err(damaged("its photo is of the wrong kind"));
        }
        let pixels = u64::from(size[0]) * u64::from(size[1]);
        let bytes = pixels.saturating_mul((outputs * depth.bytes()) as u64);
        // Deflate shrinks nothing by more than 1032 times.
        if pixels > MAX_PICTURE_PIXELS || bytes / 1032 > png.len() as u64 {
            return Err(damaged(&format!(
                "its photo claims {}x{} pixels, more than the limit of {MAX_PICTURE_PIXELS} or than it holds",
                size[0], size[1]
            )));
        }
        let copies = if depth == Depth::U8 { 1 } else { 3 };
        crate::memory::check(copies * bytes).map_err(|cause| {
            Error::Model(format!(
                "cannot hold the model's photo: {cause}; give the process more memory"
            ))
        })?;
        let mut bytes = vec![0; bytes as usize];
        reader.next_frame(&mut bytes).map_err(failure)?;
        let words = |bytes: &[u8]| {
            bytes.as_chunks().0.iter().map(|&word| u16::from_be_bytes(word)).collect::<Vec<_>>()
        };
        let samples = match depth {
            Depth::U8 => Samples::U8(bytes),
            Depth::U16 => Samples::U16(words(&bytes)),
            Depth::F16 => Samples::F32(
                words(&bytes).into_iter().map(|bits| f16::from_bits(bits).into()).collect(),
            ),
            Depth::F32 => {
                let (high, low) = bytes.as_chunks::<2>().0.split_at(bytes.len() / 4);
                Samples::F32(
                    high.iter()
                        .zip(low)
                        .map(|(&[a, b], &[c, d])| f32::from_be_bytes([a, b, c, d]))
                        .collect(),
                )
            }
        };
        if matches!(&samples, Samples::F32(values) if !values.iter().all(|value| value.abs() <= super::validate::MAX_VALUE))
        {
            return Err(damaged("its photo has a value that is not finite, or is beyond 1e12"));
        }
        let raster = Raster { size: size.map(|side| side as usize), outputs, samples };
        Ok(Self { raster: Arc::new(raster), depth, png: png.into() })
    }
}

fn bits(depth: Depth) -> BitDepth {
    if depth == Depth::U8 { BitDepth::Eight } else { BitDepth::Sixteen }
}

/// How many rows of the PNG a row of the picture takes.
fn stacked(depth: Depth) -> u32 {
    if depth == Depth::F32 { 2 } else { 1 }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.raster.fmt(formatter)
    }
}
