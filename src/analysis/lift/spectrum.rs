//! Power on a plane of frequency bins that are finest near the origin, and wrap at Nyquist.

use std::sync::LazyLock;

use crate::analysis::fourier::fft::frequency;
use crate::noise::band::spectral_variance;

pub(super) const BINS: usize = 64;
/// How much wider the outer bins are than the inner, as an exponent.
const STRETCH: f64 = 3.2;

/// The frequencies at which a direction is judged.
pub(super) const OCTAVES: [f64; 4] = [0.04, 0.08, 0.16, 0.32];

pub(super) type Profile = [f32; BINS];

pub(super) static EDGES: LazyLock<[f64; BINS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|i| {
        0.5 * libm::sinh(STRETCH * (2.0 * i as f64 / BINS as f64 - 1.0)) / libm::sinh(STRETCH)
    })
});

/// The variance in each bin, with a row for each bin of the first axis.
#[derive(Clone)]
pub(crate) struct Spectrum(pub(super) Vec<Profile>);

/// The share in each bin of a distribution that wraps, from its cumulative function.
fn binned(below: impl Fn(f64) -> f64) -> Profile {
    let cumulative = EDGES.map(|edge| below(edge - 1.0) + below(edge) + below(edge + 1.0));
    std::array::from_fn(|bin| (cumulative[bin + 1] - cumulative[bin]).max(0.0) as f32 + 1e-12)
}

/// A Gaussian lobe along one axis.
pub(super) fn profile(frequency: f64, variance: f64) -> Profile {
    let (centre, spread) = (frequency - frequency.round(), (2.0 * variance).sqrt());
    binned(|edge| match (edge - centre) / spread {
        // So far out it is 1 to the last bit of a share.
        far if far.abs() > 4.5 => 0.5f64.copysign(far),
        near => 0.5 * libm::erf(near),
    })
}

pub(super) fn level_profile(frequency: f64, level: u8) -> Profile {
    profile(frequency, spectral_variance(level))
}

#[inline(always)]
pub(super) fn add_scaled(sums: &mut Profile, weight: f32, values: &Profile) {
    let mut own = *sums;
    for bin in 0..BINS {
        own[bin] += weight * values[bin];
    }
    *sums = own;
}

impl Spectrum {
    pub(super) fn zero() -> Self {
        Self(vec![[0.0; BINS]; BINS])
    }

    #[inline(always)]
    pub(super) fn add(&mut self, weight: f32, first: &Profile, second: &Profile) {
        for (row, share) in self.0.iter_mut().zip(first).filter(|(_, share)| **share > 1e-9) {
            add_scaled(row, weight * share, second);
        }
    }

    /// Adds each lobe's opposite.
    pub(super) fn made_even(&self) -> Self {
        let row = |i: usize| {
            std::array::from_fn(|j| (self.0[i][j] + self.0[BINS - 1 - i][BINS - 1 - j]) / 2.0)
        };
        Self((0..BINS).map(row).collect())
    }

    /// The mean over octaves of its structure tensor's coherence. Parallel lines score 1.
    pub(super) fn directionality(&self) -> f64 {
        let (middle, mut mean) = (|bin: usize| (EDGES[bin] + EDGES[bin + 1]) / 2.0, [0.0; 2]);
        for scale in OCTAVES {
            let (mut sums, mut total) = ([0.0; 2], f64::MIN_POSITIVE);
            for (bin, &power) in self.0.as_flattened().iter().enumerate() {
                let [x, y] = [bin / BINS, bin % BINS].map(middle);
                let power = f64::from(power) * (-(x * x + y * y) / (scale * scale)).exp();
                sums = [sums[0] + power * (x * x - y * y), sums[1] + power * 2.0 * x * y];
                total += power * (x * x + y * y);
            }
            mean = [0, 1].map(|i| mean[i] + sums[i] / total / OCTAVES.len() as f64);
        }
        mean[0].hypot(mean[1])
    }

    /// The sum over the first axis, weighted by `first`.
    #[inline(always)]
    pub(super) fn along_second(&self, first: &Profile) -> Profile {
        let mut sums = [0.0; BINS];
        for (row, share) in self.0.iter().zip(first).filter(|(_, share)| **share > 1e-9) {
            add_scaled(&mut sums, *share, row);
        }
        sums
    }

    /// From a periodogram with a mean of 1. Its x is the first axis.
    pub(crate) fn of_periodogram(power: &[f64], [width, height]: [usize; 2]) -> Self {
        let spread = |index: usize, length: usize| {
            profile(frequency(index, length), (1.0 / length as f64).powi(2))
        };
        let columns: Vec<Profile> = (0..width).map(|x| spread(x, width)).collect();
        let mut spectrum = Self::zero();
        for (y, row) in power.chunks(width).enumerate() {
            let first = std::array::from_fn(|bin| {
                row.iter().zip(&columns).map(|(&p, column)| p as f32 * column[bin]).sum()
            });
            spectrum.add(1.0 / power.len() as f32, &first, &spread(y, height));
        }
        spectrum
    }
}
