//! The first level of a DDS or KTX2 texture, plain or block-compressed.

use std::io::SeekFrom;

use block_compression::decode::{decompress_blocks_as_rgba8, decompress_blocks_as_rgba16f};
use half::f16;
use image::metadata::Orientation;
use rayon::prelude::*;

use super::colour::Profile;
use super::decoded::{Decoded, Marks, Seekable};
use super::refusal::{check_decoding, damaged, unsupported};
use crate::error::Result;
use crate::model::Depth;
use crate::output::format::{Packing, PixelFormat, block_variant};
use crate::photo::Photo;

/// What a header says.
struct Texture {
    size: [u32; 2],
    /// Slices, layers or faces.
    pictures: u32,
    packing: Option<Packing>,
    has_alpha: bool,
    profile: Profile,
    start: u64,
}

fn bytes<const N: usize>(input: &mut dyn Seekable) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes).map_err(|_| damaged("it is truncated"))
}

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

fn dds_header(input: &mut dyn Seekable) -> Result<Texture> {
    let header = words(&bytes::<128>(input)?);
    let (flags, is_cube_or_volume) =
        (header[20], header[28] & 0x200 != 0 || header[28] & 1 << 21 != 0 && header[6] > 1);
    let mut texture = Texture {
        size: [header[4], header[3]],
        pictures: 1 + u32::from(is_cube_or_volume),
        packing: None,
        // With a code of four characters, or by the flag for alpha.
        has_alpha: flags & 5 != 0,
        profile: Profile::Usual,
        start: 128,
    };
    texture.packing = match (&header[21].to_le_bytes(), header[22], header[23]) {
        (b"DX10", ..) => {
            let more = words(&bytes::<20>(input)?);
            (texture.pictures, texture.has_alpha) =
                (texture.pictures.max(more[3]), more[4] & 7 != 3);
            texture.start += 20;
            PixelFormat::all()
                .find(|own| own.dxgi == more[0] && own.dxgi != 0)
                .map(|own| own.packing)
        }
        (b"DXT1", ..) => Some(Packing::Bc(1)),
        (b"DXT3", ..) => Some(Packing::Bc(2)),
        (b"DXT5", ..) => Some(Packing::Bc(3)),
        (b"ATI1" | b"BC4U", ..) => Some(Packing::Bc(4)),
        (b"ATI2" | b"BC5U", ..) => Some(Packing::Bc(5)),
        _ if flags & 4 != 0 => None,
        // By the bits of a pixel, and those of its red.
        (_, 8, 0xff) => Some(Packing::Plain(1, Depth::U8)),
        (_, 16, 0xffff) => Some(Packing::Plain(1, Depth::U16)),
        (_, 32, 0xff) => Some(Packing::Plain(4, Depth::U8)),
        (_, 32, 0xff_0000) => Some(Packing::Bgra),
        _ => None,
    };
    Ok(texture)
}

fn ktx_header(input: &mut dyn Seekable) -> Result<Texture> {
    let header = ktx2::Header::from_bytes(&bytes(input)?).map_err(damaged)?;
    let vulkan = header.format.filter(|_| header.supercompression_scheme.is_none());
    let format = PixelFormat::all().find(|own| Some(own.vulkan) == vulkan.map(|own| own.value()));
    Ok(Texture {
        size: [header.pixel_width, header.pixel_height],
        pictures: header.pixel_depth.max(header.layer_count).max(header.face_count),
        packing: format.map(|own| own.packing),
        has_alpha: true,
        profile: match format {
            Some(PixelFormat { packing: Packing::Plain(_, Depth::U16), .. }) => {
                Profile::Stated { gamma: Some(1.0), primaries: None }
            }
            _ => Profile::Usual,
        },
        start: ktx2::LevelIndex::from_bytes(&bytes(input)?).byte_offset,
    })
}

pub(super) fn read(input: &mut dyn Seekable, is_dds: bool) -> Result<Decoded> {
    let Texture { size, pictures, packing, has_alpha, profile, start } =
        if is_dds { dds_header(input)? } else { ktx_header(input)? };
    let packing =
        packing.ok_or_else(|| unsupported("its pixel format is not one that Graincast reads"))?;
    if pictures > 1 {
        return Err(unsupported("it is a volume, an array or a cube"));
    }
    Photo::check_pixels(size[0].into(), size[1].into())?;
    let size = size.map(|side| side as usize);
    let length = packing.bytes(size);
    if input.seek(SeekFrom::End(0)).map_err(damaged)? < start.saturating_add(length) {
        return Err(damaged("it is truncated"));
    }
    check_decoding(size, packing.block().1.max(9))?;
    let mut stored = vec![0; length as usize];
    input
        .seek(SeekFrom::Start(start))
        .and_then(|_| input.read_exact(&mut stored))
        .map_err(damaged)?;

    // The channels that count, those that a pixel has in memory, and the pixels of a row there.
    let (samples, channels, stride, width, depth) = match packing {
        Packing::Plain(channels, depth) => (stored, channels, channels, size[0], depth),
        Packing::Bgra => (stored, 4, 4, size[0], Depth::U8),
        Packing::Bc(number) => {
            let (width, depth) =
                (size[0].next_multiple_of(4), if number == 6 { Depth::F16 } else { Depth::U8 });
            let channels = if (4..=6).contains(&number) { usize::from(number) - 3 } else { 4 };
            (decompressed(&stored, number, width), channels, 4, width, depth)
        }
    };
    let pixels = Box::new(move |x: usize, y: usize| {
        let value = |channel: usize| {
            let bytes = &samples[((y * width + x) * stride + channel) * depth.bytes()..];
            match depth {
                Depth::U8 => f32::from(bytes[0]) / 255.0,
                Depth::U16 => f32::from(u16::from_le_bytes(bytes.as_chunks().0[0])) / 65_535.0,
                Depth::F16 => f16::from_le_bytes(bytes.as_chunks().0[0]).to_f32(),
                Depth::F32 => f32::from_le_bytes(bytes.as_chunks().0[0]),
            }
        };
        let alpha = if channels == 4 && has_alpha { value(3) } else { 1.0 };
        match channels {
            1 => [value(0), value(0), value(0), alpha],
            2 => [value(0), value(1), 0.0, alpha],
            _ if packing == Packing::Bgra => [value(2), value(1), value(0), alpha],
            _ => [value(0), value(1), value(2), alpha],
        }
    });
    let (orientation, marks) = (Orientation::NoTransforms, Marks::NONE);
    Ok(Decoded {
        size,
        pixels,
        is_grey: channels == 1,
        is_premultiplied: false,
        depth,
        orientation,
        profile,
        marks,
    })
}

/// As RGBA, in bytes or in half floats. `width` is a whole number of blocks.
fn decompressed(blocks: &[u8], number: u8, width: usize) -> Vec<u8> {
    let (variant, across) = (block_variant(number), width as u32);
    let (row_bytes, strip_bytes) =
        (variant.blocks_byte_size(across, 4), 16 * width * if number == 6 { 2 } else { 1 });
    let mut pixels = vec![0; blocks.len() / row_bytes * strip_bytes];
    pixels.par_chunks_mut(strip_bytes).zip(blocks.par_chunks(row_bytes)).for_each(
        |(strip, row)| {
            if number == 6 {
                let mut halves = vec![f16::ZERO; 16 * width];
                decompress_blocks_as_rgba16f(variant, across, 4, row, &mut halves);
                strip.copy_from_slice(bytemuck::cast_slice(&halves));
            } else {
                decompress_blocks_as_rgba8(variant, across, 4, row, strip);
            }
        },
    );
    pixels
}
