//! Edits of a whole model's colour and contrast.

use std::ops::Range;

use crate::model::{Channel, Component, Encoding, Model, Pattern};
use crate::noise::transfer::srgb_to_linear;
use crate::render::{Backend, RenderOptions, Renderer};

pub(super) fn tint(model: &mut Model, gains: [f64; 3]) {
    model.widen(model.outputs().max(3));
    for (output, gain) in gains.into_iter().enumerate() {
        model.mean[output] *= gain as f32;
        model.regrade(output, gain as f32, 0.0);
    }
}

/// Tints the model so that this sRGB colour is its mean.
pub(super) fn set_mean(model: &mut Model, colour: [f64; 3]) {
    let (middle, is_linear) = (middle(model), model.encoding == Encoding::Linear);
    let own = |value: f64| if is_linear { srgb_to_linear(value as f32).into() } else { value };
    tint(
        model,
        [0, 1, 2].map(|output| own(colour[output]) / middle[output % middle.len()].max(1e-3)),
    );
}

/// The mean of each output. A pattern's values lie around a half, where a noise's lie around 0.
pub(crate) fn middle(model: &Model) -> Vec<f64> {
    let mut middle: Vec<f64> = model.mean.iter().map(|&mean| mean.into()).collect();
    for channel in &model.channels {
        let value = channel.pattern().map_or(0.0, pattern_mean);
        middle
            .iter_mut()
            .zip(&channel.colour)
            .for_each(|(sum, &weight)| *sum += f64::from(weight) * value);
    }
    middle
}

/// Multiplies some outputs' departures from their means.
pub(super) fn contrast(model: &mut Model, outputs: Range<usize>, gain: f64) {
    let middle = middle(model);
    for output in outputs {
        let (middle, mean) = (middle[output], f64::from(model.mean[output]));
        model.mean[output] = (middle + (mean - middle) * gain) as f32;
        model.regrade(output, gain as f32, (middle * (1.0 - gain)) as f32);
    }
}

/// Minified until nothing shows, a pattern is its mean.
fn pattern_mean(pattern: &Pattern) -> f64 {
    let model = Model::new(
        vec![0.0],
        vec![Channel::with_components(vec![1.0], vec![Component::Pattern(pattern.clone())])],
    );
    let options = RenderOptions { scale: 1e-6, backend: Backend::Reference, ..Default::default() };
    Renderer::new(&model, &options)
        .and_then(|far| far.sample([0.5; 2]))
        .map_or(0.0, |values| values[0].into())
}
