//! Lifts a model to 3D: gives each Gaussian the widths and frequencies that it has along z.
//!
//! An xy slice has the 2D spectrum whatever those are. They are chosen so that the other slices,
//! upright and oblique, look like the photo too.

mod fit;
mod spectrum;

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use rayon::prelude::*;

use crate::model::{Band, Channel, Model};
use crate::noise::band::spectral_variance;
use crate::settings::Solid;
use fit::{Cut, TurnedGaussian};
pub(super) use spectrum::Spectrum;
use spectrum::{OCTAVES, level_profile};

/// Above this a photo has a grain. Parallel lines score 1, and noise with no direction 0.
pub(super) const DIRECTIONAL: f64 = 0.27;
/// Photos of sides show one isotropic material if none is more directional than this.
pub(super) const FAINT: f64 = 0.15;
/// A grain within this many radians of an axis is taken to lie along it.
pub(super) const SNAP: f64 = 0.17;

const X: [f64; 2] = [1.0, 0.0];
const Y: [f64; 2] = [0.0, 1.0];
const HALF: f64 = FRAC_1_SQRT_2;
/// The cuts that must look like the photo: first axis, lean and weight. The first three hold the x
/// axis, and are all that a solid with a grain has. Cuts across a cube's corners follow from these.
const CUTS: [([f64; 2], f64, f32); 6] = [
    (X, 0.0, 1.0),
    (X, HALF, 0.25),
    (X, -HALF, 0.25),
    (Y, 0.0, 1.0),
    (Y, HALF, 0.25),
    (Y, -HALF, 0.25),
];

/// `sides` has each channel's spectra in the xz and yz planes, where there are photos of them.
/// Returns the solid that was made, unless the sides made it.
pub(super) fn lift(
    model: &mut Model,
    solid: Solid,
    sides: &[[Option<Spectrum>; 2]],
) -> Option<Solid> {
    let (strength, across) = direction(model);
    let has_sides = sides.iter().flatten().any(Option::is_some);
    // Sides say nothing of oblique cuts, which would be left streaked.
    let is_isotropic = strength < FAINT
        && sides.iter().take(1).flatten().flatten().all(|side| side.directionality() < FAINT);
    let solid = match solid {
        _ if has_sides && is_isotropic => Solid::Isotropic,
        _ if has_sides => Solid::Auto,
        Solid::Auto if strength > DIRECTIONAL => Solid::Grain,
        Solid::Auto => Solid::Isotropic,
        chosen => chosen,
    };
    let nearest_axis = (across / FRAC_PI_2).round() * FRAC_PI_2;
    let across = if (across - nearest_axis).abs() < SNAP { nearest_axis } else { across };
    // The turn puts the solid's axis of symmetry first.
    let turn = match solid {
        Solid::Grain => across - FRAC_PI_2,
        Solid::Layers => across,
        _ => 0.0,
    };
    let strongest = model.channels.iter().map(Channel::strength).fold(f64::MIN_POSITIVE, f64::max);
    model.channels.par_iter_mut().zip(sides).for_each(|(channel, sides)| {
        // A filter is short and even along z, which the photo of a side need not be.
        channel.bands_mut().for_each(|band| band.is_convolved &= solid != Solid::Auto);
        lift_channel(channel, solid, turn, sides, (channel.strength() / strongest) as f32)
    });
    (!has_sides).then_some(solid)
}

/// Takes about so many bytes out of a model's file, by leaving out the lifts that matter least.
pub(super) fn drop_faintest(model: &mut Model, bytes: usize) {
    const LIFT_BYTES: usize = 10;
    let mut stakes = Vec::new();
    for channel in &mut model.channels {
        let weight = channel.strength().sqrt() as f32;
        for gaussian in
            channel.bands_mut().flat_map(|band| &mut band.gaussians).filter(|_| bytes > 0)
        {
            // The strongest always stays.
            gaussian.lifts.sort_by(|a, b| b.share.total_cmp(&a.share));
            stakes.extend(gaussian.lifts.iter().skip(1).map(|lift| weight * lift.share));
        }
    }
    stakes.sort_by(f32::total_cmp);
    let Some(&least) = stakes.get(bytes.div_ceil(LIFT_BYTES)).or(stakes.last()) else { return };
    for channel in &mut model.channels {
        let weight = channel.strength().sqrt() as f32;
        for gaussian in channel.bands_mut().flat_map(|band| &mut band.gaussians) {
            let kept = gaussian.lifts.partition_point(|lift| weight * lift.share > least);
            gaussian.lifts.truncate(kept.max(1));
        }
    }
}

