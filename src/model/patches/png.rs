//! A raster as a model holds it: losslessly, as a PNG.
//!
//! PNG has no floats. Half floats are stored as 16-bit integers with the same bits. A picture of
//! floats is twice as high, with the high halves of its bits above the low ones.

use std::io::Cursor;

use half::f16;
use png::{BitDepth, ColorType, Compression};

use crate::error::{Error, Result};
use crate::model::limits::{MAX_VALUE, damaged};
use crate::model::{Depth, Raster, Samples};

/// 11,585 pixels square, which is more than any phone's 108 megapixels.
pub(crate) const MAX_PICTURE_PIXELS: u64 = 1 << 27;

/// The raster has one, three or four outputs, and its values are exact at `depth`.
pub(super) fn encode(raster: &Raster, depth: Depth, compression: Compression) -> Result<Vec<u8>> {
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
    let ([width, height], mut png) = (raster.size.map(|side| side as u32), Vec::new());
    let mut encoder = png::Encoder::new(&mut png, width, height * stacked(depth));
    encoder.set_color(match raster.outputs {
        1 => ColorType::Grayscale,
        3 => ColorType::Rgb,
        _ => ColorType::Rgba,
    });
    encoder.set_depth(bits(depth));
    encoder.set_compression(compression);
    let written = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(bytes).and_then(|()| writer.finish()));
    written.map_err(|cause| Error::Model(format!("cannot store the photo: {cause}")))?;
    png.shrink_to_fit();
    Ok(png)
}

/// `is_expected` hears the size and the outputs, before anything is allocated. The samples have
/// room for `spare` more.
pub(super) fn decode(
    png: &[u8],
    depth: Depth,
    spare: usize,
    is_expected: impl Fn([usize; 2], usize) -> bool,
) -> Result<Raster> {
    let failure =
        |cause: png::DecodingError| damaged(&format!("its photo does not decode ({cause})"));
    let mut reader = png::Decoder::new(Cursor::new(png)).read_info().map_err(failure)?;
    let info = reader.info();
    let (size, outputs) = ([info.width, info.height / stacked(depth)], info.color_type.samples());
    if info.color_type == ColorType::Indexed
        || !is_expected(size.map(|side| side as usize), outputs)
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
    let mut bytes = vec![0; bytes as usize + spare];
    bytes.truncate(bytes.len() - spare);
    reader.next_frame(&mut bytes).map_err(failure)?;
    fn with_room<T>(values: impl ExactSizeIterator<Item = T>, spare: usize) -> Vec<T> {
        let mut all = Vec::with_capacity(values.len() + spare);
        all.extend(values);
        all
    }
    let words = || bytes.as_chunks().0.iter().map(|&word| u16::from_be_bytes(word));
    let samples = match depth {
        Depth::U8 => Samples::U8(bytes),
        Depth::U16 => Samples::U16(with_room(words(), spare)),
        Depth::F16 => {
            Samples::F32(with_room(words().map(|bits| f16::from_bits(bits).into()), spare))
        }
        Depth::F32 => {
            let halves = words().zip(words().skip(bytes.len() / 4));
            let floats =
                halves.map(|(high, low)| f32::from_bits(u32::from(high) << 16 | u32::from(low)));
            Samples::F32(with_room(floats, spare))
        }
    };
    if matches!(&samples, Samples::F32(values) if !values.iter().all(|value| value.abs() <= MAX_VALUE))
    {
        return Err(damaged("its photo has a value that is not finite, or is beyond 1e12"));
    }
    Ok(Raster { size: size.map(|side| side as usize), outputs, samples })
}

fn bits(depth: Depth) -> BitDepth {
    if depth == Depth::U8 { BitDepth::Eight } else { BitDepth::Sixteen }
}

/// How many rows of the PNG a row of the picture takes.
fn stacked(depth: Depth) -> u32 {
    if depth == Depth::F32 { 2 } else { 1 }
}
