//! The arithmetic of a projected texel. `kernels/projected.cuh` is its twin.

use super::lookups::{FEATHER, MOST_HEIGHT};
use crate::noise::table::limit;
use crate::render::kernel::abi::Output;

/// A normal that leans further than this counts as a slope of 10.
const LEAST_RISE: f32 = 0.05;

/// Catmull-Rom's weights for four pixels, `t` of the way from the second to the third. A map of few values takes the nearer.
#[inline(always)]
pub(super) fn weights(t: f32, is_stepped: bool) -> [f32; 4] {
    if is_stepped {
        return [0.0, f32::from(t < 0.5), f32::from(t >= 0.5), 0.0];
    }
    [
        t * (t * (1.0 - 0.5 * t) - 0.5),
        1.0 + t * t * (1.5 * t - 2.5),
        t * (0.5 + t * (2.0 - 1.5 * t)),
        t * t * (0.5 * t - 0.5),
    ]
}

#[inline(always)]
pub(super) fn weighted([a, b, c, d]: [f32; 4], value: impl Fn(usize) -> f32) -> f32 {
    (a * value(0) + b * value(1)) + (c * value(2) + d * value(3))
}

/// The gradient of a surface with this stored normal, given where the texture's right and its bottom point.
#[inline(always)]
pub(super) fn gradient(normal: &mut [f32], [right, down]: [[f32; 3]; 2]) {
    let inverse = 1.0 / (normal[2] - 0.5).max(LEAST_RISE);
    let (rightward, downward) = ((0.5 - normal[0]) * inverse, (normal[1] - 0.5) * inverse);
    for axis in 0..3 {
        normal[axis] = rightward * right[axis] + downward * down[axis];
    }
}

/// A texel's outputs, from the `values` of its projections, which have these `leads`. The highest shows.
#[inline(always)]
pub(super) fn join(outputs: &[Output], leads: &[f32], values: &[f32], texel: &mut [f32]) {
    let all = || values.chunks_exact(outputs.len()).zip(leads);
    let score = |(values, lead): (&[f32], &f32)| {
        let guides = outputs.iter().zip(values).filter(|own| own.0.guide != 0.0);
        limit(
            guides.fold(0.0, |sum, (output, value)| sum + output.guide * (value - output.mean)),
            [-MOST_HEIGHT, MOST_HEIGHT],
        ) + lead
    };
    let (mut best, mut highest, mut total) = (&values[..outputs.len()], f32::MIN, 0.0);
    for (own, score) in all().map(|own| (own.0, score(own))) {
        if score > highest {
            (best, highest) = (own, score);
        }
    }
    texel.fill(0.0);
    for (own, weight) in
        all().map(|own| (own.0, score(own) - highest + FEATHER)).filter(|own| own.1 > 0.0)
    {
        texel.iter_mut().zip(own).for_each(|(sum, value)| *sum += weight * value);
        total += weight;
    }
    for ((sum, output), best) in texel.iter_mut().zip(outputs).zip(best) {
        *sum = if output.is_cut == 0 { *sum / total } else { *best };
    }
}
