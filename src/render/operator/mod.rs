//! Operators: functions of one pixel's inputs, such as the normal of four heights.
//!
//! An operator never sees where its pixel lies. It names its neighbours as inputs with an offset,
//! and the graph works out the margins, so it serves grids and scattered points alike. Each is
//! written once here, over runs of planar values that the compiler vectorises, and once in
//! `kernels/operators`, under the same name.

mod amount;
mod bump;
mod carve;
mod erode;
mod gradient;
mod inverse;
mod layer;
mod length;
mod levels;
mod light;
mod linear;
mod luminance;
mod modulate;
mod normals;
mod pack;
mod rise;
mod slopes;
mod transform;

pub(crate) use amount::amount;
pub(crate) use bump::bump;
pub(crate) use carve::carve;
pub(crate) use erode::erode;
pub(crate) use gradient::gradient;
pub(crate) use inverse::inverse;
pub(crate) use layer::layer;
pub(crate) use length::length;
pub(crate) use levels::levels;
pub(crate) use light::light;
pub(crate) use linear::linear;
pub(crate) use luminance::{LUMINANCE, luminance};
pub(crate) use modulate::modulate;
pub(crate) use normals::{normals, normals_of_slopes};
pub(crate) use pack::pack;
pub(crate) use rise::rise;
pub(crate) use slopes::slopes;
pub(crate) use transform::transform;
