//! Measures of a run of values.

/// The mean and the variance of a plane.
pub(crate) fn moments(plane: &[f32]) -> (f64, f64) {
    let values = || plane.iter().map(|&value| f64::from(value));
    let mean = values().sum::<f64>() / plane.len() as f64;
    (mean, values().map(|value| (value - mean) * (value - mean)).sum::<f64>() / plane.len() as f64)
}

/// The means of whole blocks.
pub(crate) fn shrink<T: Copy + Into<f64>>(
    plane: &[T],
    size: [usize; 2],
    block: [usize; 2],
) -> Vec<f32> {
    let small = [0, 1].map(|axis| size[axis] / block[axis]);
    let bands = plane.chunks(size[0] * block[1]).take(small[1]);
    bands.flat_map(|band| block_means(band.chunks(size[0]), small[0], block)).collect()
}

/// The means of `count` blocks side by side, from their rows.
pub(super) fn block_means<T: Copy + Into<f64>>(
    rows: impl Iterator<Item = impl AsRef<[T]>>,
    count: usize,
    block: [usize; 2],
) -> Vec<f32> {
    let mut sums = vec![0.0f64; count];
    for row in rows {
        for (sum, run) in sums.iter_mut().zip(row.as_ref().chunks_exact(block[0])) {
            *sum += run.iter().map(|&value| value.into()).sum::<f64>();
        }
    }
    sums.iter().map(|sum| (sum / (block[0] * block[1]) as f64) as f32).collect()
}

/// The plane with a mean of 0 and a variance of 1, or zeros if it is flat.
pub(crate) fn standardised(plane: &[f32]) -> Vec<f32> {
    let (mean, variance) = moments(plane);
    let gain = if variance > 1e-12 { 1.0 / variance.sqrt() } else { 0.0 };
    plane.iter().map(|&value| ((f64::from(value) - mean) * gain) as f32).collect()
}

/// The least and the greatest value.
pub(crate) fn range(plane: &[f32]) -> [f32; 2] {
    plane
        .iter()
        .fold([f32::MAX, f32::MIN], |[least, most], &value| [least.min(value), most.max(value)])
}
