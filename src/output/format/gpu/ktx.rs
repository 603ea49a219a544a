//! The header of a KTX 2.0 texture. Its levels lie from the smallest to the largest.

use std::io;

use ktx2::{Header, Index, LevelIndex, dfd};

use super::pixel_format::PixelFormat;
use crate::disk::RECIPE_KEY;
use crate::output::format::scan::{counted_bytes, split};
use crate::output::format::{Layout, Notes};

/// A key and its value, with their length before them and padding after.
fn entry(key: &str, value: &str) -> Vec<u8> {
    let text = format!("{key}\0{value}\0");
    let mut bytes = [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

/// The specification has any program that saves the file put its own name here.
fn writer_entry() -> Vec<u8> {
    entry("KTXwriter", "Graincast")
}

/// The file's first bytes, and the place of each level.
pub(super) fn header(
    layout: Layout,
    notes: &Notes,
    format: PixelFormat,
) -> io::Result<(Vec<u8>, Vec<u64>)> {
    let vulkan = ktx2::Format::new(format.vulkan)
        .ok_or_else(|| io::Error::other("KTX2 lacks this format"))?;
    let (basic, type_size) =
        dfd::Basic::from_format(vulkan).map_err(|cause| io::Error::other(cause.to_string()))?;
    let block = dfd::Block::Basic(basic).to_vec();
    let descriptor = [&(4 + block.len() as u32).to_le_bytes()[..], &block].concat();
    // Keys are in the order of their bytes. The swizzle shows one channel as grey.
    let grey = if layout.outputs == 1 { entry("KTXswizzle", "rrr1") } else { Vec::new() };
    let entries = [grey, writer_entry(), entry(RECIPE_KEY, &notes.recipe)].concat();

    let lengths = format.level_bytes(layout);
    let descriptor_start = Header::LENGTH + lengths.len() * LevelIndex::LENGTH;
    let entries_start = descriptor_start + descriptor.len();
    let (mut places, mut end) = (vec![0; lengths.len()], (entries_start + entries.len()) as u64);
    for (place, length) in places.iter_mut().zip(&lengths).rev() {
        *place = end.next_multiple_of(format.packing.block().1.max(4) as u64);
        end = *place + length;
    }
    let header = Header {
        format: Some(vulkan),
        type_size,
        pixel_width: layout.size[0],
        pixel_height: layout.size[1],
        pixel_depth: layout.slices.unwrap_or(0),
        layer_count: 0,
        face_count: 1,
        level_count: lengths.len() as u32,
        supercompression_scheme: None,
        index: Index {
            dfd_byte_offset: descriptor_start as u32,
            dfd_byte_length: descriptor.len() as u32,
            kvd_byte_offset: entries_start as u32,
            kvd_byte_length: entries.len() as u32,
            sgd_byte_offset: 0,
            sgd_byte_length: 0,
        },
    };
    let index = places.iter().zip(lengths).flat_map(|(&byte_offset, byte_length)| {
        LevelIndex { byte_offset, byte_length, uncompressed_byte_length: byte_length }.as_bytes()
    });
    Ok((
        header.as_bytes().into_iter().chain(index).chain(descriptor).chain(entries).collect(),
        places,
    ))
}

pub(crate) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let (_, rest) = split(start.strip_prefix(&ktx2::MAGIC)?, &writer_entry())?;
    counted_bytes(rest)?
        .0
        .strip_prefix(RECIPE_KEY.as_bytes())?
        .strip_prefix(b"\0")?
        .strip_suffix(b"\0")
}
