//! Draws the holes of a ragged mask again, as noise that runs on from the pixels around them.
//!
//! Copies that fill holes have seams. A ragged mask has so many that they change the spectrum, however
//! they are smoothed. So the holes are drawn from Gaussian noise of the filled photo's own spectrum, given
//! the known pixels. Each round brings that spectrum nearer to the true one: it is stochastic EM.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::analysis::fourier::fft::{Fft, frequencies};
use crate::noise::seed::mix;
use crate::photo::Photo;

/// A mask is ragged if this share of the pixels lies at the edge of a hole.
const RAGGED: f64 = 0.02;
/// The longest side of a part that is drawn at a time. Its rim is left alone, so that parts still meet.
const SIDE: usize = 256;
const RIM: usize = 2;
const ROUNDS: u64 = 6;
/// Of conjugate gradients, in a round.
const STEPS: usize = 10;
/// The spectrum is smoothed as by forgetting correlations beyond about this many pixels.
const REACH: f64 = 24.0;
/// The principal components that are drawn. Any others keep their copies.
const COMPONENTS: usize = 3;

/// The `photo` has been filled already.
pub(super) fn redraw_holes(photo: &mut Photo, known: &[bool]) {
    let [width, height] = photo.size;
    let cuts = |side: usize| {
        let count = side.div_ceil(SIDE);
        (0..count)
            .map(move |part| (part * side / count, (part + 1) * side / count - part * side / count))
    };
    let parts =
        Vec::from_iter(cuts(height).flat_map(|row| cuts(width).map(move |column| [column, row])));
    let redrawn = |[(left, across), (top, down)]: [(usize, usize); 2]| {
        let places = Vec::from_iter(
            (0..across * down).map(|at| (top + at / across) * width + left + at % across),
        );
        let is_inside = |at: usize| {
            (RIM..across - RIM).contains(&(at % across))
                && (RIM..down - RIM).contains(&(at / across))
        };
        let holes = Vec::from_iter((0..places.len()).map(|at| is_inside(at) && !known[places[at]]));
        let is_edge = |&at: &usize| {
            holes[at]
                && [at - 1, at + 1, at - across, at + across]
                    .iter()
                    .any(|&next| known[places[next]])
        };
        let is_ragged =
            (0..holes.len()).filter(is_edge).count() as f64 > RAGGED * holes.len() as f64;
        let pixels = || {
            DMatrix::from_fn(places.len(), photo.planes.len(), |at, output| {
                f64::from(photo.planes[output].at(places[at]))
            })
        };
        is_ragged
            .then(|| changes(pixels(), &holes, [across, down]))
            .map(|changes| (places, changes))
    };
    for (places, changes) in parts.into_par_iter().filter_map(redrawn).collect::<Vec<_>>() {
        for (plane, changes) in photo.planes.iter_mut().zip(changes.column_iter()) {
            let plane = plane.floats_mut();
            places.iter().zip(&changes).for_each(|(&at, &change)| plane[at] += change as f32);
        }
    }
}

/// What is added to each output of each pixel. Principal components are drawn apart, so hues are kept.
fn changes(mut pixels: DMatrix<f64>, holes: &[bool], size: [usize; 2]) -> DMatrix<f64> {
    pixels.column_iter_mut().for_each(|mut plane| plane.add_scalar_mut(-plane.mean()));
    let eigen = pixels.tr_mul(&pixels).symmetric_eigen();
    let mut order = Vec::from_iter(
        (0..pixels.ncols())
            .filter(|&axis| eigen.eigenvalues[axis] > 1e-9 * eigen.eigenvalues.max()),
    );
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    order.truncate(COMPONENTS);
    let change = |&axis: &usize| {
        let direction = eigen.eigenvectors.column(axis);
        let old = &pixels * direction;
        let new = (0..ROUNDS).fold(old.clone(), |plane, round| {
            drawn(plane, holes, size, round + ROUNDS * axis as u64)
        });
        (new - old) * direction.transpose()
    };
    let each: Vec<DMatrix<f64>> = order.par_iter().map(change).collect();
    each.into_iter().fold(DMatrix::zeros(pixels.nrows(), pixels.ncols()), |sum, own| sum + own)
}

/// One round. Free noise is drawn, and then the likeliest difference from it that gives the known pixels.
fn drawn(mut plane: DVector<f64>, holes: &[bool], size: [usize; 2], seed: u64) -> DVector<f64> {
    let (fft, bins) = (Fft::new(size), holes.len());
    let correlation = fft
        .inverse(fft.of_real(plane.iter().copied()).into_iter().map(|bin| bin.norm_sqr().into()));
    let taper = |[x, y]: [f64; 2]| {
        (-((x * size[0] as f64).powi(2) + (y * size[1] as f64).powi(2)) / (2.0 * REACH * REACH))
            .exp()
    };
    let smooth = fft
        .of_real(correlation.iter().zip(frequencies(size)).map(|(value, lag)| value * taper(lag)));
    let floor = 1e-7 * plane.norm_squared();
    let power = Vec::from_iter(smooth.iter().map(|bin| bin.re.max(floor) / bins as f64));
    let filtered = |values: &DVector<f64>, gain: fn(f64) -> f64| {
        let spectrum = fft.of_real(values.iter().copied()).into_iter().zip(&power);
        DVector::from_vec(fft.inverse(spectrum.map(|(bin, &power)| bin * gain(power))))
    };
    let within = DVector::from_iterator(bins, holes.iter().map(|&is_hole| f64::from(is_hole)));
    let in_holes = |values: &DVector<f64>, gain| filtered(values, gain).component_mul(&within);

    let uniform = |at: usize, draw: u64| {
        ((mix(mix(2 * seed + draw) ^ at as u64) >> 11) + 1) as f64 / (1u64 << 53) as f64
    };
    let white = DVector::from_fn(bins, |at, _| {
        (-2.0 * uniform(at, 0).ln()).sqrt() * (TAU * uniform(at, 1)).cos()
    });
    let mut residual = in_holes(&(filtered(&white, f64::sqrt) - &plane), f64::recip);
    let (mut direction, mut last) = (DVector::zeros(bins), f64::INFINITY);
    for _ in 0..STEPS {
        let preconditioned = in_holes(&residual, |power| power);
        let now = residual.dot(&preconditioned);
        if now < 1e-9 {
            break;
        }
        direction = preconditioned + direction * (now / last);
        let image = in_holes(&direction, f64::recip);
        let step = now / direction.dot(&image);
        (plane, residual, last) = (plane + &direction * step, residual - image * step, now);
    }
    plane
}
