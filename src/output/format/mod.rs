//! Output formats, and the one trait that they all stream through.
//!
//! A file's bytes depend on its samples and its layout alone: not on the threads, on how the rows
//! arrive, or on the time.

mod deflate;
mod exr;
mod gpu;
pub(super) mod gzip;
mod huffman;
mod jpeg;
mod kind;
mod layout;
mod limits;
mod lines;
mod mesh;
mod mipmap;
mod npy;
mod nrrd;
mod outline;
mod pieces;
mod png;
mod prefix_code;
mod scan;
mod sink;
mod streaming;
mod tga;
mod tiff;
mod tiled;
mod vdb;
mod webp;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use crate::disk::RECIPE_START;
use gpu::{GpuWriter, dds, ktx};
pub(crate) use gpu::{Packing, PixelFormat, block_variant};
pub(crate) use kind::Format;
pub(crate) use layout::{Layout, Meaning, Notes, Purpose, StoredMap};
pub(super) use mesh::gltf_slot;
use mipmap::Pyramid;
pub(crate) use outline::Outline;
use scan::RECIPE_REACH;
pub(crate) use sink::{Sink, WriteAndSeek};
use streaming::LevelWriter;
pub(crate) use streaming::Writer;
use tiled::TiledWriter;
pub(super) use vdb::bytes_on_disk as vdb_bytes;

/// `folder` is where the writer may keep a temporary file.
pub(super) fn writer(
    layout: Layout,
    notes: &Notes,
    sink: Sink,
    folder: &Path,
) -> io::Result<Box<dyn Writer>> {
    let (recipe, stored) = (&notes.recipe, layout.stored(notes));
    Ok(match layout.format {
        Format::Png => Box::new(png::PngWriter::new(sink, layout, recipe)?),
        Format::Npy => Box::new(npy::writer(sink, layout)?),
        Format::Exr => {
            let tiles = TiledWriter::new(sink, stored, exr::Exr::new(stored, notes))?;
            Box::new(Pyramid::new(tiles, layout, notes))
        }
        Format::Tiff => {
            let tiles = TiledWriter::new(sink, stored, tiff::Tiff::new(stored, recipe)?)?;
            Box::new(Pyramid::new(tiles, layout, notes))
        }
        Format::Vdb => Box::new(vdb::VdbWriter::new(sink, folder, layout, notes)?),
        Format::Nrrd => nrrd::writer(sink, layout, notes)?,
        Format::Dds | Format::Ktx2 => {
            Box::new(Pyramid::new(GpuWriter::new(sink, stored, notes)?, layout, notes))
        }
        Format::Jpeg => Box::new(jpeg::JpegWriter::new(sink, layout, recipe)?),
        Format::Tga => Box::new(tga::TgaWriter::new(sink, layout, recipe)?),
        Format::WebP => Box::new(webp::WebPWriter::new(sink, folder, layout, recipe)?),
        Format::Glb => Box::new(mesh::GlbWriter::new(sink, layout, notes)?),
        Format::Ply => Box::new(mesh::PlyWriter::new(sink, layout, notes)),
        Format::Zarr => return Err(io::Error::other("a Zarr store is a folder, not one file")),
    })
}

/// The recipe of a file that one of these writers made. It is empty if the file has only a mark.
///
/// Editors copy a picture's texts when they save it. So the recipe counts only where it lies just
/// as our writer lays it, which a file that another program has saved again does not.
pub(super) fn recipe(file: &mut File) -> Option<String> {
    let (length, mut start, mut end) = (file.metadata().ok()?.len(), Vec::new(), Vec::new());
    Read::take(&mut *file, RECIPE_REACH).read_to_end(&mut start).ok()?;
    file.seek(io::SeekFrom::Start(length.saturating_sub(RECIPE_REACH))).ok()?;
    Read::take(&mut *file, RECIPE_REACH).read_to_end(&mut end).ok()?;
    let by_start = [
        png::recipe,
        exr::recipe,
        vdb::recipe,
        nrrd::recipe,
        dds::recipe,
        ktx::recipe,
        jpeg::recipe,
        mesh::recipe,
    ];
    let found = (by_start.iter().find_map(|recipe| recipe(&start)))
        .or_else(|| webp::recipe(&start, &end))
        .or_else(|| tga::recipe(&start, length));
    let found = found.map(Vec::from).or_else(|| tiff::recipe(&start, &end, file))?;
    String::from_utf8(found).ok().filter(|text| text.is_empty() || text.starts_with(RECIPE_START))
}
