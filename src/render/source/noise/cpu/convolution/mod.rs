//! Convolution noise in lanes: over a [tile](grid), or at scattered [points]. This file has the steps that both take.
//!
//! Two planes share each lane, as `i16`, so one `pmaddwd` applies two taps.

mod grid;
mod points;

use super::impulses::hashed;
use crate::noise::convolution::{CUBIC_BITS, LINEAR_TERM, PLANES, RADIUS, WEIGHT_BITS};
use crate::noise::math::ROUNDING_SHIFT;
use crate::noise::{LARGEST_VALUE, SUM_BITS};
use crate::simd::Simd;
pub(super) use grid::Lattice;
pub(super) use points::AtPoints;

const PAIRS: usize = PLANES / 2;

/// Two taps, to multiply a pair by.
fn paired(low: i16, high: i16) -> u32 {
    u32::from(low as u16) | u32::from(high as u16) << 16
}

#[inline(always)]
fn pair<S: Simd>(s: S, low: S::V, high: S::V) -> S::V {
    s.or(s.and(low, s.splat(0xffff)), s.shl(high, 16))
}

/// `noise::convolution::white`.
#[inline(always)]
fn white<S: Simd>(s: S, key: S::V) -> S::V {
    let (word, bytes) = (hashed(s, key, s.splat(0)), s.splat(0x00ff_00ff));
    let halves = s.add(s.and(word, bytes), s.and(s.shr(word, 8), bytes));
    let sum = s.add_product(s.splat(-510i32 as u32), halves, s.splat(0x0001_0001));
    let cubic = s.mul(sum, s.add(s.mul(sum, sum), s.splat(LINEAR_TERM as u32)));
    s.sar(s.add(cubic, s.splat(1 << (CUBIC_BITS - 1))), CUBIC_BITS)
}

/// The white noise of one frame.
#[inline(always)]
fn noise<S: Simd>(s: S, key: S::V, moment: &[(u32, i32)]) -> S::V {
    let &[first, second, third] = moment else { return white(s, key) };
    let mut sum = s.splat(1 << (WEIGHT_BITS - 1));
    for (own, weight) in [first, second, third] {
        sum = s.add_product(
            sum,
            white(s, s.add(key, s.splat(own))),
            s.splat(paired(weight as i16, 0)),
        );
    }
    s.sar(sum, WEIGHT_BITS)
}

/// The sums of a solid's planes, to which [`add_to_planes`] adds.
#[inline(always)]
fn no_planes<S: Simd>(s: S) -> [S::V; PLANES] {
    [s.splat(1 << (WEIGHT_BITS - 1)); PLANES]
}

/// Adds one site's part. `noises` run along z from `RADIUS` before it, and each `weight` has a high half of 0.
#[inline(always)]
fn add_to_planes<S: Simd>(
    s: S,
    planes: &mut [S::V; PLANES],
    weight: S::V,
    noises: impl Fn(usize) -> S::V,
) {
    for (plane, sum) in planes.iter_mut().enumerate() {
        *sum = s.add_product(*sum, s.add(noises(RADIUS - plane), noises(RADIUS + plane)), weight);
    }
}

#[inline(always)]
fn pairs<S: Simd>(s: S, [a, b, c, d]: [S::V; PLANES]) -> [S::V; PAIRS] {
    [
        pair(s, s.sar(a, WEIGHT_BITS), s.sar(b, WEIGHT_BITS)),
        pair(s, s.sar(c, WEIGHT_BITS), s.sar(d, WEIGHT_BITS)),
    ]
}

/// `cubic::weighted`.
#[inline(always)]
fn weighted<S: Simd>(s: S, [a, b, c, d]: [S::V; 4], [w, x, y, z]: [S::V; 4]) -> S::V {
    let first = s.add_floats(s.mul_floats(a, w), s.mul_floats(b, x));
    s.add_floats(first, s.add_floats(s.mul_floats(c, y), s.mul_floats(d, z)))
}

/// Adds `to_sum(gain * value)` to a vector of sums.
#[inline(always)]
fn add_value<S: Simd>(s: S, value: S::V, gain: f32, sums: &mut [u32]) {
    let value =
        s.max_floats(s.mul_floats(s.splat_float(gain), value), s.splat_float(-LARGEST_VALUE));
    let value = s.min_floats(value, s.splat_float(LARGEST_VALUE));
    let (shift, unit) =
        (s.splat_float(ROUNDING_SHIFT), s.splat_float((1 << (SUM_BITS - 9)) as f32));
    let rounded = s.sub(s.add_floats(s.mul_floats(value, unit), shift), shift);
    s.store(s.add(s.load(sums), s.shl(rounded, 9)), sums);
}
