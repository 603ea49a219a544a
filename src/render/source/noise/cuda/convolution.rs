//! A plan's convolutions, laid out for the kernels.

use std::array::from_fn;

use bytemuck::Zeroable;

use super::fields::{mark, ruler};
use crate::noise::TICKS;
use crate::noise::convolution::{Convolution, PLANES, RADIUS, TAPS};
use crate::render::Region;
use crate::render::kernel::abi::{self, FILTERED_SIDE, TILE};
use crate::render::source::noise::plan::{ChannelPlan, Plan};

const _: () = assert!(abi::PADDED_TAPS as usize == TAPS + 2 * RADIUS);

/// How many anchors a convolution's sites take the place of.
const ANCHORS: usize = size_of::<abi::Sites>() / size_of::<abi::Anchor>();

fn all(plan: &Plan) -> impl Iterator<Item = &Convolution> {
    plan.channels.iter().flat_map(|channel| &channel.convolutions)
}

/// `anchors` is how many come before their sites.
pub(super) fn table(plan: &Plan, anchors: usize) -> Vec<abi::Convolution> {
    let one = |(index, own): (usize, &Convolution)| {
        let taps = |padded: [usize; 2]| match padded.map(|place| place.wrapping_sub(RADIUS)) {
            [x @ ..TAPS, y @ ..TAPS] => own.taps[y][x].map(i32::from),
            _ => [0; PLANES],
        };
        abi::Convolution {
            taps: from_fn(|y| from_fn(|x| taps([x, y]))),
            keys: from_fn(|axis| own.keys[axis]),
            rulers: from_fn(|axis| ruler(own.rulers[axis].as_ref(), 0)),
            gain: own.gain,
            is_spline: own.is_spline.into(),
            sites: (anchors + ANCHORS * index) as u32,
            ..Zeroable::zeroed()
        }
    };
    all(plan).enumerate().map(one).collect()
}

/// The pixels along the side of a block, or 0 with no convolutions, and whether they lie on the sites.
pub(super) fn side(plan: &Plan) -> (u32, bool) {
    let Some(first) = all(plan).next() else { return (0, false) };
    if !first.is_spline {
        return (FILTERED_SIDE, true);
    }
    // The first pixel may lie just before a site, and the last reads four.
    let grids = first.rulers[..2].iter().flatten().map(|ruler| &ruler.grid);
    let pixels = grids.map(|grid| f64::from(FILTERED_SIDE - 5) * grid.pitch() / f64::from(TICKS));
    ((pixels.fold(f64::MAX, f64::min) as u32 + 1).min(TILE), false)
}

pub(super) fn sites(plan: &Plan, piece: Region) -> impl Iterator<Item = [abi::Anchor; ANCHORS]> {
    let one = move |own: &Convolution| {
        let marks: [abi::Mark; 3] =
            from_fn(|axis| mark(own.rulers[axis].as_ref(), axis, piece, RADIUS as i64 + 1));
        let moment = own.moment(piece.deep_ticks()[1]);
        let part = |index: usize| moment.get(index).copied().unwrap_or_default();
        bytemuck::cast(abi::Sites {
            marks: bytemuck::cast(marks),
            keys: from_fn(|index| part(index).0),
            weights: from_fn(|index| part(index).1),
            moves: (moment.len() > 1).into(),
            ..Zeroable::zeroed()
        })
    };
    all(plan).map(one)
}

/// About how many instructions the threads run for a tile, in all.
pub(super) fn work(channel: &ChannelPlan, side: u32) -> f64 {
    let per_site = |own: &Convolution| {
        (if own.is_solid() { 1200.0 } else { 130.0 })
            * if own.rulers[3].is_some() { 2.5 } else { 1.0 }
    };
    let sites = (f64::from(TILE * FILTERED_SIDE) / f64::from(side.max(1))).powi(2);
    sites * channel.convolutions.iter().map(per_site).sum::<f64>()
}
