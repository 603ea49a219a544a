//! Procedural texture by example: a photo in, an endless texture out, the same bits on every node.
//!
//! [`analyze`] turns a [`Photo`] of a texture, or a material's maps, into a [`Model`]: a few kilobytes
//! of noise, or patches of the photo. A [`Renderer`] evaluates it over any [`Region`], into memory or
//! into a file.
//!
//! ```
//! use graincast::{AnalyzeOptions, Photo, Region, RenderOptions, Renderer, analyze};
//!
//! # fn main() -> graincast::Result<()> {
//! let photo = Photo::open("examples/exemplar.png")?;
//! let model = analyze(&photo, &AnalyzeOptions::default())?.model;
//!
//! let mut options = RenderOptions::default();
//! options.seed = 7;
//! let renderer = Renderer::new(&model, &options)?;
//! let pixels: Vec<u8> = renderer.render(Region::new(640, 480).at(-320, 1 << 40))?;
//! assert_eq!(pixels.len(), 640 * 480 * 3);
//! # Ok(())
//! # }
//! ```
//!
//! A sample is a pure function of the model, the options and its coordinate. Back end,
//! instruction set, thread count and crop change no bit of it.

mod analysis;
mod batch;
/// The command itself. It is public only so that `main.rs` can call it, and is no part of the API.
#[doc(hidden)]
#[allow(rustdoc::invalid_html_tags, reason = "its doc comments are the help text")]
pub mod cli;
mod disk;
mod edit;
mod editor;
/// The table of settings, for the Python package and the tests. It is no part of the API.
#[doc(hidden)]
pub mod embedding {
    pub use crate::batch::embedded::{Baked, bake};
    pub use crate::input::stack::is_stack;
    pub use crate::render::keep_devices_open;
    pub use crate::settings::{Group, Setting, Settings, Syntax, all, find};
}
mod error;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod input;
mod memory;
mod mesh;
mod model;
mod noise;
mod output;
mod photo;
mod render;
mod settings;
mod shape;
mod simd;

pub use analysis::{
    Analysis, Candidate, Dependence, analyze, analyze_until_cancelled, analyze_with_progress,
};
pub use edit::Edit;
pub use error::{Error, Result};
pub use mesh::Mesh;
pub use model::{
    Band, Channel, Component, Cosine, Curve, Depth, Ellipse, Encoding, Gaussian, Group, GroupKind,
    Knot, Lift, Map, Method, Model, Patches, Pattern, Preset, Wavelet, Weave,
};

pub use photo::Photo;
pub use render::{CudaInfo, Device, Renderer, Sample};
pub use settings::{
    Alpha, AnalyzeOptions, Animation, Backend, BakeOptions, Budget, Compression, Cut,
    Decorrelation, Engine, Fit, Green, Mapping, MeshOptions, NamedGrid, NormalMap, NormalSpace,
    Pack, PhotoOptions, Primaries, Region, Remap, RenderOptions, Solid, Up, VoxelGrid,
};
pub use shape::Shape;
pub use simd::Isa;
