//! Interpolation between pixels.

/// Catmull-Rom's weights for four pixels, `t` of the way from the second to the third. A map of few values takes the nearer.
#[inline(always)]
pub(crate) fn weights(t: f32, is_stepped: bool) -> [f32; 4] {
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

/// The sum of four values with those weights.
#[inline(always)]
pub(crate) fn weighted([a, b, c, d]: [f32; 4], value: impl Fn(usize) -> f32) -> f32 {
    (a * value(0) + b * value(1)) + (c * value(2) + d * value(3))
}
