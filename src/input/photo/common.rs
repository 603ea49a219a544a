//! PNG, JPEG, WebP, BMP, TGA and Radiance HDR, through the `image` crate.

use std::io::{self, Read};

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};

use super::colour::Profile;
use super::decoded::{Decoded, Marks, Pixels, Seekable};
use super::refusal::{check_decoding, damaged, unsupported};
use crate::disk::RECIPE_KEY;
use crate::error::{Error, Result};
use crate::model::Depth;
use crate::photo::Photo;

/// Of a profile or a text, once inflated.
const MAX_CHUNK_BYTES: usize = 32 << 20;

fn failure(cause: ImageError) -> Error {
    if matches!(cause, ImageError::Unsupported(_)) { unsupported(cause) } else { damaged(cause) }
}

pub(super) fn read(input: &mut dyn Seekable, format: ImageFormat) -> Result<Decoded> {
    // How many times the picture's own size the decoder holds.
    let (mut profile, mut copies) =
        (Profile::Usual, if format == ImageFormat::WebP { 3 } else { 1 });
    match (format, input.fill_buf().map_err(damaged)?) {
        // The decoders have limits of their own, and would give those for the cause.
        (ImageFormat::Png, start) if start.len() >= 24 => {
            let [width, height] =
                [16, 20].map(|at| u32::from_be_bytes(start[at..].as_chunks().0[0]));
            Photo::check_pixels(width.into(), height.into())?;
            profile = png_profile(input)?;
        }
        (ImageFormat::Bmp, start) if start.len() >= 26 && start[14] >= 40 => {
            let [width, height] =
                [18, 22].map(|at| i32::from_le_bytes(start[at..].as_chunks().0[0]).unsigned_abs());
            Photo::check_pixels(width.into(), height.into())?;
        }
        // The decoder paints what is missing grey, and says nothing.
        (ImageFormat::Jpeg, _) => {
            let is_progressive = walk_jpeg(input).map_err(|_| damaged("it is truncated"))?;
            copies = if is_progressive { 3 } else { 1 };
        }
        _ => {}
    }
    input.rewind().map_err(damaged)?;
    let mut reader = ImageReader::with_format(input, format);
    reader.limits(Limits::no_limits());
    let mut decoder = reader.into_decoder().map_err(failure)?;
    let (width, height) = decoder.dimensions();
    Photo::check_pixels(width.into(), height.into())?;
    check_decoding(
        [width as usize, height as usize],
        copies * usize::from(decoder.color_type().bytes_per_pixel()),
    )?;
    // Some writers leave JPEG's prefix on the EXIF data of other formats.
    let exif = decoder.exif_metadata().ok().flatten().unwrap_or_default();
    let orientation = Orientation::from_exif_chunk(exif.strip_prefix(b"Exif\0\0").unwrap_or(&exif))
        .unwrap_or(Orientation::NoTransforms);
    if format != ImageFormat::Png {
        profile = decoder.icc_profile().ok().flatten().map_or(Profile::Usual, Profile::Icc);
    }
    let image = DynamicImage::from_decoder(decoder).map_err(failure)?;
    let (size, colour) = ([width as usize, height as usize], image.color());
    let (count, bytes) = (usize::from(colour.channel_count()), image.into_bytes());
    let (depth, pixels) = match usize::from(colour.bytes_per_pixel()) / count {
        1 => (Depth::U8, interleaved(bytes, size[0], count, |[byte]| f32::from(byte) / 255.0)),
        2 => (
            Depth::U16,
            interleaved(bytes, size[0], count, |bytes| {
                f32::from(u16::from_ne_bytes(bytes)) / 65_535.0
            }),
        ),
        _ => (Depth::F32, interleaved(bytes, size[0], count, f32::from_ne_bytes)),
    };
    Ok(Decoded {
        size,
        pixels,
        is_grey: count < 3,
        is_premultiplied: false,
        depth,
        orientation,
        profile,
        marks: Marks::NONE,
    })
}

fn interleaved<const N: usize>(
    bytes: Vec<u8>,
    width: usize,
    count: usize,
    value: impl Fn([u8; N]) -> f32 + Sync + 'static,
) -> Pixels {
    Box::new(move |x, y| {
        let samples = &bytes.as_chunks().0[(y * width + x) * count..][..count];
        let [red, green, blue] =
            [0, 1, 2].map(|colour| value(samples[if count < 3 { 0 } else { colour }]));
        [red, green, blue, if count.is_multiple_of(2) { value(samples[count - 1]) } else { 1.0 }]
    })
}

/// By the first of cICP, iCCP, sRGB, and gAMA with cHRM, that the file has.
fn png_profile(input: &mut dyn Seekable) -> Result<Profile> {
    let reader = png::Decoder::new_with_limits(input, png::Limits { bytes: MAX_CHUNK_BYTES })
        .read_info()
        .map_err(damaged)?;
    let info = reader.info();
    let point = |(x, y): (png::ScaledFloat, png::ScaledFloat)| [x.into_value(), y.into_value()];
    Ok(match (&info.coding_independent_code_points, &info.icc_profile) {
        (Some(codes), _) => Profile::Codes([codes.color_primaries, codes.transfer_function]),
        (_, Some(profile)) => Profile::Icc(profile.to_vec()),
        _ if info.srgb.is_some() => Profile::Usual,
        // We tag every PNG of ours that holds colours.
        _ if info.gama_chunk.is_none()
            && info.uncompressed_latin1_text.iter().any(|text| text.keyword == RECIPE_KEY) =>
        {
            Profile::Data
        }
        _ => Profile::Stated {
            gamma: info.gama_chunk.map(|gamma| 1.0 / gamma.into_value()),
            primaries: info
                .chrm_chunk
                .map(|all| [all.red, all.green, all.blue, all.white].map(point)),
        },
    })
}

/// Walks the markers to the end, and says whether the picture is progressive.
///
/// Segments are skipped whole, since a thumbnail has an end marker of its own.
fn walk_jpeg(mut reader: &mut dyn Seekable) -> io::Result<bool> {
    fn byte(reader: &mut impl Read) -> io::Result<u8> {
        let mut byte = [0];
        reader.read_exact(&mut byte).map(|()| byte[0])
    }
    let mut is_progressive = false;
    loop {
        reader.skip_until(0xff)?;
        let mut marker = 0xff;
        while marker == 0xff {
            marker = byte(&mut reader)?;
        }
        is_progressive |= marker == 0xc2;
        match marker {
            0xd9 => return Ok(is_progressive),
            // Stuffing, restarts and the start have no segment.
            0x00 | 0x01 | 0xd0..=0xd8 => {}
            _ => {
                let length = u16::from_be_bytes([byte(&mut reader)?, byte(&mut reader)?]);
                reader.seek_relative(i64::from(length.saturating_sub(2)))?;
            }
        }
    }
}
