//! Checks a bake's options against the format of its file.

use std::path::Path;

use super::format::Format;
use crate::error::{Error, Result};
use crate::model::Depth;
use crate::settings::{BakeOptions, Compression, NormalMap, Primaries, VoxelGrid};

impl VoxelGrid {
    /// With the size of a model's own voxels, unless another has been asked for.
    pub(super) fn resolved(&self, format: Format, size: Option<f64>) -> Result<Self> {
        let size = size
            .filter(|_| self.voxel_size == 1.0 && !self.is_size_given && format.has_voxel_size());
        let own = Self { voxel_size: size.unwrap_or(self.voxel_size), ..self.clone() };
        own.validate(format).map(|()| own)
    }

    fn validate(&self, format: Format) -> Result<()> {
        let is_plain = |name: &str| {
            (1..=64).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c))
        };
        // OpenVDB refuses a transform whose volume is next to nothing.
        let least = if format == Format::Vdb { 1e-4 } else { 1e-15 };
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
            _ if !(least..=1e6).contains(&self.voxel_size) => Err(Error::option(
                "voxel-size",
                self.voxel_size,
                format!("use a number from {least} to 1000000"),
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
                "only .exr, .tif, .dds and .ktx2 have them; write one of those, or leave the option out",
            ));
        }
        if self.compression == Compression::Bc && !format.is_for_gpus() {
            return Err(Error::option(
                "compression",
                "bc",
                "only .dds and .ktx2 hold blocks; write one of those",
            ));
        }
        if self.primaries != Primaries::Rec709 && format != Format::Exr {
            return Err(Error::option("output-colorspace", "acescg", "it is for EXR; write .exr"));
        }
        self.normal_map.as_ref().map_or(Ok(()), NormalMap::validate)?;
        self.grid.validate(format)?;
        format.depth(self.depth, Depth::U8).map(drop)
    }
}
