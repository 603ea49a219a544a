//! From a channel's integer sum to an output sample: curve, colour matrix and quantisation.

use super::SUM_BITS;
use super::math::round;

/// The curve's table has this many straight segments, over sums of -8 to 8.
pub(crate) const SEGMENTS: usize = 2048;
/// The low bits of a sum that lie within one segment.
pub(crate) const SEGMENT_BITS: u32 = SUM_BITS + 4 - SEGMENTS.ilog2();

/// Each segment's value at its start, and its rise.
pub(crate) type CurveTable = [[f32; 2]; SEGMENTS];

/// A sum's place along the table. Sums beyond it take the place at its end.
#[inline(always)]
pub(crate) fn locate(sum: i32) -> u32 {
    const HALF: i32 = (SEGMENTS as i32 / 2) << SEGMENT_BITS;
    (sum.clamp(-HALF, HALF - 1) + HALF) as u32
}

/// How far a place is through its segment, from 0 to 1.
#[inline(always)]
pub(crate) fn within(place: u32) -> f32 {
    (place as i32 & ((1 << SEGMENT_BITS) - 1)) as f32 * (1.0 / (1 << SEGMENT_BITS) as f32)
}

/// A channel's value.
pub(crate) fn shape(table: &CurveTable, sum: i32) -> f32 {
    let [start, rise] = table[(locate(sum) >> SEGMENT_BITS) as usize % SEGMENTS];
    start + within(locate(sum)) * rise
}

/// A number type that outputs are stored in.
pub(crate) trait Quantise: bytemuck::Pod + Send + Sync {
    fn quantise(value: f32) -> Self;
}

impl Quantise for u8 {
    #[inline(always)]
    fn quantise(value: f32) -> Self {
        round(value.clamp(0.0, 1.0) * 255.0) as Self
    }
}

impl Quantise for u16 {
    #[inline(always)]
    fn quantise(value: f32) -> Self {
        round(value.clamp(0.0, 1.0) * 65_535.0) as Self
    }
}

impl Quantise for f32 {
    #[inline(always)]
    fn quantise(value: f32) -> Self {
        value
    }
}
