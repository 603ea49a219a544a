//! Reads photos, materials, 3D samples, meshes and models.

mod material;
pub(crate) mod mesh;
mod model;
mod normals;
mod open;
mod photo;
mod sample;
pub(crate) mod text;

pub(crate) use open::further_files;
pub(crate) use photo::is_decoding;
pub(crate) use sample::pattern as slice_pattern;
