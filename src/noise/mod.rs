//! The definition of the noise, in plain scalar Rust. `docs/noise.md` says the same in words.
//!
//! Every back end must reproduce these functions bit for bit. They use wrapping integers and
//! single `f32` additions, multiplications and square roots, which IEEE 754 fixes. There is no
//! fused multiply-add: processors without one would run the portable path in software.

pub(crate) mod alias;
pub(crate) mod band;
pub(crate) mod blend;
pub(crate) mod colour;
pub(crate) mod convolution;
pub(crate) mod cosine;
pub(crate) mod count;
pub(crate) mod cubic;
pub(crate) mod factor;
pub(crate) mod fractal;
pub(crate) mod gaussian;
pub(crate) mod grid;
pub(crate) mod impulse;
pub(crate) mod math;
pub(crate) mod normal;
pub(crate) mod pattern;
pub(crate) mod point;
pub(crate) mod seed;
pub(crate) mod table;
pub(crate) mod transfer;
pub(crate) mod wavelet;

/// Positions are whole numbers of ticks, and an output pixel is `1 << TICK_BITS` ticks wide.
pub(crate) const TICK_BITS: u32 = 4;
pub(crate) const TICKS: i32 = 1 << TICK_BITS;

/// A channel's integer sum is its value times `1 << SUM_BITS`, which leaves room for 16 deviations.
pub(crate) const SUM_BITS: u32 = 27;

/// The centre of a pixel, in ticks.
pub(crate) fn centre(pixel: i64) -> i128 {
    i128::from(pixel) * i128::from(TICKS) + i128::from(TICKS / 2)
}

/// A tick as cosines and patterns take it: within the period if there is one, or its low 64 bits.
#[inline(always)]
pub(crate) fn wrapped(tick: i128, period: Option<u32>) -> u64 {
    period.map_or(tick, |period| tick.rem_euclid(i128::from(period) * i128::from(TICKS))) as u64
}

/// [`to_sum`] takes larger values for this.
pub(crate) const LARGEST_VALUE: f32 = 15.0;

/// A value in the units of a channel's sum.
#[inline(always)]
pub(crate) fn to_sum(value: f32) -> i32 {
    // `round` takes 22 bits, and the sum has 31.
    math::round(value.clamp(-LARGEST_VALUE, LARGEST_VALUE) * (1 << (SUM_BITS - 9)) as f32) << 9
}
