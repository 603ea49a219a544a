//! How many kernels each Gaussian gets. It depends on the model alone, so all scales show one field.
//!
//! A Gaussian with a share `s` of the variance and a budget `N` adds `4.2 s^2 / N` to the excess
//! kurtosis, which the eye sees as speckle. For a given kurtosis, the cost is least when `N` is
//! proportional to `s / sqrt(cost)`. The same holds for differences between neighbouring pixels,
//! where high frequencies have the larger shares, so both kinds of share count.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::solid;
use crate::model::{Band, Channel, Gaussian, Model};
use crate::noise::band::correlation;
use crate::render::Budget;

/// The excess kurtosis of one Gaussian at a budget of 1.
const KURTOSIS: f64 = 4.2;
/// What the automatic budget allows, as the mean over values and both differences.
const ALLOWED_KURTOSIS: f64 = 0.15;
/// The least for a Gaussian of a channel that has all the contrast. By variance alone, a faint one
/// among strong ones is drawn seldom but at their strength, and shows as patches of hatching.
const MIN_PER_GAUSSIAN: f64 = 1.0;
const MIN_PER_BAND: f64 = 4.0;
/// A solid has several lifts for each Gaussian, so both least budgets are multiplied by this.
const SOLID_FLOOR: f64 = 0.375;
const MAX_PER_BAND: f64 = 1024.0;
/// No model can ask for a render that never ends. Those of photos take a few hundred.
const MAX_PER_MODEL: f64 = 8192.0;
/// With fewer kernels per unit of variance, each would be too strong for the factors' 16 bits.
pub(super) const MIN_PER_VARIANCE: f64 = 4.0;
/// The relative cost of a unit of budget, from level 1. Changing it changes every render.
const COSTS: [f64; 6] = [8.0, 4.0, 3.0, 2.0, 1.3, 1.0];

/// The budget of each Gaussian of each band of each channel.
pub(super) fn share(model: &Model, budget: Budget, solid: bool) -> Vec<Vec<Vec<f64>>> {
    let lean = Lean::new(model, if solid { SOLID_FLOOR } else { 1.0 });
    let wanted = |channel: &Channel, band: &Band| match budget {
        Budget::Auto => lean.budgets(channel, band),
        Budget::Kernels(count) => {
            let total = channel.gabor_variance();
            let wanted =
                band.gaussians.iter().map(|g| f64::from(count) * f64::from(g.variance) / total);
            with_sum_between(wanted.collect(), 1.0, f64::INFINITY)
        }
    };
    let of_channel =
        |channel: &Channel| channel.bands().map(|band| wanted(channel, band)).collect();
    let mut all: Vec<Vec<Vec<f64>>> = model.channels.iter().map(of_channel).collect();
    let total: f64 = all.iter().flatten().flatten().sum();
    let share = if budget == Budget::Auto { (MAX_PER_MODEL / total).min(1.0) } else { 1.0 };
    let gaussians = model.channels.iter().flat_map(Channel::gaussians);
    for (budget, (_, gaussian)) in all.iter_mut().flatten().flatten().zip(gaussians) {
        *budget = (*budget * share).max(MIN_PER_VARIANCE * f64::from(gaussian.variance));
    }
    all
}

/// Writes the automatic budgets into the model, so that its impulses outlast other changes.
pub(crate) fn fix_budgets(model: &mut Model) {
    let mut lifted = model.clone();
    solid::expand(&mut lifted);
    let [flat, deep] =
        [(&*model, false), (&lifted, true)].map(|(m, solid)| share(m, Budget::Auto, solid));
    let [mut flat, mut deep] = [flat, deep].map(|budgets| {
        budgets.into_iter().flatten().flatten().map(|budget| budget.min(MAX_PER_BAND) as f32)
    });
    for band in model.channels.iter_mut().flat_map(Channel::bands_mut) {
        let mut lifts = Vec::new();
        for gaussian in &mut band.gaussians {
            gaussian.budget = flat.next();
            if gaussian.lifts.is_empty() {
                gaussian.lifts.push(solid::plain_lift(band.level));
            }
            lifts.extend(&mut gaussian.lifts);
        }
        lifts.sort_by_key(|lift| lift.level);
        lifts.into_iter().for_each(|lift| lift.budget = deep.next());
    }
}

fn with_sum_between(budgets: Vec<f64>, least: f64, most: f64) -> Vec<f64> {
    let sum: f64 = budgets.iter().sum();
    let scaled = |budget: f64| if sum > 0.0 { budget / sum * sum.clamp(least, most) } else { 0.0 };
    budgets.into_iter().map(scaled).collect()
}

/// The automatic budget.
struct Lean {
    /// The output's variance in each view.
    totals: [f64; 3],
    /// The budget for a stake of 1 at a cost of 1.
    rate: f64,
    floor: f64,
}

impl Lean {
    fn new(model: &Model, floor: f64) -> Self {
        let gaussians = || {
            let bands = model.channels.iter().flat_map(|c| c.bands().map(move |b| (weight(c), b)));
            bands.flat_map(|(weight, band)| {
                band.gaussians.iter().map(move |gaussian| (band, views(weight, band, gaussian)))
            })
        };
        let add = |sums: [f64; 3], (_, views): (_, [f64; 3])| from_fn(|i| sums[i] + views[i]);
        let totals = gaussians().fold([f64::MIN_POSITIVE; 3], add);
        let price: f64 =
            gaussians().map(|(band, views)| stake(views, totals) * cost(band).sqrt()).sum();
        Self { totals, rate: KURTOSIS / ALLOWED_KURTOSIS * price, floor }
    }

    fn budgets(&self, channel: &Channel, band: &Band) -> Vec<f64> {
        let weight = weight(channel);
        let least = self.floor
            * MIN_PER_GAUSSIAN
            * (weight * channel.gabor_variance() / self.totals[0]).sqrt();
        let budget = |gaussian: &Gaussian| {
            let stake = stake(views(weight, band, gaussian), self.totals);
            let wanted = (self.rate * stake / cost(band).sqrt()).max(least);
            let wanted = gaussian.budget.map_or(wanted, f64::from).max(1e-3);
            if gaussian.variance > 0.0 { wanted } else { 0.0 }
        };
        with_sum_between(
            band.gaussians.iter().map(budget).collect(),
            self.floor * MIN_PER_BAND,
            MAX_PER_BAND,
        )
    }
}

/// What a unit of the channel's variance adds to the outputs'.
pub(super) fn weight(channel: &Channel) -> f64 {
    let slope = (channel.curve.at(2.0) - channel.curve.at(-2.0)) / 4.0;
    channel.strength() * slope * slope
}

/// A Gaussian's variance in three views of the output: values, differences along x, and along y.
fn views(weight: f64, band: &Band, gaussian: &Gaussian) -> [f64; 3] {
    let next_pixel = correlation(band.level, 1.0);
    let [x, y] = gaussian.frequency.map(|f| 1.0 - next_pixel * libm::cos(TAU * f64::from(f)));
    [1.0, x, y].map(|gain| gain * weight * f64::from(gaussian.variance))
}

/// The root mean square of a Gaussian's shares of the views.
fn stake(views: [f64; 3], totals: [f64; 3]) -> f64 {
    let shares = views.iter().zip(totals).map(|(view, total)| view / total);
    (shares.map(|share| share * share).sum::<f64>() / 3.0).sqrt()
}

fn cost(band: &Band) -> f64 {
    COSTS[usize::from(band.level - 1).min(COSTS.len() - 1)]
}
