//! Power spectra of photos. A spectrum's mean is the variance.
//!
//! They are taken of the periodic component (Moisan 2011), which lacks the cross that a photo's
//! borders draw through its spectrum, and unlike a tapered window keeps the full resolution.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use super::fft::{Complex, Fft, frequency};
use crate::photo::moments;

/// A larger photo is averaged over windows of this side.
const MAX_WINDOW: usize = 512;
/// Bins this near the origin hold a photo's gradients, which the periodic component distorts.
const LOW_BINS: f64 = 2.5;

/// The deviation, in bins, of the blur that estimates a spectrum's level from a periodogram.
pub(crate) const SMOOTHING: f64 = 2.0;
/// Power below this share of the mean is not worth fitting.
pub(crate) const FLOOR: f32 = 1e-4;

/// A hole has less than this share of the mean power, and leaks there come to this many times its own.
const DEEP: f64 = 1e-2;
const LEAK: f64 = 3.0;

/// Windows that cover a photo evenly.
pub(crate) struct Windows {
    pub(crate) fft: Fft,
    photo_width: usize,
    pub(crate) corners: Vec<[usize; 2]>,
    /// Whether features larger than a window are measured apart.
    pub(crate) has_overview: bool,
    /// Whether a spectrum's deep holes are measured to their full depth.
    pub(crate) measures_holes: bool,
}

impl Windows {
    pub(crate) fn new(photo: [usize; 2]) -> Self {
        let size = photo.map(|side| side.min(MAX_WINDOW));
        let [columns, rows] = [0, 1].map(|axis| {
            let (count, slack) = (photo[axis].div_ceil(size[axis]), photo[axis] - size[axis]);
            (0..count).map(move |index| slack * index / (count - 1).max(1))
        });
        let corners = rows.flat_map(|y| columns.clone().map(move |x| [x, y])).collect();
        Self {
            fft: Fft::new(size),
            photo_width: photo[0],
            corners,
            has_overview: false,
            measures_holes: true,
        }
    }

    /// Windows that lie each below the last.
    pub(crate) fn stacked(size: [usize; 2], count: usize) -> Self {
        Self { corners: (0..count).map(|index| [0, index * size[1]]).collect(), ..Self::new(size) }
    }

    pub(crate) fn count(&self) -> usize {
        self.corners.len()
    }

    /// The window in the middle of a plane, and its corner.
    pub(crate) fn middle(&self, plane: &[f32]) -> (Vec<f32>, [usize; 2]) {
        let corner = self.corners[self.corners.len() / 2];
        (self.window(plane, corner), corner)
    }

    fn window(&self, plane: &[f32], [left, top]: [usize; 2]) -> Vec<f32> {
        let [width, height] = self.fft.size;
        let rows = plane.chunks(self.photo_width).skip(top).take(height);
        rows.flat_map(|row| &row[left..left + width]).copied().collect()
    }

    /// The cross-spectrum of each pair of planes: that of `i` and `j` is at `i * planes + j`.
    pub(crate) fn cross_spectra(&self, planes: &[&[f32]]) -> Vec<Vec<Complex>> {
        let mut sums = vec![vec![Complex::ZERO; self.fft.bins()]; planes.len().pow(2)];
        let scale = 1.0 / (self.fft.bins() * self.corners.len()) as f64;
        // Windows are added in order, so that the sums do not depend on the thread count.
        for corners in self.corners.chunks(4) {
            let of_window = |&corner: &[usize; 2]| -> Vec<_> {
                planes.par_iter().map(|plane| self.periodic_transform(plane, corner)).collect()
            };
            for spectra in corners.par_iter().map(of_window).collect::<Vec<_>>() {
                for (pair, sum) in sums.iter_mut().enumerate() {
                    let (first, second) =
                        (&spectra[pair / planes.len()], &spectra[pair % planes.len()]);
                    for ((sum, a), b) in sum.iter_mut().zip(first).zip(second) {
                        *sum += a * b.conj() * scale;
                    }
                }
            }
        }
        sums
    }

    /// The periodic component still has a kink at the borders, whose power would fill the deep holes
    /// of a spectrum. There a tapered window, which leaks far less, takes its place.
    pub(crate) fn periodogram(&self, plane: &[f32]) -> Vec<f64> {
        let power: Vec<f64> =
            self.cross_spectra(&[plane])[0].iter().map(|power| power.re).collect();
        if !self.measures_holes {
            return power;
        }
        let of_window = |&corner: &[usize; 2]| {
            let window = self.window(plane, corner);
            let mean = moments(&window).0 as f32;
            tapered_power(&window.iter().map(|value| value - mean).collect::<Vec<_>>(), &self.fft)
        };
        let mut tapered = vec![0.0; power.len()];
        for own in self.corners.par_iter().map(of_window).collect::<Vec<_>>() {
            tapered.iter_mut().zip(own).for_each(|(sum, own)| *sum += own / self.count() as f64);
        }
        let [level, tapered_level] =
            [&power, &tapered].map(|power| smooth(power, self.fft.size, SMOOTHING));
        let deep = DEEP * power.iter().sum::<f64>() / power.len() as f64;
        let is_leak =
            |bin: usize| tapered_level[bin] < deep && level[bin] > LEAK * tapered_level[bin];
        (0..power.len()).map(|bin| if is_leak(bin) { tapered[bin] } else { power[bin] }).collect()
    }

