//! The features of a large photo that outgrow the analysis window.
//!
//! Near its origin a window's spectrum is levelled to a plateau. What the whole photo has above that
//! plateau is then shared among Gaussians, or wavelet bands, of sizes that no window could show.

use std::collections::BTreeMap;

use super::plane::ChannelPlane;
use crate::analysis::fourier::fft::frequencies;
use crate::analysis::fourier::spectrum::Windows;
use crate::analysis::prepare::exemplar::SHRINK;
use crate::model::{Channel, Component, Gaussian, MAX_LEVEL};
use crate::noise::wavelet::BAND_VARIANCE;
use crate::photo::moments;

/// The plateau's radius, in bins of a window.
const RADIUS: f64 = 4.0;
/// A Gaussian with less of the channel's variance is not worth its kernels.
const FAINT: f64 = 5e-4;

/// The frequencies of the whole photo's lowest bins, and their variances above the plateau.
pub(crate) struct Coarse(Vec<([f64; 2], f64)>);

fn radii(size: [usize; 2]) -> impl Iterator<Item = f64> {
    frequencies(size).map(move |[x, y]| x.hypot(y) * size[0].min(size[1]) as f64)
}

/// Levels the middle of a window's spectrum, and returns the level.
pub(crate) fn level(power: &mut [f64], size: [usize; 2]) -> f64 {
    let mean = |from: f64, to: f64| {
        let ring: Vec<f64> = power
            .iter()
            .zip(radii(size))
            .filter(|(_, r)| (from..to).contains(r))
            .map(|(p, _)| *p)
            .collect();
        ring.iter().sum::<f64>() / ring.len() as f64
    };
    let plateau = mean(RADIUS, 1.5 * RADIUS).min(mean(0.5, RADIUS));
    power
        .iter_mut()
        .zip(radii(size))
        .filter(|(_, radius)| *radius < RADIUS)
        .for_each(|(power, _)| *power = plateau);
    plateau
}

impl Coarse {
    /// Levels `power`, which is the plane's before its curve, unless the photo is a small one.
    pub(crate) fn take_out(plane: &ChannelPlane, power: &mut [f64], size: [usize; 2]) -> Self {
        let Some((values, sides)) = &plane.overview else { return Self(Vec::new()) };
        let (plateau, windows) = (level(power, size), Windows::new(*sides));
        // Features this large pass through the curve's linear term alone.
        let variance = moments(values).1 / plane.terms[0];
        if variance < 1e-9 {
            return Self(Vec::new());
        }
        let (own, reach) = (windows.unit_periodogram(values), RADIUS / size[0].min(size[1]) as f64);
        let bins = frequencies(windows.fft.size)
            .map(|frequency| frequency.map(|f| f / SHRINK as f64))
            .zip(&own);
        let excess =
            |power: f64| (power * variance - plateau / (SHRINK * SHRINK) as f64) / own.len() as f64;
        let mut bins: Vec<_> = bins
            .skip(1)
            .filter(|([x, y], _)| x.hypot(*y) < reach)
            .map(|(at, &power)| (at, excess(power)))
            .collect();
        // The two estimates must not come to more than the photo's variance.
        let room = 1.0 - power.iter().sum::<f64>() / power.len() as f64;
        let share = (room / bins.iter().map(|bin| bin.1).sum::<f64>().max(1e-12)).clamp(0.5, 1.0);
        bins.iter_mut().for_each(|bin| bin.1 *= share);
        Self(bins)
    }

    /// Adds the features to a channel, whose variance is then 1.
    pub(crate) fn add_to(self, channel: &mut Channel) {
        if self.0.is_empty() {
            return;
        }
        if let [Component::Wavelet(wavelet)] = &mut channel.components[..] {
            let mut variances: Vec<f64> = wavelet.variances().collect();
            for ([x, y], variance) in self.0 {
                let band =
                    ((-x.abs().max(y.abs()).log2() - 1.0) as usize).min(usize::from(MAX_LEVEL) - 1);
                variances.resize(variances.len().max(band + 1), 0.0);
                variances[band] += variance;
            }
            wavelet.weights = variances
                .iter()
                .map(|variance| (variance.max(0.0) / BAND_VARIANCE).sqrt() as f32)
                .collect();
        } else {
            self.add_gaussians(channel);
        }
        let gain = 1.0 / channel.variance().sqrt() as f32;
        channel.components.iter_mut().for_each(|component| component.amplify(gain));
        channel.ellipses.iter_mut().for_each(|ellipse| ellipse.variance *= gain * gain);
    }

    /// Each bin goes to the nearest Gaussian that lies one or two of its own widths from the origin.
    fn add_gaussians(self, channel: &mut Channel) {
        let mut sums = BTreeMap::new();
        for ([x, y], variance) in self.0 {
            let level = ((1.25 / x.hypot(y)).log2().ceil() as u8).min(MAX_LEVEL);
            let point = [x, y].map(|f| (f * f64::from(1 << level)).round() as i32);
            *sums.entry((level, point.max(point.map(|index| -index)))).or_insert(0.0) += variance;
        }
        for ((level, point), variance) in sums.into_iter().filter(|(_, variance)| *variance > FAINT)
        {
            let gaussian = Gaussian::new(
                variance as f32,
                point.map(|index| index as f32 / (1 << level) as f32),
            );
            channel.add_gaussian(level, gaussian);
        }
    }
}
