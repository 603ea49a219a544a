//! Wavelet noise (Cook and DeRose 2005): a quadratic B-spline over random coefficients, from which
//! all that a grid of half the resolution could hold has been taken.
//!
//! The coefficients come from a tile. Laid end to end it would repeat, so each block of 32 cells a
//! side reads it from a random place. That leaks about 1% of a band's power to lower frequencies.

use std::sync::LazyLock;

use super::count::normal;
use super::grid::Ruler;
use super::seed::{WORD_FACTORS, mix};

/// The variance of the paper's 2D band, which is what a model's weights refer to.
pub(crate) const BAND_VARIANCE: f64 = 0.265;
/// Our bands' variances at the exemplar's pixels, in an image and in a solid: with cells of one
/// pixel, of two, and of more.
pub(crate) const VARIANCES: [[f64; 3]; 2] = [[0.3765, 0.2842, 0.2792], [0.2822, 0.2054, 0.2003]];
/// Half of the filter that projects a spline on the coarser grid, from its middle outward.
pub(crate) const DOWNSAMPLE: [f32; 16] = [
    0.655340, 0.033979, -0.243780, -0.025936, 0.103311, 0.011655, -0.044412, -0.005039, 0.019120,
    0.002171, -0.008232, -0.000935, 0.003545, 0.000402, -0.001526, -0.000173,
];
pub(crate) const BLOCK_BITS: u32 = 5;
/// The step between neighbours along x, y, z and time, in an image's tile and in a solid's.
const STRIDES: [[u32; 4]; 2] = [[1, 256, 0, 0], [1, 64, 4096, 0]];
static TILES: [LazyLock<Vec<f32>>; 2] =
    [LazyLock::new(|| make_tile(&STRIDES[0][..2])), LazyLock::new(|| make_tile(&STRIDES[1][..3]))];

/// A band, resolved for one scale, seed and period.
#[derive(Clone, Debug)]
pub(crate) struct Octave {
    pub(crate) key: u64,
    pub(crate) gain: f32,
    /// X, y, z and time. The first two are always there. Their offsets keep octaves' cells from lining up.
    pub(crate) rulers: [Option<Ruler>; 4],
}

/// A cell's part in finding a coefficient. The parts of all axes are joined.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tap {
    pub(crate) key: u32,
    pub(crate) place: u32,
}

impl Tap {
    #[inline(always)]
    pub(crate) fn join(self, other: Self) -> Self {
        Self { key: self.key ^ other.key, place: self.place + other.place }
    }

    /// Where its coefficient lies in a tile, whose length is a power of two.
    #[inline(always)]
    pub(crate) fn index(self, tile: &[f32]) -> usize {
        let x = self.key.wrapping_mul(WORD_FACTORS[0]);
        let start = (x ^ x >> 15).wrapping_mul(WORD_FACTORS[1]) >> 14;
        (start + self.place) as usize & (tile.len() - 1)
    }
}

/// The weights of the cell before, a point's own cell and the cell after, `t` of the way through.
#[inline(always)]
pub(crate) fn spline(t: f32) -> [f32; 3] {
    let rest = 1.0 - t;
    [0.5 * (rest * rest), 0.5 + t * rest, 0.5 * (t * t)]
}

#[inline(always)]
pub(crate) fn blend(weights: [f32; 3], values: [f32; 3]) -> f32 {
    weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2]
}

/// Frequency clamping: the share of its amplitude that a band keeps, by its cell in output pixels.
pub(crate) fn clamping(cell: f64) -> f64 {
    super::math::ease(2.0 * cell - 1.0)
}

pub(crate) fn tile(is_solid: bool) -> &'static [f32] {
    &TILES[usize::from(is_solid)]
}

pub(crate) fn variance(is_solid: bool, cell: f64) -> f64 {
    VARIANCES[usize::from(is_solid)][[1.0, 2.0].iter().position(|&own| own == cell).unwrap_or(2)]
}

impl Octave {
    pub(crate) fn is_solid(&self) -> bool {
        self.rulers[2].is_some()
    }

