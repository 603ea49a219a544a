//! Minification. A Gaussian pixel filter times a Gaussian in the spectrum is again a Gaussian:
//! weaker, narrower and nearer the origin. So a filtered band is the same impulses with other
//! kernels, and a small render is a preview of the large one.

use std::f64::consts::PI;

use super::draft::{Draft, Lobe, Span};
use crate::noise::band::spectral_variance;

/// The variance of a box one output pixel wide.
const PIXEL_VARIANCE: f64 = 1.0 / 12.0;
/// Cells narrower than this many output pixels would cost without bound. Their bands are redrawn.
const MIN_CELL: f64 = 1.5;
/// Filtered, such bands all have kernels about this wide, so one band stands for them all.
const REDRAWN_WIDTH: f64 = 2.0;
const REDRAWN_MEAN: f64 = 24.0;
/// Lobes of the redrawn band are merged on a lattice this fine, in cycles per output pixel.
const REDRAWN_STEP: f64 = 0.125;
/// A band that keeps less than this share of what is left is dropped.
const NEGLIGIBLE: f64 = 1e-5;

pub(super) fn minify(mut drafts: Vec<Draft>, scale: f64, redrawn_key: u64) -> Vec<Draft> {
    drafts.iter_mut().for_each(|draft| filter(draft, scale));
    let total: f64 = drafts.iter().map(Draft::variance).sum();
    drafts.retain(|draft| draft.variance() > NEGLIGIBLE * total);
    let is_fine =
        |draft: &Draft| draft.spans[..3].iter().flatten().all(|span| span.cell < MIN_CELL);
    let (fine, mut kept): (Vec<_>, Vec<_>) = drafts.into_iter().partition(is_fine);
    // A solid's band may be fine along some axes only. Its cells grow along those.
    for span in kept.iter_mut().flat_map(|draft| &mut draft.spans[..3]).flatten() {
        span.cell = if span.cell < MIN_CELL { span.width } else { span.cell };
    }
    if !fine.is_empty() {
        kept.insert(0, redraw(&fine, redrawn_key));
    }
    kept
}

/// The filter multiplies power by `exp(-blur f^2)`.
pub(super) fn blur(scale: f64) -> f64 {
    // The exemplar's own pixel has filtered once already, so at scale 1 nothing is left to do.
    4.0 * PI * PI * PIXEL_VARIANCE * (1.0 - scale * scale)
}

/// The share of its amplitude that a cosine keeps, by its cycles per output pixel along one axis.
pub(super) fn response(frequency: f64, scale: f64) -> f64 {
    libm::exp(-0.5 * blur(scale) * frequency * frequency) * fade(frequency)
}

fn filter(draft: &mut Draft, scale: f64) {
    let blur = blur(scale);
    for (axis, span) in draft.spans[..3].iter_mut().enumerate() {
        let Some(span) = span else { continue };
        let narrowing = 1.0 + 2.0 * blur * spectral_variance(span.level) / (scale * scale);
        span.width *= narrowing.sqrt();
        for lobe in &mut draft.lobes {
            let frequency = &mut lobe.frequency[axis];
            let power = libm::exp(-blur * *frequency * *frequency / narrowing) / narrowing.sqrt();
            *frequency /= narrowing;
            lobe.variance *= power * fade(*frequency) * fade(*frequency);
        }
    }
}

/// A filter as sharp as a box lets a weave beyond the Nyquist limit through, as moire.
fn fade(frequency: f64) -> f64 {
    crate::noise::math::ease((0.75 - frequency.abs()) * 4.0)
}

fn redraw(fine: &[Draft], key: u64) -> Draft {
    let mut lobes: Vec<Lobe> = Vec::new();
    for lobe in fine.iter().flat_map(|draft| &draft.lobes) {
        let variance = lobe.variance;
        let mut frequency = lobe.frequency.map(|f| (f / REDRAWN_STEP).round() * REDRAWN_STEP);
        frequency[3] = 0.0;
        match lobes.iter_mut().find(|known| known.frequency == frequency) {
            Some(known) => known.variance += variance,
            None if variance > 0.0 => lobes.push(Lobe { budget: 0.0, variance, frequency }),
            None => {}
        }
    }
    lobes.iter_mut().for_each(|lobe| lobe.budget = lobe.variance);
    let mut spans = fine[0]
        .spans
        .map(|span| span.map(|_| Span { level: 0, cell: REDRAWN_WIDTH, width: REDRAWN_WIDTH }));
    // It changes as slowly as the slowest of its bands.
    spans[3] = fine.iter().filter_map(|draft| draft.spans[3]).max_by_key(|span| span.level);
    Draft { key, phase: 0, mean: Draft::deepened(REDRAWN_MEAN, &spans), spans, lobes }
}
