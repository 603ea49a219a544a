//! Domains: the sets of places at which a renderer evaluates its graph.

mod grid;
pub(crate) mod mesh;
pub(crate) mod placement;
mod points;
