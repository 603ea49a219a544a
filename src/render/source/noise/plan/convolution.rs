//! The filter that gives white noise the spectrum of some fine bands: the transform of its square root, cut short.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::filter::blur;
use crate::model::{Band, Channel};
use crate::noise::TICKS;
use crate::noise::band::{correlation, spectral_variance, width};
use crate::noise::convolution::{Convolution, DEVIATION, PLANES, RADIUS, TAPS, WEIGHT_BITS};
use crate::noise::grid::{Grid, Ruler};
use crate::noise::seed::{band_key, chain};
use crate::render::{Budget, RenderOptions};

/// The kernels of higher levels do not fit in the filter.
pub(crate) const MAX_LEVEL: u8 = 3;
/// The spectrum is sampled at so many frequencies along an axis.
const BINS: usize = 16;
/// Below this scale the pixel's own filter would not fit, and a pixel would cost without bound.
const MIN_SCALE: f64 = 0.25;
/// With fewer sites in a period, the filter would come near itself and the contrast would change.
const MIN_SITES: f64 = 16.0;
/// The same for time.
const MIN_MOMENTS: f64 = 4.0;
/// The root mean square frequency of the blend along time, in cycles for each of its sites.
const TIME_FREQUENCY: f64 = 0.192;
/// The two white noises of a stream have the keys of these levels, which no band has.
const LEVELS: [u8; 2] = [64, 65];
/// A cubic B-spline's overlaps with itself, from 0 to 3 sites away.
const SPLINE_OVERLAPS: [f64; 4] = [2416.0 / 5040.0, 1191.0 / 5040.0, 120.0 / 5040.0, 1.0 / 5040.0];

/// A filter, by row, column and distance along z.
type Taps = [[[f64; PLANES]; TAPS]; TAPS];

/// Whether convolved bands are drawn so. If not, they have impulses like any others.
pub(super) fn is_used(options: &RenderOptions) -> bool {
    let has_room = |period: &u32| f64::from(*period) >= MIN_SITES * options.scale;
    options.budget == Budget::Auto
        && options.scale >= MIN_SCALE
        && options.periods()[..3].iter().flatten().all(has_room)
}

/// In a solid, the band comes from `solid::expand`.
pub(super) fn takes(band: &Band, is_solid: bool) -> bool {
    let z_level = if is_solid { band.gaussians[0].lifts[0].level } else { 0 };
    band.is_convolved && band.level.max(z_level) <= MAX_LEVEL
}

/// The channel's convolutions, and their variance. Its streams must have been named.
pub(super) fn of_channel(channel: &Channel, options: &RenderOptions) -> (Vec<Convolution>, f64) {
    let (mut convolutions, mut total) = (Vec::new(), 0.0);
    let is_spline = options.scale != 1.0 || options.mesh.is_some();
    let taken = |band: &&Band| takes(band, options.solid) && band.variance() > 0.0;
    let mut left: Vec<&Band> = channel.bands().filter(taken).collect();
    while let Some(&&Band { stream, phase, .. }) = left.first() {
        let bands =
            Vec::from_iter(left.extract_if(.., |own| (own.stream, own.phase) == (stream, phase)));
        let (filter, variance) = filter(&bands, options.solid, options.scale, is_spline);
        let (taps, whole) = quantised(&filter, options.solid);
        let kept = if is_spline { kept_by_spline(&whole, options.solid) } else { 1.0 };
        let correlations = correlations(&whole);
        // A phase turns between two white noises, so half a turn negates it and a quarter is unrelated.
        let (sine, cosine) = libm::sincos(TAU * f64::from(phase));
        for (level, share) in
            LEVELS.into_iter().zip([cosine, sine]).filter(|own| own.1.abs() > 1e-6)
        {
            let key = band_key(options.seed, stream.unwrap_or(0), level);
            convolutions.push(Convolution {
                keys: from_fn(|axis| chain(key, axis as i128)),
                rulers: rulers(&bands, options),
                taps,
                correlations,
                gain: (share * (variance / kept).sqrt() / (DEVIATION * f64::from(1 << WEIGHT_BITS)))
                    as f32,
                is_spline,
            });
        }
        total += variance;
    }
    (convolutions, total)
}

