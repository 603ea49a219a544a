//! Reads photos and models.

mod model;
mod photo;

pub use photo::PhotoOptions;
pub(crate) use photo::is_decoding;
