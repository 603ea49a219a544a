//! How one axis of the output lies over the texture.
//!
//! Patches are blended on a grid of texels: the photo's pixels, or those of one of its mip levels.
//! Unless a texel is exactly an output pixel, the texels are then resampled with a Catmull-Rom
//! filter, which is widened when there are more of them than pixels.

use std::ops::Range;

use crate::noise::math::catmull_rom;
use crate::noise::{TICKS, centre};

/// A mip level leaves fewer texels than this to a pixel, and at least half as many.
const MAX_RATIO: f64 = 3.0;
pub(crate) const MAX_TAPS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    /// A texel is `1 << level` of the photo's pixels.
    pub(super) level: u32,
    /// `texels` texels take `pixels` output pixels.
    texels: i64,
    pixels: i64,
    wraps: bool,
    /// Whether a pixel takes the nearest texel.
    is_stepped: bool,
}

/// The texels that make a pixel along one axis.
#[derive(Clone, Copy)]
pub(crate) struct Taps {
    pub(crate) first: i64,
    /// They sum to 1. Those past [`View::tap_count`] are 0.
    pub(crate) weights: [f32; MAX_TAPS],
}

impl View {
    /// A `period` has its length in output pixels, and then in the photo's.
    pub(super) fn new(scale: f64, period: Option<[i64; 2]>) -> Self {
        let level_for = |ratio: f64| {
            (0..).find(|level| ratio < MAX_RATIO * f64::from(1u32 << level)).unwrap_or(0)
        };
        let Some([pixels, span]) = period else {
            let (level, pixels) = (level_for(1.0 / scale), 1i64 << 32);
            return Self {
                level,
                texels: ((pixels >> level) as f64 / scale).round() as i64,
                pixels,
                wraps: false,
                is_stepped: false,
            };
        };
        let level = level_for(span as f64 / pixels as f64);
        let texels = (span + (1 << level) / 2) >> level;
        Self { level, texels, pixels, wraps: true, is_stepped: false }
    }

    /// The same, for a map of few values. That is filtered only when it is minified by more than a
    /// period's stretch would do.
    pub(super) fn stepped(self) -> Self {
        Self { is_stepped: self.level == 0 && self.ratio() <= 1.25, ..self }
    }

    /// The same, with no filter at any scale.
    pub(super) fn nearest(self) -> Self {
        Self { is_stepped: true, ..self }
    }

    /// In the photo's pixels.
    pub(super) fn period(&self) -> Option<i64> {
        self.wraps.then_some(self.texels << self.level)
    }

    pub(crate) fn is_one_to_one(&self) -> bool {
        self.texels == self.pixels
    }

    /// The same pixel of the first period. It keeps the numbers of cells within 64 bits.
    pub(super) fn wrap(&self, pixel: i64) -> i64 {
        if self.wraps { pixel.rem_euclid(self.pixels) } else { pixel }
    }

    /// Texels to a pixel.
    pub(crate) fn ratio(&self) -> f64 {
        self.texels as f64 / self.pixels as f64
    }

    pub(crate) fn tap_count(&self) -> usize {
        ((4.0 * self.ratio().max(1.0)).ceil() as usize).min(MAX_TAPS)
    }

    /// The taps of a position in ticks.
    pub(super) fn taps(&self, tick: i128) -> Taps {
        // From the centre of texel 0, as a whole number of texels and a fraction.
        let denominator = i128::from(self.pixels) * i128::from(TICKS);
        let scaled = tick * i128::from(self.texels) - denominator / 2;
        let whole = scaled.div_euclid(denominator);
        let fraction = (scaled - whole * denominator) as i64 as f64 / denominator as i64 as f64;
        let (width, count) = (self.ratio().max(1.0), self.tap_count());
        let first = (fraction - 2.0 * width).floor() + 1.0;
        let weights: [f64; MAX_TAPS] = std::array::from_fn(|tap| match first + tap as f64 {
            texel if self.is_stepped => f64::from(texel == (fraction + 0.5).floor()),
            texel if tap < count => catmull_rom((texel - fraction) / width),
            _ => 0.0,
        });
        let sum: f64 = weights.iter().sum();
        Taps {
            first: whole as i64 + first as i64,
            weights: weights.map(|weight| (weight / sum) as f32),
        }
    }

    /// The taps of a run of pixels, and all the texels that they take.
    pub(crate) fn run(&self, first: i64, count: u32) -> (Vec<Taps>, Range<i64>) {
        let taps: Vec<Taps> =
            (first..first + i64::from(count)).map(|pixel| self.taps(centre(pixel))).collect();
        let texels = taps[0].first..taps[taps.len() - 1].first + self.tap_count() as i64;
        (taps, texels)
    }
}
