//! The rules by which patches are laid.

use serde::{Deserialize, Serialize};

use crate::model::limits::{Check, count};

/// The places that a patch can come from are weighted in this many bins each way.
pub(crate) const BINS: usize = 32;
pub(crate) const MIN_PITCH: u32 = 8;
pub(crate) const MAX_PITCH: u32 = 4096;
/// The most samples of the guide along a cell. It bounds the time for a cell, and its sums.
pub(crate) const MAX_NODES: u32 = 256;
/// More find little better, and each costs time for every cell.
pub(crate) const CANDIDATES: u32 = 80;
const MAX_CANDIDATES: usize = 256;
/// The least side of a picture that does not wrap, for the least pitch.
const MIN_SIDE: usize = 16;
/// The most offsets of the guide along a step.
const MAX_PHASES: usize = 4;
/// The blocks of the low band along a cell.
const LOW_BAND_BLOCKS: usize = 8;

/// What decides the layout, beside the pictures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rules {
    /// The width and height of a cell, in the photo's pixels. A patch is half as large again.
    pub(crate) pitch: [u32; 2],
    /// The pixels from one sample of the guide to the next: 1, 2, 3 or a multiple of 4.
    pub(crate) step: u32,
    /// Whether the photo tiles, along x and y.
    pub(crate) wraps: [bool; 2],
    /// Whether a patch may be mirrored, along x and y.
    pub(crate) flips: [bool; 2],
    /// How many places a cell chooses among.
    pub(crate) candidates: u32,
    /// Up to two plane waves, whose phases run on from patch to patch: one for courses, and two
    /// for a lattice. Each is its cycles across the photo, and down it.
    pub(crate) waves: Vec<[f32; 2]>,
    /// How many pixels a patch may lie out of phase, to fit its neighbours better.
    pub(crate) slack: f32,
    /// How often the places in each bin are drawn, row by row. 0 is never.
    pub(crate) weights: Vec<u8>,
    /// For each output of the pictures, what it adds to the three values that patches are matched by.
    pub(crate) features: Vec<[f32; 3]>,
}

impl Rules {
    /// How far a patch reaches from its centre.
    pub(crate) fn half_patch(&self) -> [u32; 2] {
        self.pitch.map(|pitch| pitch.div_ceil(2) + pitch / 4)
    }

    /// How far a patch may reach past the photo's edge. If the photo does not tile it is mirrored
    /// there, for the part of a patch that lies outside its cell. That part seldom shows, and
    /// without it the photo's own borders seldom would.
    pub(crate) fn overhang(&self, axis: usize) -> u32 {
        if self.wraps[axis] { self.half_patch()[axis] } else { self.pitch[axis] / 4 }
    }

    /// The first place that a patch's centre can have along an axis, and how many there are.
    pub(crate) fn places(&self, size: [usize; 2], axis: usize) -> [i32; 2] {
        let (side, half) =
            (size[axis] as i32, (self.half_patch()[axis] - self.overhang(axis)) as i32);
        if self.wraps[axis] { [0, side] } else { [half, side - 2 * half + 1] }
    }

    /// How many offsets of the guide are kept along each axis. A longer step is divided among them.
    pub(crate) fn phases(&self) -> usize {
        MAX_PHASES.min(self.step as usize)
    }

    /// The guide's nodes across and down, for a photo of `size`.
    pub(crate) fn guide_size(&self, size: [usize; 2]) -> [usize; 2] {
        size.map(|side| side / (self.step as usize / self.phases()))
    }

    /// The low band's blocks across and down.
    pub(crate) fn low_band_size(&self, size: [usize; 2]) -> [usize; 2] {
        [0, 1].map(|axis| size[axis] * LOW_BAND_BLOCKS / self.pitch[axis] as usize)
    }

    pub(super) fn check(&self, size: [usize; 2]) -> Check {
        count("candidates", self.candidates as usize, 1..=MAX_CANDIDATES)?;
        count("weights", self.weights.len(), BINS * BINS..=BINS * BINS)?;
        count("weights above 0", self.weights.iter().filter(|&&w| w > 0).count(), 1..=BINS * BINS)?;
        for (axis, side) in size.into_iter().enumerate() {
            let pitch = self.pitch[axis];
            count("pixels along its photo", side, MIN_SIDE..=1 << 20)?;
            count(
                "pixels along a cell",
                pitch as usize,
                MIN_PITCH as usize..=side.min(MAX_PITCH as usize),
            )?;
            count(
                "pixels in the guide's step",
                self.step as usize,
                pitch.div_ceil(MAX_NODES) as usize..=pitch as usize / 4,
            )?;
            if self.places(size, axis)[1] < 1 {
                return Err("its patches are larger than its photo".into());
            }
        }
        if self.step > 4 && !self.step.is_multiple_of(4) {
            return Err("its guide's step is not a multiple of 4".into());
        }
        self.check_waves(size)
    }

    fn check_waves(&self, size: [usize; 2]) -> Check {
        let Rules { waves, slack, wraps, flips, .. } = self;
        count("waves", waves.len(), 0..=2)?;
        if !(0.0..=MAX_PITCH as f32).contains(slack) {
            return Err(format!("its slack is {slack}, not 0 to {MAX_PITCH}"));
        }
        let is_sound = |wave: &[f32; 2]| {
            let along = |axis: usize| {
                wave[axis].abs() <= size[axis] as f32 / 2.0
                    && (!wraps[axis] || wave[axis].fract() == 0.0)
                    && (!flips[axis] || wave[axis] == 0.0)
            };
            along(0) && along(1) && wave[0].abs().max(wave[1].abs()) >= 0.5
        };
        let are_parallel = matches!(waves[..], [[a, b], [c, d]] if (a * d - b * c).abs() < 0.25);
        if waves.iter().all(is_sound) && !are_parallel {
            Ok(())
        } else {
            Err("its waves do not fit its photo".into())
        }
    }
}
