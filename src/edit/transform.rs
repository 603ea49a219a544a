//! Edits that move, widen or strengthen parts of the spectrum.

use std::collections::HashMap;

use super::numbers::{parameters, wavelets};
use super::selection::{Done, Selection};
use crate::model::{Band, Channel, Component, Gaussian, MAX_LEVEL, Model};
use crate::noise::pattern::Role;

/// A width between two levels shares a Gaussian between them, unless one would get less than this.
const MIN_SHARE: f64 = 0.04;

/// Changes every selected frequency.
fn map_frequencies(model: &mut Model, selection: Selection, map: impl Fn([f64; 2]) -> [f64; 2]) {
    let apply =
        |frequency: &mut [f32; 2]| *frequency = map(frequency.map(f64::from)).map(|f| f as f32);
    for channel in &mut model.channels {
        channel
            .ellipses
            .iter_mut()
            .filter(|e| selection.has(e.group))
            .for_each(|e| apply(&mut e.centre));
        for component in &mut channel.components {
            match component {
                Component::Gabor(band) => {
                    selected(band, selection).for_each(|g| apply(&mut g.frequency))
                }
                Component::Weave(weave) if selection.has(weave.group) => {
                    weave
                        .cosines
                        .iter_mut()
                        .map(|c| &mut c.frequency)
                        .chain(&mut weave.lattice)
                        .for_each(apply);
                }
                _ => {}
            }
        }
    }
}

fn selected<'a>(
    band: &'a mut Band,
    selection: Selection<'a>,
) -> impl Iterator<Item = &'a mut Gaussian> {
    band.gaussians.iter_mut().filter(move |gaussian| selection.has(gaussian.group))
}

pub(super) fn rotate(model: &mut Model, selection: Selection, degrees: f64) -> Done {
    let (sine, cosine) = libm::sincos(degrees.to_radians());
    map_frequencies(model, selection, |[x, y]| [cosine * x - sine * y, sine * x + cosine * y]);
    let turn = |angle: &mut f32| *angle = (f64::from(*angle) + degrees).rem_euclid(180.0) as f32;
    let ellipses = model.channels.iter_mut().flat_map(|channel| &mut channel.ellipses);
    ellipses
        .filter(|ellipse| selection.has(ellipse.group))
        .for_each(|ellipse| turn(&mut ellipse.angle));
    let angles = parameters(model)
        .filter(|(_, role, _)| *role == Role::Angle)
        .map(|(.., angle)| turn(angle))
        .count();
    if angles == 0 && model.groups.is_empty() {
        Err("this pattern has no direction; leave it out".into())
    } else {
        Ok(())
    }
}

pub(super) fn scale(model: &mut Model, selection: Selection, ratio: f64) {
    map_frequencies(model, selection, |frequency| frequency.map(|f| f / ratio));
    let shrink = |value: &mut f32| *value = (f64::from(*value) / ratio) as f32;
    for channel in &mut model.channels {
        let ellipses = channel.ellipses.iter_mut().filter(|ellipse| selection.has(ellipse.group));
        ellipses.flat_map(|ellipse| &mut ellipse.radii).for_each(shrink);
        let gaussians = channel.bands_mut().flat_map(|band| selected(band, selection));
        gaussians
            .flat_map(|gaussian| &mut gaussian.lifts)
            .for_each(|lift| shrink(&mut lift.frequency));
        shift_levels(channel, selection, libm::log2(ratio));
    }
    for wavelet in wavelets(model).filter(|_| selection.is_all()) {
        // For each band, its sum of squares, and the strongest part of it, whose sign it keeps.
        let mut bands = [(0.0, 0.0f64); MAX_LEVEL as usize];
        for (&weight, level) in wavelet.weights.iter().zip(1..) {
            for (shift, share) in shifts(libm::log2(ratio)) {
                let (square, strongest) = &mut bands[usize::from(shifted(level, shift)) - 1];
                let part = share * f64::from(weight * weight.abs());
                *square += part.abs();
                *strongest = if part.abs() > strongest.abs() { part } else { *strongest };
            }
        }
        let used = bands.iter().rposition(|&(square, _)| square > 0.0).unwrap_or(0);
        let weight = |&(square, strongest): &(f64, f64)| square.sqrt().copysign(strongest) as f32;
        wavelet.weights = bands[..=used].iter().map(weight).collect();
    }
    for (_, role, value) in parameters(model).filter(|_| selection.is_all()) {
        match role {
            Role::Frequency => shrink(value),
            Role::Length => *value *= ratio as f32,
            _ => {}
        }
    }
}

