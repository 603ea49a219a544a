//! Fourier transforms, and the power spectra that every method measures with them.
//!
//! A spectrum is the mean over windows of a bounded size. That lowers its variance, and keeps the cost
//! of a fit the same for every large photo.

pub(super) mod fft;
pub(super) mod spectrum;
