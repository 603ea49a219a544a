//! Decodes the first page of a TIFF: any layout of strips, tiles and planes, with 1 to 64 bits to a sample.

use std::io::{Read, Seek};

use half::f16;
use image::metadata::Orientation;
use tiff::TiffError;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{SampleFormat, Tag};

use super::directory::PALETTE;
use crate::disk::RECIPE_START;
use crate::error::{Error, Result};
use crate::input::photo::colour::Profile;
use crate::input::photo::decoded::{Decoded, Marks};
use crate::input::photo::refusal::{check_decoding, damaged, unsupported};
use crate::model::Depth;
use crate::photo::Photo;

const MAX_SAMPLES: usize = 8;
const MAX_TAG_BYTES: usize = 64 << 20;

/// What a pixel's samples are.
enum Colours {
    Grey,
    Rgb,
    Cmyk,
    YCbCr,
    /// All the reds, then the greens, then the blues.
    Palette(Vec<u16>),
}

fn failure(cause: TiffError) -> Error {
    if matches!(cause, TiffError::UnsupportedError(_)) {
        unsupported(cause)
    } else {
        damaged(cause)
    }
}

/// With `keeps_integers`, they stand for themselves, and white is not 1.
pub(super) fn decode(
    input: impl Read + Seek,
    photometric: Option<u64>,
    keeps_integers: bool,
) -> Result<Decoded> {
    let mut limits = Limits::unlimited();
    limits.ifd_value_size = MAX_TAG_BYTES;
    limits.decoding_buffer_size = MAX_TAG_BYTES;
    let mut decoder = Decoder::new(input).map_err(failure)?.with_limits(limits);
    let (width, height) = decoder.dimensions().map_err(failure)?;
    Photo::check_pixels(width.into(), height.into())?;
    let mut shorts =
        |tag: Tag| decoder.find_tag_unsigned_vec::<u16>(tag).ok().flatten().unwrap_or_default();
    let (colours, colour_count) = match photometric {
        Some(2) => (Colours::Rgb, 3),
        Some(PALETTE) => (Colours::Palette(shorts(Tag::ColorMap)), 1),
        Some(5) => (Colours::Cmyk, 4),
        Some(6) => (Colours::YCbCr, 3),
        Some(0 | 1) | None => (Colours::Grey, 1),
        Some(_) => return Err(unsupported("its colours are Lab, or of another rare kind")),
    };
    let [extra, orientation, stated] = [Tag::ExtraSamples, Tag::Orientation, Tag::SamplesPerPixel]
        .map(|tag| shorts(tag).first().copied());
    // We give every TIFF of ours that holds colours a profile.
    let is_ours = decoder
        .get_tag_ascii_string(Tag::ImageDescription)
        .is_ok_and(|text| text.starts_with(RECIPE_START))
        && decoder.get_tag(Tag::Software).is_err();
    let untagged = if is_ours { Profile::Data } else { Profile::Usual };
    let profile = decoder.get_tag_u8_vec(Tag::IccProfile).map_or(untagged, Profile::Icc);
    let no_data = decoder
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|text| text.trim().parse().ok());
    let kind = decoder.colortype().map_err(failure)?;
    let (bits, count) = (usize::from(kind.bit_depth()), usize::from(kind.num_samples()));
    if !(colour_count..=MAX_SAMPLES).contains(&count)
        || usize::from(stated.unwrap_or(1)) > MAX_SAMPLES
        || ![1, 2, 4, 8, 16, 32, 64].contains(&bits)
    {
        return Err(unsupported(format!("it has {count} samples of {bits} bits to a pixel")));
    }
    if matches!(&colours, Colours::Palette(map) if bits > 16 || map.len() != 3 << bits) {
        return Err(damaged("its palette has the wrong length"));
    }
    check_decoding([width as usize, height as usize], (count * bits).div_ceil(8))?;
    let mut decoder = decoder.with_limits(Limits::unlimited());
    let layout = decoder.image_buffer_layout().map_err(failure)?;
    // Chunk by chunk, since the crate's own assembly mixes up planes whose last tiles are padded.
    let (chunk_width, chunk_height) = decoder.chunk_dimensions();
    let [chunk_width, chunk_height] = [chunk_width, chunk_height].map(|side| side.max(1) as usize);
    let across = (width as usize).div_ceil(chunk_width);
    let per_plane = across * (height as usize).div_ceil(chunk_height);
    let chunk = |index: usize| {
        let own = decoder.image_chunk_buffer_layout(index as u32)?;
        let mut bytes = vec![0; own.len * layout.planes];
        decoder.read_chunk_bytes(index as u32, &mut bytes)?;
        bytes.truncate(own.len);
        bytes.shrink_to_fit();
        Ok((bytes, 8 * own.row_stride.map_or(0, usize::from)))
    };
    let chunks: Vec<(Vec<u8>, usize)> =
        (0..per_plane * layout.planes).map(chunk).collect::<Result<_, _>>().map_err(failure)?;

    let is_planar = layout.planes > 1;
    let (format, is_grey) = (layout.sample_format, matches!(colours, Colours::Grey));
    // Values are single floats, which cannot tell longer integers apart.
    let marks = match format {
        _ if !matches!(colours, Colours::Grey | Colours::Rgb) => Marks::NONE,
        SampleFormat::IEEEFP => Marks { stated: no_data, ..Marks::NONE },
        _ if bits > 16 => Marks::NONE,
        _ => Marks {
            stated: no_data,
            scale: [value(1, bits, SampleFormat::Uint), value(0, bits, format)],
        },
    };
    let has_alpha = count > colour_count && extra != Some(0);
    let pixel = move |x: usize, y: usize| {
        let (first, x, y) =
            (y / chunk_height * across + x / chunk_width, x % chunk_width, y % chunk_height);
        let integer = |sample: usize| {
            let (chunk, column) = if is_planar {
                (first + sample * per_plane, x)
            } else {
                (first, x * count + sample)
            };
            chunks
                .get(chunk)
                .map_or(0, |(bytes, row_bits)| integer(bytes, y * row_bits + column * bits, bits))
        };
        let sample = |sample: usize| match integer(sample) {
            own if keeps_integers && format == SampleFormat::Int => {
                ((own << (64 - bits)) as i64 >> (64 - bits)) as f32
            }
            own if keeps_integers => own as f32,
            own => value(own, bits, format),
        };
        let [red, green, blue] = colours.rgb(integer(0) as usize, sample);
        [red, green, blue, if has_alpha { sample(colour_count) } else { 1.0 }]
    };
    let depth = match (format, bits) {
        (SampleFormat::IEEEFP, 16) => Depth::F16,
        (SampleFormat::IEEEFP, _) => Depth::F32,
        (_, ..=8) => Depth::U8,
        _ => Depth::U16,
    };
    let orientation = orientation
        .and_then(|code| Orientation::from_exif(code as u8))
        .unwrap_or(Orientation::NoTransforms);
    Ok(Decoded {
        size: [width as usize, height as usize],
        pixels: Box::new(pixel),
        is_grey,
        is_premultiplied: extra == Some(1),
        depth,
        orientation,
        profile,
        marks,
    })
}

