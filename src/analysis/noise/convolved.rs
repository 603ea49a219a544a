//! Chooses the bands that are drawn as convolution noise: the fine ones, where its short filter keeps their spectrum.

use std::f64::consts::TAU;

use crate::model::{Band, Channel};
use crate::noise::convolution::RADIUS;
use crate::render::convolution::{MAX_LEVEL, filter, profile};

/// Spectra are compared at so many frequencies along an axis.
const BINS: usize = 32;
/// Narrower Gaussians count as this level, or they would fall between those frequencies.
const RESOLVED_LEVEL: u8 = 4;
/// The error that the strongest channel may have, and the most for a faint one, in dB.
const ERRORS_DB: [f64; 2] = [0.4, 1.5];

/// Convolves every fine band that can be.
pub(crate) fn convolve(channels: &mut [Channel]) {
    channels.iter_mut().flat_map(Channel::bands_mut).for_each(|band| band.is_convolved = true);
    keep_accurate(channels);
}

/// Gives impulses to the convolved bands that the filter cannot hold. Of a steep spectrum, its cut ends would leak too much.
pub(crate) fn keep_accurate(channels: &mut [Channel]) {
    let strongest = channels.iter().map(Channel::strength).fold(0.0, f64::max);
    for channel in channels {
        let allowed =
            (ERRORS_DB[0] * (strongest / channel.strength()).powf(0.25)).min(ERRORS_DB[1]);
        for top in (0..=MAX_LEVEL).rev() {
            channel.bands_mut().for_each(|band| band.is_convolved &= band.level <= top);
            if error_db(channel) <= allowed {
                break;
            }
        }
    }
}

/// The power of some bands at each frequency, row by row.
fn spectrum<'a>(bands: impl Iterator<Item = &'a Band>) -> Vec<f64> {
    let (mut powers, opposite) = (vec![0.0; BINS * BINS], |bin: usize| (BINS - bin) % BINS);
    for band in bands {
        for gaussian in &band.gaussians {
            let [x, y] =
                gaussian.frequency.map(|own| profile::<BINS>(band.level.min(RESOLVED_LEVEL), own));
            for (bin, power) in powers.iter_mut().enumerate() {
                let (i, j) = (bin % BINS, bin / BINS);
                *power += f64::from(gaussian.variance)
                    * (x[i] * y[j] + x[opposite(i)] * y[opposite(j)])
                    / 2.0;
            }
        }
    }
    powers
}

/// The root mean square change that convolving makes to the channel's spectrum. Each octave counts alike.
fn error_db(channel: &Channel) -> f64 {
    let convolved =
        Vec::from_iter(channel.bands().filter(|band| band.is_convolved && band.variance() > 0.0));
    if convolved.is_empty() {
        return 0.0;
    }
    let (taps, variance) = filter(&convolved, false, 1.0, false);
    let energy: f64 = taps.as_flattened().iter().map(|tap| tap[0] * tap[0]).sum();
    let cosines: [f64; BINS] =
        std::array::from_fn(|step| libm::cos(TAU * step as f64 / BINS as f64));
    let (wanted, rest) = (
        spectrum(convolved.into_iter()),
        spectrum(channel.bands().filter(|band| !band.is_convolved)),
    );
    let (mut squares, mut total) = (0.0, 0.0);
    for (bin, (wanted, rest)) in wanted.into_iter().zip(rest).enumerate() {
        let [i, j] = [bin % BINS, bin / BINS];
        let wave = |x: usize, y: usize| {
            cosines[(i * (x + BINS - RADIUS) + j * (y + BINS - RADIUS)) % BINS]
        };
        let rows = taps.iter().enumerate();
        let amplitude: f64 = rows
            .flat_map(|(y, row)| row.iter().enumerate().map(move |(x, tap)| tap[0] * wave(x, y)))
            .sum();
        let [drawn, wanted] =
            [variance * amplitude * amplitude / energy, wanted].map(|own| own + rest + 1e-9);
        let weight =
            1.0 / [i, j].iter().fold(4.0, |sum, &own| sum + own.min(BINS - own).pow(2) as f64);
        (squares, total) =
            (squares + weight * (10.0 * libm::log10(drawn / wanted)).powi(2), total + weight);
    }
    (squares / total).sqrt()
}
