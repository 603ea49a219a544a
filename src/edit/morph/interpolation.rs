//! Values between two others.

use nalgebra::DVector;

pub(super) fn lerp(from: f64, to: f64, at: f64) -> f64 {
    from + (to - from) * at
}

/// Between unit vectors, unless they are opposite.
pub(super) fn slerp(from: &DVector<f64>, to: &DVector<f64>, at: f64) -> Option<DVector<f64>> {
    let cosine = from.dot(to).clamp(-1.0, 1.0);
    let Some(aside) = (to - from * cosine).try_normalize(1e-6) else {
        return (cosine > 0.0).then(|| from.clone());
    };
    let (sine, cosine) = libm::sincos(libm::acos(cosine) * at);
    Some(from * cosine + aside * sine)
}
