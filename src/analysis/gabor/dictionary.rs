//! The Gaussians that a fit chooses from, and their power spectra on the photo's frequency grid.
//!
//! Each band has a lattice with a step of half its width, or the grid's own step if that is wider.
//! A spectrum is even, so only the grid's upper half is stored.

use std::f64::consts::TAU;

use rustfft::FftPlanner;

use crate::analysis::fourier::fft::{Complex, frequency};
use crate::model::{Band, Gaussian, MAX_LEVEL};
use crate::noise::band::{correlation, width};

/// Profiles along x are stored in chunks.
pub(super) const CHUNK: usize = 16;

/// The rows of a frequency grid from zero to Nyquist, each padded with zeros.
#[derive(Clone, Copy)]
pub(super) struct HalfPlane {
    pub(super) size: [usize; 2],
    pub(super) stride: usize,
    pub(super) rows: usize,
}

impl HalfPlane {
    fn new(size: [usize; 2]) -> Self {
        // With an odd number of chunks, those of a column lie in different cache sets.
        Self { size, stride: size[0].next_multiple_of(CHUNK) | CHUNK, rows: size[1] / 2 + 1 }
    }

    pub(super) fn zeros(&self) -> Vec<f32> {
        vec![0.0; self.stride * self.rows]
    }

    pub(super) fn keep_half(&self, whole: &[f64]) -> Vec<f32> {
        let mut half = self.zeros();
        for (half, whole) in half.chunks_mut(self.stride).zip(whole.chunks(self.size[0])) {
            half.iter_mut().zip(whole).for_each(|(half, &whole)| *half = whole as f32);
        }
        half
    }

    pub(super) fn make_whole(&self, half: &[f32]) -> Vec<f64> {
        let [width, height] = self.size;
        let at = |x: usize, y: usize| match y < self.rows {
            true => half[y * self.stride + x],
            false => half[(height - y) * self.stride + (width - x) % width],
        };
        (0..height).flat_map(|y| (0..width).map(move |x| f64::from(at(x, y)))).collect()
    }

    /// How much each bin counts in a sum. The rows at zero and Nyquist hold each value twice.
    pub(super) fn multiplicity(&self) -> Vec<f32> {
        let of_row = |y: usize| if (2 * y).is_multiple_of(self.size[1]) { 0.5 } else { 1.0 };
        let whole: Vec<f64> =
            (0..self.rows * self.size[0]).map(|bin| of_row(bin / self.size[0])).collect();
        self.keep_half(&whole)
    }
}

/// A Gaussian of the dictionary: two lobes, at `point` of a band's lattice and opposite it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Atom {
    pub(super) band: usize,
    pub(super) point: [usize; 2],
}

/// A band's lobes are products of a profile along x and one along y. Each profile has a mean of 1.
pub(super) struct Profiles {
    /// For each lattice column, the chunks that are not zero, by their first bin.
    pub(super) across: Vec<Vec<(usize, [f32; CHUNK])>>,
    /// For each lattice row, the rows of the half plane that are not zero.
    pub(super) down: Vec<Vec<(usize, f32)>>,
}

impl Profiles {
    pub(super) fn opposite(&self, [x, y]: [usize; 2]) -> [usize; 2] {
        [(self.across.len() - x) % self.across.len(), (self.down.len() - y) % self.down.len()]
    }

    fn new(dense: &[Vec<Vec<f64>>; 2], plane: HalfPlane, value: impl Fn(f64, f64) -> f64) -> Self {
        // `value` combines a profile with the one opposite.
        let combined = |axis: usize, point: usize| -> Vec<f32> {
            let opposite = &dense[axis][(dense[axis].len() - point) % dense[axis].len()];
            dense[axis][point].iter().zip(opposite).map(|(&a, &b)| value(a, b) as f32).collect()
        };
        let across = |point: usize| {
            let mut values = combined(0, point);
            values.resize(plane.stride, 0.0);
            let chunks = (0..).step_by(CHUNK).zip(values.as_chunks().0.iter().copied());
            chunks.filter(|(_, chunk)| *chunk != [0.0; CHUNK]).collect()
        };
        let down = |point: usize| {
            let rows = combined(1, point).into_iter().enumerate().take(plane.rows);
            rows.filter(|&(_, value)| value != 0.0).collect()
        };
        Self {
            across: (0..dense[0].len()).map(across).collect(),
            down: (0..dense[1].len()).map(down).collect(),
        }
    }
}

