//! Masks the values by which elevation files mark holes.

use super::decoded::{Decoded, Marks};

/// What such files use when they do not say.
const USUAL: [f32; 5] = [-9999.0, -32_767.0, -32_768.0, -99_999.0, -999_999.0];
/// A sea floor may truly lie at -9999 metres, but it then has other values within this many.
const ISOLATION: f32 = 500.0;

impl Decoded {
    /// With its holes made transparent, and the number that marked them, if it has any.
    pub(super) fn without_holes(self) -> (Self, Option<f32>) {
        let Marks { stated, scale: [gain, offset] } = self.marks;
        let is_integer = !self.depth.is_float();
        let stored =
            move |value: f32| if is_integer { ((value - offset) / gain).round() } else { value };
        let is_hole =
            move |pixel: [f32; 4], mark: f32| pixel[..3].iter().all(|&value| stored(value) == mark);
        if stated.is_none() && !(self.is_grey && (stored(0.0) < 0.0 || !is_integer)) {
            return (self, None);
        }
        let pixels = || {
            (0..self.size[1])
                .flat_map(|y| (0..self.size[0]).map(move |x| (x, y)))
                .map(|(x, y)| (self.pixels)(x, y))
        };
        let mark =
            stated.filter(|&mark| pixels().any(|pixel| is_hole(pixel, mark))).or_else(|| {
                let least = pixels().map(|pixel| stored(pixel[0])).fold(0.0, f32::min);
                let is_near = |value: f32| value > least && value < least + ISOLATION;
                (stated.is_none()
                    && USUAL.contains(&least)
                    && !pixels().any(|pixel| is_near(stored(pixel[0]))))
                .then_some(least)
            });
        let Some(mark) = mark else { return (self, None) };
        let old = self.pixels;
        let pixels = Box::new(move |x, y| {
            Some(old(x, y)).filter(|&pixel| !is_hole(pixel, mark)).unwrap_or([0.0; 4])
        });
        (Self { pixels, ..self }, Some(mark))
    }
}
