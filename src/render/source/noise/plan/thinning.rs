//! Leaves out the impulses that a stratified model does not need.
//!
//! Most of the speckle of Poisson noise comes from impulses that cluster, and from the gaps between.
//! With the same count in each quarter of a cell, fewer impulses look as Gaussian.
//!
//! Minifying packs a band's impulses into fewer pixels, while the filter takes most of a fine band's
//! variance and widens its kernels. Far fewer then look as Gaussian. But the rest is then a different
//! texture, which correlates about 0.7 with the large bake, so only models of format version 2 drop them.

use super::draft::Draft;
use crate::noise::band::OVERLAP_PER_BUDGET;

/// The share of its impulses that a band keeps.
const KEPT: f64 = 0.55;
/// The kernels that overlap a point, for a band with all of the variance.
const OVERLAP: f64 = 48.0;
/// The fewest impulses in a cell.
const MIN_MEAN: f64 = 2.0;
/// Kernels up to this many pixels wide count in full toward the differences between pixels.
const FINE: f64 = 3.0;

/// `weights` has what a unit of each channel's variance adds to the outputs'.
pub(super) fn thin(channels: &mut [Vec<Draft>], weights: &[f64], scale: f64, keeps_impulses: bool) {
    if scale < 1.0 && !keeps_impulses {
        thin_minified(channels, weights, scale);
    }
    channels.iter_mut().flatten().for_each(|draft| draft.mean *= KEPT);
}

fn thin_minified(channels: &mut [Vec<Draft>], weights: &[f64], scale: f64) {
    // A draft's variance in the values, and roughly in their differences.
    let views = |draft: &Draft, weight: f64| {
        let fineness = draft.spans[0].map_or(1.0, |span| (FINE / span.width).min(1.0));
        [weight * draft.variance(), weight * draft.variance() * fineness * fineness]
    };
    let all = channels
        .iter()
        .zip(weights)
        .flat_map(|(drafts, &weight)| drafts.iter().map(move |draft| views(draft, weight)));
    let totals = all.fold([f64::MIN_POSITIVE; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
    for (drafts, &weight) in channels.iter_mut().zip(weights) {
        for draft in drafts {
            let [values, differences] = views(draft, weight);
            let stake = (values / totals[0]).max(differences / totals[1]);
            let wanted = draft.spans[..2]
                .iter()
                .flatten()
                .fold(OVERLAP * stake, |mean, span| mean * (span.cell / span.width));
            // With fewer, a kernel would be too strong for the factors' 16 bits.
            let budgets = draft.lobes.iter().fold(0.0, |sum, lobe| sum + lobe.budget);
            let strongest = draft
                .lobes
                .iter()
                .filter(|lobe| lobe.budget > 0.0)
                .map(|lobe| lobe.variance / lobe.budget)
                .fold(0.0, f64::max);
            let least =
                (super::budget::MIN_PER_VARIANCE * OVERLAP_PER_BUDGET * budgets * strongest)
                    .max(MIN_MEAN);
            // An output pixel never gets fewer than at scale 1, so nothing changes abruptly there.
            draft.mean = Draft::deepened(wanted.max(least), &draft.spans)
                .clamp(draft.mean * scale * scale, draft.mean);
        }
    }
}
