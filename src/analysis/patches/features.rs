//! The values by which patches are matched, and the maps that they come from.

use std::ops::Range;

use nalgebra::DMatrix;

use crate::model::map::{COLOR, EMISSION, HEIGHT, NORMAL, OPACITY, STANDARD, with_outputs};
use crate::model::{Depth, Join, Map};
use crate::photo::{Photo, moments};

/// A material's maps, or one that stands for a plain picture.
pub(super) fn pictures(photo: &Photo) -> Vec<Map> {
    if photo.maps.is_empty() {
        vec![Map::new(COLOR, photo.planes.len(), photo.encoding, photo.depth)]
    } else {
        photo.maps.clone()
    }
}

/// A map of the user's own rides along, unless there are no others.
pub(super) fn steers(map: &Map, all: &[Map]) -> bool {
    let is_standard = |map: &Map| STANDARD.contains(&&map.name[..]);
    is_standard(map) || !all.iter().any(is_standard)
}

/// The photo with only the maps that steer its layout.
pub(super) fn steering(photo: &Photo) -> Photo {
    if photo.maps.is_empty() {
        photo.clone()
    } else {
        photo.with_only(|map| steers(map, &photo.maps))
    }
}

/// How much a map counts when patches are matched. A seam that shows in neither colour nor height
/// shows nowhere, so the others count only if one of those is missing, or if they are cut.
fn importance(map: &Map, join: Join, all: &[Map]) -> f64 {
    let has = |name: &str| all.iter().any(|map| map.name == name);
    match &map.name[..] {
        _ if !steers(map, all) => 0.0,
        COLOR | HEIGHT | OPACITY | EMISSION => 1.0,
        _ if join == Join::Stepped => 1.0,
        NORMAL => f64::from(!has(HEIGHT)),
        _ => f64::from(!has(COLOR)),
    }
}

/// The three principal components of the outputs, with a total variance of 1.
pub(super) fn principal(population: &Photo, joins: &[Join]) -> Vec<[f32; 3]> {
    let (planes, count, maps) =
        (&population.planes, population.planes[0].len(), pictures(population));
    let (means, variances): (Vec<f64>, Vec<f64>) =
        planes.iter().map(|plane| moments(plane)).unzip();
    let scale = |((map, own), &join): ((&Map, Range<usize>), &Join)| {
        // A map that is nearly flat has no seams to show, and a mask that marks little has few.
        let least = match map.depth {
            _ if join == Join::Stepped => 1e-2,
            Depth::U8 => 1e-4,
            _ => 1e-20,
        };
        vec![
            importance(map, join, &maps) / variances[own].iter().sum::<f64>().max(least).sqrt();
            map.outputs
        ]
    };
    let scales: Vec<f64> = with_outputs(&maps).zip(joins).flat_map(scale).collect();
    let covariance = DMatrix::from_fn(planes.len(), planes.len(), |a, b| {
        let pairs = planes[a].iter().zip(planes[b].iter()).take(if scales[a] * scales[b] > 0.0 {
            count
        } else {
            0
        });
        let sum = pairs
            .map(|(&x, &y)| (f64::from(x) - means[a]) * (f64::from(y) - means[b]))
            .sum::<f64>();
        sum * scales[a] * scales[b] / count as f64
    });
    let gain = 1.0 / covariance.trace().max(1e-2).sqrt();
    let eigen = covariance.symmetric_eigen();
    let mut order: Vec<usize> = (0..planes.len()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let weight = |output: usize, rank: usize| {
        order.get(rank).map_or(0.0, |&axis| {
            (gain * scales[output] * eigen.eigenvectors[(output, axis)]) as f32
        })
    };
    (0..planes.len()).map(|output| [0, 1, 2].map(|rank| weight(output, rank))).collect()
}
