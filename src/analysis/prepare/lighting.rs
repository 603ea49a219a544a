//! Uneven lighting: a cubic surface through the means of a photo's blocks.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::model::Encoding;
use crate::photo::{Photo, Plane, moments};

const BLOCKS: usize = 32;
/// The powers of x and y in each term.
const TERMS: [[i32; 2]; 10] =
    [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2], [3, 0], [2, 1], [1, 2], [0, 3]];
/// Lighting that has more of the variance than this dominates.
pub(crate) const DOMINANT: f64 = 0.4;
/// Where the surface falls below this share of its mean, dividing by it would only raise noise.
const MIN_LIGHT: f64 = 0.1;

struct Surface {
    weights: DVector<f64>,
    /// At the blocks that count.
    values: Vec<f32>,
}

/// From -1 to 1 across the photo.
fn place(pixel: f64, side: usize) -> f64 {
    2.0 * pixel / side as f64 - 1.0
}

/// One for each plane that `planes` makes of the blocks' means.
fn surfaces(photo: &Photo, planes: impl Fn(&Photo) -> Vec<Plane>) -> Vec<Surface> {
    let block = photo.size.map(|side| (side / BLOCKS).max(1));
    let small = photo.shrunk(block);
    let counted: Vec<usize> = (0..small.planes[0].len()).filter(|&at| small.counts(at)).collect();
    let terms = DMatrix::from_fn(counted.len(), TERMS.len(), |row, term| {
        let at = [counted[row] % small.size[0], counted[row] / small.size[0]];
        (0..2)
            .map(|axis| {
                place((at[axis] as f64 + 0.5) * block[axis] as f64, photo.size[axis])
                    .powi(TERMS[term][axis])
            })
            .product()
    });
    let gram = terms.tr_mul(&terms) + DMatrix::identity(TERMS.len(), TERMS.len()) * 1e-9;
    let surface = |plane: Plane| {
        let means = DVector::from_fn(counted.len(), |row, _| f64::from(plane[counted[row]]));
        let weights = gram
            .clone()
            .lu()
            .solve(&terms.tr_mul(&means))
            .unwrap_or_else(|| DVector::zeros(TERMS.len()));
        Surface { values: (&terms * &weights).iter().map(|&value| value as f32).collect(), weights }
    };
    planes(&small).into_iter().map(surface).collect()
}

/// The share of the luma's variance that lighting could explain. `population` is the photo's.
pub(crate) fn unevenness(photo: &Photo, population: &Photo) -> f64 {
    let surface = &surfaces(photo, |small| vec![small.luma().into()])[0];
    if surface.values.is_empty() {
        0.0
    } else {
        moments(&surface.values).1 / moments(&population.luma()).1.max(1e-12)
    }
}

impl Photo {
    /// Removes uneven lighting, and keeps the mean. Colours are divided by it, which also evens out
    /// their contrast. Raw values have it subtracted, as the tilt of a height map should be.
    #[must_use]
    pub fn flattened(mut self) -> Self {
        let ([width, height], all) = (self.size, surfaces(&self, |small| small.planes.clone()));
        for (plane, Surface { weights, values }) in
            self.planes.iter_mut().zip(all).filter(|(_, surface)| !surface.values.is_empty())
        {
            let mean = moments(&values).0;
            let divides = self.encoding != Encoding::Raw
                && mean > 0.0
                && values.iter().all(|&light| f64::from(light) > MIN_LIGHT * mean);
            let mask = &self.mask;
            plane.floats_mut().par_chunks_mut(width).enumerate().for_each(|(y, row)| {
                let mut cubic = [0.0; 4];
                for ([along, down], weight) in TERMS.iter().zip(&weights) {
                    cubic[*along as usize] += weight * place(y as f64 + 0.5, height).powi(*down);
                }
                for (x, value) in row
                    .iter_mut()
                    .enumerate()
                    .filter(|(x, _)| mask.as_ref().is_none_or(|mask| mask[y * width + x]))
                {
                    let light = cubic
                        .iter()
                        .rev()
                        .fold(0.0, |sum, term| sum * place(x as f64 + 0.5, width) + term);
                    let own = f64::from(*value);
                    *value = if divides {
                        own * mean / light.max(MIN_LIGHT * mean)
                    } else {
                        own - light + mean
                    } as f32;
                }
            });
        }
        self
    }
}
