//! The shape of a file's trees, and the grids that they hold.

use crate::model::Encoding;
use crate::output::format::{Layout, Notes};

/// Voxels along a leaf, a lower node and an upper node.
pub(crate) const LEAF: usize = 8;
pub(super) const LOWER: usize = 128;
pub(super) const UPPER: usize = 4096;
const DENSITY: &str = "density";

/// The grids of a file have the same active voxels.
pub(super) struct Grid {
    pub(super) name: String,
    pub(super) outputs: usize,
    pub(super) encoding: Encoding,
}

pub(super) fn grids(layout: Layout, notes: &Notes) -> Vec<Grid> {
    let own =
        Grid { name: notes.grid_name.clone(), outputs: layout.outputs, encoding: layout.encoding };
    let density = Grid { name: DENSITY.into(), outputs: 1, encoding: Encoding::Raw };
    if own.outputs == 1 || own.name == DENSITY { vec![own] } else { vec![own, density] }
}

/// A child's number in its parent, for a voxel in it.
pub(super) fn number(at: [usize; 3], parent: usize, child: usize) -> usize {
    at.iter().fold(0, |number, at| number * (parent / child) + at % parent / child)
}
