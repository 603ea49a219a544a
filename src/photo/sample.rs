//! A 3D sample, such as a scan. A photo that is one slice of it carries the way to read the rest.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::Photo;
use crate::error::Result;
use crate::model::{Depth, Encoding, Field};

/// Along each axis. Of a larger sample, the middle is taken.
pub(crate) const MAX_VOXELS: usize = 320;

pub(crate) struct Voxels {
    /// One or three, with white at 1.
    pub(crate) outputs: Vec<Field>,
    pub(crate) encoding: Encoding,
    pub(crate) depth: Depth,
    /// The sides of a voxel, if the file states them.
    pub(crate) spacing: Option<[f64; 3]>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct Sample {
    slices: usize,
    /// Whether the photo is the first page of a stack, and not the middle slice.
    pub(super) is_stack: bool,
    read: Arc<dyn Fn() -> Result<Arc<Voxels>> + Send + Sync + RefUnwindSafe>,
}

impl Voxels {
    /// The middle one.
    pub(crate) fn slice(&self) -> Result<Photo> {
        let [width, height, _] = self.outputs[0].size;
        let planes = self.outputs.iter().map(|own| own.middle([width, height, 1]).values).collect();
        let photo = Photo::from_planes([width, height], planes, vec![true; width * height])?;
        Ok(photo.with_encoding(self.encoding).with_depth(self.depth))
    }

    pub(crate) fn into_photo(self) -> Result<Photo> {
        let (slice, slices, voxels) = (self.slice()?, self.outputs[0].size[2], Arc::new(self));
        Ok(Photo {
            sample: Some(Sample {
                slices,
                is_stack: false,
                read: Arc::new(move || Ok(voxels.clone())),
            }),
            ..slice
        })
    }
}

impl Sample {
    /// The other pages are read only if they are wanted.
    pub(crate) fn of_stack(
        slices: usize,
        read: impl Fn() -> Result<Voxels> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { slices, is_stack: true, read: Arc::new(move || read().map(Arc::new)) }
    }

    pub(crate) fn read(&self) -> Result<Arc<Voxels>> {
        (self.read)()
    }

    /// For a method that takes a picture.
    pub(crate) fn warning(&self) -> String {
        let (slices, which) = (self.slices, if self.is_stack { "first" } else { "middle one" });
        format!(
            "this is a stack of {slices} slices, and only the {which} is analysed; use --method solid to keep its shapes in 3D"
        )
    }
}

impl PartialEq for Sample {
    fn eq(&self, other: &Self) -> bool {
        (self.slices, self.is_stack) == (other.slices, other.is_stack)
    }
}
