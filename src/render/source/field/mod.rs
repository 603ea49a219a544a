//! Sources that cost the same at any point: fractals, and painted masks.
//!
//! A [`Field`](points::Field) is a function of a point in its own lattice. A [grid] or a [mesh] says where each pixel lies in that
//! lattice, so turning a field is exact and free.

mod clock;
mod cuda;
mod fractal;
mod grid;
mod mesh;
mod octaves;
mod painting;
mod points;

pub(crate) use clock::by_frame;
pub(super) use fractal::Fractals;
pub(crate) use painting::{painted, painted_on_mesh};
