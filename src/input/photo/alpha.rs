//! Tells a cut-out's alpha from data that is packed there, such as a height.

use super::decoded::Decoded;
use crate::error::Result;
use crate::photo::{Photo, Plane};
use crate::settings::Alpha;

impl Alpha {
    /// A cut-out is mostly clear or solid. Even a feathered one has large areas of both.
    pub(super) fn guess(pixels: &[[f32; 4]]) -> Self {
        let most = pixels.iter().map(|pixel| pixel[3]).fold(0.0, f32::max);
        let share = |is_own: &dyn Fn(f32) -> bool| {
            pixels.iter().filter(|pixel| is_own(pixel[3])).count() as f32 / pixels.len() as f32
        };
        let (clear, solid) =
            (share(&|alpha| alpha <= 0.02 * most), share(&|alpha| alpha >= 0.98 * most));
        if clear + solid > 0.75 || clear > 0.1 && solid > 0.05 { Self::Mask } else { Self::Ignore }
    }

    /// What is said when it was a guess.
    pub(super) fn remark(self) -> &'static str {
        match self {
            Self::Mask => {
                "Alpha is taken as a cut-out. If it holds data, use --alpha ignore or --alpha data."
            }
            _ => {
                "Alpha is taken as packed data, and is ignored. Use --alpha data to keep it, or --alpha mask for a cut-out."
            }
        }
    }
}

impl Decoded {
    /// With straight colour if alpha is a mask. Otherwise it has the stored colour, and is opaque.
    pub(super) fn with_alpha(self, alpha: Alpha) -> Self {
        if alpha == Alpha::Mask && !self.is_premultiplied {
            return self;
        }
        let stored = self.pixels;
        let pixels = Box::new(move |x, y| {
            let [red, green, blue, own] = stored(x, y);
            let opacity = if alpha == Alpha::Mask { own } else { 1.0 };
            let by = if opacity > 0.0 { opacity.min(1.0) } else { 1.0 };
            [red / by, green / by, blue / by, opacity]
        });
        Self { pixels, is_premultiplied: false, ..self }
    }

    /// The alphas of a part of the upright picture, unless all are 1.
    pub(super) fn alpha_plane(
        &self,
        [left, top, width, height]: [usize; 4],
    ) -> Result<Option<Plane>> {
        Photo::check_making([width, height], 1)?;
        let alphas =
            (0..width * height).map(|at| self.upright(left + at % width, top + at / width)[3]);
        let plane: Vec<f32> =
            alphas.map(|alpha| if alpha.abs() <= 1e9 { alpha } else { 0.0 }).collect();
        Ok(plane.iter().any(|&alpha| alpha != 1.0).then(|| Plane::packed(plane)))
    }
}
