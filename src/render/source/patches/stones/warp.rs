//! Fits each piece to the seams around its slot.
//!
//! Where a seam passes within a piece's joint, nothing moves. Elsewhere the piece's edge is moved to it, as little and as smoothly
//! as the joint allows, and the move fades toward the piece's middle.

use std::sync::Arc;

use super::course::{Fitted, Slot};
use super::layout::Pavement;
use super::rows::Band;
use super::stock::{BOTTOM, LEFT, RIGHT, TOP, between};
use crate::model::{Arrangement, Paving};
use crate::noise::table::limit;
use crate::render::source::patches::low_band::lerp_all;

/// Blurs that are so many nodes wide are each followed by a return to the joint.
const BLURS: [usize; 3] = [4, 2, 1];

/// The nodes along two opposite sides.
struct Pair<'a> {
    /// Their places along the slot, and how many there are to a pixel.
    places: Vec<f32>,
    rate: f32,
    seams: [&'a [f32]; 2],
}

/// Buffers that the slots of a span use in turn.
#[derive(Default)]
struct Scratch {
    ranges: Vec<[f32; 2]>,
    line: Vec<f32>,
    padded: Vec<f32>,
}

/// What is left of a warp at some distance within a seam. `rate` is the inverse of its reach.
#[inline(always)]
pub(super) fn fade(distance: f32, rate: f32) -> f32 {
    let left = 1.0 - distance * rate;
    if left > 0.0 { left * left } else { 0.0 }
}

/// The values at a node's share of the way to the next.
#[inline(always)]
pub(super) fn mixed(nodes: &[[f32; 4]], (node, share): (usize, f32)) -> [f32; 4] {
    lerp_all(nodes[node], nodes[node + 1], share)
}

/// Makes `line` a smooth one that keeps nearly within some ranges, and to 0 where it can.
fn smooth(ranges: &[[f32; 2]], line: &mut Vec<f32>, padded: &mut Vec<f32>) {
    line.clear();
    line.extend(ranges.iter().map(|&range| limit(0.0, range)));
    for (round, reach) in BLURS.into_iter().chain([1, 1]).enumerate() {
        padded.clear();
        padded.resize(reach, line[0]);
        padded.extend_from_slice(line);
        padded.resize(line.len() + 2 * reach, line[line.len() - 1]);
        for ((value, before), after) in line.iter_mut().zip(&*padded).zip(&padded[2 * reach..]) {
            *value = 0.25 * (before + after) + 0.5 * *value;
        }
        if round < BLURS.len() {
            line.iter_mut().zip(ranges).for_each(|(value, &range)| *value = limit(*value, range));
        }
    }
}

impl Scratch {
    /// `pairs` has the heads and the beds.
    fn fit(&mut self, paving: &Paving, slot: Slot, pairs: [&Pair; 2]) -> [Vec<[f32; 4]>; 2] {
        let mut nodes = pairs.map(|Pair { seams: [near, far], .. }| {
            Vec::from_iter(near.iter().zip(*far).map(|(&near, &far)| [near, 0.0, far, 0.0]))
        });
        // Where outlines are steep, each pair of sides moves the other's along itself.
        let is_steep = paving.arrangement == Arrangement::Irregular;
        for side in
            [TOP, BOTTOM, LEFT, RIGHT].into_iter().cycle().take(if is_steep { 8 } else { 4 })
        {
            let (axis, end, other) = (side / 2, side % 2, 1 - side / 2);
            let (rate, line) =
                (1.0 / paving.reach[other] as f32, (slot.size[axis] * end as i32) as f32);
            self.ranges.clear();
            for (&along, &seam) in pairs[axis].places.iter().zip(pairs[axis].seams[end]) {
                let mut moved = 0.0;
                if is_steep {
                    let place = (line + seam - pairs[other].places[0]) * pairs[other].rate;
                    let [near, near_warp, far, far_warp] =
                        mixed(&nodes[other], between(place, nodes[other].len()));
                    let distances = [along - near, far - (along - slot.size[other] as f32)];
                    moved = near_warp * fade(distances[0].max(0.0), rate)
                        + far_warp * fade(distances[1].max(0.0), rate);
                }
                let [least, most] = slot.outline(side, along + moved);
                self.ranges.push([least - seam, most - seam]);
            }
            smooth(&self.ranges, &mut self.line, &mut self.padded);
            nodes[axis]
                .iter_mut()
                .zip(&self.line)
                .for_each(|(node, &warp)| node[2 * end + 1] = warp);
        }
        nodes
    }
}

impl Pavement {
    /// How far from its slot a piece may show.
    pub(super) fn overhang(&self) -> i32 {
        self.paving().stray() + self.paving().feather as i32 + 2
    }

    /// Each slot of a span.
    pub(super) fn fitted(&self, band: &Band, span: i128) -> Arc<[Fitted]> {
        let span = self.rows.wrap(span);
        self.warps.get([span as i64, band.number as i64], || self.fit(band, span))
    }

    fn fit(&self, band: &Band, span: i128) -> Arc<[Fitted]> {
        let (paving, start, overhang) =
            (self.paving(), self.rows.span_start(band, span), self.overhang());
        let (grid, step) = (self.rows.nodes(start), paving.step as i32);
        let around = |left: i32, right: i32| {
            grid.before(2 * (left - overhang)).0..grid.before(2 * (right + overhang)).0 + 2
        };
        let all = around(0, (self.rows.span_start(band, span + 1) - start) as i32);
        let pixels = Vec::from_iter(all.clone().map(|node| grid.pixel(node)));
        let [above, own, below] = [-1, 0, 1].map(|by| {
            self.course(
                self.rows.band(band.number + by),
                start,
                pixels[0]..pixels[pixels.len() - 1] + 1,
            )
        });
        let (beds, mut scratch) =
            ([above.bed(&own, &pixels), own.bed(&below, &pixels)], Scratch::default());
        let rows = Vec::from_iter(
            (0..paving.nodes(band.height as u32) as i32)
                .map(|node| (node * step - paving.stray()) as f32),
        );
        let slots = own.slots.partition_point(|slot| slot.span < span)
            ..own.slots.partition_point(|slot| slot.span <= span);
        let heads = Vec::from_iter(
            (slots.start..=slots.end)
                .map(|index| Vec::from_iter(rows.iter().map(|&down| own.head(index, down)))),
        );
        let mut upright = Pair { places: rows, rate: 1.0 / step as f32, seams: [&[]; 2] };
        let mut level = Pair { places: Vec::new(), rate: grid.rate(), seams: [&[]; 2] };
        let of_slot = |(&slot, index): (&Slot, usize)| {
            let own = around(slot.left, slot.left + slot.size[0]);
            let part = (own.start - all.start) as usize..(own.end - all.start) as usize;
            level.places.clear();
            level
                .places
                .extend(pixels[part.clone()].iter().map(|pixel| (pixel - slot.left) as f32));
            (level.seams, upright.seams) =
                ([&beds[0][part.clone()], &beds[1][part]], [&heads[index][..], &heads[index + 1]]);
            let extent = |Pair { seams: [near, far], .. }: &Pair| {
                [
                    near.iter().fold(f32::MAX, |a, &b| a.min(b)),
                    far.iter().fold(f32::MIN, |a, &b| a.max(b)),
                ]
            };
            Fitted {
                first: own.start,
                nodes: scratch.fit(paving, slot, [&upright, &level]),
                extents: [&upright, &level].map(extent),
            }
        };
        own.slots[slots].iter().zip(0..).map(of_slot).collect()
    }
}
