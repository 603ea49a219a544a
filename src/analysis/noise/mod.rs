//! Runs a method of noise over a whole picture or material.
//!
//! A method fits one channel's spectrum, and sees nothing else. This folder calls it for each colour
//! axis, and then does what needs all channels together: grading, correcting the model against a
//! render, grouping and lifting. A material's maps are fitted as one picture with more outputs.

mod channels;
pub(super) mod convolved;
mod correction;
pub(super) mod groups;
pub(super) mod material;
pub(super) mod picture;