    /// The periodogram over the plane's variance, with a mean of 1.
    ///
    /// The periodic component and the windows change the variance, through the lowest frequencies.
    /// Those make up the difference, so that the finer detail keeps its true strength. With an
    /// overview, that makes it up instead, and the mean is less.
    pub(crate) fn unit_periodogram(&self, plane: &[f32]) -> Vec<f64> {
        let mut power = self.periodogram(plane);
        if self.has_overview {
            return power;
        }
        let wanted = moments(plane).1 * power.len() as f64;
        let [width, height] = self.fft.size;
        let cycles =
            |index: usize, length: usize| frequency(index, length) * width.min(height) as f64;
        let is_low = |&bin: &usize| {
            cycles(bin % width, width).powi(2) + cycles(bin / width, height).powi(2)
                < LOW_BINS * LOW_BINS
        };
        let low: Vec<usize> = (1..power.len()).filter(is_low).collect();
        let held: f64 = low.iter().map(|&bin| power[bin]).sum();
        let missing = wanted - power.iter().sum::<f64>();
        // A photo with no large features must not be given any.
        let most = 1.25 * self.coarse_variance(plane) * power.len() as f64;
        let due = (held + missing).clamp(0.1 * held, most.max(held));
        for &bin in &low {
            power[bin] =
                due * if held > 1e-9 * wanted { power[bin] / held } else { 1.0 / low.len() as f64 };
        }
        let mean = power.iter().sum::<f64>() / power.len() as f64;
        power.iter().map(|power| if mean > 0.0 { power / mean } else { 1.0 }).collect()
    }

    /// The variance of the means of blocks, each half as long as the shortest of the low waves.
    fn coarse_variance(&self, plane: &[f32]) -> f64 {
        let side = (self.fft.size[0].min(self.fft.size[1]) as f64 / (2.0 * LOW_BINS)) as usize;
        let mut means = Vec::new();
        for rows in plane.chunks_exact(side * self.photo_width) {
            for left in (0..=self.photo_width - side).step_by(side) {
                let block = rows.chunks(self.photo_width).flat_map(|row| &row[left..left + side]);
                means.push(block.sum::<f32>() / (side * side) as f32);
            }
        }
        // Fine detail leaks into the means: for white noise, this much is not of low frequency.
        moments(&means).1 - 0.4 * moments(plane).1 / (side * side) as f64
    }

    /// The transform of the periodic component of the window at `corner`, less its mean.
    pub(crate) fn periodic_transform(
        &self,
        plane: &[f32],
        [left, top]: [usize; 2],
    ) -> Vec<Complex> {
        let [width, height] = self.fft.size;
        let row = |y: usize| &plane[(top + y) * self.photo_width + left..][..width];
        let mut values = Vec::with_capacity(width * height);
        (0..height).for_each(|y| {
            values.extend(row(y).iter().map(|&value| Complex::from(f64::from(value))))
        });
        // The smooth component has the jumps across the borders for its Laplacian, so its transform follows from theirs.
        let jump = |from: f32, to: f32| Complex::from(f64::from(to) - f64::from(from));
        let across =
            self.fft.along(1, (0..height).map(|y| jump(row(y)[0], row(y)[width - 1])).collect());
        let down = self
            .fft
            .along(0, row(0).iter().zip(row(height - 1)).map(|(&a, &b)| jump(a, b)).collect());
        let [along_x, along_y] = [width, height].map(|length| -> Vec<Complex> {
            (0..length).map(|index| 1.0 - Complex::cis(TAU * frequency(index, length))).collect()
        });
        let mut spectrum = self.fft.forward(values);
        for ((row, across), y) in spectrum.chunks_mut(width).zip(across).zip(along_y) {
            for ((bin, down), x) in row.iter_mut().zip(&down).zip(&along_x) {
                *bin += (across * x + down * y) * (0.5 / (x.re + y.re));
            }
        }
        spectrum[0] = Complex::ZERO;
        spectrum
    }
}

