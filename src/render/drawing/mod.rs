//! A model's maps as nodes of the graph, wherever the model lies: alone, or as a layer or a mask of a stack.
//!
//! A [`Canvas`] is the grid or the mesh that they are drawn on. A [single] model gives its sources, turned as its view says. A [stack] draws its
//! layers in the same way, and joins them by operators. Either may then [vary](variation).

mod canvas;
mod masks;
mod single;
mod stack;
mod variation;

use crate::error::Result;
use crate::model::{Map, Model};
use crate::render::source::View;
pub(super) use canvas::{Canvas, Values};

/// The values of some of a model's maps. The view's options have been checked.
pub(super) fn draw(
    canvas: &Canvas,
    model: &Model,
    maps: &[Map],
    view: &View,
) -> Result<Vec<Values>> {
    let values = match &model.stack {
        _ if maps.is_empty() => Vec::new(),
        Some(own) => stack::draw(masks::Layering { canvas, model, stack: own, view, draw }, maps)?,
        None => single::draw(canvas, model, maps, view)?,
    };
    variation::vary(canvas, model, maps, view, values)
}
