//! Slow changes of brightness, hue and roughness, without which a field looks like a carpet from afar.

use super::canvas::{Canvas, Values};
use super::single;
use crate::error::Result;
use crate::model::map::{COLOR, ROUGHNESS, outputs_of};
use crate::model::stack::Placing;
use crate::model::{Basis, Encoding, Fractal, Grade, Map, Model};
use crate::render::operator::modulate;
use crate::render::source::{View, view_of_mask};

/// The largest cells of its noise, in widths of the photo. The smallest are one.
const CELL: f32 = 8.0;
const OCTAVES: u8 = 4;
/// At an amount of 1, how much of itself each output gains from each of three noises: one of brightness, one from blue
/// to orange, and one of roughness, which also makes a colour greener.
const COLOUR: [[f32; 3]; 3] = [[0.2, 0.03, -0.008], [0.2, 0.0, 0.008], [0.2, -0.04, -0.008]];
const GREY: [f32; 3] = [0.2, 0.0, 0.0];
const ROUGH: [f32; 3] = [0.0, 0.0, 0.25];
/// It sets the noise apart from the model's own, and from any mask's.
const SEED: u64 = 0x7661_7279 << 32;

/// Changes a material's colour and roughness, or a plain picture, by the view's amount.
pub(super) fn vary(
    canvas: &Canvas,
    model: &Model,
    maps: &[Map],
    view: &View,
    mut values: Vec<Values>,
) -> Result<Vec<Values>> {
    let is_varied = |map: &Map| ["", COLOR, ROUGHNESS].contains(&&map.name[..]);
    if view.options.vary == 0.0 || !maps.iter().any(is_varied) {
        return Ok(values);
    }
    let noise = Model::of_fractal(Fractal {
        basis: Basis::Cloud,
        cell: CELL * model.photo_width() as f32,
        octaves: OCTAVES,
        roughness: 0.9,
        warp: 0.0,
        outputs: vec![Grade::within([-3.0, 3.0]); 3],
    });
    let mut own = view_of_mask(&noise, view, &Placing { seed: SEED, ..Placing::default() }, "");
    own.options.animation = None;
    let fields = single::draw(canvas, &noise, &noise.all_maps(), &own)?.remove(0).into_inputs();
    let (ranges, all) = (single::ranges(model, &view.options), model.all_maps());
    for (map, values) in maps.iter().zip(&mut values).filter(|own| is_varied(own.0)) {
        // Light changes about twice as fast as sRGB does.
        let amount =
            view.options.vary as f32 * if map.encoding == Encoding::Linear { 1.6 } else { 1.0 };
        let how = |(part, &[least, most]): (usize, &[f32; 2])| {
            let weights = match map.outputs {
                _ if map.name == ROUGHNESS => ROUGH,
                3 => COLOUR[part],
                _ => GREY,
            };
            (
                weights.map(|own| amount * own),
                [(2.0 * least).min(0.0), if most > 1.0 { 2.0 * most } else { 1.0 }],
            )
        };
        let how = Vec::from_iter(
            ranges[outputs_of(&all, &map.name).unwrap_or_default()].iter().enumerate().map(how),
        );
        *values = Values::Plain(
            modulate(&fields, values.clone().into_inputs(), &how).as_inputs().collect(),
        );
    }
    Ok(values)
}
