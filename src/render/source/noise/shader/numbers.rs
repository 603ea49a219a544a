//! A model's plan at scale 1, as the flat tables of numbers that the files of `shaders/` read.

use super::table::{Table, halves};
use crate::error::Result;
use crate::model::Model;
use crate::noise::convolution::{Convolution, PLANES, TAPS};
use crate::noise::factor::{DEPTH_GAIN, PHASES};
use crate::noise::impulse::BandPlan;
use crate::noise::math::ease;
use crate::noise::pattern::{Definition, FRACTION_BITS, Motif, View};
use crate::noise::wavelet::{Octave, clamping};
use crate::noise::{SUM_BITS, TICKS};
use crate::render::RenderOptions;
use crate::render::source::noise::plan::{ChannelPlan, Plan};

/// Some numbers are tabulated for filters of width `2^(level / 2)`.
pub(super) const LEVELS: usize = 32;
const TURN: f64 = 4_294_967_296.0;
/// A kernel has about this many cycles' worth of bandwidth across its width.
const SPREAD: f64 = 0.6;

/// A rate in units of 2^-bits, as `gc_advance` takes it: two integers, and what they leave.
fn rate(units: i128, bits: u32) -> ([i64; 2], f64) {
    let [low, high] = halves((units >> (bits - 32)) as u64);
    ([high, low], (units & ((1 << (bits - 32)) - 1)) as f64 / (1u128 << bits) as f64)
}

fn width_at(level: usize) -> f64 {
    libm::exp2(level as f64 / 2.0)
}

/// `gc_fade`.
fn fade(frequency: f64, width: f64) -> f64 {
    1.0 - ease((frequency * (width * width - 1.0).sqrt() - 0.15) / 0.6)
}

/// The share of its amplitude that a convolution keeps at a site, under a filter of this width.
fn convolution_kept(own: &Convolution, width: f64) -> f64 {
    let side = ((width * width - 1.0) / 4.0).min(1.0) / 6.0;
    let middle = 1.0 - 2.0 * side;
    let along = |&[near, next]: &[f64; 2]| {
        middle * middle + 4.0 * near * middle * side + 2.0 * (1.0 + next) * side * side
    };
    own.correlations[..2 + usize::from(own.is_solid())].iter().map(along).product::<f64>().sqrt()
        * fade(0.15, width)
}

#[derive(Default)]
pub(super) struct Numbers {
    /// Each pair has a table's integers and its floats.
    pub(super) bands: [Table; 2],
    pub(super) aliases: Table,
    pub(super) gaussians: Table,
    pub(super) convolutions: Table,
    pub(super) taps: Table,
    pub(super) cosines: [Table; 2],
    pub(super) octaves: [Table; 2],
    pub(super) patterns: [Table; 2],
    pub(super) pattern_constants: Table,
    pub(super) parts: Table,
    pub(super) lost: Table,
    /// Of the rows of `patterns`.
    pub(super) definitions: Vec<&'static Definition>,
}

impl Numbers {
    /// The picture's channels come first, and then the solid's. The model must have a channel.
    pub(super) fn new(model: &Model, seed: u64) -> Result<Self> {
        let mut numbers = Self::default();
        for solid in [false, true] {
            let at = |scale: f64| {
                Plan::new(model, &RenderOptions { seed, solid, scale, ..Default::default() })
            };
            // Convolutions have one filter for every scale above 1.
            let (plan, magnified) = (at(1.0)?, at(2.0)?);
            for ((own, magnified), channel) in
                plan.channels.iter().zip(&magnified.channels).zip(&model.channels)
            {
                let parameters = channel.pattern().map_or(Vec::new(), |pattern| {
                    pattern.parameters.iter().map(|&value| value.into()).collect()
                });
                numbers.add_channel(own, &magnified.convolutions, &parameters);
            }
        }
        Ok(numbers)
    }

    pub(super) fn has_bands(&self) -> bool {
        self.bands[0].rows() > 0
    }

    pub(super) fn has_convolutions(&self) -> bool {
        self.taps.rows() > 0
    }

