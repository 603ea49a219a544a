//! Closes the loop: renders a model, measures its spectrum against the photo's, and corrects it.
//!
//! The fit predicts each channel alone. It cannot see what the channels do together, nor what the
//! colour table and the limits add. The measure here is that of `docs/performance.md`: the power
//! of luma in four octaves and eight orientations.

use std::f64::consts::PI;

use rayon::prelude::*;

use crate::analysis::fourier::fft::frequencies;
use crate::analysis::fourier::spectrum::Windows;
use crate::analysis::prepare::exemplar::Exemplar;
use crate::analysis::progress::Progress;
use crate::error::Result;
use crate::model::{Channel, Component, Gaussian, Model};
use crate::noise::band::spectral_variance;
use crate::noise::seed::mix;
use crate::photo::{LUMA, range};
use crate::render::{Backend, Region, RenderOptions, Renderer};

const OCTAVES: usize = 4;
const ORIENTATIONS: usize = 8;
/// One more sector follows these, for all lower frequencies. It is held, but not judged.
const JUDGED: usize = OCTAVES * ORIENTATIONS;
type Sectors = [f64; JUDGED + 1];

/// So many rendered pixels measure the error to about 0.1 dB.
const PIXELS: usize = 1 << 20;
/// A smaller photo's own spectrum is so uncertain that more of its windows would add nothing.
const MAX_WINDOWS: usize = 64;
const MAX_ROUNDS: usize = 6;
/// Below this error, a round would mostly follow the chance of the measurement.
const CLOSE_DB: f64 = 0.2;
/// Above this error, other kinds of model are worth trying.
pub(crate) const DOUBTFUL_DB: f64 = 1.2;
/// A sector lacks power if the photo has this many times as much.
const GAP: f64 = 1.1;
/// How many levels narrower the Gaussians of stripes become.
const LONGER: u8 = 4;

fn sector([x, y]: [f64; 2]) -> usize {
    let [x, y] = [x, y].map(|f| f - f.round());
    let octave = (0.5 / (x * x + y * y).sqrt().max(1e-9)).log2().max(0.0) as usize;
    let orientation =
        (y.atan2(x) / PI * ORIENTATIONS as f64).round().rem_euclid(ORIENTATIONS as f64) as usize;
    (octave * ORIENTATIONS + orientation).min(JUDGED)
}

/// A photo's power in each sector.
pub(crate) struct Gauge<'a> {
    size: [usize; 2],
    /// The sector of each bin of a window. The spectrum's corners are in none.
    sectors: Vec<Option<usize>>,
    bins: Sectors,
    /// Power below that of 8-bit rounding does not show.
    floor: f64,
    wanted: Sectors,
    progress: Progress<'a>,
}

impl<'a> Gauge<'a> {
    pub(crate) fn new(exemplar: &Exemplar, progress: Progress<'a>) -> Self {
        let (size, luma) = (exemplar.windows.fft.size, exemplar.detail.luma());
        let sectors: Vec<_> = frequencies(size)
            .map(|at| (at[0] * at[0] + at[1] * at[1] <= 0.25).then(|| sector(at)))
            .collect();
        let mut bins = [0.0; JUDGED + 1];
        sectors.iter().flatten().for_each(|&sector| bins[sector] += 1.0);
        let [least, most] = range(&luma);
        let level = f64::from(most - least).max(1.0) / 255.0;
        let mut gauge =
            Self { size, sectors, bins, floor: 0.5 * level * level, wanted: bins, progress };
        gauge.wanted = gauge.powers(&exemplar.windows, &luma);
        gauge
    }

    fn powers(&self, windows: &Windows, luma: &[f32]) -> Sectors {
        let mut powers = [self.floor; JUDGED + 1];
        for (power, sector) in windows.cross_spectra(&[luma])[0].iter().zip(&self.sectors) {
            sector.iter().for_each(|&sector| powers[sector] += power.re / self.bins[sector]);
        }
        powers
    }

    /// The powers of windows from all over a render.
    fn measure(&self, model: &Model) -> Result<Sectors> {
        self.measure_windows(
            model,
            1,
            (PIXELS / (self.size[0] * self.size[1])).clamp(1, MAX_WINDOWS),
        )
    }

