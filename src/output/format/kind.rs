//! The output formats, and what each can hold.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::model::{Depth, Encoding};
use crate::settings::Compression;

/// Part files hold a format by its place in this list.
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
    Jpeg,
    Tga,
    WebP,
    Ktx2,
    Glb,
    Ply,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png") => Ok(Self::Png),
            Some("npy") => Ok(Self::Npy),
            Some("vdb") => Ok(Self::Vdb),
            Some("nrrd") => Ok(Self::Nrrd),
            Some("dds") => Ok(Self::Dds),
            Some("ktx2") => Ok(Self::Ktx2),
            Some("glb") => Ok(Self::Glb),
            Some("ply") => Ok(Self::Ply),
            Some("zarr") => Ok(Self::Zarr),
            Some("exr") => Ok(Self::Exr),
            Some("tif" | "tiff" | "tx") => Ok(Self::Tiff),
            Some("jpg" | "jpeg") => Ok(Self::Jpeg),
            Some("tga") => Ok(Self::Tga),
            Some("webp") => Ok(Self::WebP),
            _ => Err(Error::usage(
                path,
                "unknown output format; end the name in .exr, .tif, .png, .jpg, .webp, .tga, .npy, .vdb, .nrrd, .zarr, .dds or .ktx2, or with a mesh .glb or .ply",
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
            Self::Jpeg => "jpg",
            Self::Tga => "tga",
            Self::WebP => "webp",
            Self::Ktx2 => "ktx2",
            Self::Glb => "glb",
            Self::Ply => "ply",
        }
    }

    pub(crate) fn name(self) -> String {
        format!(".{}", self.extension())
    }

    pub(crate) fn holds_volumes(self) -> bool {
        self.is_array() || self.is_for_gpus() || self == Self::Vdb
    }

    /// Whether it holds the mesh too.
    pub(crate) fn holds_mesh(self) -> bool {
        matches!(self, Self::Glb | Self::Ply)
    }

    /// Whether it holds pixels as a GPU does.
    pub(crate) fn is_for_gpus(self) -> bool {
        matches!(self, Self::Dds | Self::Ktx2)
    }

    /// Whether one picture can have so many channels.
    pub(crate) fn holds(self, outputs: usize) -> bool {
        match outputs {
            _ if self.is_array() => true,
            1 | 3 => true,
            2 => self.is_for_gpus(),
            4 => !matches!(self, Self::Jpeg | Self::WebP | Self::Vdb),
            _ => false,
        }
    }

    /// Whether a renderer can take it as a texture.
    pub(crate) fn is_picture(self) -> bool {
        !self.is_array() && self != Self::Vdb && !self.holds_mesh()
    }

    /// Whether it holds only 8-bit pictures, which every reader takes as sRGB.
    fn is_for_display(self) -> bool {
        matches!(self, Self::Jpeg | Self::Tga | Self::WebP) || self.holds_mesh()
    }

    /// The compression asked for, unless the format has only one.
    pub(crate) fn compression(self, asked: Compression) -> Compression {
        match self {
            Self::Dds | Self::Ktx2 if asked == Compression::Bc => asked,
            Self::Npy | Self::Dds | Self::Ktx2 | Self::Tga | Self::Ply => Compression::None,
            Self::WebP => Compression::Fast,
            _ => asked,
        }
    }

    /// Whether it holds plain numbers, of any number of outputs.
    pub(crate) fn is_array(self) -> bool {
        matches!(self, Self::Npy | Self::Nrrd | Self::Zarr)
    }

    /// Whether it says how large a voxel is.
    pub(crate) fn has_voxel_size(self) -> bool {
        matches!(self, Self::Vdb | Self::Nrrd | Self::Zarr)
    }

    pub(crate) fn has_mipmaps(self) -> bool {
        matches!(self, Self::Exr | Self::Tiff) || self.is_for_gpus()
    }

    /// The depth asked for, or else the nearest to the exemplar's that the format holds.
    pub(crate) fn depth(self, asked: Option<Depth>, exemplar: Depth) -> Result<Depth> {
        let refuse = |depth: Depth, remedy| Err(Error::option("depth", depth.name(), remedy));
        match (self, asked) {
            (_, None | Some(Depth::U8)) if self.is_for_display() => Ok(Depth::U8),
            (_, Some(depth)) if self.is_for_display() => refuse(
                depth,
                "JPEG, TGA, WebP, GLB and PLY hold 8 bits; use 8, or write .png, .tif or .exr",
            ),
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
    pub(crate) fn encoding(self, model: Encoding, depth: Depth, outputs: usize) -> Encoding {
        let holds_light = !self.is_array() && (self != Self::Vdb || outputs > 1);
        match model {
            Encoding::Srgb if depth.is_float() && holds_light => Encoding::Linear,
            // It has no tag for sRGB at this depth.
            Encoding::Srgb if self == Self::Ktx2 && depth == Depth::U16 => Encoding::Linear,
            Encoding::Linear if self.is_for_display() => Encoding::Srgb,
            _ => model,
        }
    }
}