    pub(super) fn has_cosines(&self) -> bool {
        self.cosines[0].rows() > 0
    }

    pub(super) fn has_octaves(&self) -> bool {
        self.octaves[0].rows() > 0
    }

    fn add_channel(&mut self, channel: &ChannelPlan, splines: &[Convolution], parameters: &[f64]) {
        let counts = |own: &Self| {
            [&own.bands[0], &own.octaves[0], &own.cosines[0], &own.convolutions].map(Table::rows)
        };
        let (before, mut waves) = (counts(self), Vec::new());
        channel.bands.iter().for_each(|band| self.add_band(band, &mut waves));
        let cells: Vec<[f64; 2]> =
            channel.octaves.iter().map(|octave| self.add_octave(octave)).collect();
        channel
            .convolutions
            .iter()
            .zip(splines)
            .for_each(|(own, spline)| self.add_convolution(own, spline));
        for tone in &channel.tones {
            let per_pixel = [tone.steps[0], tone.steps[1].wrapping_neg()]
                .map(|step| i128::from(step as i64) * i128::from(TICKS));
            let ([(x, tiny_x), (y, tiny_y)], amplitude) = (
                per_pixel.map(|step| rate(step, 64)),
                f64::from(tone.gain * tone.gain) / f64::from(1 << SUM_BITS),
            );
            let frequency = libm::hypot(per_pixel[0] as f64, per_pixel[1] as f64) / (TURN * TURN);
            self.cosines[0].integers(x.into_iter().chain(y));
            self.cosines[1].floats([
                amplitude,
                f64::from(tone.phase) / TURN,
                tiny_x,
                tiny_y,
                frequency,
            ]);
            waves.push([amplitude * amplitude / 2.0, frequency]);
        }
        let pattern =
            channel.motif.as_ref().map_or(-1, |motif| self.add_pattern(motif, parameters));
        self.parts.integers(
            before.into_iter().zip(counts(self)).flat_map(<[i64; 2]>::from).chain([pattern]),
        );

        // This follows `gc_fade`, `gc_octaves` and `gc_sites`. A pattern's constants already allow for its lost noise.
        let lost = |width: f64| {
            let of_waves =
                waves.iter().map(|&[variance, frequency]| (variance, fade(frequency, width)));
            let of_convolutions = channel
                .convolutions
                .iter()
                .map(|own| (own.variance(), convolution_kept(own, width)));
            let of_octaves = cells
                .iter()
                .filter(|_| pattern < 0)
                .map(|&[variance, cell]| (variance, clamping(cell / width)));
            of_waves
                .chain(of_octaves)
                .chain(of_convolutions)
                .map(|(variance, kept)| variance * (1.0 - kept * kept))
                .sum()
        };
        self.lost.floats((0..LEVELS).map(width_at).map(lost));
    }

    /// Adds each Gaussian's variance, and the frequency by which it fades, to `waves`.
    fn add_band(&mut self, band: &BandPlan, waves: &mut Vec<[f64; 2]>) {
        let ([x, y], z) = (&band.axes, band.deep[0].as_ref());
        let [width, depth] =
            [Some(x), z].map(|axis| axis.map_or(0, |axis| i64::from(2 * axis.radius / TICKS)));
        let places =
            [self.aliases.length(), band.alias.entries.len() as i64 - 1, self.gaussians.rows()];
        self.bands[0].integers(halves(band.key).into_iter().chain([width, depth]).chain(places));
        self.aliases.integers(band.alias.entries.iter().map(|&entry| entry.into()));
        let (shares, mut lowest) = (band.alias.shares(), f64::MAX);
        let count = shares.iter().rposition(|&share| share > 0.0).map_or(0, |last| last + 1);
        for (index, (&own, share)) in band.gaussians.iter().zip(shares).take(count).enumerate() {
            let (along_x, along_y) = (x.waves[own as usize & 0xffff], y.waves[own as usize >> 16]);
            let steps =
                [along_x.step, along_y.step.wrapping_neg(), z.map_or(0, |z| z.waves[index].step)];
            let [fx, fy, fz] = steps.map(|step| f64::from(step as i32) / TURN * f64::from(TICKS));
            let deep_factor = if z.is_some() { f64::from(DEPTH_GAIN) / 32_768.0 } else { 1.0 };
            let amplitude = f64::from(along_x.gain) * f64::from(along_y.gain) * deep_factor
                / f64::from(1 << SUM_BITS);
            // A wave along one axis of a solid lies flat in some cuts, so its frequency counts for less.
            let frequency = libm::hypot(
                (fx * fx + fy * fy + fz * fz).sqrt() * if z.is_some() { 0.8 } else { 1.0 },
                SPREAD / width.max(depth) as f64,
            );
            self.gaussians.floats([amplitude, fx, fy, fz, frequency]);
            let energy = f64::from(band.mean)
                * crate::noise::band::MEAN_SQUARE.powi(2 + i32::from(z.is_some()))
                / 2.0;
            waves.push([share * amplitude * amplitude * energy, frequency]);
            lowest = lowest.min(frequency);
        }
        self.bands[1].floats([
            band.mean.into(),
            f64::from(x.phase.wrapping_add(PHASES[0][0])) / TURN,
            lowest,
        ]);
    }

