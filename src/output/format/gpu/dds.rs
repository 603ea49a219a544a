//! The header of a DirectDraw Surface: a texture or a volume texture.

use super::pixel_format::{Packing, PixelFormat};
use crate::model::Depth;
use crate::output::format::{Layout, Notes, Purpose};

/// Direct3D 11's and 12's longest side of a volume texture, and of a flat one.
pub(crate) const MAX_SIDES: [u32; 2] = [2048, 16_384];

/// It goes in the header's reserved words, where other writers put their names too.
const MARK: &[u8; 12] = b"GRAINCAST\0\0\0";
const MARK_WORDS: std::ops::Range<usize> = 8..11;

/// The file's first bytes, and the place of each level.
pub(super) fn header(layout: Layout, notes: &Notes, format: PixelFormat) -> (Vec<u8>, Vec<u64>) {
    let ([width, height], levels) = (layout.size, layout.levels().len() as u32);
    let (is_volume, has_levels) = (u32::from(layout.slices.is_some()), u32::from(layout.mipmaps));
    // The bytes of a row, or with blocks those of the first picture, and the flag that says which.
    let (rows, pitch_flag) =
        if format.packing.block().0 == 1 { (1, 0x8) } else { (height, 0x8_0000) };
    let pitch = format.packing.bytes([width as usize, rows as usize]) as u32;
    let mut words = vec![0; 32];
    // The header's size, and flags: caps, height, width and format; mip count; depth.
    let flags = 0x1007 | pitch_flag | has_levels << 17 | is_volume << 23;
    words[..3].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, flags]);
    words[3..8].copy_from_slice(&[height, width, pitch, layout.slices.unwrap_or(0), levels]);
    bytemuck::cast_slice_mut(&mut words[MARK_WORDS]).copy_from_slice(MARK);
    // Capabilities: a texture; with slices or levels, a complex one; with levels, a mipmap.
    let capabilities = 0x1000 | (is_volume | has_levels) << 3 | has_levels << 22;
    words[27..29].copy_from_slice(&[capabilities, is_volume << 21]);
    match (format.packing, layout.slices) {
        // Luminance, which viewers show as grey, and Direct3D's loaders take as one red channel.
        (Packing::Plain(1, Depth::U8), None) => {
            words[19..24].copy_from_slice(&[32, 0x2_0000, 0, 8, 0xff])
        }
        (Packing::Plain(1, Depth::U16), None) => {
            words[19..24].copy_from_slice(&[32, 0x2_0000, 0, 16, 0xffff])
        }
        // R8, in the older header, which more readers know than DXGI's.
        (Packing::Plain(1, Depth::U8), Some(_)) => {
            words[19..24].copy_from_slice(&[32, 0x40, 0, 8, 0xff])
        }
        _ => {
            words[19..22].copy_from_slice(&[32, 4, u32::from_le_bytes(*b"DX10")]);
            // Alpha is straight, opaque, or data.
            let alpha = match notes.meaning.purposes.get(3).filter(|_| layout.outputs == 4) {
                Some(Purpose::Opacity) => 1,
                None | Some(Purpose::One) => 3,
                Some(_) => 4,
            };
            // The format, the dimension, no flags, and one layer.
            words.extend([format.dxgi, 3 + is_volume, 0, 1, alpha]);
        }
    }
    let levels = format.level_bytes(layout).into_iter();
    let places = levels
        .scan(4 * words.len() as u64, |end, bytes| Some(std::mem::replace(end, *end + bytes)));
    (bytemuck::cast_slice(&words).into(), places.collect())
}

/// The header has room for a mark, but not for a recipe.
pub(crate) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let mark = start.get(4 * MARK_WORDS.start..4 * MARK_WORDS.end)?;
    (start.starts_with(b"DDS ") && mark == MARK).then_some(&[])
}
