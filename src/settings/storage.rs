//! What a bake stores, and how.

use super::{Compression, NormalMap};
use crate::model::Depth;

/// What is stored, and how.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// `None` follows the exemplar, as nearly as the format allows.
    pub depth: Option<Depth>,
    /// `.npy` and TGA are never compressed, and DDS and KTX2 only in blocks.
    pub compression: Compression,
    /// Store every mip level too. EXR, TIFF, DDS and KTX2 only; a `.tx` file always has them.
    pub mipmaps: bool,
    /// Those of an EXR's colours.
    pub primaries: Primaries,
    /// Store the texture's normal map in place of its colours.
    pub normal_map: Option<NormalMap>,
    /// What VDB, NRRD and Zarr say of their voxels.
    pub grid: VoxelGrid,
    /// Replace whatever has the output's name. Otherwise a file that Graincast did not write, or
    /// that is read-only, is kept beside it as `NAME.~1~`.
    pub no_backup: bool,
}

/// The red, green and blue that a file's colours are mixed from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Primaries {
    /// Those of sRGB, which models have.
    #[default]
    Rec709,
    /// ACES's AP1, with its own white.
    AcesCg,
}

/// The name, size and sparseness of a volume's voxels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VoxelGrid {
    /// A VDB grid's name: up to 64 ASCII letters, digits, `_` and `.`. `None` is `density` for
    /// grey and `Cd` for colour.
    pub name: Option<String>,
    /// A voxel's side, in the scene's units. If it is left at 1, a model of a 3D sample has [its own](crate::Model::voxel_size).
    pub voxel_size: f64,
    /// Whether a size of 1 was asked for.
    pub(crate) is_size_given: bool,
    /// In a VDB, voxels with no stored value above this are empty.
    pub threshold: Option<f32>,
}

impl Default for VoxelGrid {
    fn default() -> Self {
        Self { name: None, voxel_size: 1.0, is_size_given: false, threshold: None }
    }
}
