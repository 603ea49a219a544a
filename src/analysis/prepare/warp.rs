//! Resamples a photo at other places than its pixels, by a Catmull-Rom filter.

use rayon::prelude::*;

use super::holes::filled;
use crate::error::Result;
use crate::photo::{Photo, Plane, range};

impl Photo {
    /// Checks that there is memory for a result of `size`, which is floats, and for the one plane
    /// that is unpacked at a time.
    pub(crate) fn check_warping(&self, size: [usize; 2]) -> Result<()> {
        let unpacked = (4 * self.planes[0].len()).div_ceil(size[0] * size[1]);
        Self::check_memory(size, 4 * self.planes.len() + 1 + unpacked)
    }

    /// The same picture on more pixels, by a Catmull-Rom filter that stays within its range.
    pub(crate) fn enlarged(&self, size: [usize; 2]) -> Self {
        let source = |axis: usize, at: usize| {
            (at as f64 + 0.5) * self.size[axis] as f64 / size[axis] as f64 - 0.5
        };
        Self {
            warnings: self.warnings.clone(),
            ..self.warped_under_mask(size, |x, y| [source(0, x), source(1, y)])
        }
    }

    /// The same, where each pixel takes the nearest.
    pub(crate) fn enlarged_in_steps(&self, size: [usize; 2]) -> Self {
        let source = |axis: usize, at: usize| (2 * at + 1) * self.size[axis] / (2 * size[axis]);
        let places = || {
            (0..size[0] * size[1])
                .map(|at| source(1, at / size[0]) * self.size[0] + source(0, at % size[0]))
        };
        let plane = |plane: &Plane| Plane::packed(places().map(|at| plane.at(at)).collect());
        let mask = self.mask.as_ref().map(|mask| places().map(|at| mask[at]).collect());
        let planes = self.planes.iter().map(plane).collect();
        Self { warnings: self.warnings.clone(), ..self.like(size, planes, mask) }
    }

    /// [`warped`](Self::warped), after filling in what lies under the mask.
    pub(crate) fn warped_under_mask(
        &self,
        size: [usize; 2],
        source: impl Fn(usize, usize) -> [f64; 2] + Sync,
    ) -> Self {
        let filled = self.mask.as_ref().map(|_| filled(self.clone()));
        self.warped(filled.as_ref().unwrap_or(self), size, source)
    }

    /// The picture of `size` whose pixels lie at `source` in this one. The values come from `filled`,
    /// which has something sensible under the mask.
    pub(crate) fn warped(
        &self,
        filled: &Self,
        size: [usize; 2],
        source: impl Fn(usize, usize) -> [f64; 2] + Sync,
    ) -> Self {
        let taps = |at: f64, side: usize| {
            let t = (at - at.floor()) as f32;
            let weights = [
                t * (t * (1.0 - 0.5 * t) - 0.5),
                1.0 + t * t * (1.5 * t - 2.5),
                t * (0.5 + t * (2.0 - 1.5 * t)),
                t * t * (0.5 * t - 0.5),
            ];
            std::array::from_fn::<_, 4, _>(|tap| {
                (
                    (at.floor() as i64 + tap as i64 - 1).clamp(0, side as i64 - 1) as usize,
                    weights[tap],
                )
            })
        };
        let places =
            || (0..size[0] * size[1]).into_par_iter().map(|at| source(at % size[0], at / size[0]));
        let plane = |plane: &Plane| {
            let plane = &*plane.run(0..plane.len());
            let [least, most] = range(plane);
            let pixel = |[x, y]: [f64; 2]| {
                let columns = taps(x, self.size[0]);
                let row = |y: usize| {
                    columns
                        .iter()
                        .map(|&(x, weight)| weight * plane[y * self.size[0] + x])
                        .sum::<f32>()
                };
                taps(y, self.size[1])
                    .iter()
                    .map(|&(y, weight)| weight * row(y))
                    .sum::<f32>()
                    .clamp(least, most)
            };
            places().map(pixel).collect::<Vec<_>>().into()
        };
        let nearest =
            |at: [f64; 2]| [0, 1].map(|axis| (at[axis].round() as usize).min(self.size[axis] - 1));
        let mask = self
            .mask
            .as_ref()
            .map(|mask| places().map(nearest).map(|[x, y]| mask[y * self.size[0] + x]).collect());
        self.like(size, filled.planes.iter().map(plane).collect(), mask)
    }
}
