//! Two-dimensional Fourier transforms of any size.

use std::sync::Arc;

use rustfft::FftPlanner;
pub(crate) use rustfft::num_complex::Complex64 as Complex;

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
        let mut columns = vec![Complex::ZERO; data.len()];
        transpose(&data, self.size, &mut columns);
        self.plans[1].process(&mut columns);
        transpose(&columns, [self.size[1], self.size[0]], &mut data);
        data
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

fn transpose(from: &[Complex], [width, height]: [usize; 2], to: &mut [Complex]) {
    // Eight rows at a time, so that each cache line is fetched once.
    for top in (0..height).step_by(8) {
        for x in 0..width {
            for y in top..height.min(top + 8) {
                to[x * height + y] = from[y * width + x];
            }
        }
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
