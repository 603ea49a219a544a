//! Models from models: edits of the spectrum, and morphs.

mod colour;
mod members;
mod morph;
mod numbers;
mod paste;
mod selection;
mod transform;

use std::ops::RangeInclusive;

use crate::analysis::{keep_accurate, regroup, settle_groups};
use crate::error::{Error, Result};
use crate::model::map::{COLOR, outputs_of};
use crate::model::{Channel, Curve, Method, Model};
use selection::Selection;

pub(crate) use colour::middle;
pub(crate) use transform::axis;

/// A change to a model, or to some of its groups. Frequencies are in cycles per exemplar pixel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// Turns the texture clockwise, by degrees.
    Rotate(f64),
    /// Makes features this many times as large, from 1/64 to 64.
    Scale(f64),
    /// Adds to the frequencies of one half of the spectrum. The other half mirrors it.
    Translate([f64; 2]),
    /// Multiplies the amplitude, by 0 to 1000.
    Gain(f64),
    /// Multiplies the Gaussians' widths, by 1/64 to 64. Wider ones are less regular.
    Bandwidth(f64),
    /// Removes the groups.
    Delete,
    /// Makes the groups one, of this name.
    Name(String),
    /// Moves what lies within a polygon, or mirrors what does, to a new group.
    Lasso {
        /// The corners' frequencies.
        polygon: Vec<[f64; 2]>,
        /// The new group's.
        name: String,
    },
    /// Sorts the whole model into groups afresh.
    Regroup,
    /// Multiplies the whole model's red, green and blue, as they are stored: usually in sRGB, and not in linear light.
    Tint([f64; 3]),
    /// Tints the whole model so that this sRGB colour is its mean.
    Colour([f64; 3]),
    /// Multiplies the whole model's departures from its mean, by 0 to 1000. Of a material it changes the colour map alone.
    Contrast(f64),
    /// Multiplies the amplitudes of wavelet noise's bands, the finest first.
    BandGains(Vec<f64>),
    /// Replaces the weights of wavelet noise.
    Weights {
        /// From 0. `None` means all.
        channel: Option<usize>,
        /// The finest first.
        weights: Vec<f64>,
    },
    /// Sets a parameter of a pattern.
    Parameter {
        /// As [`Pattern::named_parameters`](crate::Pattern::named_parameters) has it.
        name: String,
        /// Its new value.
        value: f64,
    },
}

impl Edit {
    /// Its option's name, its numbers, and their range.
    fn numbers(&self) -> (&'static str, &[f64], RangeInclusive<f64>) {
        let (one, ratios, gains) = (std::slice::from_ref, 1.0 / 64.0..=64.0, 0.0..=1000.0);
        match self {
            Self::Rotate(degrees) => ("rotate", one(degrees), -36_000.0..=36_000.0),
            Self::Scale(ratio) => ("scale", one(ratio), ratios),
            Self::Translate(by) => ("translate", by, -1.0..=1.0),
            Self::Gain(gain) => ("gain", one(gain), gains),
            Self::Bandwidth(ratio) => ("bandwidth", one(ratio), ratios),
            Self::Delete => ("delete", &[], gains),
            Self::Name(_) => ("name", &[], gains),
            Self::Lasso { polygon, .. } => ("lasso", polygon.as_flattened(), -16.0..=16.0),
            Self::Regroup => ("regroup", &[], gains),
            Self::Tint(colour) | Self::Colour(colour) => ("tint", colour, gains),
            Self::Contrast(gain) => ("contrast", one(gain), gains),
            Self::BandGains(all) => ("band-gains", all, gains),
            Self::Weights { weights, .. } => ("weights", weights, -4.0..=4.0),
            Self::Parameter { value, .. } => ("set", one(value), -1e6..=1e6),
        }
    }

    fn refusal(&self, remedy: impl std::fmt::Display) -> Error {
        let (name, numbers, _) = self.numbers();
        let value = match self {
            Self::Name(name) => format!("{name:.40?}"),
            Self::Parameter { name, value } => format!("{name:.40}={value}"),
            Self::Weights { channel: Some(channel), .. } => format!("of channel {channel}"),
            _ if numbers.is_empty() => "of this model".into(),
            _ => numbers.iter().take(14).map(f64::to_string).collect::<Vec<_>>().join(","),
        };
        Error::option(name, value, remedy)
    }

