//! A band in output pixels and real numbers, which filtering and wrapping adjust before rounding.

use std::collections::HashMap;

use crate::model::{Band, Gaussian};
use crate::noise::alias::AliasTable;
use crate::noise::band::{self, MEAN_SQUARE, OVERLAP_PER_BUDGET};
use crate::noise::count::expected_count;
use crate::noise::factor::{DEPTH_GAIN, Wave};
use crate::noise::grid::Grid;
use crate::noise::impulse::{Axis, BandPlan};
use crate::noise::{SUM_BITS, TICKS};
use crate::render::RenderOptions;

/// Each further axis needs this many times the kernels for the same kurtosis: the envelope's mean
/// fourth power, over its squared mean square.
const OVERLAP_PER_AXIS: f64 = 2.134;

#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub(super) key: u64,
    /// In 2^-32 turns.
    pub(super) phase: u32,
    /// Impulses in a cell, on average.
    pub(super) mean: f64,
    /// X, y, z and time. The first two are always there.
    pub(super) spans: [Option<Span>; 4],
    pub(super) lobes: Vec<Lobe>,
}

/// A draft's sizes along one axis, in output pixels or in frames.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) level: u8,
    /// Never wider than the kernel.
    pub(super) cell: f64,
    pub(super) width: f64,
}

/// A Gaussian of a draft.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lobe {
    /// The lobe is picked in proportion to this. Filtering leaves it, and so keeps the impulses.
    pub(super) budget: f64,
    pub(super) variance: f64,
    /// Cycles per output pixel, or per frame.
    pub(super) frequency: [f64; 4],
}

/// Turns, in 2^-32 turns.
pub(super) fn angle(turns: f64) -> u32 {
    (turns * 4_294_967_296.0).round() as i64 as u32
}

impl Draft {
    /// For a solid, the band comes from `solid::expand`.
    pub(super) fn new(band: &Band, key: u64, budgets: &[f64], options: &RenderOptions) -> Self {
        let (scale, speed) = (options.scale, options.animation.map(|animation| animation.speed));
        let span = |level: u8, width: f64| Span { level, cell: width, width };
        let spatial = |level: u8| span(level, band::width(level) * scale);
        let along_z = options.solid.then(|| spatial(band.gaussians[0].lifts[0].level));
        let along_time = speed.map(|speed| span(band.level, band::width(band.level) / speed));
        let lobe = |(gaussian, &budget): (&Gaussian, &f64)| {
            let [x, y] = gaussian.frequency.map(f64::from);
            let z = gaussian
                .lifts
                .first()
                .filter(|_| options.solid)
                .map_or(0.0, |lift| lift.frequency.into());
            // Time borrows the frequency that a spatial axis has on average.
            let time = ((x * x + y * y) / 2.0).sqrt() * speed.unwrap_or(0.0);
            Lobe {
                budget,
                variance: gaussian.variance.into(),
                frequency: [x / scale, y / scale, z / scale, time],
            }
        };
        let spans = [Some(spatial(band.level)), Some(spatial(band.level)), along_z, along_time];
        let mean = Self::deepened(budgets.iter().sum::<f64>() * OVERLAP_PER_BUDGET, &spans);
        let lobes = band.gaussians.iter().zip(budgets).map(lobe).collect();
        Self { key, phase: angle(band.phase.into()), mean, spans, lobes }
    }

    /// The mean that looks as Gaussian with these axes as `mean` does with two.
    pub(super) fn deepened(mean: f64, spans: &[Option<Span>; 4]) -> f64 {
        spans[2..].iter().flatten().fold(mean, |mean, _| mean * OVERLAP_PER_AXIS)
    }

    pub(super) fn variance(&self) -> f64 {
        self.lobes.iter().map(|lobe| lobe.variance).sum()
    }

    pub(super) fn band(&self, periods: [Option<u32>; 4], is_stratified: bool) -> BandPlan {
        let ticks = f64::from(TICKS);
        let mut axes: [Option<Axis>; 4] = std::array::from_fn(|axis| {
            let Span { cell, width, .. } = self.spans[axis]?;
            Some(Axis {
                grid: Grid::new(cell, periods[axis]),
                radius: (width * ticks / 2.0).round() as i32,
                phase: if axis == 0 { self.phase } else { 0 },
                waves: Vec::new(),
            })
        });
        let present = || axes.iter().flatten().zip(self.spans.iter().flatten());
        let mean = present()
            .fold(self.mean, |mean, (axis, span)| mean * (axis.grid.pitch() / (span.cell * ticks)))
            as f32;

        // Campbell's theorem: variance = density * amplitude^2 * (the envelope's energy) / 2.
        let cover = |axis: &Axis| 2.0 * f64::from(axis.radius) * MEAN_SQUARE / axis.grid.pitch();
        let expected = if is_stratified { mean.into() } else { expected_count(mean.into()) };
        let energy = present().fold(expected, |energy, (axis, _)| energy * cover(axis)) / 2.0;
        let budgets: Vec<f64> = self.lobes.iter().map(|lobe| lobe.budget).collect();
        let total: f64 = budgets.iter().sum();
        let peak = |lobe: &Lobe| match lobe.budget > 0.0 {
            true => {
                (lobe.variance * total / (lobe.budget * energy)).sqrt() * f64::from(1 << SUM_BITS)
            }
            false => 0.0,
        };
        // All lobes have one gain along y, so that those in a row of the lattice share a wave.
        let common = self.lobes.iter().map(peak).fold(1.0, f64::max).sqrt();

        let alias = AliasTable::new(&budgets);
        let mut gaussians = vec![0; alias.entries.len()];
        for (index, axis) in
            axes.iter_mut().enumerate().filter_map(|(i, axis)| Some((i, axis.as_mut()?)))
        {
            let mut known = HashMap::new();
            for (lobe, waves) in self.lobes.iter().zip(&mut gaussians) {
                let sign = if index == 1 { -1.0 } else { 1.0 };
                let step = angle(sign * lobe.frequency[index] / ticks);
                let gain =
                    [(peak(lobe) / common) as f32, common as f32, DEPTH_GAIN, DEPTH_GAIN][index];
                let wave = Wave { step, gain };
                if index >= 2 {
                    axis.waves.push(wave);
                    continue;
                }
                let number = *known.entry((wave.step, wave.gain.to_bits())).or_insert_with(|| {
                    axis.waves.push(wave);
                    axis.waves.len() as u32 - 1
                });
                *waves |= number << (16 * index);
            }
        }
        let [Some(x), Some(y), z, time] = axes else { unreachable!("every draft has x and y") };
        BandPlan {
            key: self.key,
            mean,
            is_stratified,
            alias,
            gaussians,
            axes: [x, y],
            deep: [z, time],
        }
    }
}
