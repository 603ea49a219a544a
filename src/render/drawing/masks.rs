//! How much of the area a layer should take at each pixel, by its masks.

use super::canvas::{Canvas, Draw};
use crate::error::Result;
use crate::mesh::Vector;
use crate::model::stack::{Layer, Mask, Masking, MeshValue, Stack};
use crate::model::{Map, Model};
use crate::noise::blend::{middle_for, rate};
use crate::noise::math::moments;
use crate::render::Green;
use crate::render::domain::mesh::{Attribute, Surface};
use crate::render::graph::Input;
use crate::render::operator::{amount, length, linear, luminance, pack};
use crate::render::source::field::{painted, painted_on_mesh};
use crate::render::source::{View, view_of_mask};

/// The points of a mesh by which a mask's cover of it is judged.
const SPOTS: usize = 1 << 14;

/// A stack that is being drawn.
#[derive(Clone, Copy)]
pub(super) struct Layering<'a> {
    pub(super) canvas: &'a Canvas,
    pub(super) model: &'a Model,
    pub(super) stack: &'a Stack,
    pub(super) view: &'a View,
    /// Draws one of its sources, which may be a stack again.
    pub(super) draw: Draw,
}

/// The attribute that a value is taken from, the place of that among a spot's, and the weights of its parts.
fn attribute(value: MeshValue, surface: &Surface) -> (Attribute, usize, Vector) {
    let [right, top, front] = surface.axes;
    match value {
        MeshValue::Altitude => (Attribute::Position([0.0, 1.0]), 0, top),
        MeshValue::Facing([x, y, z]) => {
            (Attribute::Normal, 1, right * x.into() + top * y.into() + front * z.into())
        }
        MeshValue::Colour(weights) => (Attribute::Colour, 2, weights.into()),
    }
}

impl Layering<'_> {
    /// The side of a usual pixel, in the stack's own.
    pub(super) fn footprint(&self) -> f64 {
        self.canvas.footprint(self.view.options.scale)
    }

    /// `below` has the maps that its masks name, with normal maps as slopes.
    pub(super) fn amount(&self, layer: &Layer, below: &[(Map, Vec<Input>)]) -> Result<Input> {
        let even: f32 = layer.masks.iter().filter_map(Mask::even_amount).product();
        let mut left = Input::Constant(even);
        for own in layer.masks.iter().filter(|own| own.even_amount().is_none()) {
            let (mut ramp, lost) = (own.ramp, own.detail.within(self.footprint()));
            if let (Masking::Mesh(value), Some(cover), Some(surface)) =
                (&own.from, own.cover, self.canvas.surface())
            {
                let (_, place, weights) = attribute(*value, surface);
                let values = Vec::from_iter(
                    surface
                        .options
                        .mesh
                        .spots(SPOTS)
                        .iter()
                        .map(|own| own[place].dot(weights) as f32),
                );
                ramp[1] *= moments(values.iter().copied())[1].sqrt().max(1e-3);
                ramp[0] = middle_for(&values, rate(ramp[1], 0.0), cover, |_, own| own);
            }
            let rate = rate(ramp[1], if own.cover.is_some() { lost } else { 0.0 });
            left = amount(left, self.value(own, lost, below)?, ramp[0], rate, own.cover.is_some())
                .output(0);
        }
        Ok(left)
    }

    /// A filtered pixel has `lost` this much of its variance.
    fn value(&self, mask: &Mask, lost: f32, below: &[(Map, Vec<Input>)]) -> Result<Input> {
        let Self { canvas, view, .. } = *self;
        let one = |map: &Map, values: Vec<Input>| match values.len() {
            _ if map.is_normal() => length(values, lost).output(0),
            1 => values[0].clone(),
            _ => luminance(&pack(values)),
        };
        Ok(match (&mask.from, canvas.surface()) {
            (Masking::Source { number, map, placing }, _) => {
                let source = &self.model.sources[*number as usize];
                let maps =
                    Vec::from_iter(source.all_maps().into_iter().filter(|own| own.role() == map));
                let mut view = view_of_mask(source, view, placing, "");
                view.options.normal_green = Green::Up;
                let values = (self.draw)(canvas, source, &maps, &view)?.remove(0);
                one(
                    &maps[0],
                    if maps[0].is_normal() {
                        canvas.slopes(values, 1.0)
                    } else {
                        values.into_inputs()
                    },
                )
            }
            (Masking::Picture { number, placing, repeats, is_placed }, surface) => {
                let (picture, View { placement, options, .. }) =
                    (&self.stack.pictures[*number as usize], view.within(placing, ""));
                let placed = is_placed.then_some((placement, options.scale / canvas.scale));
                match surface {
                    None => painted(picture, *repeats, &placement, &options, canvas.cpu),
                    Some(surface) => {
                        painted_on_mesh(picture, *repeats, placed, surface, canvas.cpu)
                    }
                }?
                .output(0)
            }
            (Masking::Below(name), _) => {
                let found = below.iter().find(|own| own.0.role() == name);
                found.map_or(Input::Constant(0.0), |(map, values)| one(map, values.clone()))
            }
            (Masking::Mesh(value), Some(surface)) => {
                let (attribute, _, weights) = attribute(*value, surface);
                let parts = attribute.node(surface).as_inputs().take(3).collect();
                linear(parts, &[[&weights.floats()[..], &[0.0]].concat()]).output(0)
            }
            (Masking::Mesh(_) | Masking::Even, _) => Input::Constant(0.0),
        })
    }
}
