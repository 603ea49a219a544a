//! Sorts a model's Gaussians after the Wold decomposition: broad noise, streaks and a weave.
//!
//! Each Gaussian is judged by the whole spectrum around it. A weave is a peak, which falls off every
//! way. Streaks are a ridge, which falls off only across itself.

use std::f64::consts::PI;

use crate::analysis::fourier::fft::bin_at;
use crate::model::{Channel, Component, Group, GroupKind, Model};
use crate::noise::band::spectral_variance;

const SIDE: usize = 256;
/// The grid cannot show narrower Gaussians.
const MAX_LEVEL: u8 = 7;
const DIRECTIONS: usize = 24;
/// How many times lower the spectrum is beside a peak, and beside a ridge.
const PEAK: f64 = 4.0;
const RIDGE: f64 = 2.5;
/// Streaks or peaks with less of the variance are accidents of the noise.
const MIN_SHARE: f64 = 0.03;
/// A set of streaks spans this many radians either way.
const SPREAD: f64 = 0.3;
const MAX_STREAKS: usize = 3;

struct Part {
    level: u8,
    frequency: [f64; 2],
    /// Of the outputs' variance.
    share: f64,
    shape: Shape,
    group: u8,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Broad,
    /// With its angle.
    Ridge(f64),
    Peak,
}

/// Replaces the model's groups.
pub(crate) fn regroup(model: &mut Model) {
    let total = model.total_variance();
    let mut parts = Vec::new();
    for channel in &model.channels {
        for (level, gaussian) in channel.gaussians() {
            let share = channel.strength() * f64::from(gaussian.variance) / total;
            let frequency = gaussian.frequency.map(f64::from);
            parts.push(Part {
                level: level.min(MAX_LEVEL),
                frequency,
                share,
                shape: Shape::Broad,
                group: 0,
            });
        }
    }
    let spectrum = draw(&parts);
    parts.iter_mut().for_each(|part| part.shape = shape(part, &spectrum));

    model.groups = vec![Group::new("noise", GroupKind::Stochastic)];
    while let Some(angle) = main_ridge(&parts).filter(|_| model.groups.len() <= MAX_STREAKS) {
        let Ok(group) = model.add_group("streaks", GroupKind::Directional) else { break };
        take_ridge(&mut parts, angle, group);
    }
    let (first_weave, mut lattices) = (model.groups.len(), Vec::new());
    for component in model.channels.iter_mut().flat_map(|channel| &mut channel.components) {
        let Component::Weave(weave) = component else { continue };
        if !lattices.contains(&weave.lattice) && lattices.len() < 8 {
            lattices.push(weave.lattice);
        }
        weave.group =
            (first_weave + lattices.iter().position(|l| *l == weave.lattice).unwrap_or(0)) as u8;
    }
    let mut peaks: Vec<&mut Part> =
        parts.iter_mut().filter(|p| p.shape == Shape::Peak && p.group == 0).collect();
    if !lattices.is_empty() || peaks.iter().map(|peak| peak.share).sum::<f64>() >= MIN_SHARE {
        (0..lattices.len().max(1)).for_each(|_| _ = model.add_group("weave", GroupKind::Periodic));
        peaks.iter_mut().for_each(|peak| peak.group = first_weave as u8);
    }
    let gaussians =
        model.channels.iter_mut().flat_map(Channel::bands_mut).flat_map(|band| &mut band.gaussians);
    gaussians.zip(parts).for_each(|(gaussian, part)| gaussian.group = part.group);
    settle_groups(model);
}

/// Puts each ellipse in the group that has most of its Gaussians, and drops empty groups.
pub(crate) fn settle_groups(model: &mut Model) {
    let mut is_used = [false; 256];
    for channel in &mut model.channels {
        let mut ellipses = std::mem::take(&mut channel.ellipses);
        ellipses.retain_mut(|ellipse| {
            let (holds, mut votes) = (ellipse.area(), [0.0f32; 256]);
            for (level, gaussian) in
                channel.gaussians().filter(|(_, g)| holds(g.frequency[0], g.frequency[1]))
            {
                // Its own Gaussians are about half its shorter radius wide.
                let misfit = (f32::from(level) + (0.5 * ellipse.radii[1]).log2()).abs();
                votes[usize::from(gaussian.group)] += gaussian.variance * 0.05f32.powf(misfit);
            }
            let winner = (0..=255u8)
                .max_by(|&a, &b| votes[usize::from(a)].total_cmp(&votes[usize::from(b)]));
            winner
                .filter(|&group| votes[usize::from(group)] > 0.0)
                .map(|group| ellipse.group = group)
                .is_some()
        });
        channel.ellipses = ellipses;
        let groups = channel
            .gaussians()
            .map(|(_, g)| g.group)
            .chain(channel.weaves().map(|weave| weave.group));
        groups.for_each(|group| is_used[usize::from(group)] = true);
    }
    model.renumber_groups(|group| {
        is_used[..group.into()].iter().filter(|used| **used).count() as u8
    });
    let mut is_used = is_used.iter();
    model.groups.retain(|_| is_used.next() == Some(&true));
}

