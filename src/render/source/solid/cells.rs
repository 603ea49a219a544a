//! Divides space into boxes, and says which patch of a block each shows.
//!
//! Boxes lie like bricks: slabs along x, rows within each slab, and cells within each row, each with a shift of its
//! own. So no slice lies all in a seam. Nothing depends on a neighbour's choice, so a point needs no layout.

use crate::model::{BlockShape, symmetry};
use crate::noise::TICKS;
use crate::noise::seed::chain;
pub(super) use crate::render::kernel::abi::{CellAxis, CellSpot as Spot};

/// Places have this many bits of a voxel's fraction.
pub(super) const BITS: u32 = 16;
pub(super) const ONE: i32 = 1 << BITS;

/// How one axis of the output lies over a block's cells.
#[derive(Clone, Copy)]
pub(super) struct Ruler {
    pub(super) cells: CellAxis,
    /// The voxels in a tick, times 2^40.
    ratio: i128,
    /// In ticks, and in voxels.
    period: Option<[i128; 2]>,
}

/// A cell along one axis, as it is seen from some place.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Side {
    pub(super) cell: u64,
    pub(super) length: i32,
    /// The place, from the cell's start. It may lie outside by the reach.
    pub(super) at: i32,
}

/// A cell that may show at some place.
#[derive(Clone, Copy, Default)]
pub(super) struct Patch {
    pub(super) sides: [Side; 3],
    /// For each axis of the output, the block's axis that it reads, and whether backward.
    pub(super) axes: [(usize, bool); 3],
    hash: u64,
}

impl Ruler {
    /// `scale` is the output's pixels along a pixel of the photo. A period is rounded to whole voxels.
    pub(super) fn new(shape: &BlockShape, scale: f64, period: Option<u32>) -> Self {
        let (pitch, density) = (u64::from(shape.pitch), 1.0 / (scale * f64::from(shape.step)));
        let ratio = (density * (1u64 << 40) as f64 / f64::from(TICKS)).round() as i128;
        let mut cells =
            CellAxis { count: 0, length: shape.pitch, last: shape.pitch, reach: shape.reach };
        let period = period.map(|pixels| {
            let span = ((f64::from(pixels) * density).round() as u64).clamp(1, pitch << 31);
            let count = ((span + pitch / 2) / pitch).max(1);
            let length = if count < 4 { span / count } else { pitch };
            let last = span - (count - 1) * length;
            let reach = shape.reach.min(length.min(last) as u32 / 2);
            cells =
                CellAxis { count: count as u32, length: length as u32, last: last as u32, reach };
            [i128::from(pixels) * i128::from(TICKS), span.into()]
        });
        Self { cells, ratio, period }
    }

    /// Of a position in ticks. The middle of the first voxel is 0.
    pub(super) fn spot(&self, tick: i128) -> Spot {
        let half = i128::from(ONE / 2);
        self.spot_at(match self.period {
            Some([ticks, span]) => {
                (tick.rem_euclid(ticks) * (span << BITS) / ticks - half).rem_euclid(span << BITS)
            }
            None => ((tick * self.ratio) >> (40 - BITS)) - half,
        })
    }

    /// Of a place in voxels, with its fraction.
    #[inline(always)]
    pub(super) fn spot_at(&self, place: i128) -> Spot {
        let length = i64::from(self.cells.length) << BITS;
        // A division of 128 bits is slow.
        let cell = i64::try_from(place)
            .map_or_else(|_| place.div_euclid(length.into()), |own| own.div_euclid(length).into());
        let cell =
            if self.cells.count > 0 { cell.min(i128::from(self.cells.count) - 1) } else { cell };
        Spot { cell: cell as u64, within: (place - cell * i128::from(length)) as u32, level: 0 }
    }
}

impl Spot {
    /// At the middle of the nearest voxel.
    #[inline(always)]
    pub(super) fn nearest(self) -> Self {
        Self { within: (self.within as i32 + ONE / 2) as u32 >> BITS << BITS, ..self }
    }
}

impl CellAxis {
    #[inline(always)]
    fn side(&self, cell: u64, at: i32) -> Side {
        let is_last = cell == u64::from(self.count).wrapping_sub(1);
        Side { cell, length: if is_last { self.last } else { self.length } as i32, at }
    }

    #[inline(always)]
    fn after(&self, own: Side) -> Side {
        let next = own.cell.wrapping_add(1);
        self.side(
            if next == u64::from(self.count) { 0 } else { next },
            own.at - (own.length << BITS),
        )
    }

    #[inline(always)]
    fn before(&self, own: Side) -> Side {
        let other =
            self.side(if own.cell == 0 { self.count.into() } else { own.cell }.wrapping_sub(1), 0);
        Side { at: own.at + (other.length << BITS), ..other }
    }

    /// The one or two cells that reach a spot, in order. `hash` is that of the row that they lie in.
    #[inline(always)]
    pub(super) fn sides(&self, spot: Spot, hash: u64) -> (Side, Option<Side>) {
        let shift = ((hash >> 32) * u64::from(self.length.min(self.last))) >> 32;
        let own = self.side(spot.cell, spot.within as i32 + ((shift as i32) << BITS));
        let own = if own.at >> BITS >= own.length { self.after(own) } else { own };
        match own.at >> BITS {
            voxel if voxel < self.reach as i32 => (self.before(own), Some(own)),
            voxel if voxel >= own.length - self.reach as i32 => (own, Some(self.after(own))),
            _ => (own, None),
        }
    }

    /// The square of a patch's weight along this axis, where patches fade into each other.
    #[inline(always)]
    pub(super) fn share(&self, side: Side) -> f32 {
        let (depth, reach) =
            (side.at.min((side.length << BITS) - side.at), (self.reach as i32) << BITS);
        let t = (depth + reach) as f32 / (2 * reach) as f32;
        // Its root starts level, or normals would show a crease.
        if depth >= reach { 1.0 } else { t * t * t * (10.0 + t * (6.0 * t - 15.0)) }
    }
}

#[inline(always)]
fn step(hash: u64, side: Side) -> u64 {
    chain(hash, side.cell.into())
}

/// The cells of one block.
pub(super) struct Cells {
    pub(super) rulers: [Ruler; 3],
    pub(super) key: u64,
    pub(super) symmetries: Vec<u8>,
}

impl Cells {
    /// Puts the patches that reach a place in `all`, in order. There are at most eight.
    #[inline(always)]
    pub(super) fn patches(&self, spots: [Spot; 3], all: &mut Vec<Patch>) {
        let sides = |axis: usize, hash: u64| {
            let (first, second) = self.rulers[axis].cells.sides(spots[axis], hash);
            std::iter::once(first).chain(second).map(move |side| (side, step(hash, side)))
        };
        all.clear();
        for (x, slab) in sides(0, self.key) {
            for (y, row) in sides(1, slab) {
                for (z, hash) in sides(2, row) {
                    let number =
                        self.symmetries[((hash >> 48) as usize * self.symmetries.len()) >> 16];
                    all.push(Patch { sides: [x, y, z], axes: symmetry(number), hash });
                }
            }
        }
    }
}

impl Patch {
    /// Where a place along an axis of the cell lies in a block of this size, with its fraction.
    #[inline(always)]
    pub(super) fn place(&self, axis: usize, at: i32, size: [usize; 3]) -> i32 {
        let ((own, is_backward), bits) =
            (self.axes[axis], i32::from((self.hash >> (16 * axis)) as u16));
        let side = size[own] as i32;
        let place = ((bits * side) & -ONE) + if is_backward { -at } else { at };
        place.rem_euclid(side << BITS)
    }
}
