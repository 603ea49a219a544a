//! A mesh's texels. They are a grid like any other, so strips, crops, shards and operators work as
//! they are. A source on that grid asks a [`Surface`] where each texel lies.

mod attributes;
mod levels;
mod padding;
mod surface;
mod texel_source;

pub(crate) use attributes::{Attribute, PADDING_COVER};
pub(crate) use levels::{Levels, MAX_TICK};
pub(crate) use surface::{Surface, Texel};
pub(crate) use texel_source::{OnTexels, TexelSource};
