//! A drift that loops. Two unrelated copies of the texture drift half a loop apart, and each goes back while only the other shows.
//!
//! Repeating the texture at the distance of one loop would need no second copy, but a slow drift would then show it many times over.

use super::canvas::{Canvas, Draw, Values};
use super::single;
use crate::error::Result;
use crate::model::{Map, Model};
use crate::render::domain::placement::Cycle;
use crate::render::operator::layer;
use crate::render::source::View;
use crate::render::source::field::by_frame;

/// It sets the second copy apart from the textures of nearby seeds.
const SEED: u64 = 0x6c6f_6f70 << 32;

pub(super) fn draw(
    canvas: &Canvas,
    model: &Model,
    maps: &[Map],
    view: &View,
    draw: Draw,
) -> Result<Vec<Values>> {
    let (drift, periods) = (view.placement.drift, view.options.periods());
    let Some(Cycle { frames, .. }) = drift.cycle else { return draw(canvas, model, maps, view) };
    let comes_round = |axis: usize| {
        let way = drift.per_frame[axis] * frames as f64;
        way == 0.0
            || periods[axis].is_some_and(|period| {
                (way - (way / f64::from(period)).round() * f64::from(period)).abs() < 0.01
            })
    };
    if (0..3).all(comes_round) {
        return draw(canvas, model, maps, view);
    }
    let copy = |ahead: i64, seed: u64| {
        let mut own = view.clone();
        (own.placement.drift.cycle, own.options.seed) =
            (Some(Cycle { frames, ahead }), view.options.seed.wrapping_add(seed));
        draw(canvas, model, maps, &own)
    };
    // That of the second copy, which is 1 where the first goes back, and 0 where the second does.
    let share = move |frame: i64| {
        let (frame, turn) = (frame.rem_euclid(frames), frames - frames / 2);
        if frame < turn {
            (turn - frame) as f32 / turn as f32
        } else {
            (frame - turn) as f32 / (frames - turn) as f32
        }
    };
    let (soft, hard) =
        (by_frame(share, canvas.cpu), by_frame(move |frame| share(frame).round(), canvas.cpu));
    let (ranges, typical) =
        (single::ranges(model, &view.options), single::typical_values(model, &view.options));
    let fade = |(map, (first, second)): (&Map, (Values, Values))| {
        let outputs = model.outputs_of(std::slice::from_ref(map)).into_iter();
        let contrast = Vec::from_iter(
            outputs.map(|own| [[single::moments(&typical[own])[0]; 2], ranges[own]]),
        );
        let weight = if map.is_id { &hard } else { &soft };
        Values::Plain(
            layer(weight, weight, [first, second].map(Values::into_inputs), &contrast)
                .as_inputs()
                .collect(),
        )
    };
    Ok(maps.iter().zip(copy(0, 0)?.into_iter().zip(copy(frames / 2, SEED)?)).map(fade).collect())
}
