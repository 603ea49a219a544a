//! What one map's painter keeps of the stones, and how a stone's hash changes that map.

use std::ops::Range;
use std::sync::Arc;

use super::layout::Pavement;
use super::sheet::Axis;
use crate::model::map::{COLOR, HEIGHT, ROUGHNESS};
use crate::model::{Grade, Join};
use crate::noise::seed::word;
use crate::render::source::patches::atlas::Atlas;
use crate::render::source::patches::exemplar::Content;
use crate::render::source::patches::painter::Painter;

pub(in crate::render::source::patches) struct Paver {
    /// All maps share it.
    pub(crate) pavement: Arc<Pavement>,
    pub(crate) labels: Arc<Atlas>,
    pub(crate) variation: Option<Variation>,
    /// Whether any of the maps needs more of a texel than its pixel.
    pub(crate) is_detailed: bool,
}

/// Bends a map's values toward one end of their range, by another amount on each stone. So they stay within it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Variation {
    /// Which word of a stone's hash it takes.
    pub(super) stream: u32,
    /// For a random byte that all outputs share, and for one that makes a colour warmer or cooler.
    pub(super) amounts: [f32; 2],
    pub(super) range: [f32; 2],
    pub(super) inverse: f32,
}

impl Variation {
    /// Lets a colour or a roughness reach from 0 to 1, if it varies.
    pub(crate) fn make_room(role: &str, grades: &mut [Grade], amount: f32) {
        if amount > 0.0 && [COLOR, ROUGHNESS].contains(&role) {
            grades
                .iter_mut()
                .for_each(|own| own.range = [own.range[0].min(0.0), own.range[1].max(1.0)]);
        }
    }

    pub(crate) fn new(role: &str, grades: &[Grade], amount: f32) -> Option<Self> {
        let stream = [COLOR, ROUGHNESS, HEIGHT].iter().position(|own| *own == role)? as u32 + 1;
        let range = grades.iter().fold([f32::MAX, f32::MIN], |[least, most], own| {
            [least.min(own.range[0]), most.max(own.range[1])]
        });
        let shares = if grades.len() == 1 { [1.0, 0.0] } else { [0.85, 0.15] };
        let amounts = shares.map(|share| amount * share / (255.0 * 127.5));
        (amount > 0.0 && range[1] - range[0] > 1e-30).then(|| Self {
            stream,
            amounts,
            range,
            inverse: 1.0 / (range[1] - range[0]),
        })
    }

    /// What a stone bends an output by, for each step of its ramp.
    #[inline(always)]
    pub(super) fn bend(&self, hash: u32, output: usize) -> f32 {
        let bytes = word(hash.into(), self.stream).to_le_bytes();
        self.amounts[0] * (f32::from(bytes[0]) - 127.5)
            + self.amounts[1] * (f32::from(bytes[1]) - 127.5) * (1.0 - output as f32)
    }

    #[inline(always)]
    pub(super) fn apply(&self, value: f32, bend: f32) -> f32 {
        value + bend * ((value - self.range[0]) * self.inverse * (self.range[1] - value))
    }
}

/// The hash of the stone with this label in a piece that has these `members`, or 0 if it is not one of them.
#[inline(always)]
pub(super) fn stone_hash(key: u64, members: &[u16], label: u16) -> u32 {
    if members.binary_search(&label).is_ok() { word(key, label.into()) | 1 } else { 0 }
}

/// It is at least 1/256 on a stone, so that it is not 0 at any depth.
#[inline(always)]
pub(super) fn id(hash: u32) -> f32 {
    if hash == 0 {
        0.0
    } else {
        (65_536 + (((hash >> 8) * 255) >> 8)) as i32 as f32 * (1.0 / 16_777_216.0)
    }
}

impl Painter<Paver> {
    /// Some texels, along the courses and across them.
    pub(super) fn window(&self, texels: [Range<i64>; 2]) -> [Axis; 2] {
        self.layout.pavement.paving().turned([0, 1]).map(|axis| {
            let Range { start, end } = texels[axis];
            Axis { first: start, count: (end - start) as usize, level: self.views[axis].level }
        })
    }

    /// The photo's pixels that so many of the output's take, along the courses and across them.
    pub(super) fn photo_pixels(&self, pixels: [u32; 2]) -> [usize; 2] {
        self.layout
            .pavement
            .paving()
            .turned([0, 1])
            .map(|axis| self.texels_along(axis, pixels[axis]) << self.views[axis].level)
    }

    pub(super) fn is_id(&self) -> bool {
        self.exemplar.content == Content::Id
    }

    /// Whether a texel has one piece's value.
    pub(super) fn is_cut(&self) -> bool {
        matches!(self.exemplar.join, Join::Cut | Join::Stepped)
    }

    /// How steeply it passes from a texel to the next where it is warped, unless it takes the nearest. A height would then
    /// have terraces. The grain of other maps would be blurred by a gentle slope.
    pub(super) fn steepness(&self) -> Option<f32> {
        match self.exemplar.role == HEIGHT {
            _ if self.is_cut() => None,
            true => Some(1.0),
            false => self.layout.pavement.paving().is_interpolated.then_some(2.0),
        }
    }
}