pub(super) struct Dictionary {
    pub(super) plane: HalfPlane,
    pub(super) atoms: Vec<Atom>,
    /// Band `b` has level `b + 1`.
    pub(super) lobes: Vec<Profiles>,
    /// Each lobe times itself, and times the opposite one. They give an atom's weighted norm.
    pub(super) products: [Vec<Profiles>; 2],
}

impl Dictionary {
    /// A profile is cut where it falls below the share `tail` of its peak.
    pub(super) fn new(size: [usize; 2], tail: f64) -> Self {
        let plane = HalfPlane::new(size);
        let (mut atoms, mut lobes, mut products) =
            (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for level in 1..=(size[0].min(size[1]).ilog2() as u8).min(MAX_LEVEL) {
            let dense = size.map(|bins| dense_profiles(level, bins, tail));
            let profiles = Profiles::new(&dense, plane, |own, _| own);
            let points = (0..dense[1].len()).flat_map(|y| (0..dense[0].len()).map(move |x| [x, y]));
            let is_first = |&[x, y]: &[usize; 2]| {
                let [other_x, other_y] = profiles.opposite([x, y]);
                (y, x) <= (other_y, other_x)
            };
            atoms.extend(points.filter(is_first).map(|point| Atom { band: lobes.len(), point }));
            lobes.push(profiles);
            products[0].push(Profiles::new(&dense, plane, |own, _| own * own));
            products[1].push(Profiles::new(&dense, plane, |own, opposite| own * opposite));
        }
        Self { plane, atoms, lobes, products }
    }

    /// In cycles per pixel.
    pub(super) fn frequency(&self, Atom { band, point }: Atom) -> [f64; 2] {
        let Profiles { across, down } = &self.lobes[band];
        [frequency(point[0], across.len()), frequency(point[1], down.len())]
    }

    /// The bands that hold these atoms at these variances.
    pub(super) fn bands(&self, atoms: &[Atom], variances: &[f32]) -> Vec<Band> {
        let mut bands: Vec<Band> =
            (1..=self.lobes.len()).map(|level| Band::new(level as u8, Vec::new())).collect();
        for (&atom, &variance) in atoms.iter().zip(variances) {
            let [x, y] = self.frequency(atom).map(|frequency| frequency as f32);
            // On the Nyquist edge the pixels cannot tell a slant from its mirror image. Magnified,
            // they differ, so each gets half.
            let twins = if x.max(y) == 0.5 && x * y != 0.0 { 2 } else { 1 };
            let twin = if x == 0.5 { [-x, y] } else { [x, -y] };
            let share = |frequency| Gaussian::new(variance / twins as f32, frequency);
            bands[atom.band].gaussians.extend([[x, y], twin].into_iter().take(twins).map(share));
        }
        bands.retain(|band| !band.gaussians.is_empty());
        bands
    }
}

/// For each lattice point, the transform of the drawn kernel's autocorrelation at whole pixels.
/// That includes the aliasing that sampling at the pixels causes.
fn dense_profiles(level: u8, bins: usize, tail: f64) -> Vec<Vec<f64>> {
    let fft = FftPlanner::new().plan_fft_forward(bins);
    let (points, reach) = (bins.min(2 << level), width(level) as i32);
    let profile = |point: usize| {
        let mut lags = vec![Complex::ZERO; bins];
        for lag in -reach..=reach {
            let turn = TAU * frequency(point, points) * f64::from(lag);
            lags[lag.rem_euclid(bins as i32) as usize] +=
                Complex::from_polar(correlation(level, lag.into()), turn);
        }
        let mean = lags[0].re;
        fft.process(&mut lags);
        let least = tail * lags.iter().fold(0.0, |peak: f64, value| peak.max(value.re));
        lags.iter().map(|value| if value.re > least { value.re / mean } else { 0.0 }).collect()
    };
    (0..points).map(profile).collect()
}
