//! Files: photos and models in, models and textures out. An output appears whole or not at all.

mod bake;
pub(crate) mod format;
mod model;
pub(crate) mod parts;
mod photo;
mod preview;
mod report;
mod samples;
pub(crate) mod staged;
pub(crate) mod zarr;

pub(crate) use bake::Target;
pub use bake::{BakeOptions, VoxelGrid};
pub use format::Compression;
pub use photo::PhotoOptions;
pub(crate) use photo::is_decoding;
pub(crate) use report::check_picture_name;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

pub(crate) fn open(path: &Path) -> Result<File> {
    let file = File::open(path).map_err(Error::reading(path))?;
    if file.metadata().is_ok_and(|metadata| metadata.is_dir()) {
        return Err(Error::reading(path)(std::io::ErrorKind::IsADirectory.into()));
    }
    Ok(file)
}

/// The first `limit` bytes of a file, or all of a shorter one.
pub(crate) fn read_start(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(limit as u64).read_to_end(&mut bytes).map_err(Error::reading(path))?;
    Ok(bytes)
}
