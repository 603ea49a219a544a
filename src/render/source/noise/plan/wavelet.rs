//! Bands of wavelet noise at an output's scale, clamped to its pixels, and stretched to its period.

use crate::model::Wavelet;
use crate::noise::TICKS;
use crate::noise::grid::{Grid, Ruler};
use crate::noise::seed::{band_key, mix};
use crate::noise::wavelet::{BAND_VARIANCE, Octave, clamping};
use crate::render::RenderOptions;

/// Octaves count their levels from here, apart from Gabor bands'.
const FIRST_LEVEL: u8 = 128;
/// With fewer cells in a period, a spline would overlap itself and the contrast would change.
const MIN_CELLS: f64 = 4.0;
/// The share of a 3D band's variance that a slice shows at lower frequencies, spread evenly.
const SLICE_LEAK: f64 = 0.24;

/// Returns the variance that frequency clamping took.
pub(super) fn add_octaves(
    wavelet: &Wavelet,
    options: &RenderOptions,
    octaves: &mut Vec<Octave>,
) -> f64 {
    let mut variances: Vec<f64> = wavelet.variances().collect();
    let weights = wavelet.weights.iter().map(|&weight| f64::from(weight));
    let mut deviations: Vec<f64> = weights.map(|weight| weight * BAND_VARIANCE.sqrt()).collect();
    if options.solid {
        leave_room_for_leaks(&mut variances);
        deviations
            .iter_mut()
            .zip(&variances)
            .for_each(|(d, variance)| *d = variance.sqrt().copysign(*d));
    }
    let mut lost = 0.0;
    for (index, deviation) in (0..).zip(deviations) {
        let band = [f64::from(1 << index), deviation];
        let kept = clamping(band[0] * options.scale);
        lost += deviation * deviation * (1.0 - kept * kept);
        octaves.extend(octave(band, wavelet.stream.unwrap_or(0), index, options.solid, options));
    }
    lost
}

/// Moves variance between a solid's bands, so that its slices have the image's spectrum.
fn leave_room_for_leaks(variances: &mut [f64]) {
    let (wanted, mut leaked): (f64, f64) = (variances.iter().sum(), 0.0);
    for variance in variances.iter_mut() {
        // Three quarters of what lies below one octave lies within the next.
        *variance = (*variance - 0.75 * leaked).max(0.0) / (1.0 - SLICE_LEAK);
        leaked = 0.25 * leaked + SLICE_LEAK * *variance;
    }
    let found = variances.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    variances.iter_mut().for_each(|variance| *variance *= wanted / found);
}

/// A band with this cell in exemplar pixels, unless nothing of it would show.
pub(super) fn octave(
    [cell, deviation]: [f64; 2],
    stream: u32,
    index: u8,
    is_solid: bool,
    options: &RenderOptions,
) -> Option<Octave> {
    let variance = crate::noise::wavelet::variance(is_solid, cell);
    let gain = (deviation * clamping(cell * options.scale) / variance.sqrt()) as f32;
    let key = band_key(options.seed, stream, FIRST_LEVEL + index);
    let per_frame = options.animation.map(|animation| 1.0 / animation.speed);
    let scales =
        [Some(options.scale), Some(options.scale), is_solid.then_some(options.scale), per_frame];
    let ruler = |axis: usize| {
        let (scale, period) = (scales[axis]?, options.periods()[axis]);
        let width = period.map_or(cell * scale, |p| (cell * scale).min(f64::from(p) / MIN_CELLS));
        // Whole exemplar pixels, so that the variance at the pixels is the same for every seed.
        let pixels = (f64::from((mix(key) >> (16 * axis)) as u16) / 65_536.0 * cell).floor();
        Some(Ruler {
            grid: Grid::new(width, period),
            offset: (pixels * scale * f64::from(TICKS)).round() as i64,
        })
    };
    (gain != 0.0).then(|| Octave { key, gain, rulers: std::array::from_fn(ruler) })
}
