//! Output formats, and the one trait that they all stream through.
//!
//! A file's bytes depend on its samples and its layout alone: not on the threads, on how the rows
//! arrive, or on the time.

mod dds;
mod deflate;
mod exr;
pub(super) mod gzip;
mod mipmap;
mod npy;
mod nrrd;
mod png;
mod tiff;
mod tiled;
mod vdb;

use std::fs::File;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::staged::{Staged, folder_of};
use crate::error::{Error, Result};
use crate::model::{Depth, Encoding};
pub use deflate::Compression;
use tiled::TiledWriter;

/// The name of the text that holds a file's recipe, where a format has named texts.
const RECIPE_KEY: &str = "graincast";

pub(crate) trait Writer: Send {
    /// Takes the next whole rows, with samples in this machine's byte order.
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()>;

    /// Ends the file, after the last row.
    fn finish(self: Box<Self>) -> io::Result<()>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Format {
    Png,
    Npy,
    Exr,
    Tiff,
    Vdb,
    Nrrd,
    Dds,
    Zarr,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png") => Ok(Self::Png),
            Some("npy") => Ok(Self::Npy),
            Some("vdb") => Ok(Self::Vdb),
            Some("nrrd") => Ok(Self::Nrrd),
            Some("dds") => Ok(Self::Dds),
            Some("zarr") => Ok(Self::Zarr),
            Some("exr") => Ok(Self::Exr),
            Some("tif" | "tiff" | "tx") => Ok(Self::Tiff),
            _ => Err(Error::file(
                path,
                "unknown output format; end the name in .exr, .tif, .png, .npy, .vdb, .nrrd, .zarr or .dds",
            )),
        }
    }

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Npy => "npy",
            Self::Exr => "exr",
            Self::Tiff => "tif",
            Self::Vdb => "vdb",
            Self::Nrrd => "nrrd",
            Self::Dds => "dds",
            Self::Zarr => "zarr",
        }
    }

    pub(crate) fn name(self) -> String {
        format!(".{}", self.extension())
    }

    pub(crate) fn holds_volumes(self) -> bool {
        !matches!(self, Self::Png | Self::Exr | Self::Tiff)
    }

    /// Whether it holds plain numbers, of any number of outputs.
    pub(super) fn is_array(self) -> bool {
        matches!(self, Self::Npy | Self::Nrrd | Self::Zarr)
    }

    /// Whether it says how large a voxel is.
    pub(super) fn has_voxel_size(self) -> bool {
        matches!(self, Self::Vdb | Self::Nrrd | Self::Zarr)
    }

    pub(super) fn has_mipmaps(self) -> bool {
        matches!(self, Self::Exr | Self::Tiff)
    }

    /// The depth asked for, or else the nearest to the exemplar's that the format holds.
    pub(super) fn depth(self, asked: Option<Depth>, exemplar: Depth) -> Result<Depth> {
        let refuse = |depth: Depth, remedy| Err(Error::option("depth", depth.name(), remedy));
        match (self, asked) {
            (Self::Png, Some(depth)) if depth.is_float() => {
                refuse(depth, "PNG holds no floats; use 8 or 16, or write .exr, .tif or .npy")
            }
            (Self::Exr, Some(depth)) if !depth.is_float() => {
                refuse(depth, "EXR holds floats; use 16f or 32f, or write .tif or .png")
            }
            (Self::Vdb, Some(depth)) if !depth.is_float() => {
                refuse(depth, "VDB holds floats; use 16f or 32f")
            }
            (Self::Nrrd, Some(Depth::F16)) => {
                refuse(Depth::F16, "NRRD holds no half floats; use 8, 16 or 32f")
            }
            (Self::Vdb, None) => Ok(Depth::F32),
            (Self::Nrrd, None) if exemplar == Depth::F16 => Ok(Depth::F32),
            (Self::Png, None) if exemplar.is_float() => Ok(Depth::U16),
            (Self::Exr, None) if exemplar == Depth::U8 => Ok(Depth::F16),
            (Self::Exr, None) if exemplar == Depth::U16 => Ok(Depth::F32),
            _ => Ok(asked.unwrap_or(exemplar)),
        }
    }

    /// Readers take floats in an image file as linear. An array keeps the model's own values, and
    /// so does a grey VDB, which is a density.
    pub(super) fn encoding(self, model: Encoding, depth: Depth, outputs: usize) -> Encoding {
        let holds_light = !self.is_array() && (self != Self::Vdb || outputs > 1);
        let is_linearised = model == Encoding::Srgb && depth.is_float() && holds_light;
        if is_linearised { Encoding::Linear } else { model }
    }
}

/// What a writer will be given, and how it stores that. Part files hold it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) format: Format,
    pub(crate) size: [u32; 2],
    /// The depth of a volume.
    pub(crate) slices: Option<u32>,
    pub(crate) outputs: usize,
    #[serde(with = "crate::model::stored")]
    pub(crate) depth: Depth,
    /// Of the stored values.
    #[serde(with = "crate::model::stored")]
    pub(crate) encoding: Encoding,
    #[serde(with = "deflate::StoredCompression")]
    pub(crate) compression: Compression,
    pub(crate) mipmaps: bool,
    /// Whether the image tiles.
    pub(crate) wraps: bool,
}

