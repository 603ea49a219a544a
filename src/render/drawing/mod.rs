//! A model's maps as nodes of the graph, wherever the model lies: alone, or as a layer or a mask of a stack.
//!
//! A [`Canvas`] is the grid or the mesh that they are drawn on. A [single] model gives its sources, turned as its view says. A [stack] draws its
//! layers in the same way, and joins them by operators. Either may then [vary](variation). A whole model may [loop](looping) as it drifts, and be [carved](carving) by a shape.

mod canvas;
mod carving;
mod looping;
mod masks;
mod single;
mod stack;
mod variation;

use crate::error::Result;
use crate::model::{Map, Model};
use crate::noise::blend::Levels;
use crate::render::RenderOptions;
use crate::render::operator::levels;
use crate::render::source::View;
pub(super) use canvas::{Canvas, Values};
pub(super) use carving::Carving;

/// The values of some maps of a model that lies in no other.
pub(super) fn draw_whole(
    canvas: &Canvas,
    model: &Model,
    maps: &[Map],
    view: &View,
) -> Result<Vec<Values>> {
    looping::draw(canvas, model, maps, view, draw)
}

/// A map's values in the range that the options ask for.
pub(super) fn remapped(
    model: &Model,
    map: &Map,
    options: &RenderOptions,
    values: Values,
) -> Values {
    let Some(remap) = options.remap.filter(|_| !map.is_normal() && !map.is_on_request()) else {
        return values;
    };
    let (ranges, outputs) =
        (single::ranges(model, options), model.outputs_of(std::slice::from_ref(map)));
    // One range for all its outputs keeps hues and directions.
    let whole = outputs.iter().fold([f32::MAX, f32::MIN], |[least, most], &own| {
        [least.min(ranges[own][0]), most.max(ranges[own][1])]
    });
    let ([low, high], [least, most]) = (remap.from.unwrap_or(whole), remap.to);
    let gain = 1.0 / (high - low).max(1e-12);
    let own = Levels {
        gain,
        offset: -low * gain,
        bounds: [0.0, 1.0],
        exponent: 1.0,
        span: most - least,
        base: least,
    };
    Values::Plain(levels(values.into_inputs(), &vec![own; outputs.len()]))
}

/// The values of some of a model's maps. The view's options have been checked.
fn draw(canvas: &Canvas, model: &Model, maps: &[Map], view: &View) -> Result<Vec<Values>> {
    let values = match &model.stack {
        _ if maps.is_empty() => Vec::new(),
        Some(own) => stack::draw(masks::Layering { canvas, model, stack: own, view, draw }, maps)?,
        None => single::draw(canvas, model, maps, view)?,
    };
    variation::vary(canvas, model, maps, view, values)
}
