//! A spectrum as a few flat ellipses (Gilet, Dischler and Soler 2010).
//!
//! The smoothed spectrum is quantised into levels, and the area above each step is covered by
//! ellipses, which add up to a staircase. Every number of levels is tried, and the best is kept.

mod cover;

use super::channel::plane::Fitted;
use super::fourier::fft::frequencies;
use super::fourier::spectrum::{FLOOR, SMOOTHING, error_db, ratios_db, smooth};
use super::gabor::{Fitter, Target};
use crate::error::Result;
use crate::model::Ellipse;

/// Steps above the lowest level.
pub(super) const MAX_LEVELS: usize = 8;
pub(super) const MAX_COSINES: usize = 18;
const MAX_ELLIPSES: usize = 10;
/// An ellipse must lower the error by this many dB.
const PRICE_DB: f64 = 0.03;

pub(super) fn fit(
    fitter: &Fitter,
    target: &Target,
    step: &dyn Fn() -> Result<()>,
) -> Result<Fitted> {
    let size = fitter.size();
    let power = smooth(&target.gaussian, size, SMOOTHING * 0.75);
    let power: Vec<f64> = power.iter().map(|power| power + f64::from(FLOOR)).collect();
    // Each octave counts alike, down to a few bins from the origin.
    let knee = (4.0 / size[0].min(size[1]) as f64).powi(2);
    let weights: Vec<f64> = frequencies(size).map(|[x, y]| 1.0 / (x * x + y * y + knee)).collect();
    let attempt = |steps: usize| {
        let ellipses = staircase(&power, size, &levels(&power, &weights, steps));
        let mut flat = vec![0.0; power.len()];
        for ellipse in &ellipses {
            let holds = ellipse.area();
            let bins = flat
                .iter_mut()
                .zip(frequencies(size))
                .filter(|(_, [x, y])| holds(*x as f32, *y as f32));
            bins.for_each(|(power, _)| *power += f64::from(ellipse.variance));
        }
        let squares = ratios_db(&flat, &target.gaussian, size)
            .into_iter()
            .zip(&weights)
            .map(|(db, w)| db * db * w);
        let price = PRICE_DB * ellipses.len() as f64;
        step().map(|()| {
            ((squares.sum::<f64>() / weights.iter().sum::<f64>()).sqrt() + price, ellipses)
        })
    };
    let mut best = attempt(1)?;
    for steps in 2..=MAX_LEVELS {
        let next = attempt(steps)?;
        if next.0 < best.0 {
            best = next;
        }
    }
    let (channel, output) = fitter.relax(target, &best.1);
    Ok(Fitted { channel, error_db: error_db(&output, &target.output, size) })
}

/// Rising levels, each the mean of the bins that are nearest to it (Lloyd's algorithm).
fn levels(power: &[f64], weights: &[f64], steps: usize) -> Vec<f64> {
    let (least, most) = power.iter().fold((f64::MAX, 0.0f64), |(a, b), &p| (a.min(p), b.max(p)));
    let start =
        |level: usize| least * (most / least).powf((level as f64 + 0.5) / (steps + 1) as f64);
    let mut levels: Vec<f64> = (0..=steps).map(start).collect();
    for _ in 0..4 {
        let mut sums = vec![[0.0; 2]; levels.len()];
        for (&power, &weight) in power.iter().zip(weights) {
            let sum =
                &mut sums[levels.windows(2).take_while(|pair| power > threshold(pair)).count()];
            *sum = [sum[0] + weight * power, sum[1] + weight];
        }
        levels = sums.iter().filter(|sum| sum[1] > 0.0).map(|sum| sum[0] / sum[1]).collect();
    }
    levels
}

/// A sharp edge that has been blurred lies at half its height.
fn threshold(pair: &[f64]) -> f64 {
    (pair[0] + pair[1]) / 2.0
}

/// The first ellipse holds the whole spectrum. Each has its step's height for a variance.
fn staircase(power: &[f64], size: [usize; 2], levels: &[f64]) -> Vec<Ellipse> {
    let floor = Ellipse {
        centre: [0.0; 2],
        radii: [0.71; 2],
        angle: 0.0,
        variance: levels[0] as f32,
        group: 0,
    };
    let mut found = vec![(f64::INFINITY, floor)];
    for pair in levels.windows(2) {
        let covers =
            cover::cover(&power.iter().map(|&p| p > threshold(pair)).collect::<Vec<_>>(), size);
        let variance = (pair[1] - pair[0]) as f32;
        for (share, ellipse) in covers {
            let ellipse = Ellipse { variance, ..ellipse };
            match found[1..].iter_mut().find(|(_, lower)| is_same_edge(lower, &ellipse, size)) {
                Some((_, lower)) => *lower = merged(lower, &ellipse),
                None => found.push((share, ellipse)),
            }
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().take(MAX_ELLIPSES).map(|(_, ellipse)| ellipse).collect()
}

/// Smoothing turns one cliff into a slope, on which several steps may fall.
fn is_same_edge(lower: &Ellipse, upper: &Ellipse, size: [usize; 2]) -> bool {
    let blur = (2.0 * SMOOTHING as f32 / size[0].min(size[1]) as f32).min(0.35 * lower.radii[1]);
    let turn =
        (lower.angle - upper.angle).to_radians().sin().abs() * (lower.radii[0] - lower.radii[1]);
    let gaps = [0, 1].map(|i| {
        (lower.centre[i] - upper.centre[i]).abs().max((lower.radii[i] - upper.radii[i]).abs())
    });
    turn.max(gaps[0]).max(gaps[1]) < blur
}

/// One step as high as both, where it holds the same power.
fn merged(lower: &Ellipse, upper: &Ellipse) -> Ellipse {
    let variance = lower.variance + upper.variance;
    let mean = |a: [f32; 2], b: [f32; 2]| {
        [0, 1].map(|i| (a[i] * lower.variance + b[i] * upper.variance) / variance)
    };
    Ellipse {
        centre: mean(lower.centre, upper.centre),
        radii: mean(lower.radii, upper.radii),
        variance,
        ..*lower
    }
}
