//! A model that keeps its photo, and covers the plane with patches of it.

use serde::{Deserialize, Serialize};

use super::validate::{Check, MAX_VALUE, count, magnitudes};
use super::{Depth, Model, Picture, Raster};
use crate::error::Result;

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

/// A photo, and the rules by which patches of it are laid. `docs/patches.md` defines them.
#[derive(Clone, Debug, PartialEq)]
pub struct Patches {
    pub(crate) pictures: Vec<Picture>,
    pub(crate) rules: Rules,
    /// One for each output.
    pub(crate) outputs: Vec<Grade>,
}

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

/// What is done to an output after patches are blended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grade {
    pub(crate) gain: f32,
    pub(crate) offset: f32,
    /// The result is clamped to this.
    pub(crate) range: [f32; 2],
}

impl Grade {
    /// This grade, followed by a gain that is not negative and an offset.
    pub(crate) fn then(self, gain: f32, offset: f32) -> Self {
        let change = |value: f32| value * gain + offset;
        Self { gain: self.gain * gain, offset: change(self.offset), range: self.range.map(change) }
    }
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
}

impl Patches {
    /// With grades that only keep each output within the picture's range.
    pub(crate) fn new(pictures: Vec<Picture>, rules: Rules) -> Self {
        let ranges = pictures.iter().flat_map(|Picture { raster, .. }| {
            (0..raster.outputs).map(|output| raster.range(output))
        });
        Self {
            outputs: ranges.map(|range| Grade { gain: 1.0, offset: 0.0, range }).collect(),
            pictures,
            rules,
        }
    }

    /// The width and height of the photo that the model contains.
    pub fn photo_size(&self) -> [u32; 2] {
        self.size().map(|side| side as u32)
    }

    /// The distance from one patch to the next, across and down, in the photo's pixels.
    pub fn patch_size(&self) -> [u32; 2] {
        self.rules.pitch
    }

    /// Whether patches may be mirrored left to right, and top to bottom.
    pub fn flips(&self) -> [bool; 2] {
        self.rules.flips
    }

    pub(crate) fn size(&self) -> [usize; 2] {
        self.pictures[0].raster.size
    }

    /// What runs on from patch to patch, in words.
    pub(crate) fn regularity(&self) -> &'static str {
        ["none", "courses", "lattice"][self.rules.waves.len()]
    }

    pub(super) fn check(&self, model: &Model) -> Check {
        let (outputs, pictures) = (model.outputs(), model.maps.len().max(1));
        count("pictures", self.pictures.len(), pictures..=pictures)?;
        let (rules, size) = (&self.rules, self.size());
        for (index, Picture { raster, .. }) in self.pictures.iter().enumerate() {
            // A tint gives a grey photo three outputs.
            let fits =
                model.maps.get(index).map_or([raster.outputs, 3].contains(&outputs), |map| {
                    map.outputs == raster.outputs
                });
            if !fits || raster.size != size {
                return Err("a picture has the wrong size, or the wrong number of outputs".into());
            }
        }
        let own = self.pictures.iter().map(|picture| picture.raster.outputs).sum();
        count("grades", self.outputs.len(), outputs..=outputs)?;
        count("features", rules.features.len(), own..=own)?;
        magnitudes("feature", rules.features.as_flattened(), MAX_VALUE)?;
        for &Grade { gain, offset, range: [least, most] } in &self.outputs {
            magnitudes("grade", &[gain, offset, least, most], MAX_VALUE)?;
            if least > most {
                return Err("an output's range is empty".into());
            }
        }
        count("candidates", rules.candidates as usize, 1..=MAX_CANDIDATES)?;
        count("weights", rules.weights.len(), BINS * BINS..=BINS * BINS)?;
        count(
            "weights above 0",
            rules.weights.iter().filter(|&&w| w > 0).count(),
            1..=BINS * BINS,
        )?;
        for (axis, side) in size.into_iter().enumerate() {
            let pitch = rules.pitch[axis];
            count("pixels along its photo", side, MIN_SIDE..=1 << 20)?;
            count(
                "pixels along a cell",
                pitch as usize,
                MIN_PITCH as usize..=side.min(MAX_PITCH as usize),
            )?;
            count(
                "pixels in the guide's step",
                rules.step as usize,
                pitch.div_ceil(MAX_NODES) as usize..=pitch as usize / 4,
            )?;
            if rules.places(size, axis)[1] < 1 {
                return Err("its patches are larger than its photo".into());
            }
        }
        if rules.step > 4 && !rules.step.is_multiple_of(4) {
            return Err("its guide's step is not a multiple of 4".into());
        }
        self.check_waves()
    }

    fn check_waves(&self) -> Check {
        let Rules { waves, slack, wraps, flips, .. } = &self.rules;
        count("waves", waves.len(), 0..=2)?;
        if !(0.0..=MAX_PITCH as f32).contains(slack) {
            return Err(format!("its slack is {slack}, not 0 to {MAX_PITCH}"));
        }
        let is_sound = |wave: &[f32; 2]| {
            let along = |axis: usize| {
                wave[axis].abs() <= self.size()[axis] as f32 / 2.0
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

impl Model {
    /// Patches of a picture that tiles, by plain rules that `change` may alter. Unlike an analysis,
    /// it gives the same model on every machine, which the self-test and the benchmark need.
    pub(crate) fn of_patches(
        raster: Raster,
        depth: Depth,
        change: impl FnOnce(&mut Rules),
    ) -> Result<Self> {
        let mut rules = Rules {
            pitch: raster.size.map(|side| side as u32 / 4),
            step: (raster.size[0] as u32 / 256).clamp(2, 4),
            wraps: [true; 2],
            flips: [false; 2],
            candidates: CANDIDATES,
            waves: Vec::new(),
            slack: 0.0,
            weights: vec![1; BINS * BINS],
            features: [[4.0, 0.0, 2.0], [4.0, 2.0, 0.0], [4.0, -2.0, -2.0]][..raster.outputs]
                .into(),
        };
        change(&mut rules);
        let mut model = Self { depth, ..Self::new(vec![0.5; raster.outputs], Vec::new()) };
        model.patches = Some(Patches::new(vec![Picture::new(raster.into(), depth)?], rules));
        Ok(model)
    }
}
