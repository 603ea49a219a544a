//! The shape of a file's trees, and the grids that they hold.

use crate::model::Encoding;
use crate::output::format::{Layout, Notes, Purpose};

/// Voxels along a leaf, a lower node and an upper node.
pub(crate) const LEAF: usize = 8;
pub(super) const LOWER: usize = 128;
pub(super) const UPPER: usize = 4096;
/// The writer adds this to each index, so that none is negative.
pub(super) const BIAS: i64 = 1 << 31;
const DENSITY: &str = "density";

/// The grids of a file have the same active voxels.
pub(crate) struct Grid {
    pub(crate) name: String,
    pub(crate) outputs: usize,
    /// Its first among a voxel's outputs. With none, it is the luminance of the first grid.
    pub(super) first: Option<usize>,
    pub(super) encoding: Encoding,
    pub(super) is_vector: bool,
}

pub(crate) fn grids(layout: Layout, notes: &Notes) -> Vec<Grid> {
    let further = notes.layers.iter().skip(1).map(|own| (&own.name, own.outputs));
    let (mut all, mut first) = (Vec::<Grid>::new(), 0);
    for (name, outputs) in
        [(&notes.grid_name, notes.layers.first().map_or(layout.outputs, |own| own.outputs))]
            .into_iter()
            .chain(further)
    {
        let is_vector = notes.meaning.purposes.get(first) == Some(&Purpose::Vector);
        let is_data = is_vector || outputs == 1 && notes.layers.len() > 1;
        let encoding = if is_data { Encoding::Raw } else { layout.encoding };
        all.push(Grid { name: name.clone(), outputs, first: Some(first), encoding, is_vector });
        first += outputs;
    }
    if all[0].outputs == 3 && !all[0].is_vector && all.iter().all(|own| own.name != DENSITY) {
        all.push(Grid {
            name: DENSITY.into(),
            outputs: 1,
            first: None,
            encoding: Encoding::Raw,
            is_vector: false,
        });
    }
    all
}

/// A child's number in its parent, for a voxel in it.
pub(super) fn number(at: [i64; 3], parent: usize, child: usize) -> usize {
    at.iter().fold(0, |number, &at| number * (parent / child) + at as usize % parent / child)
}

/// As the file has it.
pub(super) fn index(at: [i64; 3]) -> [i32; 3] {
    at.map(|own| (own - BIAS) as i32)
}
