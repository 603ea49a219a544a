//! Takes a weave out of a photo as cosines, and leaves the rest to be fitted as noise.
//!
//! Narrow Gaussians on its peaks would beat against each other, and the weave would fade in patches.
//! So would Gaussians on the skirts that a wandering thread gives a peak: the cosine takes those too.

mod lattice;
mod peaks;

use std::f64::consts::TAU;

use super::channel::plane::ChannelPlane;
use super::fourier::fft::{Complex, bin_at};
use super::fourier::spectrum::Windows;
use super::gabor::Target;
use crate::model::{Channel, Component, Cosine, Curve, MAX_AMPLITUDES, Weave};
use crate::noise::gaussian::normal_cdf;
use peaks::{Peak, disc};

pub(super) const MAX_COSINES: usize = 48;
const NEARLY_ALL: f64 = 0.85;
/// Peaks are looked for in channels with at least this share of the variance.
const MIN_STRENGTH: f64 = 0.02;
/// A skirt reaches at most this many bins from its peak, and a third of the way to the origin.
const MAX_SKIRT: i32 = 9;
/// A cosine must hold this many bins' worth of the power around it.
const MIN_EVIDENCE: f64 = 12.0;
/// The least variance that is left to the noise.
const MIN_NOISE: f64 = 1e-5;

/// The weaves of a photo, with frequencies for all channels, and no amplitudes yet.
pub(super) fn find(planes: &[ChannelPlane], windows: &Windows) -> Vec<Weave> {
    let total: f64 = planes.iter().map(|plane| plane.strength).sum();
    let mut all: Vec<Peak> = Vec::new();
    for plane in planes.iter().filter(|plane| plane.strength >= MIN_STRENGTH * total) {
        for peak in peaks::find(&windows.middle(plane.gaussian()).0, &windows.fft) {
            let apart = |other: &Peak, sign: f64| {
                (peak.at[0] - sign * other.at[0]).hypot(peak.at[1] - sign * other.at[1])
            };
            match all.iter_mut().find(|other| apart(other, 1.0).min(apart(other, -1.0)) < 2.0) {
                Some(other) => other.is_sure |= peak.is_sure,
                None => all.push(Peak { share: peak.share * plane.strength / total, ..peak }),
            }
        }
    }
    all.sort_by(|a, b| b.share.total_cmp(&a.share));
    let per_pixel =
        |bins: &[f64]| [0, 1].map(|axis| (bins[axis] / windows.fft.size[axis] as f64) as f32);
    let weave = |found: lattice::Lattice| {
        let cosine = |at: &[f64]| Cosine { amplitude: 0.0, frequency: per_pixel(at), phase: 0.0 };
        let mut basis = [0, 2].map(|start| per_pixel(&found.basis.as_slice()[start..]));
        // A stand-in for a second direction can be of any length.
        let length = basis[1][0].hypot(basis[1][1]).max(1.0);
        basis[1] = basis[1].map(|f| f / length);
        Weave::new(basis, found.points.iter().map(|point| cosine(point.as_slice())).collect())
    };
    lattice::lattices(all).into_iter().take(8).map(weave).collect()
}

