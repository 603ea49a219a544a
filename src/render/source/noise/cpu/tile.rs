//! The size of the block that one thread works on.

/// Width and height. Larger tiles waste less on margins, and these sums still fit the L2 cache.
pub(super) const TILE: [usize; 2] = [256, 128];

/// The most slices in a tile of a solid.
pub(super) const SLAB: usize = 8;

pub(super) const TILE_AREA: usize = TILE[0] * TILE[1];

/// One value for each pixel across a tile.
pub(super) type Row = [f32; TILE[0]];
