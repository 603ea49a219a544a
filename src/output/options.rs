//! What a bake can be asked for.

use std::path::Path;

use super::format::Format;
use crate::error::{Error, Result};
use crate::model::Depth;
use crate::render::NormalMap;
use crate::settings::Compression;

/// What is stored, and how.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// `None` follows the exemplar, as nearly as the format allows.
    pub depth: Option<Depth>,
    /// It loses nothing, except in JPEG. `.npy`, DDS and TGA are never compressed.
    pub compression: Compression,
    /// Store every mip level too. EXR, TIFF and DDS images only; a `.tx` file always has them.
    pub mipmaps: bool,
    /// Store the texture's normal map in place of its colours.
    pub normal_map: Option<NormalMap>,
    /// What VDB, NRRD and Zarr say of their voxels.
    pub grid: VoxelGrid,
    /// Replace whatever has the output's name. Otherwise a file that Graincast did not write, or
    /// that is read-only, is kept beside it as `NAME.~1~`.
    pub no_backup: bool,
}

/// The name, size and sparseness of a volume's voxels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VoxelGrid {
    /// A VDB grid's name: up to 64 ASCII letters, digits, `_` and `.`. `None` is `density` for
    /// grey and `Cd` for colour.
    pub name: Option<String>,
    /// A voxel's side, in the scene's units.
    pub voxel_size: f64,
    /// In a VDB, voxels with no stored value above this are empty.
    pub threshold: Option<f32>,
}

impl Default for VoxelGrid {
    fn default() -> Self {
        Self { name: None, voxel_size: 1.0, threshold: None }
    }
}

impl VoxelGrid {
    fn validate(&self, format: Format) -> Result<()> {
        let is_plain = |name: &str| {
            (1..=64).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c))
        };
        match (&self.name, self.threshold) {
            (Some(name), _) if !is_plain(name) => {
                Err(Error::option("grid-name", name, "use up to 64 ASCII letters, digits, _ and ."))
            }
            (Some(name), _) if format != Format::Vdb => {
                Err(Error::option("grid-name", name, "only VDB names its grid; write .vdb"))
            }
            _ if self.voxel_size != 1.0 && !format.has_voxel_size() => Err(Error::option(
                "voxel-size",
                self.voxel_size,
                format!("{} does not hold it; write .vdb, .nrrd or .zarr", format.name()),
            )),
            (_, Some(level)) if !level.is_finite() => {
                Err(Error::option("threshold", level, "use a finite number"))
            }
            (_, Some(level)) if format != Format::Vdb => {
                Err(Error::option("threshold", level, "only VDB is sparse; write .vdb"))
            }
            // OpenVDB refuses a transform whose volume is next to nothing.
            _ if !(1e-4..=1e6).contains(&self.voxel_size) => Err(Error::option(
                "voxel-size",
                self.voxel_size,
                "use a number from 0.0001 to 1000000",
            )),
            _ => Ok(()),
        }
    }
}

impl BakeOptions {
    /// Checks that `path` names a format that can be written with these options.
    pub fn validate(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = Format::of(path.as_ref())?;
        if self.mipmaps && !format.has_mipmaps() {
            return Err(Error::option(
                "mipmaps",
                format!("with {}", format.name()),
                "write .exr, .tif or .dds",
            ));
        }
        self.normal_map.as_ref().map_or(Ok(()), NormalMap::validate)?;
        self.grid.validate(format)?;
        format.depth(self.depth, Depth::U8).map(drop)
    }
}
