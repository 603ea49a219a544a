//! Reads photos, materials, 3D samples, meshes, VDBs, models and stacks.

pub(crate) mod fields;
mod material;
pub(crate) mod mesh;
mod model;
mod normals;
mod open;
mod photo;
mod sample;
pub(crate) mod stack;
pub(crate) mod text;
pub(crate) mod vdb;

pub(crate) use open::further_files;
pub(crate) use photo::is_decoding;
pub(crate) use sample::pattern as slice_pattern;
