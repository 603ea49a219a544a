//! Principal components of some outputs, scaled for a block to be grown from them.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::edges::quantile;
use super::grow::MATCHED;
use crate::model::Field;
use crate::photo::moments;

/// The components have this variance together, and stay within this bound, which a byte holds.
const VARIANCE: f64 = 2.0;
const BOUND: f64 = 4.4;
/// A component with less of the variance is left out.
const NEGLIGIBLE: f64 = 1e-4;

pub(super) struct Components {
    means: Vec<f32>,
    /// A row for each component, and a row for each output.
    forward: DMatrix<f64>,
    backward: DMatrix<f64>,
}

/// For each row, the weighted sum of some fields, less their `means`.
fn mixed(fields: &[Field], means: &[f32], rows: &DMatrix<f64>) -> Vec<Field> {
    let row = |row: usize| {
        let mut sums = vec![0.0; fields[0].values.len()];
        for ((field, mean), &weight) in fields.iter().zip(means).zip(&rows.row(row)) {
            sums.iter_mut()
                .zip(&field.values)
                .for_each(|(sum, value)| *sum += weight as f32 * (value - mean));
        }
        fields[0].like(sums)
    };
    (0..rows.nrows()).into_par_iter().map(row).collect()
}

impl Components {
    /// Each output is first multiplied by its weight, which is not 0.
    pub(super) fn new(outputs: &[Field], weights: &[f64]) -> Self {
        let means = Vec::from_iter(outputs.iter().map(|own| moments(&own.values).0 as f32));
        let (count, pixels) = (outputs.len(), outputs[0].values.len());
        let places = Vec::from_iter((0..pixels).step_by((pixels >> 16) | 1));
        let centred =
            |own: usize, at: usize| f64::from(outputs[own].values[at] - means[own]) * weights[own];
        let covariance = DMatrix::from_fn(count, count, |a, b| {
            places.iter().map(|&at| centred(a, at) * centred(b, at)).sum::<f64>()
                / places.len() as f64
        });
        let (total, eigen) = (covariance.trace().max(1e-30), covariance.symmetric_eigen());
        let mut order = Vec::from_iter(0..count);
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        order.truncate(
            order.partition_point(|&own| eigen.eigenvalues[own] > NEGLIGIBLE * total).max(1),
        );
        let gain = |(rank, &axis): (usize, &usize)| {
            let along = |at: usize| {
                (0..count)
                    .map(|own| centred(own, at) * eigen.eigenvectors[(own, axis)])
                    .sum::<f64>()
            };
            let magnitudes = Vec::from_iter(places.iter().map(|&at| along(at).abs() as f32));
            let most = BOUND / f64::from(quantile(&magnitudes, 0.995)).max(1e-3 * total.sqrt());
            // One that is not matched may use all of a byte.
            if rank < MATCHED { most.min((VARIANCE / total).sqrt()) } else { most }
        };
        let gains = Vec::from_iter(order.iter().enumerate().map(gain));
        let factor = |rank: usize, own: usize| {
            (eigen.eigenvectors[(own, order[rank])], gains[rank] * weights[own])
        };
        Self {
            means,
            forward: DMatrix::from_fn(order.len(), count, |rank, own| {
                factor(rank, own).0 * factor(rank, own).1
            }),
            backward: DMatrix::from_fn(count, order.len(), |own, rank| {
                factor(rank, own).0 / factor(rank, own).1
            }),
        }
    }

    /// Those of some outputs, the strongest first.
    pub(super) fn of(&self, outputs: &[Field]) -> Vec<Field> {
        mixed(outputs, &self.means, &self.forward)
    }

    /// The outputs, less their means.
    pub(super) fn outputs(&self, components: &[Field]) -> Vec<Field> {
        mixed(components, &vec![0.0; components.len()], &self.backward)
    }

    pub(super) fn means(&self) -> &[f32] {
        &self.means
    }
}
