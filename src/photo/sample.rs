//! A 3D sample, such as a scan. A photo that is one slice of it carries the way to read the rest.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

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
    is_stack: bool,
    read: Arc<dyn Fn() -> Result<Arc<Voxels>> + Send + Sync + RefUnwindSafe>,
}

impl Sample {
    pub(crate) fn new(voxels: Voxels) -> Self {
        let (slices, voxels) = (voxels.outputs[0].size[2], Arc::new(voxels));
        Self { slices, is_stack: false, read: Arc::new(move || Ok(voxels.clone())) }
    }

    /// Whether the photo is the first page of a stack, and not the middle slice.
    pub(crate) fn is_stack(&self) -> bool {
        self.is_stack
    }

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