    fn check(&self, model: &Model, selection: Selection) -> Result<()> {
        let (_, numbers, range) = self.numbers();
        if !numbers.iter().all(|number| range.contains(number)) {
            return Err(self.refusal(format!(
                "use numbers from {} to {}",
                range.start(),
                range.end()
            )));
        }
        if model.stack.is_some() {
            return Err(self.refusal("this model is a stack; change its layers in its own file"));
        }
        let (method, has_groups) = (model.method(), !model.groups.is_empty());
        let (applies, takes_groups) = match self {
            Self::Rotate(_) => (has_groups || method == Method::Library, true),
            Self::Scale(_) => (model.is_noise(), true),
            Self::Gain(_) => (true, true),
            Self::Translate(_)
            | Self::Bandwidth(_)
            | Self::Delete
            | Self::Name(_)
            | Self::Lasso { .. } => (has_groups, true),
            Self::Regroup => (has_groups, false),
            Self::Tint(_) | Self::Colour(_) if model.maps.is_empty() => {
                ([1, 3].contains(&model.outputs()), false)
            }
            Self::Tint(_) | Self::Colour(_) if outputs_of(&model.maps, COLOR) != Some(0..3) => {
                return Err(
                    self.refusal("the material has no RGB colour map; leave the option out")
                );
            }
            Self::Tint(_) | Self::Colour(_) => (true, false),
            Self::Contrast(_)
                if model.maps.len() > 1 && outputs_of(&model.maps, COLOR).is_none() =>
            {
                return Err(
                    self.refusal("the material has no colour map; --gain changes all its maps")
                );
            }
            Self::Contrast(_) => (true, false),
            Self::BandGains(_) | Self::Weights { .. } => (method == Method::Wavelet, false),
            Self::Parameter { .. } => (method == Method::Library, false),
        };
        match (applies, takes_groups || selection.is_all()) {
            (false, _) => {
                let suited = match self {
                    Self::BandGains(_) | Self::Weights { .. } => Method::Wavelet,
                    Self::Parameter { .. } => Method::Library,
                    _ => Method::Gabor,
                };
                let (summary, suited) = (model.summary(), suited.name());
                Err(self.refusal(format!("it does not apply to this model ({summary}); analyse the photo with --method {suited}")))
            }
            (_, false) => Err(self.refusal("it applies to the whole model; choose no group")),
            _ => Ok(()),
        }
    }
}

impl Model {
    /// The model with an edit made to some [`groups`](Self::groups), or with none to everything.
    ///
    /// Bands stay quantized, and the solid follows.
    pub fn edit(&self, edit: &Edit, groups: &[usize]) -> Result<Self> {
        let (mut model, selection) = (self.ready(groups)?, Selection(groups));
        edit.check(&model, selection)?;
        let before: Vec<f64> = model.channels.iter().map(Channel::variance).collect();
        let mut done = Ok(());
        match edit {
            Edit::Rotate(degrees) => done = transform::rotate(&mut model, selection, *degrees),
            Edit::Scale(ratio) => transform::scale(&mut model, selection, *ratio),
            Edit::Translate(by) => transform::translate(&mut model, selection, *by),
            Edit::Bandwidth(ratio) => done = transform::bandwidth(&mut model, selection, *ratio),
            Edit::Gain(gain) if !selection.is_all() => {
                transform::gain(&mut model, selection, *gain as f32)
            }
            Edit::Gain(gain) => colour::contrast(&mut model, 0..self.outputs(), *gain),
            Edit::Contrast(gain) => colour::contrast(
                &mut model,
                outputs_of(&self.maps, COLOR).unwrap_or(0..self.outputs()),
                *gain,
            ),
            Edit::Delete => members::retain(&mut model, |group| !selection.has(group)),
            Edit::Name(name) => done = members::name(&mut model, selection, name),
            Edit::Lasso { polygon, name } => {
                done = members::lasso(&mut model, selection, polygon, name)
            }
            Edit::Regroup => regroup(&mut model),
            Edit::Tint(gains) => colour::tint(&mut model, *gains),
            Edit::Colour(mean) => colour::set_mean(&mut model, *mean),
            Edit::BandGains(gains) => done = numbers::band_gains(&mut model, gains),
            Edit::Weights { channel, weights } => {
                done = numbers::weights(&mut model, *channel, weights)
            }
            Edit::Parameter { name, value } => done = numbers::parameter(&mut model, name, *value),
        }
        done.map_err(|remedy| edit.refusal(remedy))?;
        if matches!(edit, Edit::Gain(_) | Edit::Delete | Edit::BandGains(_)) {
            rebalance(&mut model, &before);
        }
        model.check().map_err(|cause| {
            edit.refusal(format!(
                "the model would pass its limits ({cause}); make a smaller change"
            ))
        })?;
        if matches!(edit, Edit::Scale(_) | Edit::Bandwidth(_) | Edit::Delete) {
            keep_accurate(&mut model.channels);
        }
        Ok(model)
    }

    /// A valid copy. If it was built with no groups, it gets them.
    pub(crate) fn grouped(&self) -> Result<Self> {
        self.validate()?;
        let mut model = self.clone();
        if model.groups.is_empty() {
            regroup(&mut model);
        }
        Ok(model)
    }

    /// The same, with streams that do not depend on the order of its bands.
    fn ready(&self, groups: &[usize]) -> Result<Self> {
        let mut model = self.grouped()?;
        groups.iter().try_for_each(|&group| match group < model.groups.len() {
            true => Ok(()),
            false => {
                Err(Error::option("group", group, format!("the model has {}", model.groups.len())))
            }
        })?;
        model.name_streams();
        Ok(model)
    }
}

/// Gives each channel the variance that its curve was made for, and puts the change in its colour.
/// So the histogram keeps its shape and its mean, and no gain runs off the curve's end.
fn rebalance(model: &mut Model, before: &[f64]) {
    for (channel, &before) in model.channels.iter_mut().zip(before) {
        let gain = (channel.variance() / if before > 1e-12 { before } else { 1.0 }).sqrt() as f32;
        if gain <= 1e-6 && before > 1e-12 {
            // Left with no input, the curve would give its median in place of its mean.
            channel.curve = Curve::default();
            // The table was made for all of the channels.
            model.grading.table = None;
        } else if gain > 1e-6 && gain != 1.0 {
            channel.components.iter_mut().for_each(|component| component.amplify(1.0 / gain));
            channel.ellipses.iter_mut().for_each(|ellipse| ellipse.variance /= gain * gain);
            channel.colour.iter_mut().for_each(|weight| *weight *= gain);
        }
    }
    settle_groups(model);
}
