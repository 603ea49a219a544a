//! A stretch of a band with its pieces in their slots, and the seams between their outlines.

use std::ops::Range;

use super::rows::Band;
use super::stock::{BOTTOM, Item, LEFT, RIGHT, TOP, middle};
use crate::noise::table::lerp;

/// A seam strays at most this share of the way across a slot, so seams never cross.
const MOST_STRAY: f32 = 0.45;

/// A rectangle of the texture, and the piece that lies in its middle.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub(super) item: &'a Item,
    /// From the course's origin.
    pub(super) left: i32,
    pub(super) size: [i32; 2],
    /// How far below the middle the piece lies, as its course sways.
    pub(super) drop: i32,
    /// Its span's number, and its own among that span's slots.
    pub(super) span: i128,
    pub(super) index: usize,
}

/// A slot's seams, and its warps: what is added to a place on a seam to find that in the piece.
pub(super) struct Fitted {
    /// Of its first bed node, among its span's.
    pub(super) first: i32,
    /// At each node, the near seam, the near warp, the far seam and the far warp. The heads' come first, and then the beds'.
    pub(super) nodes: [Vec<[f32; 4]>; 2],
    /// For each axis, the least of the near seam and the greatest of the far one.
    pub(super) extents: [[f32; 2]; 2],
}

pub(super) struct Course<'a> {
    pub(super) band: Band,
    /// In order. They reach at least two slots beyond each end of the stretch.
    pub(super) slots: Vec<Slot<'a>>,
    pub(super) stray: f32,
}

impl Slot<'_> {
    /// From its corner to its piece's.
    #[inline(always)]
    pub(super) fn inset(&self, axis: usize) -> i32 {
        ((self.size[axis] - self.item.size[axis]) >> 1) + if axis == 1 { self.drop } else { 0 }
    }

    /// From one of its sides to that of its piece.
    #[inline(always)]
    pub(super) fn gap(&self, side: usize) -> f32 {
        let axis = side / 2;
        (self.inset(axis)
            + if side.is_multiple_of(2) { 0 } else { self.item.size[axis] - self.size[axis] })
            as f32
    }

    /// The range in which its piece lets a seam pass, from one of its sides and `along` it.
    #[inline(always)]
    pub(super) fn outline(&self, side: usize, along: f32) -> [f32; 2] {
        let ([least, most], gap) =
            (self.item.outline(side, along - self.inset(1 - side / 2) as f32), self.gap(side));
        [least + gap, most + gap]
    }
}

/// The middle of what two ranges share, or of the gap between them. The slots on its two sides are so many pixels across.
#[inline(always)]
fn seam(a: [f32; 2], b: [f32; 2], across: [i32; 2], stray: f32) -> f32 {
    let [before, after] = across.map(|own| (MOST_STRAY * own as f32).min(stray));
    middle([a[0].max(b[0]), a[1].min(b[1])]).clamp(-before, after)
}

/// Walks along the top of a course, or its bottom.
struct Edge<'a> {
    slots: &'a [Slot<'a>],
    side: usize,
    index: usize,
    /// What is added at the slot's two ends, so that its outline meets its neighbours'. Then the inverse of its length.
    shear: [f32; 3],
}

impl Edge<'_> {
    /// The outline in the slot that has `pixel`, which is no farther left than the last.
    #[inline(always)]
    fn at(&mut self, pixel: i32) -> [f32; 2] {
        let (slots, side) = (self.slots, self.side);
        if slots[self.index + 1].left <= pixel {
            self.index +=
                slots[self.index + 1..].iter().take_while(|slot| slot.left <= pixel).count();
            let step = |index: usize| {
                0.5 * (middle(slots[index].outline(side, 0.0))
                    - middle(slots[index - 1].outline(side, slots[index - 1].size[0] as f32)))
            };
            self.shear =
                [-step(self.index), step(self.index + 1), 1.0 / slots[self.index].size[0] as f32];
        }
        let along = (pixel - slots[self.index].left) as f32;
        let ([least, most], by) = (
            slots[self.index].outline(side, along),
            lerp(self.shear[0], self.shear[1], along * self.shear[2]),
        );
        [least + by, most + by]
    }
}

impl Course<'_> {
    /// The index of the slot that has a pixel.
    pub(super) fn slot_at(&self, pixel: i32) -> usize {
        self.slots.partition_point(|slot| slot.left <= pixel).max(1) - 1
    }

    /// The indices of the slots that have some pixels, and of their two neighbours.
    pub(super) fn around(&self, pixels: Range<i32>) -> Range<usize> {
        self.slot_at(pixels.start) - 1..self.slot_at(pixels.end - 1) + 2
    }

    /// The seam on the left of a slot, from that side and `down` from the band's top.
    #[inline(always)]
    pub(super) fn head(&self, index: usize, down: f32) -> f32 {
        let (before, own) = (&self.slots[index - 1], &self.slots[index]);
        seam(
            before.outline(RIGHT, down),
            own.outline(LEFT, down),
            [before.size[0], own.size[0]],
            self.stray,
        )
    }

    /// The seam between it and the course below, from the line between them. It is given at some `pixels`, which rise.
    pub(super) fn bed(&self, below: &Self, pixels: &[i32]) -> Vec<f32> {
        let [mut upper, mut lower] = [(self, BOTTOM), (below, TOP)].map(|(own, side)| Edge {
            slots: &own.slots,
            side,
            index: 0,
            shear: [0.0; 3],
        });
        let across = [self.band.height, below.band.height];
        pixels
            .iter()
            .map(|&pixel| seam(upper.at(pixel), lower.at(pixel), across, self.stray))
            .collect()
    }
}
