//! Reads photos, materials and models.

mod material;
pub(crate) mod mesh;
mod model;
mod normals;
mod open;
mod photo;
pub(crate) mod text;

pub(crate) use material::material_files;
pub(crate) use photo::is_decoding;