    fn add_convolution(&mut self, own: &Convolution, spline: &Convolution) {
        let keys = own.keys[..3].iter().flat_map(|&key| halves(key));
        self.convolutions.integers(keys.chain([self.taps.length()]));
        let planes = if own.is_solid() { PLANES } else { 1 };
        for (y, plane) in (0..TAPS).flat_map(|y| (0..planes).map(move |plane| (y, plane))) {
            let tap =
                |x: usize, of: &Convolution| f64::from(of.gain) * f64::from(of.taps[y][x][plane]);
            self.taps.floats((0..TAPS).flat_map(|x| [tap(x, own), tap(x, spline)]));
        }
    }

    /// Returns its variance and its cell.
    fn add_octave(&mut self, octave: &Octave) -> [f64; 2] {
        let rulers = || octave.rulers.iter().flatten();
        let (ticks, cells) =
            rulers().next().map_or((1, 1), |ruler| (ruler.grid.ticks, ruler.grid.cells));
        let (whole, tiny) =
            rate(((i128::from(cells) * i128::from(TICKS)) << 64) / i128::from(ticks), 64);
        let cell = ticks as f64 / cells as f64 / f64::from(TICKS);
        let keys = (0..3).flat_map(|axis| halves(octave.key.rotate_left(16 * axis)));
        self.octaves[0].integers(whole.into_iter().chain([octave.is_solid().into()]).chain(keys));
        // The plan has already faded an octave whose cells are under a pixel.
        let gain = f64::from(octave.gain) / clamping(cell).max(1e-6);
        let offsets = rulers()
            .map(|ruler| ruler.offset as f64 / f64::from(TICKS) / cell)
            .chain([0.0])
            .take(3);
        self.octaves[1].floats([gain, cell, tiny].into_iter().chain(offsets));
        [gain * gain * octave.variance(cell), cell]
    }

    /// Returns its row.
    fn add_pattern(&mut self, motif: &Motif, parameters: &[f64]) -> i64 {
        let rates: Vec<_> = motif
            .steps
            .as_flattened()
            .iter()
            .map(|&step| rate(i128::from(step as i64) * i128::from(TICKS), FRACTION_BITS))
            .collect();
        let repeats = motif.offsets.map(|offset| offset as i64 >> FRACTION_BITS);
        let fractions = motif
            .offsets
            .map(|offset| (offset % (1 << FRACTION_BITS)) as f64 / (1u64 << FRACTION_BITS) as f64);
        self.patterns[0]
            .integers(rates.iter().flat_map(|rate| rate.0).chain(repeats).chain(halves(motif.key)));
        self.patterns[1].floats(rates.iter().map(|rate| rate.1).chain(fractions));
        for level in 0..LEVELS {
            let view = View { scale: 1.0 / width_at(level), period: None };
            self.pattern_constants
                .floats((motif.definition.prepare)(parameters, view).constants.map(f64::from));
        }
        self.definitions.push(motif.definition);
        self.definitions.len() as i64 - 1
    }
}
