//! `noise::factor::factor`, with an impulse in each lane.

use crate::noise::math::{COS_TERMS, QUARTER_TURN, ROUNDING_SHIFT};
use crate::simd::Simd;

/// The factors at `offset` ticks from impulses with these steps, gains and phases.
#[inline(always)]
pub(super) fn factor<S: Simd>(
    s: S,
    [step, gain, phase]: [S::V; 3],
    offset: S::V,
    inverse_radius: f32,
) -> S::V {
    let t = s.mul_floats(s.to_floats(offset), s.splat_float(inverse_radius));
    let bump = s.max_floats(s.sub_floats(s.splat_float(1.0), s.mul_floats(t, t)), s.splat(0));
    let envelope = s.mul_floats(s.mul_floats(s.mul_floats(bump, bump), bump), gain);
    let angle = s.add(s.mul(step, offset), phase);
    let real = rounded(s, envelope, angle);
    let imaginary = rounded(s, envelope, s.sub(angle, s.splat(QUARTER_TURN)));
    s.or(s.and(real, s.splat(0xffff)), s.shl(imaginary, 16))
}

/// `round(envelope * cos(angle))`, in the low 16 bits.
#[inline(always)]
fn rounded<S: Simd>(s: S, envelope: S::V, angle: S::V) -> S::V {
    let sign = s.sar(angle, 31);
    let folded = s.sub(s.splat(QUARTER_TURN), s.sub(s.xor(angle, sign), sign));
    let x = s.mul_floats(s.to_floats(folded), s.splat_float(1.0 / QUARTER_TURN as f32));
    let (square, mut series) = (s.mul_floats(x, x), s.splat_float(COS_TERMS[3]));
    for term in [COS_TERMS[2], COS_TERMS[1], COS_TERMS[0]] {
        series = s.add_floats(s.splat_float(term), s.mul_floats(square, series));
    }
    s.add_floats(s.mul_floats(envelope, s.mul_floats(x, series)), s.splat_float(ROUNDING_SHIFT))
}