    fn measure_windows(&self, model: &Model, seed: u64, count: usize) -> Result<Sectors> {
        self.progress.check()?;
        let ([width, height], outputs) = (self.size, model.outputs());
        let renderer = Renderer::new(
            model,
            &RenderOptions { backend: Backend::Cpu, seed, ..Default::default() },
        )?;
        let window = |index: usize| {
            renderer.render::<f32>(
                Region::new(width as u32, height as u32)
                    .at(index as i64 * 1013, index as i64 * 1123),
            )
        };
        let luma = |samples: Vec<f32>| -> Vec<f32> {
            match outputs {
                3 => samples.as_chunks().0.iter().map(luma_of).collect(),
                _ => samples,
            }
        };
        let lumas = (0..count).into_par_iter().map(|index| window(index).map(luma));
        Ok(self.powers(
            &Windows::stacked(self.size, count),
            &lumas.collect::<Result<Vec<_>>>()?.concat(),
        ))
    }

    fn error_db(&self, found: &Sectors) -> f64 {
        let judged = || (0..JUDGED).filter(|&sector| self.bins[sector] > 0.0);
        let squares =
            judged().map(|sector| (10.0 * (found[sector] / self.wanted[sector]).log10()).powi(2));
        (squares.sum::<f64>() / judged().count() as f64).sqrt()
    }

    /// What a bump of the spectrum should be multiplied by. It is the update that lowers the
    /// Itakura-Saito divergence, so the sectors in which the bump is most of the power count most.
    fn factor(&self, found: &Sectors, [x, y]: [f64; 2], deviation: f64) -> f64 {
        let steps = || (-4..=4).map(|step| 0.6 * f64::from(step));
        let (mut up, mut down) = (0.0, 0.0);
        for (across, along) in steps().flat_map(|across| steps().map(move |along| (across, along)))
        {
            let sector = sector([x + across * deviation, y + along * deviation]);
            let weight = (-0.5 * (across * across + along * along)).exp()
                / (found[sector] * self.bins[sector].max(1.0));
            (up, down) = (up + weight * self.wanted[sector] / found[sector], down + weight);
        }
        (up / down).clamp(0.25, 4.0)
    }

    /// Each channel takes a part of the correction by its share of luma.
    fn adjust(&self, model: &mut Model, found: &Sectors) {
        let strongest = model.channels.iter().map(luma_variance).fold(f64::MIN_POSITIVE, f64::max);
        for channel in &mut model.channels {
            let exponent = (luma_variance(channel) / strongest).powf(0.25);
            let factor = |frequency: [f32; 2], deviation: f64| {
                self.factor(found, frequency.map(f64::from), deviation).powf(exponent) as f32
            };
            for component in &mut channel.components {
                match component {
                    Component::Gabor(band) => {
                        let deviation = spectral_variance(band.level).sqrt();
                        band.gaussians
                            .iter_mut()
                            .for_each(|g| g.variance *= factor(g.frequency, deviation));
                    }
                    Component::Weave(weave) => weave
                        .cosines
                        .iter_mut()
                        .for_each(|c| c.amplitude *= factor(c.frequency, 0.0).sqrt()),
                    _ => {}
                }
            }
        }
    }

    /// Gives the strongest channel a Gaussian in each coarse sector that lacks power, for later rounds
    /// to trade against the wide ones. It is as wide as its sector, so it cannot show as hatching.
    fn fill_gaps(&self, model: &mut Model, found: &Sectors) {
        let Some(channel) =
            model.channels.iter_mut().max_by(|a, b| luma_variance(a).total_cmp(&luma_variance(b)))
        else {
            return;
        };
        let per_power = 1.0 / (luma_variance(channel) * self.sectors.len() as f64);
        for sector in (2 * ORIENTATIONS..JUDGED)
            .filter(|&sector| self.bins[sector] > 0.0 && self.wanted[sector] > GAP * found[sector])
        {
            let (octave, angle) = (sector / ORIENTATIONS, PI * sector as f64 / ORIENTATIONS as f64);
            let frequency =
                [angle.cos(), angle.sin()].map(|part| (0.375 * part) as f32 / (1 << octave) as f32);
            let gaussian = Gaussian::new(
                ((self.wanted[sector] - found[sector]) * self.bins[sector] * per_power) as f32,
                frequency,
            );
            channel.add_gaussian(octave as u8 + 3, gaussian);
        }
    }

