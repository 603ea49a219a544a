//! Keeps courses and lattices running on from patch to patch.
//!
//! A cell may only take a place in the photo where each wave has the phase that it has at the
//! cell's own centre. Every cell answers to that one global phase, so errors never add up.

use super::grid::Grid;
use crate::model::Rules;

const TURN: f64 = 18_446_744_073_709_551_616.0;
/// The most periods that are tried on each side of the one that was asked for.
const MAX_TRIES: i64 = 20_000;

pub(super) struct Waves(Vec<Wave>);

struct Wave {
    /// Cycles per pixel of the photo.
    frequency: [f64; 2],
    /// A move that adds one cycle of this wave, and none of the other.
    stride: [f64; 2],
    /// The phase that a pixel of the texture adds, in 2^-64 turns. With a period it is rounded to close.
    steps: [u64; 2],
    /// The error in phase that is allowed, in turns.
    tolerance: f64,
}

fn frequencies(rules: &Rules, size: [usize; 2]) -> Vec<[f64; 2]> {
    rules
        .waves
        .iter()
        .map(|wave| [0, 1].map(|axis| f64::from(wave[axis]) / size[axis] as f64))
        .collect()
}

fn length([x, y]: [f64; 2]) -> f64 {
    (x * x + y * y).sqrt()
}

/// The period nearest to `wanted` that holds whole cycles of every wave along an axis.
///
/// If patches have slack, each may take up a quarter of a pixel of what is left over.
pub(crate) fn closing_period(
    rules: &Rules,
    size: [usize; 2],
    axis: usize,
    wanted: i64,
    least: i64,
) -> i64 {
    let (waves, wanted) = (frequencies(rules, size), wanted.max(least));
    let excess = |period: i64| {
        let cells = period as f64 / f64::from(rules.pitch[axis]);
        let allowed = 0.5 + if rules.slack > 0.0 { cells / 4.0 } else { 0.0 };
        let misfit = |wave: &[f64; 2]| {
            let cycles = wave[axis] * period as f64;
            (cycles - cycles.round()).abs() / length(*wave)
        };
        (waves.iter().map(misfit).fold(0.0, f64::max) - allowed).max(0.0)
    };
    let reach = (size[axis] as i64).min(MAX_TRIES);
    let tried =
        (0..=reach).flat_map(|by| [wanted + by, wanted - by]).filter(|&period| period >= least);
    // Of equals, `min_by` takes the first, which is the nearest.
    (tried.clone().find(|&period| excess(period) == 0.0))
        .or_else(|| tried.min_by(|&a, &b| excess(a).total_cmp(&excess(b))))
        .unwrap_or(wanted)
}

impl Waves {
    pub(super) fn new(rules: &Rules, size: [usize; 2], grids: &[Grid; 2]) -> Self {
        let all = frequencies(rules, size);
        let wave = |(index, &frequency): (usize, &[f64; 2])| {
            let [x, y] = frequency;
            let along = all.get(1 - index).map_or(frequency, |&[x, y]| [y, -x]);
            let step = |axis: usize| {
                let closed =
                    |period: i64| (frequency[axis] * period as f64).round() / period as f64;
                (grids[axis].period().map_or(frequency[axis], closed) * TURN) as i128 as u64
            };
            Wave {
                frequency,
                stride: along.map(|part| part / (along[0] * x + along[1] * y)),
                steps: [0, 1].map(step),
                tolerance: (f64::from(rules.slack) + 0.5) * length(frequency),
            }
        };
        Self(all.iter().enumerate().map(wave).collect())
    }

    /// How far each wave at `place` in the photo is ahead of itself at `centre` in the texture, in turns.
    fn errors(&self, place: [i32; 2], centre: [i128; 2]) -> impl Iterator<Item = (&Wave, f64)> {
        self.0.iter().map(move |wave| {
            let along = |axis: usize| wave.steps[axis].wrapping_mul(centre[axis] as u64);
            let phase = along(0).wrapping_add(along(1)) as f64 / TURN;
            let ahead = wave.frequency[0] * f64::from(place[0])
                + wave.frequency[1] * f64::from(place[1])
                - phase;
            (wave, ahead - ahead.round())
        })
    }

    /// The place near `place` that is in phase.
    pub(super) fn snap(&self, place: [i32; 2], centre: [i128; 2]) -> [i32; 2] {
        if self.0.is_empty() {
            return place;
        }
        let moved =
            self.errors(place, centre).fold(place.map(f64::from), |[x, y], (wave, error)| {
                [x - error * wave.stride[0], y - error * wave.stride[1]]
            });
        moved.map(|at| at.round() as i32)
    }

    pub(super) fn allow(&self, place: [i32; 2], centre: [i128; 2]) -> bool {
        self.errors(place, centre).all(|(wave, error)| error.abs() <= wave.tolerance)
    }
}
