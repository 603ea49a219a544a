//! How much of each voxel a shape leaves, once its edge has been softened and eroded.

use std::sync::Arc;

use super::canvas::Canvas;
use super::single;
use crate::error::Result;
use crate::model::{Map, Model};
use crate::render::RenderOptions;
use crate::render::domain::placement::Placement;
use crate::render::graph::{Input, Node, Source};
use crate::render::operator::{LUMINANCE, carve, erode, luminance, pack};
use crate::render::source::shape::{Inside, Level, step_for};
use crate::render::source::turned::Turned;
use crate::shape::Shape;

pub(in crate::render) struct Carving {
    /// It is 0 outside the shape.
    pub(in crate::render) weight: Input,
    /// It knows the [bounds](Source::bounds) of the rest.
    pub(in crate::render) shape: Arc<dyn Source>,
}

/// The mean and the deviation of a map's brightness.
fn moments(model: &Model, map: &Map, options: &RenderOptions) -> [f32; 2] {
    let (typical, outputs) =
        (single::typical_values(model, options), model.outputs_of(std::slice::from_ref(map)));
    let brightness = |at: usize| {
        outputs.iter().zip(LUMINANCE).map(|(&own, weight)| weight * typical[own][at]).sum()
    };
    match outputs[..] {
        [_, _, _, ..] => {
            single::moments(&Vec::from_iter((0..typical[outputs[0]].len()).map(brightness)))
        }
        _ => single::moments(&typical[outputs[0]]),
    }
}

impl Carving {
    /// `eroding` is the model's map that erodes the edge, with its values, if the options ask for that.
    pub(in crate::render) fn new(
        canvas: &Canvas,
        shape: &Shape,
        model: &Model,
        options: &RenderOptions,
        eroding: Option<(&Map, Vec<Input>)>,
    ) -> Result<Self> {
        let (falloff, amount) = (options.falloff, options.erode as f32);
        let voxels = Arc::new(shape.voxels((falloff > 0.0).then(|| step_for(falloff)))?);
        let source = |level: Level| -> Arc<dyn Source> {
            let own = Arc::new(Inside::new(&voxels, level, canvas.cpu));
            match Placement::of_cut(options) {
                // The nearest voxel, so that the outside stays 0.
                Some(plane) => {
                    Arc::new(Turned::new(own, &plane, 1.0, vec![[0.0, f32::MAX]], true, canvas.cpu))
                }
                None => own,
            }
        };
        let output = |source| Arc::new(Node::Source(source)).output(0);
        let (edge, most) = match shape.is_density() {
            _ if falloff > 0.0 => (source(Level::Depth { falloff, most: 1.0 + 2.0 * amount }), 1.0),
            true => (source(Level::Density), f32::MAX),
            false => (source(Level::One), 1.0),
        };
        let mut weight = output(edge.clone());
        if let Some((map, values)) = eroding {
            let values =
                pack(values.into_iter().take(if map.outputs < 3 { 1 } else { 3 }).collect());
            weight = erode(weight, luminance(&values), moments(model, map, options), amount, most);
        }
        if falloff > 0.0 && shape.is_density() {
            weight = carve(weight, vec![(output(source(Level::Density)), true)]).output(0);
        }
        Ok(Self { weight, shape: edge })
    }
}
