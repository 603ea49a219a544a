//! Every factor that a band can need, computed once for a render in place of once per impulse.
//!
//! Along an axis, an impulse's factors depend only on its wave, its phase and where it lies within
//! a pixel. A table has one run of factors for each such case. Runs start on 16 bytes, and are
//! followed by zeros. The CPU and CUDA back ends share them.

use crate::noise::factor::Wave;
use crate::noise::grid::SITES;
use crate::noise::impulse::{Axis, BandPlan};
use crate::noise::{TICK_BITS, TICKS};
use crate::render::source::noise::plan::Plan;
use crate::simd::{Aligned, Cpu, MAX_LANES};

/// Zeros around each wide run, so that a block at a kernel's edge reads no other run.
pub(super) const PADDING: usize = 16;
/// Kernels up to this many pixels wide are narrow.
pub(super) const NARROW_TAPS: usize = 12;
/// Beyond these many words, a band's factors are computed for each impulse.
const MAX_LAYER_WORDS: usize = 2 << 20;
const MAX_WORDS: usize = 16 << 20;

pub(super) struct Factors {
    pub(super) words: Aligned,
    pub(super) channels: Vec<Vec<Table>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Narrow,
    Wide,
    /// No table. A run's "address" is then `shape * TICKS + fraction`.
    Computed,
}

/// A band's tables, for lanes to look up.
pub(super) struct Table {
    pub(super) kind: Kind,
    pub(super) axes: [Runs; 2],
    /// The band's own, repeated to fill a vector.
    pub(super) alias: Vec<u32>,
    pub(super) gaussians: Vec<u32>,
    /// Each Gaussian's step along x, y, z and time, and the bits of its gain along x.
    pub(super) steps: [Vec<u32>; 4],
    pub(super) gains: Vec<u32>,
}

/// Where the runs of one axis lie.
#[derive(Clone, Copy)]
pub(super) struct Runs {
    pub(super) start: usize,
    pub(super) stride: usize,
    /// Low bits of an impulse's position that never vary, at scales such as 1 and 2.
    pub(super) unused_bits: u32,
    /// The most pixels that a kernel covers.
    pub(super) taps: usize,
    pub(super) sites: [u32; SITES],
}

/// The words that a narrow run takes, with its zeros.
pub(super) const fn narrow_stride(taps: usize) -> usize {
    if taps < 4 { 4 } else { taps.next_power_of_two() }
}

/// An impulse at tick `p` has its first tap at pixel `lead >> TICK_BITS`, where `lead` is `p` plus
/// this. The low bits of `lead` are its fraction.
#[inline(always)]
pub(super) fn lead(axis: &Axis) -> i32 {
    TICKS / 2 - axis.radius
}

/// Ticks from an impulse to its first tap.
#[inline(always)]
pub(super) fn first_offset(axis: &Axis, fraction: i32) -> i32 {
    TICKS - fraction - axis.radius
}

impl Factors {
    pub(super) fn new(plan: &Plan, cpu: Cpu) -> Self {
        let mut length = PADDING;
        let channels: Vec<Vec<Table>> = (plan.channels.iter())
            .map(|channel| channel.bands.iter().map(|l| Table::new(l, &mut length)).collect())
            .collect();
        let mut words = Aligned::new(length);
        let bands = plan.channels.iter().flat_map(|channel| &channel.bands);
        for (band, table) in bands.zip(channels.iter().flatten()) {
            for axis in (0..2).filter(|_| table.kind != Kind::Computed) {
                cpu.vectorise(
                    #[inline(always)]
                    || table.axes[axis].compute(band, axis, &mut words),
                );
            }
        }
        Self { words, channels }
    }
}

impl Table {
    /// Places the tables at `length` words, and advances it.
    fn new(band: &BandPlan, length: &mut usize) -> Self {
        let mut axes = band.axes.each_ref().map(Runs::unplaced);
        let taps = axes[0].taps.max(axes[1].taps);
        let mut kind = if taps <= NARROW_TAPS { Kind::Narrow } else { Kind::Wide };
        let mut end = *length;
        for (runs, axis) in axes.iter_mut().zip(&band.axes) {
            runs.stride = match kind {
                Kind::Narrow => narrow_stride(taps),
                _ => runs.taps.next_multiple_of(4) + PADDING,
            };
            runs.start = end;
            end = end.saturating_add(runs.count(axis).saturating_mul(runs.stride)).min(MAX_WORDS);
            end = end.next_multiple_of(MAX_LANES) + PADDING;
        }
        if end - *length <= MAX_LAYER_WORDS && end <= MAX_WORDS {
            *length = end;
        } else {
            kind = Kind::Computed;
            axes = axes.map(|runs| Runs { start: 0, stride: 1, unused_bits: 0, ..runs });
        }
        let repeat = |short: &[u32]| short.repeat((MAX_LANES / short.len()).max(1));
        let of_each = |number: usize, part: fn(&Wave) -> u32| {
            let own = |(gaussian, waves): (usize, &u32)| {
                let index =
                    if number < 2 { (waves >> (16 * number)) as u16 as usize } else { gaussian };
                band.all_axes()[number].and_then(|axis| axis.waves.get(index)).map_or(0, part)
            };
            repeat(&band.gaussians.iter().enumerate().map(own).collect::<Vec<_>>())
        };
        let (steps, gains) = (
            [0, 1, 2, 3].map(|number| of_each(number, |wave| wave.step)),
            of_each(0, |wave| wave.gain.to_bits()),
        );
        Self {
            kind,
            axes,
            alias: repeat(&band.alias.entries),
            gaussians: repeat(&band.gaussians),
            steps,
            gains,
        }
    }
}

impl Runs {
    fn unplaced(axis: &Axis) -> Self {
        let grid = &axis.grid;
        let pitch = if grid.ticks.is_multiple_of(grid.cells) { grid.ticks / grid.cells } else { 1 };
        let varying = grid.sites.iter().fold(pitch, |bits, &site| bits | site as u64);
        Self {
            start: 0,
            stride: 0,
            unused_bits: varying.trailing_zeros().min(TICK_BITS),
            taps: (2 * axis.radius as usize - 1).div_ceil(TICKS as usize),
            sites: grid.sites.map(|site| site as u32),
        }
    }

    /// Where the run of `case`, which is `shape * TICKS + fraction`, starts.
    pub(super) fn run(&self, case: u32) -> usize {
        self.start + self.stride * (case >> self.unused_bits) as usize
    }

    fn count(&self, axis: &Axis) -> usize {
        (axis.waves.len() * 2) << (TICK_BITS - self.unused_bits)
    }

    #[inline(always)]
    fn compute(&self, band: &BandPlan, index: usize, words: &mut [u32]) {
        let axis = &band.axes[index];
        let fixed_bits = lead(axis) & ((1 << self.unused_bits) - 1);
        for run in 0..self.count(axis) {
            let case = (run as i32) << self.unused_bits | fixed_bits;
            let factors = &mut words[self.run(case as u32)..][..self.taps];
            fill_run(band, index, case as u32, 0, factors);
        }
    }
}

/// The factors of `case`, which is `shape * TICKS + fraction`, from tap `first` on.
#[inline(always)]
pub(super) fn fill_run(band: &BandPlan, axis: usize, case: u32, first: i32, factors: &mut [u32]) {
    let profile = band.profile(axis, case >> TICK_BITS);
    let start = first_offset(&band.axes[axis], case as i32 % TICKS) + first * TICKS;
    for (tap, factor) in factors.iter_mut().enumerate() {
        *factor = profile(start + tap as i32 * TICKS);
    }
}
