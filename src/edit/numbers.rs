//! Edits of wavelet noise's weights and of a pattern's parameters.

use super::selection::Done;
use crate::model::{Component, Model, Pattern, Wavelet};
use crate::noise::pattern::Role;

fn components(model: &mut Model) -> impl Iterator<Item = &mut Component> {
    model.channels.iter_mut().flat_map(|channel| &mut channel.components)
}

pub(super) fn wavelets(model: &mut Model) -> impl Iterator<Item = &mut Wavelet> {
    components(model)
        .filter_map(|c| if let Component::Wavelet(wavelet) = c { Some(wavelet) } else { None })
}

/// Each parameter of each pattern, with its name and role.
pub(super) fn parameters(
    model: &mut Model,
) -> impl Iterator<Item = (&'static str, Role, &mut f32)> {
    let patterns = components(model)
        .filter_map(|c| if let Component::Pattern(pattern) = c { Some(pattern) } else { None });
    patterns.flat_map(|pattern: &mut Pattern| {
        let known = pattern.definition().map_or(&[][..], |definition| definition.parameters);
        known
            .iter()
            .zip(&mut pattern.parameters)
            .map(|(parameter, value)| (parameter.name, parameter.role, value))
    })
}

pub(super) fn band_gains(model: &mut Model, gains: &[f64]) -> Done {
    let bands = wavelets(model).map(|wavelet| wavelet.weights.len()).max().unwrap_or(0);
    if gains.len() > bands {
        return Err(format!("the model has {bands} bands; give no more gains than that"));
    }
    wavelets(model).for_each(|wavelet| {
        wavelet.weights.iter_mut().zip(gains).for_each(|(w, &gain)| *w *= gain as f32)
    });
    Ok(())
}

pub(super) fn weights(model: &mut Model, only: Option<usize>, weights: &[f64]) -> Done {
    if only.is_some_and(|channel| channel >= model.channels.len()) {
        return Err(format!("the model's channels are 0 to {}", model.channels.len() - 1));
    }
    for (_, channel) in model
        .channels
        .iter_mut()
        .enumerate()
        .filter(|(index, _)| only.is_none_or(|only| only == *index))
    {
        let stream = channel.wavelets().next().and_then(|wavelet| wavelet.stream);
        channel.components.retain(|component| !matches!(component, Component::Wavelet(_)));
        let weights = weights.iter().map(|&weight| weight as f32).collect();
        channel.components.push(Component::Wavelet(Wavelet { stream, weights }));
    }
    Ok(())
}

pub(super) fn parameter(model: &mut Model, name: &str, value: f64) -> Done {
    let own = |role: Role| if role == Role::Angle { value.rem_euclid(180.0) } else { value } as f32;
    if parameters(model)
        .filter(|(own, ..)| *own == name)
        .map(|(_, role, old)| *old = own(role))
        .count()
        > 0
    {
        return Ok(());
    }
    Err(format!(
        "use one of {}",
        parameters(model).map(|(name, ..)| name).collect::<Vec<_>>().join(", ")
    ))
}
