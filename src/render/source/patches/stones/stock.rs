//! The pieces that a layout chooses among: the model's, in each of their mirror images.

use std::sync::Arc;

use crate::model::{Paving, Piece, Rules};
use crate::noise::table::lerp;
use crate::render::source::patches::placement::mirrors;

pub(super) const LEFT: usize = 0;
pub(super) const RIGHT: usize = 1;
pub(super) const TOP: usize = 2;
pub(super) const BOTTOM: usize = 3;
/// The points along a side by which pieces are matched.
pub(super) const PROBES: usize = 8;

pub(crate) struct Stock {
    pub(crate) paving: Arc<Paving>,
    /// Of the photo, along the courses and across them.
    pub(super) size: [i32; 2],
    pub(super) wraps: [bool; 2],
    pub(super) items: Vec<Item>,
    /// The first so many are drawn freely.
    pub(super) common: u32,
    /// Each item's length and number, in order.
    pub(super) by_length: Vec<(i32, u32)>,
}

/// A piece in one mirror image of the photo.
pub(super) struct Item {
    pub(super) piece: usize,
    pub(super) mirror: u32,
    pub(super) corner: [i32; 2],
    pub(super) size: [i32; 2],
    /// Twice its centre in the photo itself.
    middle: [i32; 2],
    pub(super) price: f32,
    outlines: [Vec<[f32; 2]>; 4],
    /// The nodes to a pixel along each axis, and the node at which a side begins.
    rates: [f32; 2],
    margin: f32,
    /// The middle of each outline, from end to end.
    pub(super) probes: [[f32; PROBES]; 4],
}

/// The two neighbours of a real place among so many, and the share of the second.
#[inline(always)]
pub(super) fn between(place: f32, count: usize) -> (usize, f32) {
    let place = place.clamp(0.0, (count - 1) as f32);
    let first = (place as i32 as usize).min(count - 2);
    (first, place - first as i32 as f32)
}

pub(super) fn middle([least, most]: [f32; 2]) -> f32 {
    0.5 * (least + most)
}

impl Item {
    fn new(
        paving: &Paving,
        photo: [i32; 2],
        (number, piece): (usize, &Piece),
        (mirror, flips): (u32, [bool; 2]),
    ) -> Self {
        let size = piece.size.map(|side| side as i32);
        let outline = |side: usize| {
            let pixels = |at: i8| i32::from(at) * paving.quantum as i32;
            let node = |&[least, most]: &[i8; 2]| {
                if flips[side / 2] {
                    [-pixels(most), -pixels(least)]
                } else {
                    [pixels(least), pixels(most)]
                }
                .map(|own| own as f32)
            };
            let mut nodes = Vec::from_iter(
                piece.outlines[side ^ usize::from(flips[side / 2])].iter().map(node),
            );
            if flips[1 - side / 2] {
                nodes.reverse();
            }
            nodes
        };
        let mut item = Self {
            piece: number,
            mirror,
            corner: [0, 1].map(|axis| {
                if flips[axis] {
                    photo[axis] - piece.corner[axis] - size[axis]
                } else {
                    piece.corner[axis]
                }
            }),
            size,
            middle: [0, 1].map(|axis| 2 * piece.corner[axis] + size[axis]),
            price: piece.price,
            outlines: [LEFT, RIGHT, TOP, BOTTOM].map(outline),
            rates: piece.size.map(|side| side.div_ceil(paving.step) as f32 / side as f32),
            margin: paving.margin as f32,
            probes: Default::default(),
        };
        item.probes = [LEFT, RIGHT, TOP, BOTTOM].map(|side| {
            std::array::from_fn(|probe| {
                middle(item.outline(
                    side,
                    (size[1 - side / 2] * probe as i32 / (PROBES as i32 - 1)) as f32,
                ))
            })
        });
        item
    }

    /// The range in which a seam may pass, `along` pixels from the start of a side.
    #[inline(always)]
    pub(super) fn outline(&self, side: usize, along: f32) -> [f32; 2] {
        let nodes = &self.outlines[side];
        let (first, share) = between(along * self.rates[1 - side / 2] + self.margin, nodes.len());
        let (from, to) = (nodes[first], nodes[first + 1]);
        [lerp(from[0], to[0], share), lerp(from[1], to[1], share)]
    }
}

impl Stock {
    pub(crate) fn new(paving: Arc<Paving>, size: [usize; 2], rules: &Rules) -> Self {
        let (size, all) = (paving.turned(size).map(|side| side as i32), mirrors(rules.flips));
        let mut items = Vec::new();
        for piece in paving.pieces.iter().enumerate() {
            items.extend(all.iter().zip(0..).map(|(&flips, mirror)| {
                Item::new(&paving, size, piece, (mirror, paving.turned(flips)))
            }));
        }
        let mut by_length = Vec::from_iter(items.iter().map(|item| item.size[0]).zip(0..));
        by_length.sort_unstable();
        Self {
            size,
            wraps: paving.turned(rules.wraps),
            items,
            common: paving.common * all.len() as u32,
            by_length,
            paving,
        }
    }

    /// The least length of a piece, and the greatest.
    pub(super) fn lengths(&self) -> [i32; 2] {
        [self.by_length[0].0, self.by_length[self.by_length.len() - 1].0]
    }

    /// Of a common piece, on average.
    pub(crate) fn piece_area(&self) -> f64 {
        let areas = self.items[..self.common as usize]
            .iter()
            .map(|item| i64::from(item.size[0]) * i64::from(item.size[1]));
        areas.sum::<i64>() as f64 / f64::from(self.common)
    }

    /// Whether two items show much the same part of the photo.
    #[inline(always)]
    pub(super) fn echoes(&self, a: &Item, b: &Item) -> bool {
        (0..2).all(|axis| {
            let apart = (a.middle[axis] - b.middle[axis]).abs();
            let apart = if self.wraps[axis] {
                apart.min((2 * self.size[axis] - apart).abs())
            } else {
                apart
            };
            4 * apart < 3 * (a.size[axis] + b.size[axis])
        })
    }
}
