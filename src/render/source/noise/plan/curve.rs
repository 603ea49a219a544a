//! A channel's curve as a table.

use crate::model::Curve;
use crate::noise::SUM_BITS;
use crate::noise::colour::{CurveTable, SEGMENT_BITS, SEGMENTS};

/// `lost_variance` is what a pixel filter took from the curve's input. The curve is averaged over
/// that much noise, as the pixel would average it, so a minified texture keeps its mean colour.
pub(super) fn tabulate(curve: &Curve, lost_variance: f64) -> Box<CurveTable> {
    let step = 1.0 / f64::from(1 << (SUM_BITS - SEGMENT_BITS));
    let deviation = lost_variance.max(0.0).sqrt() / step;
    let reach = (4.0 * deviation) as i32;
    let weight = |i: i32| {
        if i == 0 { 1.0 } else { libm::exp(-0.5 * f64::from(i * i) / (deviation * deviation)) }
    };
    let weights: Vec<f64> = (-reach..=reach).map(weight).collect();
    let total: f64 = weights.iter().sum();

    let end = SEGMENTS as i32 / 2 + reach;
    let exact: Vec<f64> = (-end..=end).map(|i| curve.at(f64::from(i) * step)).collect();
    let average =
        |window: &[f64]| window.iter().zip(&weights).map(|(v, w)| v * w).sum::<f64>() / total;
    let values: Vec<f32> = exact.windows(weights.len()).map(|w| average(w) as f32).collect();
    Box::new(std::array::from_fn(|i| [values[i], values[i + 1] - values[i]]))
}