/// The unit vector along which the groups' frequencies mostly lie. It points down, or to the right.
pub(crate) fn axis(model: &Model, groups: &[usize]) -> [f64; 2] {
    let (selection, mut sums) = (Selection(groups), [0.0; 2]);
    for part in
        model.channels.iter().flat_map(Channel::parts).filter(|part| selection.has(part.group))
    {
        let ([x, y], weight) = (part.frequency.map(f64::from), part.variance);
        sums = [sums[0] + weight * (x * x - y * y), sums[1] + weight * 2.0 * x * y];
    }
    let (sine, cosine) = libm::sincos(libm::atan2(sums[1], sums[0]) / 2.0);
    if sine < -std::f64::consts::FRAC_1_SQRT_2 { [-cosine, -sine] } else { [cosine, sine] }
}

pub(super) fn translate(model: &mut Model, selection: Selection, by: [f64; 2]) {
    let [a, b] = axis(model, selection.0);
    map_frequencies(model, selection, |[x, y]| {
        let side = if a * x + b * y < 0.0 { -1.0 } else { 1.0 };
        [x + side * by[0], y + side * by[1]]
    });
}

pub(super) fn bandwidth(model: &mut Model, selection: Selection, ratio: f64) -> Done {
    if !model
        .channels
        .iter()
        .flat_map(Channel::gaussians)
        .any(|(_, gaussian)| selection.has(gaussian.group))
    {
        return Err(
            "cosines have no width; choose a group with Gaussians, or analyse with --cosines off"
                .into(),
        );
    }
    model
        .channels
        .iter_mut()
        .for_each(|channel| shift_levels(channel, selection, -libm::log2(ratio)));
    Ok(())
}

/// The whole shifts on either side of `levels`, and their shares.
fn shifts(levels: f64) -> impl Iterator<Item = (i32, f64)> {
    let (whole, rest) = (levels.floor(), levels - levels.floor());
    let rest = if (MIN_SHARE..=1.0 - MIN_SHARE).contains(&rest) { rest } else { rest.round() };
    [(whole as i32, 1.0 - rest), (whole as i32 + 1, rest)]
        .into_iter()
        .filter(|(_, share)| *share > 0.0)
}

fn shifted(level: u8, shift: i32) -> u8 {
    (i32::from(level) + shift).clamp(1, MAX_LEVEL.into()) as u8
}

fn shift_levels(channel: &mut Channel, selection: Selection, levels: f64) {
    let mut moved: Vec<Band> = Vec::new();
    for band in channel.bands_mut() {
        let taken: Vec<Gaussian> =
            band.gaussians.extract_if(.., |gaussian| selection.has(gaussian.group)).collect();
        for (shift, share) in shifts(levels).filter(|_| !taken.is_empty()) {
            let mut gaussians = taken.clone();
            for gaussian in &mut gaussians {
                gaussian.amplify(share.sqrt() as f32);
                gaussian.lifts.iter_mut().for_each(|lift| lift.level = shifted(lift.level, shift));
            }
            moved.push(Band { level: shifted(band.level, shift), gaussians, ..*band });
        }
    }
    for band in moved {
        let home = |own: &Band| {
            (own.level, own.stream, own.phase) == (band.level, band.stream, band.phase)
        };
        let found = channel.bands_mut().find(|own| home(own));
        match found {
            Some(own) => merge(&mut own.gaussians, band.gaussians),
            None => channel.components.push(Component::Gabor(band)),
        }
    }
    channel.components.retain(
        |component| !matches!(component, Component::Gabor(band) if band.gaussians.is_empty()),
    );
}

/// Twins are added up, or each edit would double the Gaussians.
fn merge(gaussians: &mut Vec<Gaussian>, more: Vec<Gaussian>) {
    let name = |gaussian: &Gaussian| (gaussian.group, gaussian.frequency.map(f32::to_bits));
    let places: HashMap<_, usize> = gaussians.iter().map(name).zip(0..).collect();
    for gaussian in more {
        match places.get(&name(&gaussian)) {
            Some(&twin) => gaussians[twin].variance += gaussian.variance,
            None => gaussians.push(gaussian),
        }
    }
}

pub(super) fn gain(model: &mut Model, selection: Selection, gain: f32) {
    let ellipses = model.channels.iter_mut().flat_map(|channel| &mut channel.ellipses);
    ellipses
        .filter(|ellipse| selection.has(ellipse.group))
        .for_each(|ellipse| ellipse.variance *= gain * gain);
    for component in model.channels.iter_mut().flat_map(|channel| &mut channel.components) {
        match component {
            Component::Gabor(band) => {
                selected(band, selection).for_each(|gaussian| gaussian.amplify(gain))
            }
            Component::Weave(weave) if selection.has(weave.group) => component.amplify(gain),
            _ => {}
        }
    }
}
