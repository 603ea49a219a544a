//! Finds the scale at which a whole number of stones, or of a pattern's repeats, fills a seamless tile.
//!
//! `render` keeps the scale that it is given, and stretches the texture or refuses it. The editor changes the scale instead,
//! since engines care about a file's size.

use crate::render::Identity;
use crate::settings::{MAX_SCALE, MIN_SCALE};

/// A misfit below this needs no mending.
const UNSEEN: f64 = 0.4;
/// One above this is a last resort, since rounding might take a preview past 1.
const RISKY: f64 = 0.8;
/// The logarithm of the ratio between scales that are tried, and the most steps each way: a factor of about 100.
const STEP: f64 = 0.005;
const MAX_STEPS: i32 = 920;
/// What a unit of that logarithm counts for, beside a unit of misfit.
const CHANGE_COST: f64 = 2.0;

/// What to multiply the scale by, unless it suits as it is.
pub(super) fn closing_ratio(identity: &Identity) -> Option<f64> {
    identity.options.period?;
    let (mut least, mut best) = (f64::MAX, 0);
    for steps in (0..=MAX_STEPS).flat_map(|steps| [-steps, steps]).skip(1) {
        let logarithm = f64::from(steps) * STEP;
        if UNSEEN + CHANGE_COST * logarithm.abs() >= least {
            break;
        }
        if !(MIN_SCALE..=MAX_SCALE).contains(&(identity.options.scale * logarithm.exp())) {
            continue;
        }
        let misfit = identity.misfit(logarithm.exp());
        let cost = CHANGE_COST * logarithm.abs()
            + if misfit > RISKY { 100.0 * misfit } else { misfit.max(UNSEEN) };
        if cost < least {
            (least, best) = (cost, steps);
        }
    }
    (best != 0).then(|| (f64::from(best) * STEP).exp())
}
