//! What the page needs to know of a model, to draw its spectrum and its controls.

use serde_json::{Value, json};

use crate::edit::{axis, middle};
use crate::model::{Channel, Encoding, Group, Model, Part};
use crate::noise::transfer::linear_to_srgb;
use crate::render::{Ability, require};

/// `selected` are the groups whose handles are shown.
pub(super) fn describe(model: &Model, selected: &[usize]) -> Value {
    let (total, mut bands) = (model.total_variance(), Vec::<f64>::new());
    let part = |Part { group, level, frequency, variance }| json!({"group": group, "level": level, "at": frequency, "share": (variance / total) as f32});
    let parts: Vec<Value> = model.channels.iter().flat_map(Channel::parts).map(part).collect();
    for channel in &model.channels {
        for (band, variance) in
            channel.wavelets().flat_map(|wavelet| wavelet.variances().enumerate())
        {
            bands.resize(bands.len().max(band + 1), 0.0);
            bands[band] += variance * channel.strength() / total;
        }
    }
    let patterns = model.channels.iter().filter_map(Channel::pattern).take(1);
    let parameters = patterns.flat_map(|pattern| {
        pattern.definition().into_iter().flat_map(|d| d.parameters).zip(&pattern.parameters)
    });
    let parameters = parameters.map(|(parameter, value)| json!({"name": parameter.name, "value": value, "range": parameter.range}));
    let shown = |value: f64| {
        if model.encoding == Encoding::Linear { linear_to_srgb(value as f32) } else { value as f32 }
    };
    json!({
        "summary": model.summary(),
        "method": model.method().name(),
        "hasSpectrum": model.is_noise(),
        "hasDepth": require(model, Ability::Depth).is_ok(),
        "maps": model.maps.iter().map(|map| &map.name).collect::<Vec<_>>(),
        "groups": groups(model),
        "parts": parts,
        "bands": bands,
        "parameters": parameters.collect::<Vec<_>>(),
        "colour": middle(model).into_iter().map(shown).cycle().take(3).collect::<Vec<_>>(),
        "axis": axis(model, selected),
    })
}

/// `info --json` prints these too.
pub(crate) fn groups(model: &Model) -> Vec<Value> {
    let group = |(group, share): (&Group, f64)| json!({"name": group.name, "kind": group.kind.name(), "share": share});
    model.groups.iter().zip(model.group_shares()).map(group).collect()
}
