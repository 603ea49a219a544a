//! Non-negative basis pursuit by FISTA, with homotopy and a duality-gap stop.
//!
//! It minimises `|S(alpha) - P|^2 / 2 + price * sum(norm * alpha)` in a weighted norm, which is the
//! usual problem for atoms of unit norm. FISTA runs on a working set: the atoms in use and those
//! that most want to be. The gap is always taken over the whole dictionary.

use super::dictionary::Dictionary;
use super::operator::Operator;

/// How closely a fit is solved.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// The duality gap, over the objective, that ends the early stages and the last.
    gaps: [f64; 2],
    iterations_per_round: usize,
    /// A Gaussian's profile is cut where it falls below this share of its peak.
    pub(super) tail: f64,
}

impl Precision {
    /// Enough to choose the atoms of most photos, if a render then corrects their variances.
    pub(crate) const ROUGH: Self =
        Self { gaps: [5e-2, 1e-2], iterations_per_round: 25, tail: 3e-5 };
    pub(crate) const FINE: Self = Self { gaps: [1e-2, 1e-3], iterations_per_round: 40, tail: 1e-7 };
}

/// Bounds the time on spectra so steep that `f32` cannot close the gap.
const MAX_ROUNDS: usize = 25;
/// A round admits as many new atoms as are in use, and at least this many.
const MIN_NEWCOMERS: usize = 200;
/// No fit keeps more, so that a model stays within its limits at any kappa.
const MAX_ATOMS: usize = 8000;

pub(super) struct Pursuit<'a> {
    dictionary: &'a Dictionary,
    whole: Operator<'a>,
    target: &'a [f32],
    /// What each bin's squared error is multiplied by.
    weights: &'a [f32],
    norms: Vec<f32>,
    pub(super) variances: Vec<f32>,
    /// Each unit atom's correlation with the residual.
    correlations: Vec<f32>,
    /// The residual's squared norm, and its inner product with the target.
    residual: [f64; 2],
    /// The lowest price at which no atom is worth using.
    top_price: f32,
}

impl<'a> Pursuit<'a> {
    pub(super) fn new(dictionary: &'a Dictionary, target: &'a [f32], weights: &'a [f32]) -> Self {
        let operator =
            |bands| Operator::new(dictionary.plane, bands, dictionary.atoms.iter().copied());
        let zeros = vec![0.0; dictionary.atoms.len()];
        let [own, opposite] = dictionary.products.each_ref().map(|products| {
            let mut sums = zeros.clone();
            operator(products).adjoint(weights, &mut sums);
            sums
        });
        let mut pursuit = Self {
            dictionary,
            whole: operator(&dictionary.lobes),
            target,
            weights,
            norms: own.iter().zip(opposite).map(|(a, b)| ((a + b) / 2.0).sqrt()).collect(),
            variances: zeros.clone(),
            correlations: zeros,
            residual: [0.0; 2],
            top_price: 0.0,
        };
        pursuit.top_price = pursuit.correlate();
        pursuit
    }

    /// Moves the solution to that for `kappa`, starting from the current one.
    pub(super) fn solve(&mut self, kappa: f64, is_last: bool, precision: Precision) {
        let price = kappa as f32 * self.top_price;
        for _ in 0..MAX_ROUNDS {
            let set = self.working_set(price);
            self.fista(&set, price, precision.iterations_per_round);
            let strongest = self.correlate();
            if self.relative_gap(price, strongest) <= precision.gaps[usize::from(is_last)] {
                break;
            }
        }
    }

    /// Updates the residual's figures, and returns the greatest correlation.
    fn correlate(&mut self) -> f32 {
        let mut bins = self.dictionary.plane.zeros();
        self.whole.apply(&self.variances, &mut bins);
        self.residual = [0.0; 2];
        for ((bin, &target), &weight) in bins.iter_mut().zip(self.target).zip(self.weights) {
            let error = target - *bin;
            *bin = weight * error;
            self.residual[0] += f64::from(*bin * error);
            self.residual[1] += f64::from(*bin * target);
        }
        self.whole.adjoint(&bins, &mut self.correlations);
        self.correlations.iter_mut().zip(&self.norms).for_each(|(sum, norm)| *sum /= norm);
        self.correlations.iter().copied().fold(0.0, f32::max)
    }

    /// The residual, shrunk until no atom correlates with it by more than the price, is feasible
    /// for the dual problem. Its value there is a lower bound on the optimum.
    fn relative_gap(&self, price: f32, strongest: f32) -> f64 {
        let size: f64 = self.variances.iter().zip(&self.norms).map(|(v, n)| f64::from(v * n)).sum();
        let primal = self.residual[0] / 2.0 + f64::from(price) * size;
        let shrink = f64::from(price / strongest.max(price));
        1.0 - (shrink * self.residual[1] - shrink * shrink * self.residual[0] / 2.0) / primal
    }

    pub(super) fn in_use(&self) -> Vec<usize> {
        (0..self.variances.len()).filter(|&atom| self.variances[atom] > 0.0).collect()
    }

    fn working_set(&self, price: f32) -> Vec<usize> {
        let mut set = self.in_use();
        let wants_in =
            |&atom: &usize| self.variances[atom] == 0.0 && self.correlations[atom] > price;
        let mut newcomers: Vec<usize> = (0..self.variances.len()).filter(wants_in).collect();
        radsort::sort_by_key(&mut newcomers, |&atom| -self.correlations[atom]);
        newcomers.truncate(set.len().max(MIN_NEWCOMERS).min(MAX_ATOMS - set.len()));
        set.extend(newcomers);
        set.sort_unstable();
        set
    }

    fn fista(&mut self, set: &[usize], price: f32, iterations: usize) {
        let Dictionary { plane, lobes, atoms, .. } = self.dictionary;
        let mut operator = Operator::new(*plane, lobes, set.iter().map(|&atom| atoms[atom]));
        let (mut bins, mut gradient) = (plane.zeros(), vec![0.0; set.len()]);
        let norms: Vec<f32> = set.iter().map(|&atom| self.norms[atom]).collect();

        // No entry of the Gram matrix is negative, so its row sums bound it (Gershgorin). That
        // gives each atom its own step, far longer for a lone peak than a common one could be.
        operator.apply(&norms.iter().map(|norm| 1.0 / norm).collect::<Vec<_>>(), &mut bins);
        bins.iter_mut().zip(self.weights).for_each(|(bin, weight)| *bin *= weight);
        operator.adjoint(&bins, &mut gradient);
        let steps: Vec<f32> = gradient.iter().zip(&norms).map(|(sum, n)| 1.0 / (sum * n)).collect();

        let mut current: Vec<f32> = set.iter().map(|&atom| self.variances[atom]).collect();
        let (mut ahead, mut t) = (current.clone(), 1.0f32);
        for _ in 0..iterations {
            operator.apply(&ahead, &mut bins);
            for ((bin, target), weight) in bins.iter_mut().zip(self.target).zip(self.weights) {
                *bin = weight * (*bin - target);
            }
            operator.adjoint(&bins, &mut gradient);
            let next_t = (1.0 + (1.0 + 4.0 * t * t).sqrt()) / 2.0;
            for i in 0..set.len() {
                let next = (ahead[i] - steps[i] * (gradient[i] + price * norms[i])).max(0.0);
                ahead[i] = next + (t - 1.0) / next_t * (next - current[i]);
                current[i] = next;
            }
            t = next_t;
        }
        set.iter().zip(current).for_each(|(&atom, variance)| self.variances[atom] = variance);
    }
}
