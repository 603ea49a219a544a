//! Writes textures, parts, pictures for people, and models. An output appears whole or not at all.

mod bake;
mod cloud_preview;
mod estimate;
pub(crate) mod format;
mod meaning;
mod mesh_preview;
mod model;
pub(crate) mod mtlx;
mod options;
pub(crate) mod parts;
mod pour;
mod preview;
mod publish;
mod report;
mod samples;
mod stage;
mod target;
mod voxel_notes;
pub(crate) mod zarr;

pub(crate) use crate::settings::names::{MAP, has_map};
pub(crate) use crate::settings::{BakeOptions, VoxelGrid};
pub(crate) use estimate::upper_bound;
pub(crate) use mesh_preview::PREVIEW_SAMPLES;
pub(crate) use publish::{Evidence, Policy, recipe_of};
pub(crate) use report::check_picture_name;
pub(crate) use target::{Target, with_map};
