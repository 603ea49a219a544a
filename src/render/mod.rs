//! Model and options in, samples out. A sample is a pure function of both and of its coordinate.
//!
//! A model's method gives a [source](source) for its maps, and [operators](operator) make further
//! maps from those. Together they are a [graph](graph), which one loop runs over a [domain](domain),
//! on the CPU or on [GPUs](cuda). A plain picture is a material with one map, which has no name.

mod content;
mod cuda;
mod domain;
mod drawing;
mod graph;
mod identity;
mod kernel;
mod maps;
mod nodes;
mod operator;
mod range;
mod renderer;
mod shown;
mod source;

pub(crate) use crate::settings::{Backend, Budget, Green, NormalMap, Region, RenderOptions};
pub(crate) use content::{Content, Slot};
pub(crate) use cuda::Limits;
pub use cuda::{CudaInfo, Device, keep_devices_open};
pub(crate) use domain::mesh::{PADDING_COVER, Surface};
pub(crate) use identity::Identity;
pub(crate) use operator::LUMINANCE;
pub(crate) use range::Extent;
pub(crate) use renderer::Selection;
pub use renderer::{Renderer, Sample};
pub(crate) use shown::shown;
pub(crate) use source::noise::plan::{convolution, fix_budgets, seed_shift};
pub(crate) use source::noise::{population, shader};
pub(crate) use source::{Ability, check_options, cost, method_of, patches, require};
