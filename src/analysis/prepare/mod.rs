//! Makes a photo fit to be measured.
//!
//! Some steps repair the photo itself: borders are left out, uneven lighting is removed, and a slanted
//! view is straightened. The rest make its exemplar: a sample of its pixels, some windows and an
//! overview, with their holes filled. Methods measure the exemplar, so they need not know of masks, and
//! their cost does not grow with the photo.

pub(crate) mod borders;
pub(super) mod exemplar;
pub(super) mod holes;
pub(super) mod lighting;
mod perspective;
mod redraw;
mod resemblance;
pub(crate) mod steps;
mod warp;