/// The sample at a place in bits. The decoder has put whole bytes in this machine's order.
fn integer(bytes: &[u8], place: usize, bits: usize) -> u64 {
    let own = bytes.get(place / 8..place / 8 + bits.div_ceil(8)).unwrap_or_default();
    let whole = own.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    if bits < 8 { whole >> (8 - bits - place % 8) & ((1 << bits) - 1) } else { whole }
}

fn value(integer: u64, bits: usize, format: SampleFormat) -> f32 {
    let most = u64::MAX >> (64 - bits);
    match (format, bits) {
        (SampleFormat::IEEEFP, 16) => f16::from_bits(integer as u16).into(),
        (SampleFormat::IEEEFP, 32) => f32::from_bits(integer as u32),
        (SampleFormat::IEEEFP, _) => f64::from_bits(integer) as f32,
        // The least is black.
        (SampleFormat::Int, _) => (integer ^ (most / 2 + 1)) as f32 / most as f32,
        _ => integer as f32 / most as f32,
    }
}

impl Colours {
    fn rgb(&self, index: usize, sample: impl Fn(usize) -> f32) -> [f32; 3] {
        match self {
            Self::Grey => [sample(0); 3],
            Self::Rgb => [0, 1, 2].map(sample),
            Self::Cmyk => [0, 1, 2].map(|ink| (1.0 - sample(ink)) * (1.0 - sample(3))),
            Self::Palette(map) => {
                [0, 1, 2].map(|colour| f32::from(map[colour * map.len() / 3 + index]) / 65_535.0)
            }
            // As in JPEG: Rec. 601's weights, over the full range.
            Self::YCbCr => {
                let [luma, blue, red] =
                    [sample(0), sample(1) - 128.0 / 255.0, sample(2) - 128.0 / 255.0];
                [1.402 * red, -0.344_136 * blue - 0.714_136 * red, 1.772 * blue]
                    .map(|chroma| (luma + chroma).clamp(0.0, 1.0))
            }
        }
    }
}
