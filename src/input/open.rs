//! Opens a photo, which may be one picture, a material or a 3D sample.

use std::io::{BufReader, Cursor};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::photo::{Role, Stack};
use super::{material, sample};
use crate::disk::{open, read_start};
use crate::error::{Error, Result};
use crate::photo::Photo;
use crate::settings::PhotoOptions;

/// The files that a material or numbered slices would be read from, other than `path` itself.
pub(crate) fn further_files(path: &Path, options: &PhotoOptions) -> Vec<PathBuf> {
    let maps = material::material_files(path, options);
    if maps.is_empty() { sample::files(path) } else { maps }
}

/// A folder is a material if it has any maps.
fn are_slices(path: &Path, options: &PhotoOptions) -> bool {
    sample::pattern(path).is_some()
        || !sample::files(path).is_empty() && material::material_files(path, options).is_empty()
}

impl Photo {
    /// Reads a PNG, JPEG, TIFF, EXR, Radiance HDR, WebP, BMP, TGA, DDS or KTX2 file, told apart by content.
    ///
    /// It is turned upright. Integers become sRGB and floats linear, by the file's colour profile
    /// if it has one. Transparent pixels are masked.
    ///
    /// A folder or a zip is a material, whose [maps](Self::maps) are known by their files' names.
    ///
    /// A TIFF stack, a `.npy` or NRRD file, and numbered slices in a folder or by a name with `####`, are a 3D
    /// sample. The photo is then one slice, and [`Method::Solid`](crate::Method::Solid) takes them all.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &PhotoOptions::default())
    }

    /// [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &PhotoOptions) -> Result<Self> {
        let path = path.as_ref();
        if are_slices(path, options) {
            return sample::read_files(path, options).map_err(Error::about(path));
        }
        if material::is_material(path, options) {
            return material::read(path, options);
        }
        if let Some(start) = path
            .is_file()
            .then(|| read_start(path, 8).ok())
            .flatten()
            .filter(|own| sample::is_array(own))
        {
            return sample::read_array(&start, &mut BufReader::new(open(path)?), options)
                .map_err(Error::about(path));
        }
        let (photo, own) = (
            Self::open_picture(path, options, Role::Alone)?,
            std::path::absolute(path).unwrap_or(path.into()),
        );
        Ok(match Stack::find(&mut BufReader::new(open(path)?)) {
            Some(stack) => sample::with_stack(photo, stack, options, move || {
                Ok(Box::new(BufReader::new(open(&own)?)))
            }),
            None => photo,
        })
    }

    /// [`open_with`](Self::open_with), for a file's content.
    pub fn from_bytes(bytes: &[u8], options: &PhotoOptions) -> Result<Self> {
        if material::is_zip(bytes) {
            return material::read_zip(bytes, options);
        }
        if sample::is_array(bytes) {
            return sample::read_array(bytes, &mut Cursor::new(bytes), options);
        }
        let photo = Self::decode_picture(bytes, options, Role::Alone)?;
        let Some(stack) = Stack::find(&mut Cursor::new(bytes)) else { return Ok(photo) };
        let own = Arc::<[u8]>::from(bytes);
        Ok(sample::with_stack(photo, stack, options, move || {
            Ok(Box::new(Cursor::new(own.clone())))
        }))
    }
}