fn rulers(bands: &[&Band], options: &RenderOptions) -> [Option<Ruler>; 4] {
    let periods = options.periods();
    // Each site lies at the centre of a pixel of the photo.
    let spatial = |axis: usize| {
        let grid = Grid::new(options.scale, periods[axis]);
        Ruler { offset: -(grid.pitch() / 2.0).round() as i64, grid }
    };
    // As for impulses, time borrows the frequency that a spatial axis has on average.
    let time = options.animation.map(|animation| {
        let (mut squares, mut total) = (0.0, 0.0);
        for (band, gaussian) in
            bands.iter().flat_map(|band| band.gaussians.iter().map(move |own| (band, own)))
        {
            let ([x, y], variance) =
                (gaussian.frequency.map(f64::from), f64::from(gaussian.variance));
            squares += variance * ((x * x + y * y) / 2.0 + spectral_variance(band.level));
            total += variance;
        }
        let frames = TIME_FREQUENCY / (squares / total).sqrt() / animation.speed;
        let frames =
            periods[3].map_or(frames, |period| frames.min(f64::from(period) / MIN_MOMENTS));
        Ruler { grid: Grid::new(frames, periods[3]), offset: -i64::from(TICKS / 2) }
    });
    [Some(spatial(0)), Some(spatial(1)), options.solid.then(|| spatial(2)), time]
}

/// A Gaussian's power along one axis at `N` frequencies, as whole pixels show it. Its mean is 1.
pub(crate) fn profile<const N: usize>(level: u8, frequency: f32) -> [f64; N] {
    let (mut powers, turn) = ([1.0; N], libm::sincos(TAU / N as f64));
    for lag in (1..width(level) as u32).map(f64::from) {
        // The cosine of `lag * (bin / N - frequency)` turns, from bin to bin by rotation.
        let step = (0..lag as u32).fold((0.0, 1.0), |angle, _| rotated(angle, turn));
        let (mut angle, weight) =
            (libm::sincos(-TAU * f64::from(frequency) * lag), 2.0 * correlation(level, lag));
        for power in &mut powers {
            *power += weight * angle.1;
            angle = rotated(angle, step);
        }
    }
    powers.map(|power| power.max(0.0))
}

/// The sine and cosine of the sum of two angles.
fn rotated((sine, cosine): (f64, f64), by: (f64, f64)) -> (f64, f64) {
    (sine * by.1 + cosine * by.0, cosine * by.1 - sine * by.0)
}

/// The bands' power at each frequency along z, y and x, through the pixel's filter. It is made even along z.
fn spectrum(bands: &[&Band], is_solid: bool, scale: f64) -> Vec<[[f64; BINS]; BINS]> {
    let mut slices = vec![[[0.0; BINS]; BINS]; if is_solid { BINS } else { 1 }];
    let passed: [f64; BINS] = from_fn(|bin| {
        let frequency = bin.min(BINS - bin) as f64 / BINS as f64 / scale;
        libm::exp(-blur(scale.min(1.0)) * frequency * frequency)
    });
    let opposite = |bin: usize| (BINS - bin) % BINS;
    for (band, gaussian) in
        bands.iter().flat_map(|band| band.gaussians.iter().map(move |own| (band, own)))
    {
        let [x, y] = gaussian.frequency.map(|frequency| profile::<BINS>(band.level, frequency));
        let flat: [[f64; BINS]; BINS] = from_fn(|j| {
            from_fn(|i| {
                (x[i] * y[j] + x[opposite(i)] * y[opposite(j)]) / 2.0 * passed[i] * passed[j]
            })
        });
        let lift = gaussian.lifts.first().filter(|_| is_solid);
        let z = lift.map_or([1.0; BINS], |lift| profile(lift.level, lift.frequency));
        for (k, slice) in slices.iter_mut().enumerate() {
            let weight = f64::from(gaussian.variance) * (z[k] + z[opposite(k)]) / 2.0 * passed[k];
            let pairs = slice.as_flattened_mut().iter_mut().zip(flat.as_flattened());
            pairs.for_each(|(power, own)| *power += weight * own);
        }
    }
    slices
}