/// Blurs a spectrum by a Gaussian with a deviation of `bins`, wrapping at the edges.
pub(crate) fn smooth(power: &[f64], [width, height]: [usize; 2], bins: f64) -> Vec<f64> {
    let reach = (3.0 * bins) as usize;
    let taps =
        (0..=2 * reach).map(|tap| (-0.5 * ((tap as f64 - reach as f64) / bins).powi(2)).exp());
    let total: f64 = taps.clone().sum();
    let taps: Vec<f64> = taps.map(|weight| weight / total).collect();
    let mut blurred = vec![0.0; power.len()];
    for (y, blurred) in blurred.chunks_mut(width).enumerate() {
        let mut row = vec![0.0; width];
        for (tap, weight) in taps.iter().enumerate() {
            let source = &power[(y + tap + (height - 1) * reach) % height * width..][..width];
            row.iter_mut().zip(source).for_each(|(sum, value)| *sum += weight * value);
        }
        let around = row.iter().cycle().skip((width - 1) * reach % width);
        let wrapped: Vec<f64> = around.take(width + 2 * reach).copied().collect();
        for (tap, weight) in taps.iter().enumerate() {
            blurred.iter_mut().zip(&wrapped[tap..]).for_each(|(sum, value)| *sum += value * weight);
        }
    }
    blurred
}

/// For each bin, the power that is not worth fitting. In a smooth photo that is far below [`FLOOR`]
/// at high frequencies, since slopes and their changes magnify what is there.
pub(crate) fn floors(power: &[f64], size: [usize; 2]) -> Vec<f64> {
    // What third differences along both axes multiply power by.
    let [across, down] = size.map(|length| {
        Vec::from_iter(
            (0..length).map(|index| (2.0 * (PI * frequency(index, length)).sin()).powi(6)),
        )
    });
    let gains: Vec<f64> = down.iter().flat_map(|y| across.iter().map(move |x| x + y)).collect();
    let roughness = power.iter().zip(&gains).map(|(power, gain)| power * gain).sum::<f64>()
        / power.len() as f64;
    gains
        .iter()
        .map(|gain| (0.1 * roughness / gain.max(1e-30)).clamp(1e-10, FLOOR.into()))
        .collect()
}

/// The ratio of two spectra at each bin, in dB, after smoothing both.
pub(crate) fn ratios_db(model: &[f64], photo: &[f64], size: [usize; 2]) -> Vec<f64> {
    let [model, photo] = [model, photo].map(|power| smooth(power, size, 2.0 * SMOOTHING));
    let floor = f64::from(FLOOR);
    model.iter().zip(&photo).map(|(m, p)| 10.0 * ((m + floor) / (p + floor)).log10()).collect()
}

/// The RMS of [`ratios_db`].
pub(crate) fn error_db(model: &[f64], photo: &[f64], size: [usize; 2]) -> f64 {
    (ratios_db(model, photo, size).iter().map(|db| db * db).sum::<f64>() / model.len() as f64)
        .sqrt()
}

/// A plane of mean 0 under a Hann window, which keeps a peak's power within two bins of it.
pub(crate) fn tapered_power(plane: &[f32], fft: &Fft) -> Vec<f64> {
    let hann =
        |index: usize, length: usize| 1.0 - (TAU * (index as f64 + 0.5) / length as f64).cos();
    let [across, down] =
        fft.size.map(|length| -> Vec<f64> { (0..length).map(|i| hann(i, length)).collect() });
    let rows = plane.chunks(fft.size[0]).zip(&down);
    let tapered =
        rows.flat_map(|(row, y)| row.iter().zip(&across).map(move |(&v, x)| f64::from(v) * x * y));
    // The window's mean square is 3/2 along each axis.
    fft.of_real(tapered).iter().map(|value| value.norm_sqr() / (2.25 * fft.bins() as f64)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cosine_gives_two_peaks_that_hold_its_variance() {
        let wave = |i: usize| (TAU * (5.0 * ((i % 40) as f64 + 0.5) / 40.0)).cos() as f32;
        let power = Windows::new([40, 24]).periodogram(&(0..960).map(wave).collect::<Vec<_>>());
        assert!((power[5] - 240.0).abs() < 1e-3 && (power[35] - 240.0).abs() < 1e-3);
        assert!((power.iter().sum::<f64>() / 960.0 - 0.5).abs() < 1e-6);
    }

    #[test]
    fn the_periodic_component_of_a_ramp_has_next_to_no_cross() {
        // The ramp's own transform has 1/4 of its length squared, times its height, at Nyquist.
        let ramp: Vec<f32> = (0..64 * 32).map(|i| (i % 64) as f32).collect();
        let power = Windows::new([64, 32]).periodogram(&ramp);
        assert!(power[32] < 1e-3 * 512.0, "{}", power[32]);
    }

    #[test]
    fn windows_cover_a_large_photo() {
        let windows = Windows::new([1100, 40]);
        assert_eq!(windows.fft.size, [512, 40]);
        assert_eq!(windows.corners, [[0, 0], [294, 0], [588, 0]]);
    }
}
