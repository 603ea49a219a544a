//! Chooses how each map passes from patch to patch.
//!
//! A map of few values is cut. A map that follows it, as the colour follows the metalness, must not
//! fade across the overlap either: metal would tint what lies beside it.

use std::ops::Range;

use crate::analysis::prepare::steps::is_stepped;
use crate::model::map::{HEIGHT, with_outputs};
use crate::model::{Join, Map};
use crate::photo::{Photo, Plane, moments, range};

/// A map follows another if that explains this share of its variance.
const FOLLOWS: f64 = 0.3;
const CLASSES: usize = 16;

/// One for each of the photo's `maps`. Only those that may `lead` are followed.
pub(super) fn choose(
    photo: &Photo,
    maps: &[Map],
    population: &Photo,
    leads: impl Fn(&Map) -> bool,
) -> Vec<Join> {
    let steps = |(map, own): (&Map, Range<usize>)| {
        let picture = photo.map(&map.name);
        let is_own = !map.is_normal() && is_stepped(picture.as_ref().unwrap_or(photo), &map.name);
        is_own.then(|| classes(&population.planes[own]))
    };
    let stepped: Vec<Option<Vec<usize>>> = with_outputs(maps).map(steps).collect();
    let join = |((map, own), steps): ((&Map, Range<usize>), &Option<_>)| {
        let planes = &population.planes[own];
        let leaders = stepped.iter().zip(maps).filter(|own| leads(own.1));
        match leaders.flat_map(|own| own.0).any(|classes| explained(planes, classes) > FOLLOWS) {
            _ if steps.is_some() => Join::Stepped,
            // A cut in these would be a crack under a low light.
            true if map.name == HEIGHT || map.is_normal() => Join::Feathered,
            true => Join::Cut,
            false => Join::Blended,
        }
    };
    with_outputs(maps).zip(&stepped).map(join).collect()
}

/// Sorts pixels by their brightness.
fn classes(planes: &[Plane]) -> Vec<usize> {
    let sum = |at: usize| planes.iter().map(|plane| plane.at(at)).sum();
    let sums: Vec<f32> = (0..planes[0].len()).map(sum).collect();
    let [least, most] = range(&sums);
    let class = |sum: &f32| ((sum - least) / (most - least) * CLASSES as f32) as usize;
    sums.iter().map(|sum| class(sum).min(CLASSES - 1)).collect()
}

/// The share of the planes' variance that lies between the classes.
fn explained(planes: &[Plane], classes: &[usize]) -> f64 {
    let (mut between, mut total) = (0.0, f64::MIN_POSITIVE);
    for plane in planes {
        let ((mean, variance), mut sums) = (moments(plane), [(0.0, 0.0f64); CLASSES]);
        for (&value, &class) in plane.iter().zip(classes) {
            sums[class] = (sums[class].0 + f64::from(value) - mean, sums[class].1 + 1.0);
        }
        between += sums.iter().map(|(sum, count)| sum * sum / count.max(1.0)).sum::<f64>();
        total += variance * classes.len() as f64;
    }
    between / total
}