/// The filter, at any strength, and the variance that the noise should have.
pub(crate) fn filter(bands: &[&Band], is_solid: bool, scale: f64, is_spline: bool) -> (Taps, f64) {
    let mut slices = spectrum(bands, is_solid, scale);
    let powers = slices.as_flattened().as_flattened();
    let variance = powers.iter().sum::<f64>() / powers.len() as f64;
    let cosines: [f64; BINS] = from_fn(|step| libm::cos(TAU * step as f64 / BINS as f64));
    if is_spline {
        // The share of a frequency's power that the spline passes, on average over the places between sites.
        let passed: [f64; BINS] = from_fn(|bin| {
            let term = |lag: usize| 2.0 * SPLINE_OVERLAPS[lag] * cosines[bin * lag % BINS];
            SPLINE_OVERLAPS[0] + (1..4).map(term).sum::<f64>()
        });
        for (bin, power) in slices.as_flattened_mut().as_flattened_mut().iter_mut().enumerate() {
            *power /= passed[bin % BINS] * passed[bin / BINS % BINS] * passed[bin / BINS / BINS];
        }
    }
    let mut planes = [[0.0; BINS * BINS]; PLANES];
    for (k, slice) in slices.iter().enumerate() {
        for (distance, plane) in planes.iter_mut().enumerate().take(slices.len()) {
            let pairs = plane.iter_mut().zip(slice.as_flattened());
            pairs.for_each(|(sum, power)| *sum += power.sqrt() * cosines[k * distance % BINS]);
        }
    }
    let tap = |[x, y]: [usize; 2], plane: &[f64; BINS * BINS]| {
        let [x, y] = [x, y].map(|place| place + BINS - RADIUS);
        let wave = |bin: usize| cosines[(bin % BINS * x + bin / BINS * y) % BINS];
        plane.iter().enumerate().map(|(bin, amplitude)| amplitude * wave(bin)).sum()
    };
    (from_fn(|y| from_fn(|x| planes.each_ref().map(|plane| tap([x, y], plane)))), variance)
}

/// The sum of the products of a filter's taps with those that lie `lag` further along x, y and z.
fn overlap(taps: &Taps, [across, down, deep]: [usize; 3]) -> f64 {
    let tap = |x: usize, y: usize, z: usize| taps[y][x][z.abs_diff(RADIUS)];
    let mut sum = 0.0;
    for (y, x) in (0..TAPS - down).flat_map(|y| (0..TAPS - across).map(move |x| (y, x))) {
        sum += (0..TAPS - deep)
            .map(|z| tap(x, y, z) * tap(x + across, y + down, z + deep))
            .sum::<f64>();
    }
    sum
}

/// Along x, y and z, at 1 and 2 sites.
fn correlations(taps: &Taps) -> [[f64; 2]; 3] {
    let along =
        |axis: usize, lag: usize| overlap(taps, from_fn(|own| usize::from(own == axis) * lag));
    from_fn(|axis| [1, 2].map(|lag| along(axis, lag) / along(axis, 0)))
}

/// The share of the filtered noise's variance that a spline keeps, on average over the places between sites.
fn kept_by_spline(taps: &Taps, is_solid: bool) -> f64 {
    let tap =
        |site: usize| taps[site / TAPS % TAPS][site % TAPS][(site / TAPS / TAPS).abs_diff(RADIUS)];
    let mut smoothed = Vec::from_iter((0..TAPS.pow(3)).map(tap));
    for stride in [1, TAPS, TAPS * TAPS].into_iter().take(2 + usize::from(is_solid)) {
        let one = |site: usize| {
            let place = site / stride % TAPS;
            let term = |other: usize| {
                let overlap = SPLINE_OVERLAPS.get(other.abs_diff(place)).unwrap_or(&0.0);
                overlap * smoothed[site - place * stride + other * stride]
            };
            (0..TAPS).map(term).sum()
        };
        smoothed = (0..TAPS.pow(3)).map(one).collect();
    }
    let products = smoothed.iter().enumerate().map(|(site, smoothed)| tap(site) * smoothed);
    products.sum::<f64>() / overlap(taps, [0; 3])
}

/// The taps in fixed point, with squares that sum to 1, and the whole filter that they stand for.
fn quantised(filter: &Taps, is_solid: bool) -> ([[[i16; PLANES]; TAPS]; TAPS], Taps) {
    let gain = f64::from(1 << WEIGHT_BITS) / overlap(filter, [0; 3]).sqrt();
    // A solid's first plane holds its slice twice.
    let copies = |plane: usize| if is_solid && plane == 0 { 2.0 } else { 1.0 };
    let each = |taps: &Taps, change: &dyn Fn(f64, f64) -> f64| -> Taps {
        taps.map(|row| row.map(|own| from_fn(|plane| change(own[plane], copies(plane)))))
    };
    let stored = each(filter, &|tap, copies| (tap * gain / copies).round());
    let whole = each(&stored, &|tap, copies| tap * copies);
    (stored.map(|row| row.map(|own| own.map(|tap| tap as i16))), whole)
}
