//! The values that a model gives: whether an integer file can hold them, and how to make it so.

use std::ops::Range;

use super::population::{channel_values, output_values};
use crate::model::map::{HEIGHT, with_outputs};
use crate::model::{Channel, Depth, Model, Texel, with_samples};
use crate::noise::table::limit;

/// How many pixels are drawn to judge a model.
const PIXELS: usize = 2048;
/// Noise with no curve has no bounds. One value in 150,000 lies beyond this many deviations.
const DEVIATIONS: f64 = 4.5;
/// Noise overshoots black and white a little, and loses nothing that matters by being clipped there.
const MARGIN: f32 = 0.05;
/// With this share of the values clipped, a bake warns.
const MUCH: f32 = 0.03;

/// The values of a plain picture, or of one map of a material.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    /// Empty for a plain picture.
    pub(crate) name: String,
    outputs: Range<usize>,
    /// The least and the greatest, over all of its outputs, so that normalising keeps hues.
    pub(crate) range: [f32; 2],
    /// The share that lies well outside 0 to 1.
    clipped: f32,
    is_float: bool,
}

impl Model {
    /// The least and the greatest value of each output, which `normalize` goes by. Noise with no
    /// curve is unbounded, and counts as 4.5 deviations each way.
    pub fn ranges(&self) -> Vec<[f32; 2]> {
        if let Some(patches) = &self.patches {
            return patches.outputs.iter().map(|grade| grade.range).collect();
        }
        let ends = |channel: &Channel| match (channel.pattern(), &channel.curve.knots[..]) {
            (Some(_), _) => {
                let values =
                    channel_values(&Model::new(Vec::new(), vec![channel.clone()]), PIXELS).concat();
                Some(
                    [f32::min, f32::max]
                        .map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0)),
                )
            }
            (_, [first, .., last]) => Some([first.output, last.output]),
            _ => None,
        };
        let ends: Vec<Option<[f32; 2]>> = self.channels.iter().map(ends).collect();
        let reach = |output: usize| {
            let (mut range, mut variance) = ([f64::from(self.mean[output]); 2], 0.0);
            for (channel, ends) in self.channels.iter().zip(&ends) {
                let weight = f64::from(channel.colour[output]);
                let [a, b] = ends.unwrap_or_default().map(|end| weight * f64::from(end));
                range = [range[0] + a.min(b), range[1] + a.max(b)];
                variance += if ends.is_none() { weight * weight * channel.variance() } else { 0.0 };
            }
            [
                (range[0] - DEVIATIONS * variance.sqrt()) as f32,
                (range[1] + DEVIATIONS * variance.sqrt()) as f32,
            ]
        };
        (0..self.outputs())
            .map(|output| self.limits(output).unwrap_or_else(|| reach(output)))
            .collect()
    }

    /// For each output, its values in some typical pixels.
    fn typical_values(&self) -> Vec<Vec<f32>> {
        let Some(patches) = &self.patches else {
            return output_values(self, &channel_values(self, PIXELS), PIXELS);
        };
        fn spaced<T: Texel>(values: &[T], step: usize) -> Vec<f32> {
            values
                .iter()
                .step_by(step * ((values.len() / step / PIXELS) | 1))
                .map(|value| value.number() * T::UNIT)
                .collect()
        }
        let rasters = patches.pictures.iter().map(|picture| &picture.raster);
        // A tinted grey photo has three outputs of one plane, hence the cycle.
        let planes = rasters.flat_map(|raster| (0..raster.outputs).map(move |output| with_samples!(&raster.samples, values => spaced(&values[output..], raster.outputs))));
        let graded = planes.cycle().zip(&patches.outputs).map(|(plane, grade)| {
            plane
                .into_iter()
                .map(|value| limit(value * grade.gain + grade.offset, grade.range))
                .collect()
        });
        graded.collect()
    }

    /// Those of all maps but the normal map, whose values are always from 0 to 1.
    pub(crate) fn extents(&self) -> Vec<Extent> {
        let ranges = self.ranges();
        let is_outside = |value: &&f32| !(-MARGIN..=1.0 + MARGIN).contains(*value);
        let values =
            ranges.as_flattened().iter().any(|end| is_outside(&end)).then(|| self.typical_values());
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
            Extent { name: name.into(), outputs, range, clipped, is_float: depth.is_float() }
        };
        if self.maps.is_empty() {
            return vec![extent("", 0..self.outputs(), self.depth)];
        }
        with_outputs(&self.maps)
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
                self.channels.iter_mut().for_each(|channel| channel.colour[output] *= gain);
                self.patches.iter_mut().for_each(|patches| {
                    patches.outputs[output] = patches.outputs[output].then(gain, -least * gain)
                });
            }
        }
    }
}

impl Extent {
    /// A material's colour, roughness and the like mean something as they are, so they are left
    /// alone unless they do not fit. A flat picture has no range to map.
    pub(crate) fn is_normalised(&self) -> bool {
        (["", HEIGHT].contains(&&self.name[..]) || self.clipped > MUCH)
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
            _ => return None,
        };
        Some(format!(
            "the values run from {least} to {most}, and integers hold 0 to 1, so {loss}; add --normalize to map that range onto the integers, or write floats to .exr"
        ))
    }
}
