//! Elementary functions with the same bits everywhere. They have no branches, so loops vectorise.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

pub(crate) const QUARTER_TURN: u32 = 1 << 30;
/// From 2^23 to 2^24 the floats are the integers, so adding this rounds.
pub(crate) const ROUNDING_SHIFT: f32 = 12_582_912.0;
/// Of the odd powers in a sine of quarter turns.
pub(crate) const COS_TERMS: [f32; 4] = [1.570_791, -0.645_892_85, 0.079_434_34, -0.004_333_095];

/// The nearest integer, ties to even, for `|x| < 2^22`.
#[inline(always)]
pub(crate) fn round(x: f32) -> i32 {
    (x + ROUNDING_SHIFT).to_bits().wrapping_sub(ROUNDING_SHIFT.to_bits()) as i32
}

/// The cosine of `angle`, in 2^-32 turns, within 1e-6.
#[inline(always)]
pub(crate) fn cos(angle: u32) -> f32 {
    // cos(a) = sin(quarter turn - |a|), and that argument lies within a quarter turn of zero.
    let folded = QUARTER_TURN.wrapping_sub((angle as i32).unsigned_abs()) as i32;
    let x = folded as f32 * (1.0 / QUARTER_TURN as f32);
    let square = x * x;
    x * (COS_TERMS[0] + square * (COS_TERMS[1] + square * (COS_TERMS[2] + square * COS_TERMS[3])))
}

/// The natural logarithm of a positive, normal `x`, within 4e-6 of its size.
#[inline(always)]
pub(crate) fn ln(x: f32) -> f32 {
    // x = 2^exponent (1 + f), with 1 + f between the roots of 1/2 and 2.
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let f = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32)) - 1.0;
    let series = LN_TERMS.iter().rev().fold(0.0, |sum, term| term + f * sum);
    exponent as f32 * LN_2 + f * series
}

/// `x` to the power `y`, for a positive, normal `x` and a normal result.
#[inline(always)]
pub(crate) fn pow(x: f32, y: f32) -> f32 {
    let log = y * ln(x);
    let whole = round(log * LOG2_E);
    let f = log - whole as f32 * LN_2;
    let high = 1.0 / 24.0 + f * (1.0 / 120.0 + f * (1.0 / 720.0));
    let exp = 1.0 + f * (1.0 + f * (0.5 + f * (1.0 / 6.0 + f * high)));
    f32::from_bits(exp.to_bits().wrapping_add((whole << 23) as u32))
}

/// 0 below 0, 1 above 1, and smooth between. For plans.
pub(crate) fn ease(x: f64) -> f64 {
    let t = x.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Where a function that never falls reaches `target`, between two bounds. For plans.
pub(crate) fn solve(
    function: impl Fn(f32) -> f32,
    target: f32,
    [mut low, mut high]: [f32; 2],
) -> f32 {
    for _ in 0..24 {
        let middle = 0.5 * (low + high);
        if function(middle) < target { low = middle } else { high = middle }
    }
    0.5 * (low + high)
}

/// The mean and the variance of some values, added in order.
pub(crate) fn moments(values: impl Iterator<Item = f32> + Clone) -> [f32; 2] {
    let (sum, count) =
        values.clone().fold((0.0, 0.0), |sums, own| (sums.0 + f64::from(own), sums.1 + 1.0));
    let mean = sum / count;
    let squares =
        values.fold(0.0, |sum, own| sum + (f64::from(own) - mean) * (f64::from(own) - mean));
    [mean as f32, (squares / count) as f32]
}

/// A polynomial for `ln(1 + f) / f`, lowest power first.
const LN_TERMS: [f32; 7] =
    [1.000001, -0.50001144, 0.33314675, -0.2490829, 0.2049176, -0.18680751, 0.11931054];

/// The weight of a sample at this distance, in Catmull-Rom interpolation.
pub(crate) fn catmull_rom(distance: f64) -> f64 {
    match distance.abs() {
        x if x < 1.0 => 1.0 + x * x * (1.5 * x - 2.5),
        x if x < 2.0 => 2.0 + x * (x * (2.5 - 0.5 * x) - 4.0),
        _ => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cos_matches_the_standard_library() {
        for angle in (0..=u32::MAX).step_by(65_521).chain([QUARTER_TURN, 1 << 31, u32::MAX]) {
            let exact = (f64::from(angle) / 2f64.powi(32) * std::f64::consts::TAU).cos();
            assert!((f64::from(cos(angle)) - exact).abs() < 1e-6, "angle {angle}");
        }
    }

    #[test]
    fn ln_matches_the_standard_library() {
        for step in (1..=1u32 << 24).step_by(251).chain([1 << 24, (1 << 24) - 1]) {
            let x = step as f32 / 16_777_216.0;
            let exact = f64::from(x).ln();
            assert!((f64::from(ln(x)) - exact).abs() <= 4e-6 * exact.abs(), "x {x}");
        }
    }

    #[test]
    fn round_takes_ties_to_even() {
        let rounded = [-2.5, -1.5, -0.4, 0.5, 1.5, 2.51, 32_766.7].map(round);
        assert_eq!(rounded, [-2, -2, 0, 0, 2, 3, 32_767]);
    }
}
