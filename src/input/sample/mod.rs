//! Reads a 3D sample: a TIFF stack, numbered slices, `.npy` or NRRD. Its numbers are kept as they are stored.

mod array;
mod gather;
mod npy;
mod nrrd;
mod slices;

use std::io::BufRead;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};

use super::photo::{Seekable, Stack};
use crate::error::Result;
use crate::photo::{MIN_SIDE, Photo, Sample, Voxels};
use crate::settings::PhotoOptions;
pub(crate) use slices::pattern;

fn into_photo(voxels: Voxels) -> Result<Photo> {
    let slice = Photo::of_slice(&voxels)?;
    Ok(Photo { sample: Some(Sample::new(voxels)), ..slice })
}

pub(super) fn is_array(start: &[u8]) -> bool {
    start.starts_with(npy::MAGIC) || start.starts_with(nrrd::MAGIC)
}

/// `start` is the first bytes of `input`.
pub(super) fn read_array(
    start: &[u8],
    input: &mut dyn BufRead,
    options: &PhotoOptions,
) -> Result<Photo> {
    if start.starts_with(npy::MAGIC) {
        npy::read(input, options)
    } else {
        nrrd::read(input, options)
    }
    .and_then(into_photo)
}

/// The slices that a folder has, or a name with `####` stands for.
pub(super) fn files(path: &Path) -> Vec<PathBuf> {
    slices::files(path).into_iter().map(|own| own.1).collect()
}

pub(super) fn read_files(path: &Path, options: &PhotoOptions) -> Result<Photo> {
    slices::read_files(&slices::files(path), options).and_then(into_photo)
}

/// Gives the first page of a TIFF its `stack`. `open` opens the file again.
pub(super) fn with_stack(
    mut photo: Photo,
    stack: Stack,
    options: &PhotoOptions,
    open: impl Fn() -> Result<Box<dyn Seekable>> + Send + Sync + RefUnwindSafe + 'static,
) -> Photo {
    let (count, options) = (stack.count(), options.clone());
    if count < MIN_SIDE {
        photo.warnings.push(format!("only the first of its {count} pages is read; --method solid takes a stack of {MIN_SIDE} or more"));
        return photo;
    }
    let read = move || {
        let mut input = open()?;
        let spacing = stack.spacing(&mut *input)?;
        slices::read(count, spacing, &options, &mut |number| stack.page(&mut *input, number))
    };
    Photo { sample: Some(Sample::of_stack(count, read)), ..photo }
}
