//! Solves for a layer's thresholds and lifts, so that it takes the share that was asked for.

use super::draft::{DraftLayer, DraftMask};
use super::maps::called;
use super::simulation::Simulation;
use super::survey::Sampled;
use crate::model::map::{AO, HEIGHT, NORMAL};
use crate::model::stack::{Blend, Detail, Layer, Mask, Masking};
use crate::noise::blend::{LIFTED_AMOUNTS, LIFTS, lift, middle_for, ramp, rate, weight_by_height};
use crate::noise::math::{self, moments};

/// A softness or a spread of 1 reaches so many deviations each way.
const DEVIATIONS: f32 = 3.0;
const USUAL_SOFTNESS: f32 = 0.1;
const USUAL_SPREAD: f32 = 0.5;

type Refusal = (&'static str, String);

/// With its map's own name, and whether the mask is of that map's inverse.
fn named(from: &Masking, all: &Simulation) -> Result<(Masking, bool), String> {
    let (below, mut from, mut is_inverse) =
        (all.below.iter().map(|own| &own.map), from.clone(), false);
    match &mut from {
        Masking::Below(name) => {
            let map = called(below.clone(), name).or_else(|cause| match &name[..] {
                "slope" => called(below, NORMAL).map_err(|_| {
                    "the layers below have no normal map; give one of them a relief".into()
                }),
                "cavity" => {
                    is_inverse = true;
                    called(below.clone(), AO).or(called(below, HEIGHT)).map_err(|_| {
                        "the layers below have no occlusion and no height; use another mask".into()
                    })
                }
                _ => Err(format!("{cause}, slope and cavity")),
            })?;
            *name = map.role().into();
        }
        Masking::Source { number, map, .. } => {
            let maps = &all.sources[*number as usize].maps;
            *map = if map.is_empty() {
                &maps[0].map
            } else {
                called(maps.iter().map(|own| &own.map), map)?
            }
            .role()
            .into();
        }
        _ => {}
    }
    Ok((from, is_inverse))
}

fn mask(
    own: &DraftMask,
    number: usize,
    is_by_height: bool,
    all: &Simulation,
) -> Result<Mask, String> {
    let (from, is_inverse) = named(&own.from, all)?;
    let ((values, detail), sign) = (
        all.mask(&from, number, own.cover.is_some()),
        if own.is_inverted == is_inverse { 1.0 } else { -1.0 },
    );
    let Some(cover) = own.cover else {
        let [black, white] = if is_inverse { own.levels.map(|end| 1.0 - end) } else { own.levels };
        let narrowing =
            if is_by_height { own.spread } else { own.softness }.unwrap_or(1.0).max(1e-6);
        let half = 0.5 * (white - black) * narrowing * if own.is_inverted { -1.0 } else { 1.0 };
        return Ok(Mask { from, ramp: [0.5 * (black + white), half], cover: None, detail });
    };
    let width = if is_by_height {
        own.spread.unwrap_or(USUAL_SPREAD)
    } else {
        own.softness.unwrap_or(USUAL_SOFTNESS)
    };
    let [mean, variance] = moments(values.iter().copied());
    // The floor keeps a mask of a few values, such as a black and white one, able to give any cover.
    let half = sign
        * (DEVIATIONS * width * variance.sqrt())
            .max(1e-3 * (variance.sqrt() + mean.abs()).max(1e-3));
    Ok(Mask {
        from,
        ramp: [middle_for(&values, rate(half, detail.within(1.0)), cover, |_, own| own), half],
        cover: Some(cover),
        detail,
    })
}

/// For each amount, how far some heights must be raised for that share of them to show.
fn lifts(above: &[f32], rate: f32) -> [f32; LIFTS] {
    let bounds = above
        .iter()
        .fold([f32::MAX, f32::MIN], |[least, most], own| [least.min(-own), most.max(-own)]);
    let bounds = [bounds[0] - 0.5 / rate, bounds[1] + 0.5 / rate];
    let share = |by: f32| moments(above.iter().map(|own| ramp(own + by, 0.0, rate, true)))[0];
    LIFTED_AMOUNTS.map(|amount| match amount {
        0.0 => bounds[0],
        1.0 => bounds[1],
        _ => math::solve(share, amount, bounds),
    })
}

/// Gives a layer its masks and its blend. `samples` are its own values. Where neither side has any height, it is a mix.
pub(super) fn solve(
    own: &DraftLayer,
    layer: &mut Layer,
    samples: &[Sampled],
    all: &Simulation,
) -> Result<(), Refusal> {
    let pairs = || all.below.iter().zip(samples);
    let heights = pairs().find(|pair| own.is_by_height && pair.1.map.role() == HEIGHT);
    let above: Vec<f32> = heights
        .iter()
        .flat_map(|(below, own)| {
            own.planes[0].iter().zip(&below.planes[0]).map(|(own, below)| own - below)
        })
        .collect();
    let deviation = if above.is_empty() { 0.0 } else { moments(above.iter().copied())[1].sqrt() };
    let heights = heights.filter(|_| deviation > 1e-9);
    for (number, draft) in own.masks.iter().enumerate() {
        layer
            .masks
            .push(mask(draft, number, heights.is_some(), all).map_err(|cause| ("mask", cause))?);
    }
    let Some((below, upper)) = heights else {
        let of_map = |(below, own): (&Sampled, &Sampled)| match own.map.is_normal() {
            true => vec![[0.0; 2]; 3],
            false => (0..own.planes.len())
                .map(|part| [below, own].map(|side| moments(side.planes[part].iter().copied())[0]))
                .collect(),
        };
        layer.blend = Blend::Mix { means: pairs().flat_map(of_map).collect() };
        return Ok(());
    };
    let softness = DEVIATIONS
        * deviation
        * own.masks.iter().find_map(|own| own.softness).unwrap_or(USUAL_SOFTNESS).max(1e-3);
    let detail = Detail::new(|side| below.detail.within(side) + upper.detail.within(side));
    let sharpness = rate(softness, detail.within(1.0));
    let lifts = lifts(&above, sharpness);
    layer.blend = Blend::Height { lifts, headroom: 0.0, softness, detail };
    if layer.masks.is_empty() {
        let share = moments(above.iter().map(|&own| ramp(own, 0.0, sharpness, true)))[0];
        layer.masks.push(Mask {
            from: Masking::Even,
            ramp: [0.0; 2],
            cover: Some(share.clamp(0.0, 1.0)),
            detail: Detail::default(),
        });
    }
    // The lifts hold for a mask that has nothing to do with the heights. One of the layers below has, so its threshold is found again.
    let is_solved = |own: &Mask| {
        own.cover.is_some() && own.even_amount().is_none() && !matches!(own.from, Masking::Mesh(_))
    };
    if let Some(number) = layer.masks.iter().position(is_solved) {
        let masks = || layer.masks.iter().enumerate();
        let (target, others) = (
            moments(all.amounts(masks()).into_iter())[0],
            all.amounts(masks().filter(|own| own.0 != number)),
        );
        let Mask { from, ramp, detail, .. } = &mut layer.masks[number];
        let weight = |at: usize, own: f32| {
            weight_by_height(
                own * others[at],
                above[at] + lift(own * others[at], &lifts),
                sharpness,
            )
        };
        ramp[0] = middle_for(
            &all.mask(from, number, true).0,
            rate(ramp[1], detail.within(1.0)),
            target,
            weight,
        );
    }
    Ok(())
}
