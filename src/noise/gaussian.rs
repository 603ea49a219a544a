//! The standard normal distribution, with the same bits everywhere.

use std::f64::consts::FRAC_1_SQRT_2;

pub(crate) fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// Its quantiles, by interpolation in a table of its distribution function.
pub(crate) struct Quantiles(Vec<f64>);

impl Quantiles {
    const END: f64 = 6.5;
    const STEP: f64 = 1.0 / 128.0;

    pub(crate) fn new() -> Self {
        let points = 0..=(2.0 * Self::END / Self::STEP) as usize;
        Self(points.map(|i| normal_cdf(i as f64 * Self::STEP - Self::END)).collect())
    }

    pub(crate) fn at(&self, probability: f64) -> f64 {
        let above = self.0.partition_point(|&p| p < probability).clamp(1, self.0.len() - 1);
        let (low, high) = (self.0[above - 1], self.0[above]);
        (above as f64 - (high - probability) / (high - low)) * Self::STEP - Self::END
    }
}
