//! The maps of a model that is not a stack.

use std::sync::Arc;

use super::canvas::{Canvas, Values};
use crate::error::Result;
use crate::model::map::{Relief, outputs_of};
use crate::model::{Join, Map, Model};
use crate::render::domain::mesh::{OnTexels, Surface};
use crate::render::domain::placement::Placement;
use crate::render::graph::{Input, Node, Source};
use crate::render::operator::slopes;
use crate::render::source::projected::{Projected, guide};
use crate::render::source::turned::Turned;
use crate::render::source::{Onto, View, mapping, method_of};
use crate::render::{Green, RenderOptions};
use crate::settings::Mapping;
use crate::simd::Cpu;

/// The maps must be in the model's order.
pub(super) fn draw(
    canvas: &Canvas,
    model: &Model,
    maps: &[Map],
    view: &View,
) -> Result<Vec<Values>> {
    let (pixel, all) = (view.options.scale / canvas.scale, model.all_maps());
    let (drawn, inputs) = match canvas.surface() {
        None => {
            let nodes = Vec::from_iter(
                on_grid(model, maps, view, canvas.cpu)?
                    .into_iter()
                    .map(|own| Arc::new(Node::Source(own))),
            );
            (maps.into(), nodes.iter().flat_map(Node::as_inputs).collect())
        }
        Some(surface) => {
            let is_guided =
                |(index, map): &(usize, &Map)| *index == guide(&all) || maps.contains(map);
            let guided =
                all.iter().enumerate().filter(is_guided).map(|own| own.1.clone()).collect();
            on_mesh(
                model,
                [maps.into(), guided],
                &view.options,
                &surface.placed(view.placement, pixel).into(),
                canvas.cpu,
            )?
        }
    };
    let turn @ [across, down] = view.placement.for_slopes();
    let values = |map: &Map| match (
        &inputs[outputs_of(&drawn, &map.name).unwrap_or_default()],
        canvas.surface(),
    ) {
        (own, _) if !map.is_normal() => Values::Plain(own.into()),
        // Noise stores a normal map as a height, and projections give a gradient.
        ([height], _) => {
            let Relief { gain, tilt: [x, y] } = map.relief;
            let tilt = if view.placement == Placement::NONE {
                [x, y]
            } else {
                [across, down].map(|[a, b]| a * x + b * y)
            };
            Values::Height(height.clone(), Relief { gain: gain * pixel as f32, tilt })
        }
        (own, Some(surface)) if surface.follows_uvs() => Values::UvSlopes(own.into()),
        (own, Some(_)) => Values::Slopes(own.into()),
        (own, None) if view.placement == Placement::NONE => Values::Normals(own.into()),
        (own, None) => Values::Slopes(slopes(own.into(), turn).as_inputs().collect()),
    };
    Ok(maps.iter().map(values).collect())
}

/// The model as the options grade it.
fn graded(model: &Model, options: &RenderOptions) -> Model {
    let mut graded = model.clone();
    if options.normalize {
        graded.normalise();
    }
    graded
}

/// The least and the greatest value of each of a model's outputs, so graded.
pub(super) fn ranges(model: &Model, options: &RenderOptions) -> Vec<[f32; 2]> {
    graded(model, options).ranges()
}

/// For each of those outputs, its values in some typical pixels.
pub(super) fn typical_values(model: &Model, options: &RenderOptions) -> Vec<Vec<f32>> {
    method_of(model).typical_values(&graded(model, options))
}

/// The mean and the deviation.
pub(super) fn moments(values: &[f32]) -> [f32; 2] {
    let (mean, variance) = crate::photo::moments(values);
    [mean as f32, variance.sqrt() as f32]
}

/// Sources whose outputs, one after another, are those of the maps.
fn on_grid(
    model: &Model,
    maps: &[Map],
    view @ View { options, placement, .. }: &View,
    cpu: Cpu,
) -> Result<Vec<Arc<dyn Source>>> {
    let method = method_of(model);
    if *placement == Placement::NONE {
        return method.sources(model, maps, options, cpu);
    }
    if let Some(source) = method.placed(model, placement, options, cpu) {
        return Ok(vec![source]);
    }
    let sources = method.sources(
        model,
        maps,
        &RenderOptions { normal_green: Green::Up, ..view.upright()? },
        cpu,
    )?;
    let (ranges, all, is_each_a_map) =
        (ranges(model, options), model.all_maps(), sources.len() == maps.len());
    // Noise with no curve has no bounds, and the height that stands for its normals has no use for any.
    let is_bounded = |output: usize| !model.is_noise() || model.limits(output).is_some();
    let mut ranges = model
        .outputs_of(maps)
        .into_iter()
        .map(|own| if is_bounded(own) { ranges[own] } else { [f32::MIN, f32::MAX] });
    let turned = |(source, map): (Arc<dyn Source>, &Map)| {
        let join = method.join(model, all.iter().position(|own| own == map).unwrap_or(0));
        let ranges = ranges.by_ref().take(source.outputs()).collect();
        Arc::new(Turned::new(
            source,
            placement,
            options.scale,
            ranges,
            is_each_a_map && join == Join::Stepped,
            cpu,
        )) as _
    };
    Ok(sources.into_iter().zip(maps).map(turned).collect())
}

/// Some of the model's maps on a mesh, and their outputs. They are the first list, or for projections the second, which has their guide too.
fn on_mesh(
    model: &Model,
    [maps, guided]: [Vec<Map>; 2],
    options: &RenderOptions,
    surface: &Arc<Surface>,
    cpu: Cpu,
) -> Result<(Vec<Map>, Vec<Input>)> {
    // Neighbouring texels may take different levels, which must show one texture, equally bright.
    let (model, method) = (&Model { keeps_impulses: true, ..model.clone() }, method_of(model));
    let solid = mapping(model, options) == Some(Mapping::Solid);
    let options = &RenderOptions {
        solid,
        mesh: None,
        linear_filter: true,
        normal_green: Green::Up,
        ..options.clone()
    };
    let graded = graded(model, options);
    let typical = method.typical_values(&graded);
    let moments = |maps: &[Map]| -> (Vec<f32>, Vec<f32>) {
        model
            .outputs_of(maps)
            .into_iter()
            .map(|own| <(f32, f32)>::from(moments(&typical[own])))
            .unzip()
    };
    if let Some(nodes) = method.on_mesh(
        model,
        &maps,
        options,
        Onto { surface, background: moments(&maps).0, cpu },
    )? {
        return Ok((maps, nodes.iter().flat_map(Node::as_inputs).collect()));
    }
    let (background, deviations) = moments(&guided);
    let projected = Projected::new(
        method,
        [model, &graded],
        &guided,
        &deviations,
        options,
        Onto { surface, background, cpu },
    )?;
    Ok((guided, OnTexels::node(projected).as_inputs().collect()))
}
