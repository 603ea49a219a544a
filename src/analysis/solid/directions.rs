//! Measures a picture or a block along its directions: the size of its shapes, its grain, and its symmetries.

use std::f64::consts::FRAC_PI_2;

use rayon::prelude::*;

use super::views::Structure;
use crate::analysis::lift::{DIRECTIONAL, FAINT, SNAP};
use crate::model::{Field, SYMMETRIES, symmetry};
use crate::photo::moments;
use crate::settings::Solid;

/// A symmetry may change the mean squared difference along a direction by this factor.
const ALIKE: f64 = 1.15;

/// The mean squared difference between places that lie so far apart, each counted up to `most`.
fn difference(field: &Field, by: [isize; 3], most: f32) -> f64 {
    let (count, [width, height, _]) = (field.values.len(), field.size);
    let places = (0..count).step_by((count >> 17) | 1);
    let square = |at: usize| {
        let place = [at % width, at / width % height, at / (width * height)];
        let [x, y, z] = [0, 1, 2].map(|axis| field.within(axis, place[axis] as isize + by[axis]));
        f64::from((field.values[at] - field.values[(z * height + y) * width + x]).abs().min(most))
            .powi(2)
    };
    places.clone().map(square).sum::<f64>() / places.count() as f64
}

/// The distance at which a picture's correlation falls to a half, along the axis where it is shorter. It is a power of two.
pub(super) fn correlation_length(picture: &Field) -> usize {
    let variance = moments(&picture.values).1;
    let is_near = |by: &isize| {
        [[*by, 0, 0], [0, *by, 0]].iter().all(|&by| difference(picture, by, f32::MAX) < variance)
    };
    (0..10).map(|power| 1 << power).take_while(is_near).last().unwrap_or(1) as usize
}

/// How directional a picture is, and the angle across its grain: the mean over octaves of its structure tensor.
fn direction(picture: &Field) -> (f64, f64) {
    let (mut picture, mut mean) = (picture.clone(), [0.0; 2]);
    for reach in [1, 2, 4] {
        picture = picture.blurred(reach);
        let [x, y, rising, falling] = [[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, -1, 0]]
            .map(|by| difference(&picture, by, f32::MAX));
        mean[0] += (x - y) / (x + y + 1e-30) / 3.0;
        mean[1] += (rising - falling) / (rising + falling + 1e-30) / 3.0;
    }
    (mean[0].hypot(mean[1]), mean[1].atan2(mean[0]) / 2.0)
}

/// What lies behind some photos, and its name unless sides give it.
pub(super) fn structure(photos: &[&Field], asked: Solid) -> (Structure, Option<Solid>) {
    if photos.len() > 1 {
        let is_isotropic = photos.iter().all(|photo| direction(photo).0 < FAINT);
        return (if is_isotropic { Structure::Isotropic } else { Structure::Sides }, None);
    }
    let (strength, across) = direction(photos[0]);
    let solid = match asked {
        Solid::Auto if strength > DIRECTIONAL => Solid::Grain,
        Solid::Auto => Solid::Isotropic,
        chosen => chosen,
    };
    let quarters = (across / FRAC_PI_2).round();
    let axis = usize::from((quarters == 0.0) == (solid == Solid::Grain));
    let structure = match solid {
        Solid::Isotropic => Structure::Isotropic,
        _ if strength < FAINT || (across - quarters * FRAC_PI_2).abs() < SNAP => {
            Structure::Axial(axis)
        }
        _ => Structure::Slanted(axis),
    };
    (structure, Some(solid))
}

/// Those of the cube under which a block looks the same. A difference counts up to `most`, so labels give 1.
pub(super) fn symmetries(block: &Field, most: f32) -> Vec<u8> {
    let ways = Vec::from_iter((0..27).map(|way| [way % 3 - 1, way / 3 % 3 - 1, way / 9 - 1]));
    let measure =
        |way: &[isize; 3]| [1, 4].map(|lag| difference(block, way.map(|own| own * lag), most));
    let found: Vec<_> = ways.par_iter().map(measure).collect();
    let is_alike = |&number: &u8| {
        ways.iter().zip(&found).all(|(way, own)| {
            let turned = symmetry(number)
                .map(|(axis, is_backward)| if is_backward { -way[axis] } else { way[axis] });
            let other = found[(turned[0] + 3 * turned[1] + 9 * turned[2] + 13) as usize];
            own.iter().zip(other).all(|(own, other)| *own <= ALIKE * other)
        })
    };
    (0..SYMMETRIES).filter(is_alike).collect()
}
