//! Operators: functions of one pixel's inputs, such as the normal of four heights.
//!
//! An operator never sees where its pixel lies. It names its neighbours as inputs with an offset,
//! and the graph works out the margins, so it serves grids and scattered points alike. Each is
//! written once here, over runs of planar values that the compiler vectorises, and once in
//! `kernels/operators`, under the same name.

mod bump;
mod gradient;
mod inverse;
mod luminance;
mod normals;
mod pack;

pub(crate) use bump::bump;
pub(crate) use gradient::gradient;
pub(crate) use inverse::inverse;
pub(crate) use luminance::{LUMINANCE, luminance};
pub(crate) use normals::normals;
pub(crate) use pack::pack;
