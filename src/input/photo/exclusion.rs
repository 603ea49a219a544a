//! What `--exclude` keeps out of a texture, such as a leaf or a cigarette end.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::photo::Photo;

pub(crate) struct Exclusion {
    pub(super) path: PathBuf,
    /// If it has maps, the last is its alpha.
    pub(super) picture: Photo,
}

impl Exclusion {
    /// Masks a `photo` that has its top left at `corner` of a picture of size `whole`.
    pub(crate) fn apply(
        &self,
        photo: &mut Photo,
        whole: [usize; 2],
        corner: [usize; 2],
    ) -> Result<()> {
        let Photo { planes, maps, size, .. } = &self.picture;
        let planes = &planes[if maps.is_empty() { 0 } else { planes.len() - 1 }..];
        let place =
            |axis: usize, at: usize| (2 * (corner[axis] + at) + 1) * size[axis] / (2 * whole[axis]);
        let width = photo.size[0];
        let is_kept = |at: usize| {
            let at = place(1, at / width) * size[0] + place(0, at % width);
            planes.iter().all(|plane| plane.at(at) < 0.5)
        };
        photo.keep(is_kept).then_some(()).ok_or_else(|| {
            let remedy = "it leaves next to nothing of the photo; paint white over what is to go, and leave the rest black";
            Error::option("exclude", self.path.display(), remedy)
        })
    }
}
