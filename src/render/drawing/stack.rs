//! The maps of a stack: each layer's own, laid over those of the layers below.

use super::canvas::Values;
use super::masks::Layering;
use crate::error::Result;
use crate::model::map::{HEIGHT, NORMAL, Relief, outputs_of, usual_values};
use crate::model::stack::{Blend, Layer, Masking};
use crate::model::{Encoding, Map};
use crate::noise::blend::{Levels, rate};
use crate::render::Green;
use crate::render::graph::Input;
use crate::render::operator::{layer, levels, light, rise};
use crate::render::source::view_of;

/// The stack's maps and weights that some of them depend on.
fn needed(Layering { model, stack, .. }: Layering, wanted: &[Map]) -> Vec<Map> {
    let mut names = Vec::from_iter(wanted.iter().map(Map::role));
    for (_, layer) in stack.shown() {
        let below = layer.masks.iter().filter_map(|own| {
            if let Masking::Below(name) = &own.from { Some(&name[..]) } else { None }
        });
        names.extend(below.chain(matches!(layer.blend, Blend::Height { .. }).then_some(HEIGHT)));
    }
    if names.contains(&NORMAL) && stack.shown().any(|own| own.1.has_derived_normals) {
        names.push(HEIGHT);
    }
    model.offered_maps().into_iter().filter(|map| names.contains(&map.role())).collect()
}

/// A layer's own values of some of the stack's maps, with normal maps as slopes.
fn own_values(layering: Layering, layer: &Layer, maps: &[Map]) -> Result<Vec<Vec<Input>>> {
    let Layering { canvas, model, stack, view, draw } = layering;
    let (source, all) = (&model.sources[layer.source as usize], model.all_maps());
    let is_derived = |map: &Map| map.name == NORMAL && layer.has_derived_normals;
    let is_drawn = |own: &Map| !is_derived(own) && maps.iter().any(|map| map.role() == own.role());
    let (drawn, mut own) = (
        Vec::from_iter(source.all_maps().into_iter().filter(is_drawn)),
        view_of(source, view, &layer.placing, ""),
    );
    (own.options.vary, own.options.normal_green) = (layer.vary, Green::Up);
    if layer.vary_stones != 0.0 {
        own.options.vary_stones = layer.vary_stones;
    }
    let values = draw(canvas, source, &drawn, &own)?;
    let of_map = |map: &Map| {
        let found = drawn.iter().zip(&values).find(|own| own.0.role() == map.role());
        let graded = &layer.levels[outputs_of(&all, &map.name).unwrap_or_default()];
        match found.map(|(own, values)| (own, values.clone())) {
            _ if map.is_weight => vec![Input::Constant((map.name == layer.name).into())],
            None if map.is_normal() => canvas.level(),
            None => graded
                .iter()
                .map(|own| Input::Constant(own.apply(usual_values(map.role())[0])))
                .collect(),
            Some((_, values)) if map.is_normal() => canvas.slopes(values, layer.steepness),
            Some((own, values)) => {
                let mut inputs = values.into_inputs();
                if (own.encoding, map.encoding) == (Encoding::Srgb, Encoding::Linear) {
                    inputs = light(inputs).as_inputs().collect();
                }
                levels(inputs.iter().cycle().take(map.outputs).cloned().collect(), graded)
            }
        }
    };
    let mut values = Vec::from_iter(maps.iter().map(of_map));
    if let (Some(normal), Some(height)) =
        (maps.iter().position(is_derived), maps.iter().position(|map| map.name == HEIGHT))
    {
        let relief = Relief {
            gain: (stack.relief * view.options.scale / canvas.scale) as f32,
            tilt: [0.0; 2],
        };
        values[normal] = canvas.slopes(Values::Height(values[height][0].clone(), relief), 1.0);
    }
    Ok(values)
}

/// Lays a layer's own values over those below.
fn lay(
    layering: Layering,
    own: &Layer,
    mut values: Vec<Vec<Input>>,
    below: &mut [(Map, Vec<Input>)],
) -> Result<()> {
    let (amount, all) = (layering.amount(own, below)?, layering.model.all_maps());
    let mut weight = amount.clone();
    if let (Blend::Height { lifts, headroom, softness, detail }, Some(height)) =
        (&own.blend, below.iter().position(|own| own.0.role() == HEIGHT))
    {
        let heights = [below[height].1[0].clone(), values[height][0].clone()];
        let risen = rise(
            amount.clone(),
            heights,
            lifts,
            *headroom,
            rate(*softness, detail.within(layering.footprint())),
        );
        (weight, values[height]) = (risen.output(0), vec![risen.output(1)]);
    }
    for ((map, below), values) in below.iter_mut().zip(values) {
        let contrast = match (&own.blend, outputs_of(&all, &map.name)) {
            (Blend::Mix { .. }, _) if map.is_normal() => {
                vec![[[0.0; 2], [f32::MIN, f32::MAX]]; values.len()]
            }
            (Blend::Mix { means }, Some(outputs)) => {
                outputs.map(|at| [means[at], layering.stack.outputs[at].range]).collect()
            }
            _ => Vec::new(),
        };
        *below = layer(&amount, &weight, [std::mem::take(below), values], &contrast)
            .as_inputs()
            .collect();
    }
    Ok(())
}

pub(super) fn draw(layering: Layering, wanted: &[Map]) -> Result<Vec<Values>> {
    let (maps, mut all) = (needed(layering, wanted), Vec::new());
    for (_, layer) in layering.stack.shown() {
        let values = own_values(layering, layer, &maps)?;
        match all.is_empty() {
            true => all = maps.iter().cloned().zip(values).collect(),
            false => lay(layering, layer, values, &mut all)?,
        }
    }
    let (mut graded, stored) = (layering.model.clone(), layering.model.all_maps());
    if layering.view.options.normalize {
        graded.normalise();
    }
    let grades = graded.stack.map(|own| own.outputs).unwrap_or_default();
    let finish = |(map, values): (Map, Vec<Input>)| match outputs_of(&stored, &map.name) {
        _ if map.is_normal() => Values::Slopes(values),
        None => Values::Plain(values),
        Some(outputs) => {
            let each = grades[outputs].iter().map(|own| Levels {
                gain: own.gain,
                offset: own.offset,
                ..Levels::NONE
            });
            Values::Plain(levels(values, &Vec::from_iter(each)))
        }
    };
    Ok(all
        .into_iter()
        .filter(|own| wanted.iter().any(|map| map.name == own.0.name))
        .map(finish)
        .collect())
}
