//! Makes a 3D sample tile, by laying each face over the opposite one.
//!
//! In the overlap, a voxel comes from the side where it lies deeper within its label, by weights that pass from one side
//! to the other. So the shapes of one side turn into those of the other. Mirroring the sample would show as a kaleidoscope.

use rayon::prelude::*;

use crate::model::Field;

/// A side is this many times as long as its overlap.
const OVERLAPS: usize = 8;
/// Up to so many labels each keep their share of the volume.
const MAX_BALANCED: usize = 32;

pub(super) struct Sample {
    pub(super) outputs: Vec<Field>,
    /// Numbered from 0. Where the outputs are not labels, they are the dark and the light parts.
    pub(super) labels: Field,
    /// Each voxel's distance from another label.
    pub(super) depths: Field,
}

fn counts(labels: impl Iterator<Item = f32>) -> [f32; MAX_BALANCED] {
    let mut counts = [0u32; MAX_BALANCED];
    labels.for_each(|label| counts[label as usize % MAX_BALANCED] += 1);
    counts.map(|count| count as f32)
}

impl Sample {
    /// Unless it `is_stepped`, the two sides blend over a voxel or two.
    pub(super) fn closed(self, is_stepped: bool) -> Self {
        let mut own = (0..3).fold(self, |own, axis| own.closed_along(axis, is_stepped));
        own.outputs.iter_mut().chain([&mut own.labels]).for_each(|field| field.wraps = true);
        own
    }

    fn closed_along(self, axis: usize, is_stepped: bool) -> Self {
        let size = self.labels.size;
        let overlap = size[axis] / OVERLAPS;
        let (length, stride) = (size[axis] - overlap, size[..axis].iter().product::<usize>());
        let part = |field: &Field, start: usize, length: usize| {
            field.filtered(axis, length, |at| vec![((start + at) as isize, 1.0)])
        };
        let ends = |field: &Field| [0, length].map(|start| part(field, start, overlap));
        let ([labels, depths], kept) =
            ([&self.labels, &self.depths].map(ends), part(&self.labels, overlap, length - overlap));
        let weight = |at: usize| ((at / stride % overlap) as f32 + 0.5) / overlap as f32;
        // 1 for the start of the sample, and 0 for its end.
        let choose = |biases: &[f32; MAX_BALANCED]| -> Vec<f32> {
            let claim = |end: usize, at: usize| {
                depths[end].values[at] * biases[labels[end].values[at] as usize % MAX_BALANCED]
            };
            let choice = |at: usize| {
                f32::from(weight(at) * claim(0, at) > (1.0 - weight(at)) * claim(1, at))
            };
            (0..labels[0].values.len()).into_par_iter().map(choice).collect()
        };
        // Thin shapes would lose to thick ones.
        let (whole, kept, mut biases) = (
            counts(self.labels.values.iter().copied()),
            counts(kept.values.into_iter()),
            [1.0; MAX_BALANCED],
        );
        for _ in 0..12 {
            let found = counts(
                choose(&biases)
                    .iter()
                    .enumerate()
                    .map(|(at, &own)| labels[usize::from(own == 0.0)].values[at]),
            );
            for (label, bias) in biases.iter_mut().enumerate() {
                let wanted =
                    (whole[label] * length as f32 / size[axis] as f32 - kept[label]).max(0.0);
                *bias = (*bias * ((wanted + 1.0) / (found[label] + 1.0)).clamp(0.5, 2.0))
                    .clamp(0.2, 5.0);
            }
        }
        let choices = labels[0].like(choose(&biases));
        let joined = |field: &Field, shares: &Field| {
            let (mut whole, end) = (part(field, 0, length), part(field, length, overlap));
            let runs =
                end.values.chunks(stride * overlap).zip(shares.values.chunks(stride * overlap));
            for (starts, (ends, shares)) in whole.values.chunks_mut(stride * length).zip(runs) {
                for ((own, end), share) in starts.iter_mut().zip(ends).zip(shares) {
                    *own = *own * share + end * (1.0 - share);
                }
            }
            whole
        };
        let shares = if is_stepped { choices.clone() } else { choices.blurred(1) };
        Self {
            outputs: self.outputs.iter().map(|own| joined(own, &shares)).collect(),
            labels: joined(&self.labels, &choices),
            depths: joined(&self.depths, &choices),
        }
    }
}
