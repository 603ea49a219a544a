//! Global and then local search over one pattern's parameters. It is seeded, so it repeats.

use crate::analysis::fourier::fft::{Fft, bin_at, frequencies};
use crate::analysis::fourier::spectrum::{smooth, tapered_power};
use crate::error::Result;
use crate::noise::count::normal;
use crate::noise::pattern::{Definition, Parameter, Role, UNIT};
use crate::noise::seed::mix;

const SAMPLES: usize = 240;
/// How many of the best are refined in each round, and for how many steps.
const ROUNDS: [(usize, usize); 3] = [(8, 24), (3, 80), (1, 80)];
/// Peaks of a spectrum that suggest angles and frequencies.
const HINTS: usize = 3;

/// Shapes that are tried, and that are followed up.
const SHAPES: usize = 8000;
const LEADS: usize = 4;

/// Parameters, and their cost.
pub(super) type Found = (Vec<f64>, f64);

pub(super) struct Search<'a> {
    pub(super) definition: &'a Definition,
    pub(super) cost: &'a dyn Fn(&[f64]) -> Result<f64>,
    pub(super) may_move: fn(Role) -> bool,
    pub(super) draws: u64,
}

impl Search<'_> {
    /// `hints` are frequencies, in cycles per pixel.
    pub(super) fn everywhere(&mut self, hints: &[[f64; 2]]) -> Result<Found> {
        let sample = |index: usize| {
            let sample = self.sample(hints.get(index % (hints.len() + 1)));
            self.judged(sample)
        };
        let mut best: Vec<Found> = (0..SAMPLES).map(sample).collect::<Result<_>>()?;
        for (count, steps) in ROUNDS {
            best.sort_by(|a, b| a.1.total_cmp(&b.1));
            best = best
                .into_iter()
                .take(count)
                .map(|found| self.refine(found, steps))
                .collect::<Result<_>>()?;
        }
        Ok(best.swap_remove(0))
    }

    pub(super) fn judged(&self, parameters: Vec<f64>) -> Result<Found> {
        (self.cost)(&parameters).map(|cost| (parameters, cost))
    }

    fn uniform(&mut self) -> f64 {
        self.draws += 1;
        (mix(self.draws) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform parameters. A hint is taken for a harmonic of the frequency, along either axis.
    fn sample(&mut self, hint: Option<&[f64; 2]>) -> Vec<f64> {
        let parameters = self.definition.parameters;
        let draw = |parameter: &Parameter| match (parameter.role, hint, self.uniform()) {
            (role, ..) if !(self.may_move)(role) => parameter.range[0],
            (Role::Angle, Some([x, y]), random) => {
                confine(parameter, y.atan2(*x).to_degrees() + 90.0 * (2.0 * random).floor())
            }
            (Role::Frequency, Some([x, y]), random) => {
                confine(parameter, x.hypot(*y) * UNIT / (1.0 + 5.0 * random.powi(3)).floor())
            }
            (.., random) => moved(parameter, parameter.range[0], random),
        };
        parameters.iter().map(draw).collect()
    }

    /// Tries shapes at large, by a `promise` that is cheap to reckon. Weak edges match only when
    /// all the shapes are within a hair of right, which small steps would never find.
    pub(super) fn reshape(
        &mut self,
        start: Found,
        promise: impl Fn(&[f64]) -> f64,
    ) -> Result<Found> {
        let parameters = self.definition.parameters;
        let lead = |_| {
            let shaped = |(p, &value): (&Parameter, &f64)| {
                if p.role == Role::Shape { moved(p, p.range[0], self.uniform()) } else { value }
            };
            let values: Vec<f64> = parameters.iter().zip(&start.0).map(shaped).collect();
            (promise(&values), values)
        };
        let mut leads: Vec<(f64, Vec<f64>)> = (0..SHAPES).map(lead).collect();
        leads.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut best = start;
        for (_, values) in leads.into_iter().take(LEADS) {
            best = better(best, self.refine(self.judged(values)?, 30)?);
        }
        self.refine(best, 60)
    }

    /// Keeps each random step that helps. Steps are of every size, so no narrow valley stops it.
    pub(super) fn refine(&mut self, mut best: Found, steps: usize) -> Result<Found> {
        let parameters = self.definition.parameters;
        let free: Vec<usize> = (0..parameters.len())
            .filter(|&index| (self.may_move)(parameters[index].role))
            .collect();
        for step in (0..steps).filter(|_| !free.is_empty()) {
            let (mut values, other) =
                (best.0.clone(), (self.uniform() * free.len() as f64) as usize);
            for &index in &[free[step / 2 % free.len()], free[other]][..1 + step % 2] {
                let is_sharp = matches!(parameters[index].role, Role::Angle | Role::Frequency);
                let size = 0.5 * f64::powf(if is_sharp { 0.005 } else { 0.06 }, self.uniform());
                values[index] = moved(
                    &parameters[index],
                    values[index],
                    size * f64::from(normal(mix(!self.draws), 1.0)),
                );
            }
            best = better(best, self.judged(values)?);
        }
        Ok(best)
    }
}

fn better(old: Found, new: Found) -> Found {
    if new.1 < old.1 { new } else { old }
}

/// A value, moved by a share of its range.
fn moved(parameter: &Parameter, value: f64, share: f64) -> f64 {
    let [least, most] = parameter.range;
    let is_ratio = parameter.role == Role::Frequency;
    confine(
        parameter,
        if is_ratio { value * (most / least).powf(share) } else { value + (most - least) * share },
    )
}

pub(super) fn confine(parameter: &Parameter, value: f64) -> f64 {
    let [least, most] = parameter.range;
    match parameter.role {
        Role::Angle | Role::Offset => least + (value - least).rem_euclid(most - least),
        _ => value.clamp(least, most),
    }
}

/// The frequencies of the strongest peaks of a plane of mean 0, which is drawn at `scale`.
pub(super) fn hints(plane: &[f32], fft: &Fft, scale: f64) -> Vec<[f64; 2]> {
    let (size, power) = (fft.size, tapered_power(plane, fft));
    let weighted: Vec<f64> = power
        .iter()
        .zip(frequencies(size))
        .map(|(power, [x, y])| power * x.hypot(y).sqrt())
        .collect();
    let levels: Vec<f64> =
        smooth(&weighted, size, 0.6).iter().map(|power| (power + 1e-12).ln()).collect();
    let peak = |(bin, frequency): (usize, [f64; 2])| {
        let [x, y] = [0, 1].map(|axis| (frequency[axis] * size[axis] as f64).round() as i32);
        let near = |dx: i32, dy: i32| levels[bin_at([x + dx, y + dy], size)];
        // The top of the parabola through three bins.
        let top = |before: f64, after: f64| {
            (after - before) / (4.0 * levels[bin] - 2.0 * (before + after) + 1e-12)
        };
        let is_top = bin < bin_at([-x, -y], size)
            && (0..9).all(|i| near(i % 3 - 1, i / 3 - 1) <= levels[bin]);
        let at = [
            f64::from(x) + top(near(-1, 0), near(1, 0)),
            f64::from(y) + top(near(0, -1), near(0, 1)),
        ];
        is_top.then(|| (levels[bin], [0, 1].map(|axis| at[axis] / size[axis] as f64 * scale)))
    };
    let mut peaks: Vec<_> = frequencies(size).enumerate().filter_map(peak).collect();
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    peaks.into_iter().take(HINTS).map(|(_, frequency)| frequency).collect()
}