    /// The best of some rounds of correction, and its error in dB.
    fn settle(&self, model: Model) -> Result<(Model, f64)> {
        let mut found = self.measure(&model)?;
        let mut best = (model, self.error_db(&found));
        for round in 0..MAX_ROUNDS {
            let (mut next, variances) =
                (best.0.clone(), best.0.channels.iter().map(Channel::variance));
            self.adjust(&mut next, &found);
            if round == 1 {
                self.fill_gaps(&mut next, &found);
            }
            // The curves were made for these variances.
            for (channel, variance) in next.channels.iter_mut().zip(variances) {
                let gain = (variance / channel.variance().max(1e-30)).sqrt() as f32;
                channel.components.iter_mut().for_each(|component| component.amplify(gain));
            }
            if best.1 < CLOSE_DB || next.check().is_err() {
                break;
            }
            let measured = self.measure(&next)?;
            let (error, last) = (self.error_db(&measured), best.1);
            if error < last {
                (best, found) = ((next, error), measured);
            }
            if error > 0.96 * last && round > 0 {
                break;
            }
        }
        Ok(best)
    }

    /// Stripes that cross the whole photo are lines in its spectrum, finer than any Gaussian that
    /// a fit can resolve. This makes the narrowest Gaussians narrower still, and so the stripes longer.
    /// Each moves a little along its line, or the texture would repeat at the photo's size.
    fn with_longer_stripes(&self, model: &Model) -> Model {
        let (mut model, side) = (model.clone(), self.size[0].min(self.size[1]));
        let finest = side.ilog2() as u8;
        for (channel, stream) in model.channels.iter_mut().zip(0u64..) {
            let mut narrow = Vec::new();
            for band in
                channel.bands_mut().filter(|band| (finest - 1..=finest).contains(&band.level))
            {
                narrow.append(&mut band.gaussians);
            }
            channel.components.retain(|component| !matches!(component, Component::Gabor(band) if band.gaussians.is_empty()));
            for (mut gaussian, number) in narrow.into_iter().zip(stream << 32..) {
                let cycles = gaussian.frequency[0].hypot(gaussian.frequency[1]) * side as f32;
                let by = f32::from(mix(number + 1) as u16) / 65_536.0 - 0.5;
                gaussian.frequency = gaussian.frequency.map(|f| f * (1.0 + by / cycles.max(1.0)));
                // Near the origin a narrow Gaussian would be a blotch far larger than the photo.
                channel.add_gaussian(if cycles < 0.5 { finest } else { finest + LONGER }, gaussian);
            }
        }
        model
    }

    /// The error of the one window in which a weave has the photo's own phase.
    fn error_in_phase(&self, model: &Model) -> Result<f64> {
        Ok(self.error_db(&self.measure_windows(model, 0, 1)?))
    }

    /// The corrected model, and its error in dB.
    ///
    /// A weave leaks power from a window's edges, by its phase there. In a photo with little else,
    /// most windows of even an exact copy differ from the photo, so such a model is also judged in phase.
    pub(crate) fn correct(&self, model: Model) -> Result<(Model, f64)> {
        let mut best = self.correct_noise(model.clone())?;
        if best.1 > DOUBTFUL_DB && model.cosine_count() > 0 {
            for candidate in [best.0.clone(), model] {
                let error = self.error_in_phase(&candidate)?;
                if error < best.1 {
                    best = (candidate, error);
                }
            }
        }
        Ok(best)
    }

    fn correct_noise(&self, model: Model) -> Result<(Model, f64)> {
        let longer = self.with_longer_stripes(&model);
        let plain = self.settle(model)?;
        if plain.1 <= DOUBTFUL_DB
            || longer.check().is_err()
            || self.error_db(&self.measure(&longer)?) > 1.1 * plain.1
        {
            return Ok(plain);
        }
        let longer = self.settle(longer)?;
        Ok(if longer.1 < 0.9 * plain.1 { longer } else { plain })
    }
}

fn luma_of(colour: &[f32; 3]) -> f32 {
    colour.iter().zip(LUMA).map(|(value, weight)| weight as f32 * value).sum()
}

/// What a unit of a channel's variance adds to luma's.
fn luma_variance(channel: &Channel) -> f64 {
    match channel.colour[..] {
        [red, green, blue] => f64::from(luma_of(&[red, green, blue])).powi(2),
        _ => channel.strength(),
    }
}
