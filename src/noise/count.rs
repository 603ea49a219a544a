//! How many impulses a cell holds: a Poisson count, approximated by a Box-Muller normal, or the
//! same count everywhere.

use super::math::{cos, ln, round};
use super::seed::word;

/// The count uses a cell's first words, and impulse `i` uses word `COUNT_WORDS + i`.
pub(crate) const COUNT_WORDS: u32 = 2;

/// `max(0, round(m + sqrt(m) X))`, where `X = sqrt(-2 ln U1) cos(2 pi U2)`.
#[inline(always)]
pub(crate) fn count(seed: u64, mean: f32) -> u32 {
    round(mean + normal(seed, mean)).max(0) as u32
}

/// `mean`, rounded up or down at random so that its expectation stays.
#[inline(always)]
pub(crate) fn stratified_count(seed: u64, mean: f32) -> u32 {
    let (whole, uniform) = (mean as i32, (word(seed, 0) >> 8) as i32 as f32 * (1.0 / 16_777_216.0));
    whole as u32 + u32::from(uniform < mean - whole as f32)
}

/// A normal variable with a mean of 0, from a seed's first two words.
#[inline(always)]
pub(crate) fn normal(seed: u64, variance: f32) -> f32 {
    let uniform = ((word(seed, 0) >> 8) + 1) as i32 as f32 * (1.0 / 16_777_216.0);
    (-2.0 * variance * ln(uniform)).sqrt() * cos(word(seed, 1))
}

/// The true expectation of [`count`]. The clamp at zero lifts it above a small `mean`.
pub(crate) fn expected_count(mean: f64) -> f64 {
    if mean >= 32.0 {
        return mean;
    }
    let at_least = |k: u32| 0.5 * libm::erfc((f64::from(k) - 0.5 - mean) / (2.0 * mean).sqrt());
    (1..=80).map(at_least).sum()
}

#[cfg(test)]
mod tests {
    use super::super::seed::mix;
    use super::*;

    const CELLS: u64 = 400_000;

    fn moments(mean: f32) -> (f64, f64) {
        let counts = || (0..CELLS).map(|cell| f64::from(count(mix(cell), mean)));
        let average = counts().sum::<f64>() / CELLS as f64;
        (average, counts().map(|n| (n - average).powi(2)).sum::<f64>() / CELLS as f64)
    }

    #[test]
    fn counts_have_the_mean_and_variance_of_a_poisson_variable() {
        for mean in [10.0, 52.3, 1661.0, 100_000.0] {
            let (average, variance) = moments(mean as f32);
            assert!((average - mean).abs() < 4.0 * (mean / CELLS as f64).sqrt(), "{average}");
            assert!((variance / mean - 1.0).abs() < 0.02, "{variance} for {mean}");
        }
    }

    #[test]
    fn stratified_counts_differ_by_one_at_most_and_keep_their_mean() {
        let counts = || (0..CELLS).map(|cell| stratified_count(mix(cell), 6.3));
        assert_eq!((counts().min(), counts().max()), (Some(6), Some(7)));
        assert!((f64::from(counts().sum::<u32>()) / CELLS as f64 - 6.3).abs() < 0.003);
    }

    #[test]
    fn the_expected_count_includes_the_bias_of_small_means() {
        for mean in [0.5, 1.0, 1.6, 6.5, 31.0] {
            let error = moments(mean as f32).0 - expected_count(mean);
            assert!(error.abs() < 4.0 * (mean / CELLS as f64).sqrt(), "{error} for {mean}");
        }
        // From a table of the normal distribution: .6915 + .3085 + .0668 + .0062 + .0002.
        assert!((expected_count(1.0) - 1.0732).abs() < 2e-4);
    }
}
