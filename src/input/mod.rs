//! Reads photos, materials and models.

mod material;
mod model;
mod normals;
mod open;
mod photo;

pub(crate) use material::material_files;
pub(crate) use photo::is_decoding;