/// A channel's `most` strongest cosines, and what they leave.
pub(super) fn take_out(
    plane: &ChannelPlane,
    windows: &Windows,
    weaves: &[Weave],
    most: usize,
) -> (Vec<Component>, Target) {
    let has_curve = !plane.curve.knots.is_empty();
    let terms = plane.terms.clone();
    let (size, mut beside) = (windows.fft.size, vec![0.0; windows.fft.bins()]);
    let all: Vec<(usize, Cosine)> = (0..)
        .zip(weaves)
        .flat_map(|(index, weave)| weave.cosines.iter().map(move |&c| (index, c)))
        .collect();
    let mut kept = Vec::new();
    if !all.is_empty() {
        let frequencies: Vec<_> = all.iter().map(|(_, cosine)| cosine.frequency).collect();
        let measured = all.iter().zip(remove(plane.gaussian(), windows, &frequencies).0);
        kept = measured.filter_map(|(&(weave, _), cosine)| Some((weave, cosine?))).collect();
        kept.sort_by(|a, b| b.1.amplitude.total_cmp(&a.1.amplitude));
        let mut sum = 0.0;
        kept.retain(|(_, cosine)| {
            sum += cosine.amplitude;
            sum < MAX_AMPLITUDES * 0.7
        });
        kept.truncate(most);
    }
    if kept.is_empty() {
        let gaussian = windows.unit_periodogram(plane.gaussian());
        let output =
            if has_curve { windows.unit_periodogram(&plane.values) } else { gaussian.clone() };
        return (Vec::new(), Target { gaussian, output, beside, terms, windows: windows.count() });
    }
    let frequencies: Vec<_> = kept.iter().map(|(_, cosine)| cosine.frequency).collect();
    let [mut gaussian, output] =
        [plane.gaussian(), &plane.values].map(|values| remove(values, windows, &frequencies).1);
    // The window's variance need not be the whole photo's.
    let noise = (gaussian.iter().sum::<f64>() / gaussian.len() as f64).max(MIN_NOISE);
    let total = noise + kept.iter().map(|(_, cosine)| cosine.variance()).sum::<f64>();
    let total = if windows.has_overview { total.max(1.0) } else { total };
    gaussian.iter_mut().for_each(|power| *power = (*power + MIN_NOISE) / total);
    for (_, cosine) in &mut kept {
        cosine.amplitude /= total.sqrt() as f32;
        let [x, y] = nearest_bin(cosine.frequency, size);
        for at in [[x, y], [-x, -y]] {
            beside[bin_at(at, size)] += cosine.variance() / 2.0 * gaussian.len() as f64;
        }
    }
    let component = |(index, weave): (usize, &Weave)| {
        let cosines: Vec<Cosine> =
            kept.iter().filter(|own| own.0 == index).map(|own| own.1).collect();
        (!cosines.is_empty()).then(|| Component::Weave(Weave::new(weave.lattice, cosines)))
    };
    let components = weaves.iter().enumerate().filter_map(component).collect();
    (components, Target { gaussian, output, beside, terms, windows: 1 })
}

fn nearest_bin(frequency: [f32; 2], size: [usize; 2]) -> [i32; 2] {
    [0, 1].map(|axis| (frequency[axis] * size[axis] as f32).round() as i32)
}

/// The middle window's cosines at these frequencies, where they stand out, and the spectrum of the rest.
fn remove(
    plane: &[f32],
    windows: &Windows,
    frequencies: &[[f32; 2]],
) -> (Vec<Option<Cosine>>, Vec<f64>) {
    let (size, (mut window, corner)) = (windows.fft.size, windows.middle(plane));
    let waves: Vec<Complex> =
        frequencies.iter().map(|&f| subtract(&mut window, size, corner, f)).collect();
    let (mut power, bins) = (Windows::new(size).periodogram(&window), window.len() as f64);
    let cosine = |(&frequency, wave): (&[f32; 2], Complex)| {
        let [x, y] = nearest_bin(frequency, size);
        let place =
            |[dx, dy]: [i32; 2], sign: i32| bin_at([sign * (x + dx), sign * (y + dy)], size);
        let ring =
            |radius: i32| disc(radius).filter(move |[x, y]| x * x + y * y > radius * (radius - 1));
        let reach = (x.abs().max(y.abs()) / 3).clamp(2, MAX_SKIRT);
        let mut around: Vec<f64> =
            (1..=2).flat_map(|out| ring(reach + out)).map(|d| power[place(d, 1)]).collect();
        around.sort_by(f64::total_cmp);
        // The median of an exponential variable is ln 2 of its mean.
        let ground = around[around.len() / 2] / std::f64::consts::LN_2;
        let stands_out = |&radius: &i32| {
            ring(radius).map(|d| power[place(d, 1)] - 2.0 * ground).sum::<f64>() > 0.0
        };
        let mut skirt = 0.0;
        for offset in disc((2..=reach).take_while(stands_out).last().unwrap_or(1)) {
            for bin in [1, -1].map(|sign| place(offset, sign)) {
                skirt += std::mem::replace(&mut power[bin], ground) - ground;
            }
        }
        let variance = wave.norm_sqr() / 2.0 + skirt.max(0.0) / bins;
        let (amplitude, phase) = ((2.0 * variance).sqrt() as f32, (wave.arg() / TAU) as f32);
        (variance * bins / 2.0 >= MIN_EVIDENCE * ground).then_some(Cosine {
            amplitude,
            frequency,
            phase,
        })
    };
    (frequencies.iter().zip(waves).map(cosine).collect(), power)
}

