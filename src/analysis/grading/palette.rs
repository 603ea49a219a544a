//! The colours that a photo has, for telling which pixels of a render are foreign to it.

use std::ops::Deref;

use crate::noise::transfer::linear_to_srgb;
use crate::photo::range;

/// Colours are binned so that the tolerance is this many bins.
const REACH: i32 = 8;
const SIDE: i32 = 256;

pub(super) struct Palette {
    /// A bit for each bin of the colour cube.
    bits: Vec<u64>,
    is_linear: bool,
    /// The value at bin 0, and the bins to a unit of value.
    start: f32,
    density: f32,
}

impl Palette {
    /// `tolerance` is a distance in 8-bit levels, of the values as a screen shows them.
    pub(super) fn new(
        planes: &[impl Deref<Target = [f32]>],
        is_linear: bool,
        tolerance: f32,
    ) -> Self {
        let ends = planes
            .iter()
            .flat_map(|plane| range(plane))
            .map(|end| if is_linear { linear_to_srgb(end) } else { end });
        let [start, end] = range(&ends.chain([0.0, 1.0]).collect::<Vec<_>>());
        let density = 255.0 * REACH as f32 / tolerance / (end - start);
        let mut palette =
            Self { bits: vec![0; SIDE.pow(3) as usize / 64], is_linear, start, density };
        for pixel in 0..planes[0].len() {
            let bit = Self::bit(palette.bin(planes, pixel));
            palette.bits[bit / 64] |= 1 << (bit % 64);
        }
        palette
    }

    fn bin(&self, planes: &[impl Deref<Target = [f32]>], pixel: usize) -> [i32; 3] {
        let shown = |value: f32| if self.is_linear { linear_to_srgb(value) } else { value };
        [0, 1, 2].map(|plane| {
            ((shown(planes[plane][pixel]) - self.start) * self.density).round().clamp(0.0, 255.0)
                as i32
        })
    }

    fn bit(bin: [i32; 3]) -> usize {
        bin.iter().fold(0, |bit, &at| bit * SIDE + at.clamp(0, SIDE - 1)) as usize
    }

    /// The share of the pixels that are farther than the tolerance from every colour of the photo.
    pub(super) fn foreign_share(&self, planes: &[impl Deref<Target = [f32]>]) -> f64 {
        let steps = || -REACH..=REACH;
        let length = |offset: &[i32; 3]| offset.iter().map(|step| step * step).sum::<i32>();
        let cube = steps().flat_map(|r| steps().flat_map(move |g| steps().map(move |b| [r, g, b])));
        let mut ball: Vec<[i32; 3]> =
            cube.filter(|offset| length(offset) <= REACH * REACH).collect();
        ball.sort_by_key(length);
        let is_foreign = |&pixel: &usize| {
            let bin = self.bin(planes, pixel);
            let mut around = ball
                .iter()
                .map(|offset| Self::bit([0, 1, 2].map(|plane| bin[plane] + offset[plane])));
            around.all(|bit| self.bits[bit / 64] >> (bit % 64) & 1 == 0)
        };
        (0..planes[0].len()).filter(is_foreign).count() as f64 / planes[0].len() as f64
    }
}
