//! What `info` and `analyze` say of a stack.

use serde_json::{Value, json};

use crate::Model;
use crate::model::stack::{Blend, Layer, Stack};

fn blend(layer: &Layer) -> &'static str {
    if matches!(layer.blend, Blend::Mix { .. }) { "mix" } else { "height" }
}

/// The width of its first layer's photo and its relief in metres, if it has a size.
fn lengths(model: &Model, stack: &Stack) -> Option<[f64; 2]> {
    stack.pixel_length.map(|pixel| [pixel * f64::from(model.photo_width()), pixel * stack.relief])
}

/// Null, unless it is a stack.
pub(super) fn as_json(model: &Model) -> Value {
    let Some(stack) = &model.stack else { return Value::Null };
    let layer = |own: &Layer| {
        let (name, method) = (
            Some(&own.name).filter(|own| !own.is_empty()),
            model.sources[own.source as usize].method(),
        );
        json!({"name": name, "method": method.name(), "blend": blend(own), "share": own.share, "scale": own.placing.scale, "rotate": own.placing.rotate})
    };
    let [width, relief] = [0, 1].map(|at| lengths(model, stack).map(|own| own[at]));
    json!({"width": width, "relief": relief, "layers": Vec::from_iter(stack.layers.iter().map(layer))})
}

/// No lines, unless it is a stack.
pub(super) fn as_text(model: &Model) -> Vec<String> {
    let Some(stack) = &model.stack else { return Vec::new() };
    let layer = |(index, own): (usize, &Layer)| {
        let source = &model.sources[own.source as usize];
        let name = if own.name.is_empty() { String::new() } else { format!("{}: ", own.name) };
        let laid = if index == 0 {
            String::new()
        } else {
            format!("; takes {:.0}% by {}", 100.0 * own.share, blend(own))
        };
        format!(
            "Layer {:<4} {name}{}, {}{laid}",
            index + 1,
            source.method().name(),
            source.summary()
        )
    };
    let size = lengths(model, stack).map(|[width, relief]| {
        format!(
            "Size       {} m to {} pixels; a height of 1 stands {relief:.4} m above 0",
            width as f32,
            model.photo_width()
        )
    });
    let photos =
        "Photo      the model contains its layers' photos, so share it only as you would those";
    stack
        .layers
        .iter()
        .enumerate()
        .map(layer)
        .chain(size)
        .chain(model.contains_photo().then(|| photos.into()))
        .collect()
}
