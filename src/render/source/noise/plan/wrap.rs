//! Bands whose kernels are wider than a tileable render's period.
//!
//! Such a kernel would overlap itself, and gain or lose contrast by its frequency. It is narrowed
//! to the period, which keeps the variance of every sample exact.

use super::draft::{Draft, Lobe};

pub(super) fn fit_to_periods(draft: &mut Draft, periods: [Option<u32>; 4]) {
    let periods = periods.map(|period| period.map_or(f64::INFINITY, f64::from));
    let outgrows_tile =
        (0..3).all(|axis| draft.spans[axis].is_none_or(|span| span.width > periods[axis]));
    for (span, period) in draft.spans.iter_mut().zip(periods) {
        span.iter_mut().for_each(|span| {
            (span.cell, span.width) = (span.cell.min(period), span.width.min(period))
        });
    }
    // A wave longer than the tile would only shift the tile's colour. Give it one cycle.
    for Lobe { frequency, .. } in draft.lobes.iter_mut().filter(|_| outgrows_tile) {
        let along = |axis: usize| frequency[axis] * periods[axis];
        let flat = libm::hypot(along(0), along(1));
        let cycles = draft.spans[2].map_or(flat, |_| libm::hypot(flat, along(2)));
        if cycles == 0.0 {
            (0..2)
                .for_each(|axis| frequency[axis] = std::f64::consts::FRAC_1_SQRT_2 / periods[axis]);
        } else if cycles < 1.0 {
            frequency[..3].iter_mut().for_each(|frequency| *frequency /= cycles);
        }
    }
}
