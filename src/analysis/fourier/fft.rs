//! Two-dimensional Fourier transforms of any size.

use std::sync::Arc;

use rustfft::FftPlanner;
pub(crate) use rustfft::num_complex::Complex64 as Complex;

const COLUMNS: usize = 8;

pub(crate) struct Fft {
    pub(crate) size: [usize; 2],
    plans: [Arc<dyn rustfft::Fft<f64>>; 2],
}

impl Fft {
    pub(crate) fn new(size: [usize; 2]) -> Self {
        let mut planner = FftPlanner::new();
        Self { size, plans: size.map(|length| planner.plan_fft_forward(length)) }
    }

    pub(crate) fn bins(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// Unnormalised, and in rows like its input.
    pub(crate) fn forward(&self, mut data: Vec<Complex>) -> Vec<Complex> {
        self.plans[0].process(&mut data);
        // A few columns at a time, which stay in the cache and fill its lines.
        let [width, height] = self.size;
        let mut columns = vec![Complex::ZERO; COLUMNS * height];
        let mut scratch = vec![Complex::ZERO; self.plans[1].get_inplace_scratch_len()];
        for left in (0..width).step_by(COLUMNS) {
            let count = COLUMNS.min(width - left);
            let columns = &mut columns[..count * height];
            for (y, row) in data.chunks(width).enumerate() {
                row[left..][..count]
                    .iter()
                    .enumerate()
                    .for_each(|(x, value)| columns[x * height + y] = *value);
            }
            self.plans[1].process_with_scratch(columns, &mut scratch);
            for (y, row) in data.chunks_mut(width).enumerate() {
                row[left..][..count]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(x, value)| *value = columns[x * height + y]);
            }
        }
        data
    }

    /// The transform of one row, or of one column.
    pub(crate) fn along(&self, axis: usize, mut line: Vec<Complex>) -> Vec<Complex> {
        self.plans[axis].process(&mut line);
        line
    }

    pub(crate) fn of_real(&self, values: impl IntoIterator<Item = f64>) -> Vec<Complex> {
        self.forward(values.into_iter().map(Complex::from).collect())
    }

    /// The real part of the inverse transform.
    pub(crate) fn inverse(&self, spectrum: impl IntoIterator<Item = Complex>) -> Vec<f64> {
        let conjugate = self.forward(spectrum.into_iter().map(|value| value.conj()).collect());
        conjugate.iter().map(|value| value.re / self.bins() as f64).collect()
    }
}

/// The frequency of bin `index` of `length`, in cycles per sample, from above -1/2 to 1/2.
pub(crate) fn frequency(index: usize, length: usize) -> f64 {
    (if 2 * index > length { index as f64 - length as f64 } else { index as f64 }) / length as f64
}

/// The frequency of each bin of a transform, in rows.
pub(crate) fn frequencies([width, height]: [usize; 2]) -> impl Iterator<Item = [f64; 2]> + Clone {
    (0..height)
        .flat_map(move |y| (0..width).map(move |x| [frequency(x, width), frequency(y, height)]))
}

/// The bin that lies `x` and `y` bins from the origin.
pub(crate) fn bin_at([x, y]: [i32; 2], [width, height]: [usize; 2]) -> usize {
    y.rem_euclid(height as i32) as usize * width + x.rem_euclid(width as i32) as usize
}
