//! How a layer's own maps become the stack's: its tint, its contrast, its levels and its relief.

use super::draft::{Adjustment, Draft, DraftLayer};
use super::maps::called;
use super::survey::Survey;
use crate::model::map::{COLOR, HEIGHT, NORMAL, usual_values, with_outputs};
use crate::model::stack::{Blend, Layer};
use crate::model::{Encoding, Map, Model};
use crate::noise::blend::Levels;
use crate::noise::math::moments;
use crate::noise::transfer::srgb_to_linear;
use crate::settings::values::Tint;

/// A height of 1, as a share of its photo's width, where nothing says.
const USUAL_RELIEF: f64 = 0.03;

/// Of a layer that has a height. A plain picture of data has none of its own, and fills the stack's range.
fn relief_of(layer: &DraftLayer, source: &Model, survey: &Survey) -> Option<f64> {
    let usual = (!source.maps.is_empty()).then(|| USUAL_RELIEF * f64::from(source.photo_width()));
    let own = survey.relief.or(usual).map(|own| own * layer.placing.scale);
    layer.relief.or(own).filter(|_| survey.gradient.is_some())
}

/// The stack's, which is the greatest of its layers'.
pub(super) fn relief(draft: &Draft, surveys: &[Survey]) -> f64 {
    let of_layer = |own: &DraftLayer| {
        relief_of(own, &draft.sources[own.source as usize], &surveys[own.source as usize])
    };
    let first = &draft.sources[draft.layers[0].source as usize];
    draft
        .layers
        .iter()
        .filter_map(of_layer)
        .reduce(f64::max)
        .unwrap_or(USUAL_RELIEF * f64::from(first.photo_width()))
}

/// A source's value, in the encoding of one of the stack's maps.
pub(super) fn converted(value: f32, own: &Map, map: &Map) -> f32 {
    if (own.encoding, map.encoding) == (Encoding::Srgb, Encoding::Linear) {
        srgb_to_linear(value)
    } else {
        value
    }
}

fn colour(layer: &DraftLayer, map: &Map, part: usize, mean: f32) -> Levels {
    let tint = match layer.tint.filter(|_| map.outputs == 3) {
        None => 1.0,
        Some(Tint::Gains(all)) => all[part] as f32,
        Some(Tint::Mean(all)) => {
            converted(all[part] as f32, &Map { encoding: Encoding::Srgb, ..map.clone() }, map)
                / mean.max(1e-3)
        }
    };
    if (tint, layer.contrast) == (1.0, 1.0) {
        return Levels::NONE;
    }
    let bounds = match map.encoding {
        _ if !map.depth.is_float() => [0.0, 1.0],
        Encoding::Raw => Levels::NONE.bounds,
        _ => [0.0, Levels::NONE.bounds[1]],
    };
    Levels {
        gain: tint * layer.contrast,
        offset: tint * mean * (1.0 - layer.contrast),
        bounds,
        ..Levels::NONE
    }
}

fn adjusted(earlier: Levels, Adjustment { from, gamma, to: [base, top] }: Adjustment) -> Levels {
    let ([black, white], bounds) = (
        from.unwrap_or([0.0, 1.0]),
        if from.is_some() || gamma != 1.0 { [0.0, 1.0] } else { earlier.bounds },
    );
    let (gain, offset) =
        (earlier.gain / (white - black), (earlier.offset - black) / (white - black));
    Levels { gain, offset, bounds, exponent: 1.0 / gamma, span: top - base, base }
}

/// A layer with no mask yet, in a stack of these maps and this relief. The error is a key, and the cause and the remedy.
pub(super) fn layer(
    own: &DraftLayer,
    source: &Model,
    survey: &Survey,
    maps: &[Map],
    relief: f64,
) -> Result<Layer, (&'static str, String)> {
    if own.relief.is_some() && survey.gradient.is_none() {
        return Err(("relief", "the source has no height map; give it one with map = \"height=FILE\", or leave the key out".into()));
    }
    let mut adjustments = Vec::new();
    for (name, adjustment) in &own.levels {
        let map = called(maps.iter(), name).map_err(|cause| ("levels", cause))?;
        if map.is_normal() {
            return Err(("levels", "a normal map has no levels; change the layer's relief".into()));
        }
        adjustments.push((map.role(), *adjustment));
    }
    let (share, mut levels) =
        (relief_of(own, source, survey).map_or(1.0, |own| (own / relief) as f32), Vec::new());
    let mut steepness = own
        .relief
        .zip(survey.relief)
        .map_or(1.0, |(wanted, found)| (wanted / (found * own.placing.scale)) as f32);
    for (map, part) in maps.iter().flat_map(|map| (0..map.outputs).map(move |part| (map, part))) {
        let sampled = survey.maps.iter().find(|own| own.map.role() == map.role());
        let mean = sampled.map_or(usual_values(map.role())[0], |own| {
            moments(
                own.planes[part % own.planes.len()]
                    .iter()
                    .map(|&value| converted(value, &own.map, map)),
            )[0]
        });
        let is_picture = map.role() == COLOR || source.maps.is_empty() && sampled.is_some();
        let mut level = if is_picture && !map.is_normal() {
            colour(own, map, part, mean)
        } else {
            Levels::NONE
        };
        if let Some((_, adjustment)) = adjustments.iter().find(|own| own.0 == map.role()) {
            level = adjusted(level, *adjustment);
        }
        if map.role() == HEIGHT {
            steepness *= level.gain * level.span;
            (level.span, level.base) =
                (level.span * share, level.base * share + 0.5 * (1.0 - share));
        }
        levels.push(level);
    }
    let has_normals =
        survey.relief.is_some() && survey.maps.iter().any(|own| own.map.name == NORMAL);
    Ok(Layer {
        name: own.name.clone(),
        source: own.source,
        placing: own.placing,
        vary: own.vary,
        vary_stones: own.vary_stones,
        blend: Blend::Mix { means: vec![[0.0; 2]; levels.len()] },
        levels,
        steepness: if own.relief.is_some() && !has_normals { 1.0 } else { steepness },
        has_derived_normals: own.relief.is_some() && !has_normals,
        masks: Vec::new(),
        share: 1.0,
    })
}

/// The least and the greatest value that a layer gives each of the stack's outputs.
pub(super) fn ranges(layer: &Layer, source: &Model, maps: &[Map]) -> Vec<[f32; 2]> {
    let (own_maps, own_ranges) = (source.all_maps(), source.ranges());
    let of_output = |((map, part), levels): ((&Map, usize), &Levels)| {
        let [a, b] = match with_outputs(&own_maps).find(|own| own.0.role() == map.role()) {
            _ if map.is_normal() => return [0.0, 1.0],
            Some((own, outputs)) => {
                let [least, most] = own_ranges[outputs.start + part % outputs.len()]
                    .map(|end| converted(end, own, map));
                if layer.vary > 0.0 && map.name != HEIGHT {
                    [least.min(0.0), most.max(1.0)]
                } else {
                    [least, most]
                }
            }
            None => [usual_values(map.role())[0]; 2],
        }
        .map(|end| levels.apply(end));
        [a.min(b), a.max(b)]
    };
    maps.iter()
        .flat_map(|map| (0..map.outputs).map(move |part| (map, part)))
        .zip(&layer.levels)
        .map(of_output)
        .collect()
}
