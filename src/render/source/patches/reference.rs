//! The definition of a sample, given the texels. `kernels/patches.cuh` is its twin.

use rayon::prelude::*;

use super::painter::{Layout, Painter, limit};
use crate::error::Result;
use crate::noise::normal::unit;
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::noise::{TICKS, centre};
use crate::render::graph::Position;

impl<L: Layout> Painter<L> {
    /// The outputs at a position in ticks.
    pub(super) fn sample_one(&self, at: [i128; 2]) -> Result<Vec<f32>> {
        Ok(match (self.filtered(at)?, self.green) {
            (stored, Some(green)) => unit([stored[0], stored[1], stored[2]], green).into(),
            (outputs, None) => outputs,
        })
    }

    fn filtered(&self, at: [i128; 2]) -> Result<Vec<f32>> {
        let pixel = at.map(|tick| tick.div_euclid(TICKS.into()) as i64);
        let wrapped = [0, 1].map(|axis| self.views[axis].wrap(pixel[axis]));
        if self.is_one_to_one() && at == pixel.map(centre) {
            return L::texels(self, wrapped, [1, 1]);
        }
        let [across, down] = [0, 1].map(|axis| {
            self.views[axis].taps(at[axis] - centre(pixel[axis]) + centre(wrapped[axis]))
        });
        let ([width, height], outputs) =
            (self.views.map(|view| view.tap_count()), self.grades.len());
        let mut texels = L::texels(self, [across.first, down.first], [width, height])?;
        if self.is_srgb {
            texels.iter_mut().for_each(|value| *value = srgb_to_linear(*value));
        }
        let output = |output: usize| {
            let column = |x: usize| {
                (0..height).fold(0.0, |sum, y| {
                    sum + down.weights[y] * texels[(y * width + x) * outputs + output]
                })
            };
            let light = (0..width).fold(0.0, |sum, x| sum + across.weights[x] * column(x));
            let [least, most] = self.grades[output].range;
            limit(if self.is_srgb { linear_to_srgb(light) } else { light }, least, most)
        };
        Ok((0..outputs).map(output).collect())
    }

    /// The outputs at many positions. They are taken in rows of cells, so that neighbours share a layout.
    pub(crate) fn sample_all(&self, positions: &[Position]) -> Result<Vec<f32>> {
        let [width, height] = [0, 1].map(|axis| {
            (L::cell_texels(self, axis) as f64 / self.views[axis].ratio()).max(1.0) as i128
                * i128::from(TICKS)
        });
        let mut values = vec![0.0; positions.len() * self.grades.len()];
        let mut points: Vec<_> =
            positions.iter().map(|&[at, _]| at).zip(values.chunks_mut(self.grades.len())).collect();
        points.par_sort_by_cached_key(|&([x, y], _)| {
            [y.div_euclid(8 * height), x.div_euclid(width), y]
        });
        points.into_par_iter().try_for_each(|(at, outputs)| {
            self.sample_one(at).map(|own| outputs.copy_from_slice(&own))
        })?;
        Ok(values)
    }
}
