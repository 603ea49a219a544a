//! The graph: sources and operators, joined by their inputs.
//!
//! A [`Node`] is a source or an operation, and has some outputs at every point. A [`Graph`] puts
//! the nodes that some results need in order, and gives each its margin. It can then be evaluated
//! on a grid, a tile at a time, or at scattered points.
//!
//! A node's block has each pixel's outputs together, as files do. So a source that is itself a
//! result writes its samples once, in their final type. Planar blocks would cost every plain
//! picture a second pass. Only operators see planar values, a short run at a time.

mod node;
mod points;
mod runs;
mod schedule;
mod tile;
mod tiles;
mod window;

pub(crate) use node::{Input, Needed, Node, Operator, Position, RUN, Run, Source, frame_of};
pub(crate) use runs::{interleave, store};
pub(crate) use schedule::{Action, Block, Graph, Step, Tap};
pub(crate) use window::{Window, pieces, with_rows};