fn lift_channel(
    channel: &mut Channel,
    solid: Solid,
    turn: f64,
    sides: &[Option<Spectrum>; 2],
    weight: f32,
) {
    let (sine, cosine) = turn.sin_cos();
    let turned: Vec<TurnedGaussian> = channel
        .bands()
        .flat_map(|band| band.gaussians.iter().map(move |gaussian| (band, gaussian)))
        .map(|(&Band { level, is_convolved, .. }, gaussian)| {
            let [x, y] = gaussian.frequency.map(f64::from);
            TurnedGaussian {
                level,
                is_convolved,
                variance: gaussian.variance,
                frequency: [cosine * x + sine * y, cosine * y - sine * x],
            }
        })
        .collect();
    let mut photo = Spectrum::zero();
    for TurnedGaussian { level, variance, frequency: [first, second], .. } in &turned {
        photo.add(*variance, &level_profile(*first, *level), &level_profile(*second, *level));
    }
    let photo = photo.made_even();

    let planes: Vec<Cut> = if solid == Solid::Auto {
        let side = |(first, side): ([f64; 2], &Option<Spectrum>)| {
            Some(Cut { first, lean: 0.0, target: side.clone()?, weight: 1.0 })
        };
        [X, Y].into_iter().zip(sides).filter_map(side).collect()
    } else {
        let plane = |&(first, lean, weight): &([f64; 2], f64, f32)| Cut {
            first,
            lean,
            target: photo.clone(),
            weight,
        };
        CUTS[..if solid == Solid::Isotropic { CUTS.len() } else { 3 }].iter().map(plane).collect()
    };
    // A side's photo may have longer features than the front has.
    let top_level = turned
        .iter()
        .map(|gaussian| gaussian.level)
        .fold(if solid == Solid::Auto { 8 } else { 1 }, u8::max);
    let gaussians = channel.bands_mut().flat_map(|band| &mut band.gaussians);
    gaussians
        .zip(fit::fit(&turned, top_level, &planes, weight))
        .for_each(|(gaussian, lifts)| gaussian.lifts = lifts);
}

/// How directional the strongest channel is, and the angle across its grain.
///
/// It is the mean over octaves of the structure tensor's coherence, so no one scale decides it.
fn direction(model: &Model) -> (f64, f64) {
    let mut mean = [0.0; 2];
    for scale in OCTAVES {
        let (mut sums, mut total) = ([0.0; 2], f64::MIN_POSITIVE);
        for band in model.channels.iter().take(1).flat_map(Channel::bands) {
            // A Gaussian blur leaves of each lobe a narrower one, nearer the origin.
            let spread = spectral_variance(band.level);
            let shrink = 1.0 / (1.0 + spread / (scale * scale / 2.0));
            for gaussian in &band.gaussians {
                let [x, y] = gaussian.frequency.map(f64::from);
                let power = f64::from(gaussian.variance)
                    * shrink
                    * (-(x * x + y * y) * shrink / (scale * scale)).exp();
                let [x, y] = [x * shrink, y * shrink];
                sums = [sums[0] + power * (x * x - y * y), sums[1] + power * 2.0 * x * y];
                total += power * (x * x + y * y + 2.0 * spread * shrink);
            }
        }
        mean = [0, 1].map(|i| mean[i] + sums[i] / total / OCTAVES.len() as f64);
    }
    (mean[0].hypot(mean[1]), mean[1].atan2(mean[0]) / 2.0)
}
