//! What a writer will be given, and what the file says of itself.

use serde::{Deserialize, Serialize};

use super::{Format, Outline};
use crate::model::map::NORMAL;
use crate::model::{Depth, Encoding};
use crate::settings::{Compression, MeshOptions};

/// What a writer will be given, and how it stores that. Part files hold it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) format: Format,
    pub(crate) size: [u32; 2],
    /// The depth of a volume.
    pub(crate) slices: Option<u32>,
    /// With any guides, which follow the outputs that are stored.
    pub(crate) outputs: usize,
    #[serde(with = "crate::model::stored")]
    pub(crate) depth: Depth,
    /// Of the stored values.
    #[serde(with = "crate::model::stored")]
    pub(crate) encoding: Encoding,
    #[serde(with = "StoredCompression")]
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
    /// The maps of a material that the file holds, if there are several, or if it is a normal map.
    /// Only version 2 of a part file has them.
    #[serde(skip)]
    pub(crate) layers: Vec<StoredMap>,
    /// Only version 3 of a part file has it.
    #[serde(skip)]
    pub(crate) meaning: Meaning,
    /// Of a volume that lies in a shape. Only version 3 of a part file has it.
    #[serde(skip)]
    pub(crate) outline: Option<Outline>,
    /// For a format that holds it. No part file has it.
    #[serde(skip)]
    pub(crate) mesh: Option<MeshOptions>,
}

/// What a file's outputs mean, where its layout and its layers do not say enough.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Meaning {
    /// One for each output, or none.
    pub(crate) purposes: Vec<Purpose>,
    /// How many outputs are not stored, and only guide the mip levels.
    pub(crate) guides: usize,
    pub(crate) keeps_coverage: bool,
    pub(crate) grows_roughness: bool,
    pub(crate) is_acescg: bool,
}

/// What one output holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Purpose {
    Other,
    Colour,
    Opacity,
    Roughness,
    Smoothness,
    /// The first of the three outputs of the surface's normal, or of another.
    Normal,
    FurtherNormal,
    /// A constant 1.
    One,
    /// A guide that is 1 on a mesh's islands, less in their padding, and 0 beyond.
    Cover,
    /// Mip levels take one pixel's, and never a mean.
    Id,
    /// A part of a vector, which has no luminance.
    Vector,
}

/// One map in a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredMap {
    pub(crate) name: String,
    pub(crate) outputs: usize,
    /// Whether an EXR stores it as half floats. Its writer is given floats if any layer needs them.
    pub(crate) is_half: bool,
}

impl Notes {
    /// The first of each three outputs that are a unit vector.
    pub(crate) fn normals(&self) -> Vec<usize> {
        let purposes = &self.meaning.purposes;
        if !purposes.is_empty() {
            return (0..purposes.len())
                .filter(|&at| matches!(purposes[at], Purpose::Normal | Purpose::FurtherNormal))
                .collect();
        }
        let index = self.layers.iter().position(|layer| layer.name == NORMAL);
        Vec::from_iter(
            index.map(|index| self.layers[..index].iter().map(|layer| layer.outputs).sum()),
        )
    }

    /// Where the centre of the first voxel lies, so that blocks of one field meet.
    pub(crate) fn first_centre(&self) -> [f64; 3] {
        self.origin.map(|at| (at as f64 + 0.5) * self.voxel_size)
    }
}

impl Layout {
    /// Without the guides.
    pub(crate) fn stored(self, notes: &Notes) -> Self {
        Self { outputs: self.outputs - notes.meaning.guides, ..self }
    }

    /// What shards divide: a volume's slices, or an image's rows.
    pub(crate) fn lines(&self) -> u32 {
        self.slices.unwrap_or(self.size[1])
    }

    pub(crate) fn line_bytes(&self) -> u64 {
        self.row_bytes() as u64 * u64::from(self.slices.map_or(1, |_| self.size[1]))
    }

    /// What a reader that ignores our tags will get wrong, and the remedy.
    pub(crate) fn pitfall(&self) -> Option<&'static str> {
        match (self.format, self.encoding, self.depth.is_float()) {
            (Format::Png | Format::Tiff, Encoding::Linear, false) => Some(
                "it holds linear light as integers, which Blender and others take for sRGB and show far too dark; \
                 write .exr, or set the image's colour space there to Linear Rec.709",
            ),
            (Format::Tiff, Encoding::Linear, true) => Some(
                "it holds linear light as floats in a TIFF, which Blender takes for sRGB and shows too dark; \
                 write .exr, or set the image's colour space there to Linear Rec.709",
            ),
            (Format::Dds, ..) if self.compression == Compression::Bc => {
                self.size.iter().any(|side| side % 4 != 0).then_some(
                    "Direct3D refuses a block-compressed texture unless its sides are multiples of 4; change --size",
                )
            }
            (Format::Dds, _, is_float) if is_float || self.depth == Depth::U16 && self.outputs > 1 => Some(
                "Direct3D reads a DDS of this depth, but OpenImageIO and Blender do not; \
                 for them, use --depth 8, or write .exr or .tif",
            ),
            _ => None,
        }
    }

    pub(crate) fn pixel_bytes(&self) -> usize {
        self.outputs * self.depth.bytes()
    }

    pub(crate) fn row_bytes(&self) -> usize {
        self.size[0] as usize * self.pixel_bytes()
    }

    /// The width and height of each level that is stored. Halving rounds down.
    pub(crate) fn levels(&self) -> Vec<[usize; 2]> {
        let longest = self.size[0].max(self.size[1]).max(self.slices.unwrap_or(1));
        let count = if self.mipmaps { longest.ilog2() + 1 } else { 1 };
        (0..count).map(|level| self.size.map(|side| (side as usize >> level).max(1))).collect()
    }

    /// How many slices a level has. An image has one.
    pub(crate) fn slices_of(&self, level: usize) -> usize {
        (self.slices.unwrap_or(1) as usize >> level).max(1)
    }

    /// The samples' size before compression.
    pub(crate) fn raw_bytes(&self) -> u64 {
        let pixels = |(level, [width, height]): (usize, [usize; 2])| {
            width as u64 * height as u64 * self.slices_of(level) as u64
        };
        self.levels().into_iter().enumerate().map(pixels).sum::<u64>() * self.pixel_bytes() as u64
    }
}

/// As part files hold it.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Compression")]
enum StoredCompression {
    None,
    Fast,
    Small,
    Bc,
}
