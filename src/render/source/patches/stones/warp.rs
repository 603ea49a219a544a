//! Fits each piece to the seams around its slot.
//!
//! Where a seam passes within a piece's joint, nothing moves. Elsewhere the piece's edge is moved to it, as little and as smoothly
//! as the joint allows, and the move fades toward the piece's middle.

use std::sync::Arc;

use super::course::Slot;
use super::layout::Pavement;
use super::rows::Band;
use super::stock::{BOTTOM, LEFT, RIGHT, TOP, between};
use crate::model::{Arrangement, Paving};
use crate::noise::table::limit;
use crate::render::source::patches::low_band::lerp;

/// Blurs that are so many nodes wide are each followed by a return to the joint.
const BLURS: [usize; 3] = [4, 2, 1];

/// For each side of a slot, what is added to a place on its seam to find that in the piece. Nodes are a step apart, with a margin at each end.
pub(super) type Warps = [Vec<f32>; 4];

/// What is left of a warp at some distance within a seam. `rate` is the inverse of its reach.
#[inline(always)]
pub(super) fn fade(distance: f32, rate: f32) -> f32 {
    let left = limit(1.0 - distance * rate, [0.0, 1.0]);
    left * left
}

/// A value of a side's nodes, `along` it. `rate` is the inverse of the step.
#[inline(always)]
pub(super) fn along_nodes(nodes: &[f32], along: f32, [rate, margin]: [f32; 2]) -> f32 {
    let (first, share) = between(along * rate + margin, nodes.len());
    lerp(nodes[first], nodes[first + 1], share)
}

pub(super) fn spacing(paving: &Paving) -> [f32; 2] {
    [1.0 / paving.step as f32, paving.margin as f32]
}

/// A smooth line that keeps nearly within some ranges, and to 0 where it can.
fn smooth(ranges: &[[f32; 2]]) -> Vec<f32> {
    let mut line = Vec::from_iter(ranges.iter().map(|&range| limit(0.0, range)));
    let mut padded = Vec::with_capacity(line.len() + 2 * BLURS[0]);
    for (round, reach) in BLURS.into_iter().chain([1, 1]).enumerate() {
        padded.clear();
        padded.resize(reach, line[0]);
        padded.extend(&line);
        padded.resize(line.len() + 2 * reach, line[line.len() - 1]);
        for ((value, before), after) in line.iter_mut().zip(&padded).zip(&padded[2 * reach..]) {
            *value = 0.25 * (before + after) + 0.5 * *value;
        }
        if round < BLURS.len() {
            line.iter_mut().zip(ranges).for_each(|(value, &range)| *value = limit(*value, range));
        }
    }
    line
}

/// `seams` has the nodes of each side's.
fn fit(paving: &Paving, slot: Slot, seams: [Vec<f32>; 4]) -> Warps {
    let (mut warps, spacing, rates) =
        (Warps::default(), spacing(paving), paving.reach.map(|reach| 1.0 / reach as f32));
    // Where outlines are steep, each pair of sides moves the other's along itself.
    let is_steep = paving.arrangement == Arrangement::Irregular;
    for side in [TOP, BOTTOM, LEFT, RIGHT].into_iter().cycle().take(if is_steep { 8 } else { 4 }) {
        let (axis, other) = (side / 2, 1 - side / 2);
        let range = |(&seam, node): (&f32, i32)| {
            let (along, across) = (
                (node * paving.step as i32 - paving.stray()) as f32,
                (slot.size[axis] * (side as i32 % 2)) as f32 + seam,
            );
            let of_side =
                |side: usize| [&seams, &warps].map(|own| along_nodes(&own[side], across, spacing));
            let moved = match is_steep && !warps[2 * other].is_empty() {
                true => {
                    let [[near, near_warp], [far, far_warp]] =
                        [2 * other, 2 * other + 1].map(of_side);
                    near_warp * fade(along - near, rates[other])
                        + far_warp * fade(far - (along - slot.size[other] as f32), rates[other])
                }
                false => 0.0,
            };
            slot.outline(side, along + moved).map(|end| end - seam)
        };
        warps[side] = smooth(&Vec::from_iter(seams[side].iter().zip(0..).map(range)));
    }
    warps
}

impl Pavement {
    /// Those of each slot of a span.
    pub(super) fn warps_of(&self, band: &Band, span: i128) -> Arc<[Warps]> {
        let span = self.rows.wrap(span);
        self.warps.get([span as i64, band.number as i64], || self.warp(band, span))
    }

    fn warp(&self, band: &Band, span: i128) -> Arc<[Warps]> {
        let (paving, start) = (self.paving(), self.rows.span_start(band, span));
        let (step, stray) = (paving.step as i32, paving.stray());
        let pixels = -stray..(self.rows.span_start(band, span + 1) - start) as i32 + stray + step;
        let [above, own, below] = [-1, 0, 1]
            .map(|by| self.course(self.rows.band(band.number + by), start, pixels.clone()));
        let nodes =
            |length: i32| (0..paving.nodes(length as u32) as i32).map(|node| node * step - stray);
        let of_slot = |(index, &slot): (usize, &Slot)| {
            let head = |index: usize| {
                nodes(band.height).map(|down| own.head(index, down as f32)).collect()
            };
            let columns = || nodes(slot.size[0]).map(|along| slot.left + along);
            fit(
                paving,
                slot,
                [
                    head(index),
                    head(index + 1),
                    above.bed(&own, columns(), 0.0),
                    own.bed(&below, columns(), 0.0),
                ],
            )
        };
        own.slots.iter().enumerate().filter(|own| own.1.span == span).map(of_slot).collect()
    }
}
