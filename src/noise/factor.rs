//! The separable kernel: one complex factor per axis, each rounded to a pair of `i16`.

use super::math::{QUARTER_TURN, cos, round};

/// The two phases that an impulse may take along each axis. Together they give 45, 135, 225 or
/// 315 degrees, which has the spectrum of a uniform phase and no more kurtosis.
pub(crate) const PHASES: [[u32; 2]; 2] =
    [[QUARTER_TURN / 2, QUARTER_TURN / 2 * 3], [0, 2 * QUARTER_TURN]];

/// A Gaussian's part in the factors of one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wave {
    /// 2^-32 turns per tick. It is negated for y, so that [`product`] needs no subtraction.
    pub(crate) step: u32,
    /// The factor's peak, below 32,767.
    pub(crate) gain: f32,
}

/// The factor at `offset` ticks from an impulse: real part low, imaginary part high.
#[inline(always)]
pub(crate) fn factor(wave: Wave, phase: u32, offset: i32, inverse_radius: f32) -> u32 {
    let t = offset as f32 * inverse_radius;
    let bump = 1.0 - t * t;
    let bump = if bump > 0.0 { bump } else { 0.0 };
    polar(bump * bump * bump * wave.gain, wave.step.wrapping_mul(offset as u32).wrapping_add(phase))
}

/// A factor of the given size and angle.
#[inline(always)]
pub(crate) fn polar(envelope: f32, angle: u32) -> u32 {
    let real = round(envelope * cos(angle));
    let imaginary = round(envelope * cos(angle.wrapping_sub(QUARTER_TURN)));
    (real as u32 & 0xffff) | (imaginary as u32) << 16
}

/// The kernel's value from its two factors. This is one lane of x86's `pmaddwd`.
#[inline(always)]
pub(crate) fn product(u: u32, v: u32) -> i32 {
    let real = i32::from(u as i16) * i32::from(v as i16);
    real.wrapping_add((u as i32 >> 16) * (v as i32 >> 16))
}

/// The gain of a deep factor, which is 1 in the fixed point of [`fold`].
pub(crate) const DEPTH_GAIN: f32 = 32_767.0;

/// The complex product of a factor along x and a deep one, along z or time, in Q15. Each of the
/// four products is rounded as x86's `pmulhrsw` does.
#[inline(always)]
pub(crate) fn fold(u: u32, deep_factor: u32) -> u32 {
    let parts = |factor: u32| (i32::from(factor as i16), factor as i32 >> 16);
    let ((a, b), (c, d), times) =
        (parts(u), parts(deep_factor), |x: i32, y: i32| (x * y + 0x4000) >> 15);
    ((times(a, c) - times(b, d)) as u32 & 0xffff) | ((times(b, c) + times(a, d)) as u32) << 16
}