    pub(crate) fn tile(&self) -> &'static [f32] {
        tile(self.is_solid())
    }

    /// Before its gain, with cells of so many exemplar pixels.
    pub(crate) fn variance(&self, cell: f64) -> f64 {
        variance(self.is_solid(), cell)
    }

    pub(crate) fn stride(&self, axis: usize) -> u32 {
        STRIDES[usize::from(self.is_solid())][axis]
    }

    /// The first of the three cells that reach a tick, and their weights.
    pub(crate) fn reach(&self, axis: usize, tick: i128) -> Option<(i64, [f32; 3])> {
        let (cell, fraction) = self.rulers[axis].as_ref()?.locate(tick);
        Some((cell - 1, spline(fraction)))
    }

    /// Along time every cell is a block of its own, and so an unrelated field.
    pub(crate) fn tap(&self, axis: usize, cell: i64) -> Tap {
        let index = self.rulers[axis].as_ref().map_or(0, |ruler| ruler.grid.index(cell)) as u64;
        let block = if axis == 3 { index } else { index >> BLOCK_BITS };
        let key = mix(self.key.rotate_left(16 * axis as u32).wrapping_add(block)) as u32;
        Tap { key, place: (index as u32 % (1 << BLOCK_BITS)) * self.stride(axis) }
    }

    /// The cells along z and time that reach a slice, with their weights.
    pub(crate) fn deep_taps(&self, ticks: [i128; 2]) -> Vec<(Tap, f32)> {
        let [along_z, along_time] = [2, 3].map(|axis| {
            let Some((first, weights)) = self.reach(axis, ticks[axis - 2]) else {
                return vec![(Tap::default(), 1.0)];
            };
            // Unrelated fields keep their contrast if the weights' squares sum to 1.
            let norm = if axis == 3 { blend(weights, weights).sqrt() } else { 1.0 };
            (0..3).map(|i| (self.tap(axis, first + i as i64), weights[i] / norm)).collect()
        });
        let pairs = along_z.iter().flat_map(|z| along_time.iter().map(move |time| (z, time)));
        pairs.map(|(z, time)| (z.0.join(time.0), z.1 * time.1)).collect()
    }

    /// The band at a position in ticks, before its gain.
    pub(crate) fn value(&self, at: [i128; 2], deep: [i128; 2]) -> f32 {
        let [(left, across), (top, down)] =
            [0, 1].map(|axis| self.reach(axis, at[axis]).unwrap_or_default());
        let (tile, deep) = (self.tile(), self.deep_taps(deep));
        let columns = [self.tap(0, left), self.tap(0, left + 1), self.tap(0, left + 2)];
        let mut lines = [0.0; 3];
        for (line, row) in lines.iter_mut().zip(top..) {
            let (row, mut coefficients) = (self.tap(1, row), [0.0; 3]);
            for (sum, column) in coefficients.iter_mut().zip(columns) {
                for (more, weight) in &deep {
                    *sum += weight * tile[column.join(row).join(*more).index(tile)];
                }
            }
            *line = blend(across, coefficients);
        }
        blend(down, lines)
    }
}

/// The tile is one ring of numbers, in which each row runs on into the next.
fn make_tile(strides: &[u32]) -> Vec<f32> {
    let length = (strides[1] * strides[strides.len() - 1]) as usize;
    let white: Vec<f32> = (1..=length as u64).map(|index| normal(mix(index), 1.0)).collect();
    let coarse =
        strides.iter().fold(white.clone(), |values, &stride| project(&values, stride as usize));
    let fine = |index: usize| white[index % length] - coarse[index % length];
    // Even and odd cells differ in variance. A copy from an odd distance evens that out.
    let distance = length / 2 + strides.iter().sum::<u32>() as usize;
    (0..length).map(|index| fine(index) + fine(index + distance)).collect()
}

/// Downsamples along one axis, and upsamples again.
fn project(values: &[f32], stride: usize) -> Vec<f32> {
    let (length, reach) = (values.len(), (DOWNSAMPLE.len() + 2) * stride);
    let ring = [&values[length - reach..], values, &values[..reach]].concat();
    // The coarse coefficient of the pair of cells from each place, from two cells before the start.
    let mut pairs = vec![0.0; length + 3 * stride];
    for (tap, weight) in DOWNSAMPLE.iter().enumerate() {
        let (before, after) =
            (&ring[reach - (2 + tap) * stride..], &ring[reach + tap * stride - stride..]);
        for ((sum, a), b) in pairs.iter_mut().zip(before).zip(after) {
            *sum += weight * (a + b);
        }
    }
    let upsampled = |index: usize| {
        let (own, other) = if index & stride == 0 { (2, 0) } else { (1, 3) };
        0.75 * pairs[index + own * stride] + 0.25 * pairs[index + other * stride]
    };
    (0..length).map(upsampled).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::noise::grid::Grid;

    #[test]
    fn projecting_twice_is_projecting_once() {
        let white: Vec<f32> = (1..=4096).map(|index| normal(mix(index), 1.0)).collect();
        for stride in [1, 64] {
            let once = project(&white, stride);
            let errors = once.iter().zip(project(&once, stride)).map(|(a, b)| (a - b).abs());
            assert!(errors.fold(0.0, f32::max) < 0.01);
            assert!(once.iter().map(|value| value * value).sum::<f32>() > 2000.0);
        }
    }

    #[test]
    fn bands_have_the_stated_variances() {
        let measure = |solid: bool, cell: f64| {
            let ruler = Ruler { grid: Grid::new(cell, None), offset: 0 };
            let rulers = [true, true, solid, false].map(|is_there| is_there.then(|| ruler.clone()));
            let octave = Octave { key: 7, gain: 1.0, rulers };
            let square = |n: u64| {
                let [x, y, z] = [0, 20, 40]
                    .map(|shift| super::super::centre((mix(n) >> shift & 0xfffff) as i64));
                f64::from(octave.value([x, y], [z, 0])).powi(2)
            };
            (0..300_000).map(square).sum::<f64>() / 300_000.0
        };
        let found = [false, true].map(|solid| [1.0, 2.0, 8.0].map(|cell| measure(solid, cell)));
        let mut pairs = found.as_flattened().iter().zip(VARIANCES.as_flattened());
        assert!(pairs.all(|(found, stated)| (found / stated - 1.0).abs() < 0.005), "{found:.4?}");
    }
}
