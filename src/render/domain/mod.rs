//! Domains: the sets of places at which a renderer evaluates its graph.

mod grid;
mod points;
