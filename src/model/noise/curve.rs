//! The monotone curve that gives a Gaussian channel the exemplar's histogram.
//!
//! It is a cubic Hermite spline. Straight segments would show as contour lines in a bump map.

/// A non-decreasing function, flat beyond its end knots. With no knots it is the identity.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// None, or at least two, with rising inputs and outputs that do not fall.
    pub knots: Vec<Knot>,
}

/// A point that a [`Curve`] passes through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knot {
    /// The sum of the channel's components.
    pub input: f32,
    /// The channel's value there.
    pub output: f32,
}

impl Curve {
    /// The curve through `knots`.
    pub fn new(knots: Vec<Knot>) -> Self {
        Self { knots }
    }

    pub(crate) fn at(&self, input: f64) -> f64 {
        if self.knots.is_empty() {
            return input;
        }
        let next = self.knots.partition_point(|knot| f64::from(knot.input) <= input);
        if next == 0 || next == self.knots.len() {
            return self.knots[next.saturating_sub(1)].output.into();
        }
        let (start, segment) = (self.knots[next - 1], next - 1);
        let width = f64::from(self.knots[next].input) - f64::from(start.input);
        let run = input - f64::from(start.input);
        let (t, secant) = (run / width, self.secant(segment));
        let (left, right) = (self.slope(segment), self.slope(next));
        let bend = (3.0 * secant - 2.0 * left - right) + t * (left + right - 2.0 * secant);
        f64::from(start.output) + run * (left + t * bend)
    }

    /// The mean and variance of its output, for Gaussian noise of this variance.
    pub(crate) fn moments(&self, variance: f64) -> (f64, f64) {
        let outputs = || normal_points().map(|(z, weight)| (self.at(z * variance.sqrt()), weight));
        let mean: f64 = outputs().map(|(output, weight)| weight * output).sum();
        (mean, outputs().map(|(output, weight)| weight * (output - mean) * (output - mean)).sum())
    }

    fn secant(&self, segment: usize) -> f64 {
        let (a, b) = (self.knots[segment], self.knots[segment + 1]);
        (f64::from(b.output) - f64::from(a.output)) / (f64::from(b.input) - f64::from(a.input))
    }

    /// The harmonic mean of the two secants is under twice either, which keeps the cubic monotone.
    pub(crate) fn slope(&self, knot: usize) -> f64 {
        let left = self.secant(knot.saturating_sub(1));
        let right = self.secant(knot.min(self.knots.len() - 2));
        if left + right > 0.0 { 2.0 * left * right / (left + right) } else { 0.0 }
    }
}

/// Points and weights for an expectation over the standard normal.
pub(crate) fn normal_points() -> impl Iterator<Item = (f64, f64)> {
    const STEP: f64 = 1.0 / 128.0;
    static POINTS: std::sync::LazyLock<Vec<(f64, f64)>> = std::sync::LazyLock::new(|| {
        let point = |z: f64| (z, libm::exp(-z * z / 2.0) * STEP / std::f64::consts::TAU.sqrt());
        (-1024..=1024).map(|i| point(f64::from(i) * STEP)).collect()
    });
    POINTS.iter().copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_through_its_knots_without_overshoot() {
        let points = [(-2.0, -1.0), (-0.1, -1.0), (0.0, 0.9), (1.0, 1.0), (3.0, 5.0)];
        let curve = Curve::new(points.map(|(input, output)| Knot { input, output }).to_vec());
        for (input, output) in points {
            assert!((curve.at(input.into()) - f64::from(output)).abs() < 1e-9);
        }
        let values: Vec<f64> = (-400..=400).map(|i| curve.at(f64::from(i) / 100.0)).collect();
        assert!(values.windows(2).all(|pair| pair[1] >= pair[0] - 1e-12));
        assert_eq!((values[0], values[800]), (-1.0, 5.0));
    }
}