/// Takes the cosine of least squares out of a window, and returns its amplitude and phase.
fn subtract(
    window: &mut [f32],
    size: [usize; 2],
    corner: [usize; 2],
    frequency: [f32; 2],
) -> Complex {
    let [across, down] = [0, 1].map(|axis| -> Vec<Complex> {
        let turn =
            |pixel: usize| Complex::cis(TAU * f64::from(frequency[axis]) * (pixel as f64 + 0.5));
        (corner[axis]..corner[axis] + size[axis]).map(turn).collect()
    });
    let of_row = |(row, y): (&[f32], &Complex)| {
        y * row.iter().zip(&across).map(|(&v, x)| x * f64::from(v)).sum::<Complex>()
    };
    let product =
        window.chunks(size[0]).zip(&down).map(of_row).sum::<Complex>().conj() / window.len() as f64;
    // Near Nyquist's corners a wave overlaps its own mirror image.
    let mean_square =
        |waves: &[Complex]| waves.iter().map(|w| w * w).sum::<Complex>() / waves.len() as f64;
    let overlap = (mean_square(&across) * mean_square(&down)).norm();
    let wave = product * 2.0 / (1.0 + overlap);
    for (row, y) in window.chunks_mut(size[0]).zip(&down) {
        row.iter_mut().zip(&across).for_each(|(value, x)| *value -= (wave * y * x).re as f32);
    }
    wave
}

/// Noise plus cosines is not Gaussian. This moves a curve's knots so that it still gives its histogram.
pub(super) fn recalibrate(curve: &Curve, weaves: &[Component]) -> Curve {
    const SAMPLES: usize = 1 << 13;
    if weaves.is_empty() {
        return curve.clone();
    }
    let cosines = || {
        weaves.iter().flat_map(|c| if let Component::Weave(w) = c { &w.cosines[..] } else { &[] })
    };
    let at = |index: usize| {
        // Points of the R2 sequence, over a square of 4096 pixels.
        let [x, y] =
            [0.754_877_666, 0.569_840_291].map(|step: f64| (index as f64 * step).fract() * 4096.0);
        let turns = |c: &Cosine| {
            f64::from(c.frequency[0]) * x + f64::from(c.frequency[1]) * y + f64::from(c.phase)
        };
        cosines().map(|c| f64::from(c.amplitude) * (TAU * turns(c)).cos()).sum::<f64>()
    };
    let mut values: Vec<f64> = (0..SAMPLES).map(at).collect();
    values.sort_by(f64::total_cmp);
    let levels: Vec<f64> =
        values.chunks(32).map(|chunk| chunk.iter().sum::<f64>() / 32.0).collect();
    let deviation = (1.0 - cosines().map(Cosine::variance).sum::<f64>()).max(1e-3).sqrt();
    let below = |x: f64| {
        levels.iter().map(|level| normal_cdf((x - level) / deviation)).sum::<f64>()
            / levels.len() as f64
    };
    let (mut curve, mut last) = (curve.clone(), f32::MIN);
    for knot in &mut curve.knots {
        let wanted = normal_cdf(knot.input.into());
        let halve = |(low, high): (f64, f64), _| {
            let middle = (low + high) / 2.0;
            if below(middle) < wanted { (middle, high) } else { (low, middle) }
        };
        knot.input = ((0..20).fold((-12.0, 12.0), halve).0 as f32).max(last + 1e-4);
        last = knot.input;
    }
    curve
}

pub(crate) fn is_all_cosines(channel: &Channel) -> bool {
    channel.weaves().flat_map(|weave| &weave.cosines).map(Cosine::variance).sum::<f64>()
        > NEARLY_ALL
}
