//! Finds the sharp peaks of a weave in a spectrum. Frequencies here are in bins.

use std::f64::consts::{PI, TAU};

use crate::analysis::fourier::fft::{Complex, Fft, bin_at, frequencies};
use crate::analysis::fourier::spectrum::tapered_power;

/// A wave with fewer cycles in the photo may be one of its accidents.
const MIN_CYCLES: f64 = 5.0;
/// Of a peak over the highest ridge that runs through it. Noise reaches 6.
const SURE_CONTRAST: f64 = 9.0;
const LEAST_CONTRAST: f64 = 4.0;
/// The main peak of a weave holds at least this share of the variance.
const MIN_SHARE: f64 = 0.005;
/// See [`unevenness`].
const MAX_UNEVENNESS: f64 = 1.42;
const MAX_PEAKS: usize = 200;

#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub(super) at: [f64; 2],
    /// Of the variance.
    pub(super) share: f64,
    /// Whether it is a cosine even if it is no harmonic of another.
    pub(super) is_sure: bool,
}

/// The offsets of the bins within `radius` of one.
pub(super) fn disc(radius: i32) -> impl Iterator<Item = [i32; 2]> {
    let square = (-radius..=radius).flat_map(move |y| (-radius..=radius).map(move |x| [x, y]));
    square.filter(move |[x, y]| x * x + y * y <= radius * (radius + 1))
}

/// The strongest first, one of each mirrored pair. There are none unless one shows a weave.
pub(super) fn find(window: &[f32], fft: &Fft) -> Vec<Peak> {
    let (size, power) = (fft.size, tapered_power(window, fft));
    let mut peaks = Vec::new();
    for (bin, frequency) in frequencies(size).enumerate() {
        let [x, y] = [0, 1].map(|axis| (frequency[axis] * size[axis] as f64).round() as i32);
        let near = |[dx, dy]: [i32; 2]| power[bin_at([x + dx, y + dy], size)];
        let is_first = bin <= bin_at([-x, -y], size);
        if !is_first
            || power[bin] < 0.05
            || f64::from(x).hypot(y.into()) < MIN_CYCLES
            || disc(1).any(|d| near(d) > power[bin])
        {
            continue;
        }
        let ridge = |turn: i32| {
            let (sine, cosine) = (f64::from(turn) * PI / 8.0).sin_cos();
            let along = [-7.0, -6.0, -5.0, -4.0, 4.0, 5.0, 6.0, 7.0];
            along
                .iter()
                .map(|d| near([(d * cosine).round() as i32, (d * sine).round() as i32]))
                .sum::<f64>()
                / 8.0
        };
        let (sum, ground) = (disc(1).map(near).sum::<f64>(), (0..8).map(ridge).fold(0.0, f64::max));
        if sum >= 9.0 * LEAST_CONTRAST * ground {
            // Under a Hann window, a cosine's centre of power is its frequency.
            let excess = |offset: [i32; 2]| (near(offset) - ground).max(0.0);
            let moment = |axis: usize| disc(2).map(|d| excess(d) * f64::from(d[axis])).sum::<f64>();
            let total: f64 = disc(2).map(excess).sum();
            let at = [f64::from(x) + moment(0) / total, f64::from(y) + moment(1) / total];
            let share = 2.0 * total / power.len() as f64;
            peaks.push(Peak {
                at,
                share,
                is_sure: sum >= 9.0 * SURE_CONTRAST * ground && share >= MIN_SHARE,
            });
        }
    }
    peaks.sort_by(|a, b| b.share.total_cmp(&a.share));
    peaks.truncate(MAX_PEAKS);
    if peaks.iter().any(|peak| peak.is_sure) {
        let spectrum = fft.of_real(window.iter().map(|&value| value.into()));
        for peak in peaks.iter_mut().filter(|peak| peak.is_sure) {
            peak.is_sure = unevenness(&spectrum, size, peak.at) <= MAX_UNEVENNESS;
        }
    }
    if peaks.iter().any(|peak| peak.is_sure) { peaks } else { Vec::new() }
}

/// The mean square of a peak's local power, over its squared mean: 1 for a cosine, and 2 for
/// noise of a narrow band, which comes and goes.
fn unevenness(spectrum: &[Complex], size: [usize; 2], at: [f64; 2]) -> f64 {
    let [x, y] = at.map(|at| at.round() as i32);
    let power = |place: i32| {
        let wave = |[dx, dy]: [i32; 2]| {
            let turns = f64::from(dx * (2 * (place % 16) + 1) + dy * (2 * (place / 16) + 1)) / 32.0;
            spectrum[bin_at([x + dx, y + dy], size)] * Complex::cis(TAU * turns)
        };
        disc(4).map(wave).sum::<Complex>().norm_sqr()
    };
    let powers: Vec<f64> = (0..256).map(power).collect();
    256.0 * powers.iter().map(|power| power * power).sum::<f64>()
        / powers.iter().sum::<f64>().powi(2)
}
