//! A texture that a formula gives at any point: clouds, cells, or a flow.

use serde::{Deserialize, Serialize};

use super::Grade;
use super::limits::{Check, count};

/// Each halves the cells of the one before.
const MAX_OCTAVES: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fractal {
    pub(crate) basis: Basis,
    /// The side of the first octave's cells, in pixels.
    pub(crate) cell: f32,
    pub(crate) octaves: u8,
    /// Each octave's amplitude, over that of the one before.
    pub(crate) roughness: f32,
    /// How far further noises move each point, in cells.
    pub(crate) warp: f32,
    /// Each has a noise of its own.
    pub(crate) outputs: Vec<Grade>,
}

/// What each octave is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Basis {
    /// Perlin's gradient noise. The sum of the octaves has a deviation of 1.
    Cloud,
    /// Worley's distance to the nearest of some points, one in each cell, less its mean.
    Cells,
    /// The absolute value of gradient noise, less its mean: round bumps, with creases between them.
    Billows,
    /// Three outputs, which are the curl of three gradient noises.
    Curl,
}

impl Fractal {
    pub(super) fn summary(&self) -> String {
        let basis = match self.basis {
            Basis::Cloud => "gradient noise",
            Basis::Cells => "Worley noise",
            Basis::Billows => "folded gradient noise",
            Basis::Curl => "curl noise",
        };
        let plural = if self.octaves == 1 { "" } else { "s" };
        format!("{} octave{plural} of {basis}, from cells of {} pixels", self.octaves, self.cell)
    }

    pub(super) fn check(&self, outputs: usize) -> Check {
        count("octaves", self.octaves.into(), 1..=MAX_OCTAVES)?;
        count(
            "outputs of a fractal",
            outputs,
            if self.basis == Basis::Curl { 3..=3 } else { 1..=3 },
        )?;
        count("grades", self.outputs.len(), outputs..=outputs)?;
        if !(1.0..=1e6).contains(&self.cell)
            || ![self.roughness, self.warp].iter().all(|own| (0.0..=1.0).contains(own))
        {
            return Err("its cells, its roughness or its warp are out of range".into());
        }
        self.outputs.iter().try_for_each(Grade::check)
    }
}