/// What a file says of itself. Part files hold it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Notes {
    /// The command that makes the file. Files with equal recipes are equal.
    pub(crate) recipe: String,
    pub(crate) origin: [i64; 3],
    pub(crate) voxel_size: f64,
    pub(crate) grid_name: String,
    pub(crate) threshold: Option<f32>,
}

impl Notes {
    /// Where the centre of the first voxel lies, so that blocks of one field meet.
    fn first_centre(&self) -> [f64; 3] {
        self.origin.map(|at| (at as f64 + 0.5) * self.voxel_size)
    }
}

impl Layout {
    /// Why the format cannot hold this, and the remedy.
    pub(crate) fn problem(&self) -> Option<String> {
        let (format, outputs, [width, height]) = (self.format, self.outputs, self.size);
        let longest = width.max(height).max(self.slices.unwrap_or(1));
        let dds_limit = dds::MAX_SIDES[usize::from(self.slices.is_none())];
        Some(match format {
            _ if ![1, 3].contains(&outputs) && !format.is_array() => {
                format!("the model has {outputs} outputs, not 1 or 3; write them as .npy")
            }
            _ if self.slices.is_some() && !format.holds_volumes() => {
                "this format holds no volume; put #### in the name for slices (<SLICE> beside frames), or write .vdb, .nrrd, .zarr, .dds or .npy".into()
            }
            Format::Vdb if self.slices.is_none() => "VDB holds volumes; give a size as in 256x256x256".into(),
            Format::Vdb if self.line_bytes() * vdb::LEAF as u64 > 4 << 30 => {
                "eight slices are over the VDB writer's limit of 4 GiB; bake blocks side by side, or write .zarr".into()
            }
            Format::Dds if longest > dds_limit => format!("such a DDS texture has sides of up to {dds_limit}; use a smaller size, or another format"),
            _ => return None,
        })
    }

    /// What shards divide: a volume's slices, or an image's rows.
    pub(crate) fn lines(&self) -> u32 {
        self.slices.unwrap_or(self.size[1])
    }

    pub(crate) fn line_bytes(&self) -> u64 {
        self.row_bytes() as u64 * u64::from(self.slices.map_or(1, |_| self.size[1]))
    }

    /// The disk space that writing will plainly need.
    pub(super) fn least_bytes(&self) -> u64 {
        // Noise seldom compresses to a tenth.
        self.raw_bytes() / if self.compression == Compression::None { 1 } else { 10 }
    }

    pub(super) fn pixel_bytes(&self) -> usize {
        self.outputs * self.depth.bytes()
    }

    pub(crate) fn row_bytes(&self) -> usize {
        self.size[0] as usize * self.pixel_bytes()
    }

    /// The width and height of each level that is stored. Halving rounds down.
    fn levels(&self) -> Vec<[usize; 2]> {
        let count = if self.mipmaps { self.size[0].max(self.size[1]).ilog2() + 1 } else { 1 };
        (0..count).map(|level| self.size.map(|side| (side as usize >> level).max(1))).collect()
    }

    /// The samples' size before compression.
    pub(crate) fn raw_bytes(&self) -> u64 {
        self.levels().iter().map(|&[width, height]| width as u64 * height as u64).sum::<u64>()
            * self.pixel_bytes() as u64
            * u64::from(self.slices.unwrap_or(1))
    }

    /// Stages a file, lets `fill` write all its rows, and commits it.
    pub(crate) fn write(
        self,
        path: &Path,
        notes: &Notes,
        fill: impl FnOnce(&mut dyn Writer) -> Result<()>,
    ) -> Result<()> {
        self.stage(path, notes, fill)?.commit()
    }

    pub(crate) fn stage(
        self,
        path: &Path,
        notes: &Notes,
        fill: impl FnOnce(&mut dyn Writer) -> Result<()>,
    ) -> Result<Staged> {
        let least = match self.format {
            // With its spool it is on the disk twice. A threshold may leave next to nothing.
            Format::Vdb => notes.threshold.map_or(3 * self.raw_bytes() / 2, |_| 0),
            Format::Dds if self.outputs > 1 => self.raw_bytes() / 3 * 4,
            _ => self.least_bytes(),
        };
        Staged::streamed(path, least, |file| self.writer(file, folder_of(path), notes), fill)
    }

    fn writer(self, file: File, folder: &Path, notes: &Notes) -> io::Result<Box<dyn Writer>> {
        let recipe = &notes.recipe;
        Ok(match self.format {
            Format::Png => Box::new(png::PngWriter::new(file, self, recipe)?),
            Format::Npy => Box::new(npy::writer(file, self)?),
            Format::Exr => Box::new(TiledWriter::new(file, self, exr::Exr::new(self, recipe))?),
            Format::Tiff => Box::new(TiledWriter::new(file, self, tiff::Tiff::new(self, recipe)?)?),
            Format::Vdb => Box::new(vdb::VdbWriter::new(file, folder, self, notes)?),
            Format::Nrrd => nrrd::writer(file, self, notes)?,
            Format::Dds => Box::new(dds::DdsWriter::new(file, self)?),
            Format::Zarr => return Err(io::Error::other("a Zarr store is a folder, not one file")),
        })
    }
}
