//! The model: what analysis learns from a photo, and all that a render needs.
//!
//! A model's outputs are divided among its [maps](map), and come from [noise](noise), from
//! [patches](patches) of the photo itself, from the blocks of a [solid](solid), from a [fractal](fractal), or from a
//! [stack](stack) of other models. Whatever passes [validation](validate) renders in bounded
//! time. A photo is bulk data: the [file](file) holds it in tiles, which are read as they are needed.

mod blob;
mod data;
mod field;
mod file;
mod fractal;
mod limits;
pub(crate) mod map;
mod memo;
mod method;
mod noise;
mod patches;
mod presets;
mod raster;
mod sample;
mod solid;
pub(crate) mod stack;
mod validate;

pub use data::Model;
pub(crate) use field::Field;
pub(crate) use file::{MAGIC, max_bytes, stored};
pub(crate) use fractal::{Basis, Fractal};
pub(crate) use limits::{MAX_AMPLITUDES, MAX_CHANNELS, MAX_CREDIT_BYTES, MAX_LEVEL};
pub use map::Map;
pub(crate) use memo::Memo;
pub use method::Method;
pub use noise::channel::Channel;
pub(crate) use noise::channel::Part;
pub use noise::component::{
    Band, Component, Cosine, Ellipse, Gaussian, Lift, Pattern, Wavelet, Weave,
};
pub(crate) use noise::curve::normal_points;
pub use noise::curve::{Curve, Knot};
pub(crate) use noise::grading::{ColourTable, Grading, MIN_NODE_GAP};
pub use noise::group::{Group, GroupKind};
pub use patches::Patches;
pub(crate) use patches::picture::{PADDING, Picture, Pixels, TILE};
pub(crate) use patches::png::MAX_PICTURE_PIXELS;
pub(crate) use patches::rules::{BINS, CANDIDATES, MAX_NODES, MAX_PITCH, MIN_PITCH, Rules};
pub(crate) use patches::stones::{
    Arrangement, LEAST_LENGTH, MAX_PAVED_SIDE, MAX_ROWS, MAX_SITES, Paving, Piece, Row, Stones,
};
pub(crate) use patches::{Grade, Join, Summary};
pub use presets::Preset;
pub(crate) use raster::{Raster, Samples, Texel, with_samples};
pub use sample::{Depth, Encoding};
pub(crate) use solid::{
    Anchor, Block, BlockShape, Blocks, MAX_LABELS, SYMMETRIES, Traits, symmetry,
};
