//! One channel of a photo, as Gabor noise, wavelet noise and ellipses all take it.
//!
//! These noises are Gaussian and have one output, and a photo is neither. So its colours are turned to
//! axes that are nearly independent, and the values along each axis are made Gaussian by rank. A method
//! then has only a spectrum to fit. Features that outgrow a window are measured apart, on the overview.

pub(super) mod coarse;
pub(super) mod colour;
pub(super) mod histogram;
pub(super) mod plane;
