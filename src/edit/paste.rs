//! Copies groups from one model into another.

use super::selection::Selection;
use super::{members, rebalance};
use crate::error::{Error, Result};
use crate::model::{Band, Channel, Component, Group, Method, Model};

impl Model {
    /// The model with some of `other`'s [`groups`](Self::groups) added, or with none all of them.
    ///
    /// They come last, keep their contrast, and take this model's colours.
    pub fn paste(&self, other: &Self, groups: &[usize]) -> Result<Self> {
        let refuse =
            |remedy: &str| Error::option("paste", format_args!("of {}", other.summary()), remedy);
        let (mut model, mut other) = (self.ready(&[])?, other.ready(groups)?);
        if other.groups.is_empty()
            || model.channels.is_empty()
            || !matches!(model.method(), Method::Gabor | Method::Ellipse)
        {
            return Err(refuse(
                "both models must be Gabor noise; analyse their photos with --method gabor",
            ));
        }
        let selection = Selection(groups);
        members::retain(&mut other, |group| selection.has(group));
        let number = |(group, number): (&Group, u8)| {
            if selection.has(number) { model.add_group(&group.name, group.kind) } else { Ok(0) }
        };
        let numbers: Result<Vec<u8>, String> =
            other.groups.iter().zip(0..=u8::MAX).map(number).collect();
        let numbers = numbers.map_err(|remedy| refuse(&remedy))?;
        other.renumber_groups(|group| numbers[usize::from(group)]);

        let before: Vec<f64> = model.channels.iter().map(Channel::variance).collect();
        for channel in other.channels {
            let target = nearest(&model, &channel);
            let per_output =
                |channel: &Channel| (channel.strength() / channel.colour.len() as f64).max(1e-30);
            let gain = (per_output(&channel) / per_output(&model.channels[target])).sqrt() as f32;
            for mut ellipse in channel.ellipses {
                ellipse.variance *= gain * gain;
                let own = &mut model.channels[target].ellipses;
                // In a model that they do not describe, they would only mislead.
                own.extend((!own.is_empty()).then_some(ellipse));
            }
            for mut component in channel.components {
                match &mut component {
                    Component::Gabor(band) => {
                        band.gaussians.iter_mut().for_each(|gaussian| gaussian.amplify(gain))
                    }
                    Component::Weave(_) => component.amplify(gain),
                    _ => continue,
                }
                add(&mut model, target, component);
            }
        }
        rebalance(&mut model, &before);
        model.add_credit(&other.credit);
        model.check().map_err(|cause| {
            refuse(&format!("the model would pass its limits ({cause}); paste less"))
        })?;
        Ok(model)
    }
}

/// The model's channel whose colour is most like `channel`'s. Grey is like equal red, green and blue.
fn nearest(model: &Model, channel: &Channel) -> usize {
    let likeness = |own: &Channel| {
        let pairs = own.colour.iter().zip(channel.colour.iter().cycle());
        pairs.map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>().abs()
            / own.strength().sqrt().max(1e-30)
    };
    let places = (0..model.channels.len()).rev();
    places
        .max_by(|&a, &b| likeness(&model.channels[a]).total_cmp(&likeness(&model.channels[b])))
        .unwrap_or(0)
}

/// Gaussians join a band of their level. A band that is new gets impulses that no other has.
fn add(model: &mut Model, target: usize, mut component: Component) {
    if let Component::Gabor(band) = &mut component {
        if let Some(own) = model.channels[target].bands_mut().find(|own| own.level == band.level) {
            return own.gaussians.append(&mut band.gaussians);
        }
        let is_taken = |stream: &u32| {
            let mut all = model.channels.iter().flat_map(Channel::bands);
            all.any(|own: &Band| (own.level, own.stream) == (band.level, Some(*stream)))
        };
        band.stream = ((target as u32) << 8..).find(|stream| !is_taken(stream));
    }
    model.channels[target].components.push(component);
}
