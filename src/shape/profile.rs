//! Roughly where a shape lies: for each slice, a rectangle around it, and about how many voxels it holds there.

use rayon::prelude::*;

use super::{Block, Bounds, LEAF, Voxels};

pub(crate) struct Profile {
    /// The shape's first voxel, from which the rectangles are counted.
    zero: [i64; 3],
    slices: Vec<(Bounds, u64)>,
}

impl Profile {
    pub(super) fn of_voxels(voxels: &Voxels) -> Self {
        let [width, height, depth] = voxels.bounds.size();
        let slice = |z| voxels.inside(Bounds { start: [0, 0, z], end: [width, height, z + 1] });
        Self { zero: voxels.bounds.start, slices: (0..depth).into_par_iter().map(slice).collect() }
    }

    /// Of a VDB's blocks, which lie within `indices`. The first of those is the voxel `zero`.
    pub(crate) fn of_blocks(blocks: &[Block], indices: Bounds, zero: [i64; 3]) -> Self {
        let mut layers = vec![(Bounds::EMPTY, 0); (indices.size()[2] / LEAF) as usize];
        for (own, side) in
            blocks.iter().map(|own| (own.bounds().relative_to(indices.start), u64::from(own.side)))
        {
            for (bounds, count) in
                &mut layers[(own.start[2] / LEAF) as usize..(own.end[2] / LEAF) as usize]
            {
                (*bounds, *count) = (bounds.join(own), *count + side * side);
            }
        }
        Self { zero, slices: layers.into_iter().flat_map(|own| [own; LEAF as usize]).collect() }
    }

    /// Bounds on what a block holds of the shape, and about how many voxels that is.
    pub(crate) fn within(&self, block: Bounds) -> (Bounds, u64) {
        let (block, mut bounds, mut count) = (block.relative_to(self.zero), Bounds::EMPTY, 0);
        let area = |own: Bounds| own.size()[0] as u128 * own.size()[1] as u128;
        for z in block.start[2].max(0)..block.end[2].min(self.slices.len() as i64) {
            let (whole, voxels) = self.slices[z as usize];
            let part = whole.within(block);
            if !part.is_empty() {
                bounds = bounds.join(part);
                count += (u128::from(voxels) * area(part)).div_ceil(area(whole)) as u64;
            }
        }
        (bounds.moved(self.zero), count)
    }
}