fn draw(parts: &[Part]) -> Vec<f64> {
    let mut spectrum = vec![0.0; SIDE * SIDE];
    for (part, sign) in parts.iter().flat_map(|part| [(part, 1.0), (part, -1.0)]) {
        let deviation = spectral_variance(part.level).sqrt() * SIDE as f64;
        let [across, down] = part.frequency.map(|frequency| -> Vec<(usize, f64)> {
            let centre = sign * frequency * SIDE as f64;
            let reach = (4.0 * deviation).min(SIDE as f64 / 2.0);
            let value = |bin: i32| {
                (-0.5 * ((f64::from(bin) - centre) / deviation).powi(2)).exp() / deviation
            };
            ((centre - reach).round() as i32..(centre + reach).round() as i32)
                .map(|bin| (bin.rem_euclid(SIDE as i32) as usize, value(bin)))
                .collect()
        });
        for (y, weight) in down {
            across
                .iter()
                .for_each(|(x, value)| spectrum[y * SIDE + x] += part.share * weight * value);
        }
    }
    spectrum
}

fn width(level: u8) -> f64 {
    0.5f64.powi(level.into())
}

fn shape(part: &Part, spectrum: &[f64]) -> Shape {
    if part.level < 4 {
        return Shape::Broad;
    }
    let ([x, y], reach) = (part.frequency, (2.0 * width(part.level)).max(0.03));
    let at = |angle: f64, distance: f64| {
        let place = [x + distance * angle.cos(), y + distance * angle.sin()];
        spectrum[bin_at(place.map(|frequency| (frequency * SIDE as f64).round() as i32), [SIDE; 2])]
    };
    let (own, beside) = (at(0.0, 0.0), |angle: f64| (at(angle, reach) + at(angle, -reach)) / 2.0);
    let angles = (0..DIRECTIONS).map(|step| step as f64 * PI / DIRECTIONS as f64);
    let along = angles.max_by(|&a, &b| beside(a).total_cmp(&beside(b))).unwrap_or(0.0);
    if own >= PEAK * beside(along) {
        // Every natural spectrum has a peak at the origin.
        if x.hypot(y) >= 1.5 * reach { Shape::Peak } else { Shape::Broad }
    } else if own.min(beside(along)) >= RIDGE * beside(along + PI / 2.0) {
        Shape::Ridge(along)
    } else {
        Shape::Broad
    }
}

fn runs_along(part: &Part, angle: f64) -> bool {
    part.group == 0
        && matches!(part.shape, Shape::Ridge(own) if (own - angle).sin().abs() <= SPREAD)
}

/// The angle of the strongest ridge that has no group yet.
fn main_ridge(parts: &[Part]) -> Option<f64> {
    let along = |angle: f64| parts.iter().filter(move |part| runs_along(part, angle));
    let share = |angle: f64| along(angle).map(|part| part.share).sum::<f64>();
    let angles = (0..DIRECTIONS).map(|step| step as f64 * PI / DIRECTIONS as f64);
    let rough = angles
        .max_by(|&a, &b| share(a).total_cmp(&share(b)))
        .filter(|&angle| share(angle) >= MIN_SHARE)?;
    let turn = |part: &Part| {
        if let Shape::Ridge(own) = part.shape { (2.0 * (own - rough)).sin() / 2.0 } else { 0.0 }
    };
    Some(rough + along(rough).map(|part| part.share * turn(part)).sum::<f64>() / share(rough))
}

/// Takes the ridge's Gaussians, and others as narrow that lie on it, where it is rough or crosses the origin.
fn take_ridge(parts: &mut [Part], angle: f64, group: u8) {
    let members: Vec<(u8, [f64; 2])> = parts
        .iter()
        .filter(|part| runs_along(part, angle))
        .map(|part| (part.level, part.frequency))
        .collect();
    let (sine, cosine) = angle.sin_cos();
    for part in parts.iter_mut().filter(|part| part.group == 0) {
        let is_beside = |&(level, [x, y]): &(u8, [f64; 2])| {
            [1.0, -1.0].iter().any(|sign| {
                let (dx, dy) = (part.frequency[0] - sign * x, part.frequency[1] - sign * y);
                let is_near = (cosine * dx + sine * dy).abs() <= (3.0 * width(level)).max(0.06);
                part.level >= level
                    && is_near
                    && (cosine * dy - sine * dx).abs() <= 0.6 * width(level)
            })
        };
        if runs_along(part, angle) || members.iter().any(is_beside) {
            part.group = group;
        }
    }
}
