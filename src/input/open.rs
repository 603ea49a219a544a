//! Opens a photo, which may be one picture or a material.

use std::path::Path;

use super::material;
use super::photo::Role;
use crate::error::Result;
use crate::photo::Photo;
use crate::settings::PhotoOptions;

impl Photo {
    /// Reads a PNG, JPEG, TIFF, EXR, Radiance HDR, WebP, BMP, TGA, DDS or KTX2 file, told apart by content.
    ///
    /// It is turned upright. Integers become sRGB and floats linear, by the file's colour profile
    /// if it has one. Transparent pixels are masked.
    ///
    /// A folder or a zip is a material, whose [maps](Self::maps) are known by their files' names.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &PhotoOptions::default())
    }

    /// [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &PhotoOptions) -> Result<Self> {
        let path = path.as_ref();
        if material::is_material(path, options) {
            material::read(path, options)
        } else {
            Self::open_picture(path, options, Role::Alone)
        }
    }

    /// [`open_with`](Self::open_with), for a file's content.
    pub fn from_bytes(bytes: &[u8], options: &PhotoOptions) -> Result<Self> {
        if material::is_zip(bytes) {
            material::read_zip(bytes, options)
        } else {
            Self::decode_picture(bytes, options, Role::Alone)
        }
    }
}
