//! The values that a model gives: whether an integer file can hold them, and how to make it so.

use std::ops::Range;

use super::source::method_of;
use crate::model::map::{HEIGHT, POSITION, with_outputs};
use crate::model::{Depth, Model};

/// Noise overshoots black and white a little, and loses nothing that matters by being clipped there.
const MARGIN: f32 = 0.05;
/// With this share of the values clipped, a bake warns.
const MUCH: f32 = 0.03;

/// The values of a plain picture, or of one map of a material.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    /// Empty for a plain picture.
    pub(crate) name: String,
    /// Among the model's. A mesh's positions have none.
    outputs: Range<usize>,
    /// The least and the greatest, over all of its outputs, so that normalising keeps hues.
    pub(crate) range: [f32; 2],
    /// The share that lies well outside 0 to 1.
    clipped: f32,
    /// Whether any values lie outside it by more than a hundredth of their range.
    overflows: bool,
    is_float: bool,
    is_remapped: bool,
}

impl Model {
    /// The least and the greatest value of each output, which `normalize` goes by. Noise with no
    /// curve is unbounded, and counts as 4.5 deviations each way.
    pub fn ranges(&self) -> Vec<[f32; 2]> {
        method_of(self).ranges(self)
    }

    /// Those of all maps but the normal map, whose values are always from 0 to 1.
    pub(crate) fn extents(&self) -> Vec<Extent> {
        let ranges = self.ranges();
        let is_outside = |value: &&f32| !(-MARGIN..=1.0 + MARGIN).contains(*value);
        let values = ranges
            .as_flattened()
            .iter()
            .any(|end| is_outside(&end))
            .then(|| method_of(self).typical_values(self));
        let extent = |name: &str, outputs: Range<usize>, depth: Depth| {
            let range =
                ranges[outputs.clone()].iter().fold([f32::MAX, f32::MIN], |[least, most], own| {
                    [least.min(own[0]), most.max(own[1])]
                });
            let share = |plane: &Vec<f32>| {
                plane.iter().filter(is_outside).count() as f32 / plane.len() as f32
            };
            let clipped = values
                .iter()
                .flat_map(|values| &values[outputs.clone()])
                .map(share)
                .fold(0.0, f32::max);
            // Patches reach the ends of their range. Noise has tails that are hardly ever drawn.
            let tails = if self.is_noise() { 0.15 } else { 0.0 };
            let margin = (0.01 + tails) * (range[1] - range[0]);
            let overflows = range[0] < -margin || range[1] > 1.0 + margin;
            Extent {
                name: name.into(),
                outputs,
                range,
                clipped,
                overflows,
                is_float: depth.is_float(),
                is_remapped: false,
            }
        };

        with_outputs(&self.all_maps())
            .filter(|(map, _)| !map.is_normal())
            .map(|(map, outputs)| extent(&map.name, outputs, map.depth))
            .collect()
    }

    /// Maps each range that [`Extent::is_normalised`] onto 0 to 1.
    pub(super) fn normalise(&mut self) {
        for Extent { outputs, range: [least, most], .. } in
            self.extents().into_iter().filter(Extent::is_normalised)
        {
            let gain = 1.0 / (most - least);
            for output in outputs {
                self.mean[output] = (self.mean[output] - least) * gain;
                self.regrade(output, gain, -least * gain);
            }
        }
    }
}

impl Extent {
    /// Of a mesh with these least and greatest coordinates.
    pub(super) fn of_positions(bounds: [[f64; 3]; 2]) -> Self {
        let range =
            bounds.as_flattened().iter().fold([f32::MAX, f32::MIN], |[least, most], &own| {
                [least.min(own as f32), most.max(own as f32)]
            });
        let overflows = range[0] < 0.0 || range[1] > 1.0;
        Self {
            name: POSITION.into(),
            outputs: 0..0,
            range,
            clipped: 0.0,
            overflows,
            is_float: true,
            is_remapped: false,
        }
    }

    /// What becomes of it under `--remap`.
    pub(crate) fn remapped(&self, [a, b]: [f32; 2]) -> Self {
        let range @ [least, most] = [a.min(b), a.max(b)];
        Self {
            range,
            clipped: 0.0,
            overflows: least < 0.0 || most > 1.0,
            is_float: true,
            is_remapped: true,
            ..self.clone()
        }
    }

    /// A material's colour, roughness and the like mean something as they are, so they are left
    /// alone unless they do not fit. A flat picture has no range to map.
    pub(crate) fn is_normalised(&self) -> bool {
        (["", HEIGHT].contains(&&self.name[..]) || self.outputs.is_empty() || self.clipped > MUCH)
            && self.range[1] - self.range[0] > 1e-30
    }

    /// Why integers of some depth would lose much of it, and the remedy.
    pub(crate) fn misfit(&self, depth: Depth) -> Option<String> {
        let [least, most] = self.range;
        let levels = (most - least) * if depth == Depth::U8 { 255.0 } else { 65_535.0 };
        let loss = match self.clipped {
            _ if depth.is_float() => return None,
            share if share > MUCH => format!("{:.0}% of them are clipped", 100.0 * share),
            _ if self.is_float && levels < 4.0 && self.is_normalised() => {
                "they fall within 4 levels".into()
            }
            _ if self.is_float && self.overflows => "some of them are clipped".into(),
            _ => return None,
        };
        let zero = match least < 0.0 && most > 0.0 {
            true => format!(", with 0 at {:.3}", least / (least - most)),
            false => String::new(),
        };
        let remedy = match self.is_normalised() {
            _ if self.is_remapped => "keep --remap within 0 to 1, or ".into(),
            true => format!("add --normalize to map that range onto the integers{zero}, or "),
            false => String::new(),
        };
        Some(format!(
            "the values run from {least} to {most}, and integers hold 0 to 1, so {loss}; {remedy}write floats to .exr"
        ))
    }

    /// The same, for floats that have no sign.
    pub(crate) fn unsigned_misfit(&self) -> Option<String> {
        let [least, most] = self.range;
        (self.overflows && least < 0.0).then(|| {
            format!("the values run from {least} to {most}, and BC6H clips those below 0; add --normalize, or leave out --compression bc")
        })
    }
}
