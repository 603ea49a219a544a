//! Refits the pursuit's atoms by maximum likelihood, and drops those that only fit noise.
//!
//! A periodogram's values are exponentially distributed, and the pursuit puts a narrow Gaussian on
//! each of the hundreds that are high by chance. In a render they would show as hatching.

use super::dictionary::{Atom, CHUNK, Dictionary};
use super::distortion::Distortion;
use super::operator::Operator;
use crate::noise::band::width;

/// Each round drops the atoms with less than this share of the evidence that they need. Going up
/// in steps lets the others grow into the gaps.
const ROUNDS: [f64; 5] = [0.05, 0.2, 0.5, 1.0, 1.0];
const UPDATES_PER_ROUND: usize = 10;

pub(super) struct Refit<'a> {
    pub(super) dictionary: &'a Dictionary,
    pub(super) distortion: Distortion<'a>,
    /// The periodogram that the noise should have after the distortion.
    pub(super) target: Vec<f32>,
    /// The power in each bin that is not worth fitting.
    pub(super) floors: Vec<f32>,
    pub(super) atoms: Vec<Atom>,
    pub(super) variances: Vec<f32>,
    /// Empty, or a number for each atom. Atoms with one number keep their proportions.
    pub(super) ties: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Update {
    /// Gets faint regions right, but overshoots around sharp peaks.
    Likelihood,
    /// Richardson-Lucy: gives each region of the spectrum its true power.
    Power,
}

impl<'a> Refit<'a> {
    /// `strictness` multiplies the evidence that an atom needs.
    pub(super) fn select(&mut self, strictness: f64) {
        for share in ROUNDS {
            self.update(Update::Likelihood);
            self.prune(share * strictness);
        }
    }

    pub(super) fn settle(&mut self) {
        (0..3).for_each(|_| self.update(Update::Likelihood));
        self.update(Update::Power);
    }

    /// The spectrum of the noise after the curve.
    pub(super) fn output(&self) -> Vec<f32> {
        let (noise, passed) = (self.noise(), self.distortion.terms[0] as f32);
        noise
            .iter()
            .zip(self.distortion.spill(&noise))
            .map(|(n, spill)| passed * n + spill)
            .collect()
    }

    fn operator(&self) -> Operator<'a> {
        Operator::new(self.dictionary.plane, &self.dictionary.lobes, self.atoms.iter().copied())
    }

    fn noise(&self) -> Vec<f32> {
        let mut spectrum = self.dictionary.plane.zeros();
        self.operator().apply(&self.variances, &mut spectrum);
        spectrum
    }

    fn update(&mut self, kind: Update) {
        let (plane, passed) = (self.dictionary.plane, self.distortion.terms[0] as f32);
        let (mut operator, mut noise, multiplicity) =
            (self.operator(), self.noise(), plane.multiplicity());
        let spill = self.distortion.spill(&noise);
        let (mut wanted, mut given) = (plane.zeros(), plane.zeros());
        let (mut up, mut down) = (self.variances.clone(), self.variances.clone());
        for _ in 0..UPDATES_PER_ROUND {
            operator.apply(&self.variances, &mut noise);
            for bin in 0..noise.len() {
                let inverse = 1.0 / (passed * noise[bin] + spill[bin] + self.floors[bin]);
                given[bin] =
                    multiplicity[bin] * if kind == Update::Likelihood { inverse } else { 1.0 };
                wanted[bin] = given[bin] * (self.target[bin] + self.floors[bin]) * inverse;
            }
            operator.adjoint(&wanted, &mut up);
            operator.adjoint(&given, &mut down);
            for pulls in [&mut up, &mut down] {
                let mut sums = [0.0; 256];
                for ((&tie, pull), variance) in
                    self.ties.iter().zip(pulls.iter()).zip(&self.variances)
                {
                    sums[usize::from(tie)] += pull * variance;
                }
                pulls
                    .iter_mut()
                    .zip(&self.ties)
                    .for_each(|(pull, &tie)| *pull = sums[usize::from(tie)]);
            }
            for ((variance, up), down) in self.variances.iter_mut().zip(&up).zip(&down) {
                // The bound keeps dying atoms from becoming subnormal, which is slow.
                *variance = (*variance * up / down).max(1e-20);
            }
        }
    }

    /// Drops atoms one at a time, the weakest first, so that the last atom on a true peak
    /// is missed, and stays.
    fn prune(&mut self, strictness: f64) {
        let (mut output, multiplicity) = (self.noise(), self.dictionary.plane.multiplicity());
        let mut order: Vec<usize> = (0..self.atoms.len()).collect();
        order.sort_by(|&a, &b| self.variances[a].total_cmp(&self.variances[b]));
        let mut part = AtomSpectrum::new(self.dictionary);
        for &index in &order[..order.len() - 1] {
            part.set(self.atoms[index], self.variances[index]);
            // What the log-likelihood loses without the atom.
            let loss = |(bin, power): (usize, f32)| {
                let (with, without) = (
                    output[bin] + self.floors[bin],
                    (output[bin] - power).max(0.0) + self.floors[bin],
                );
                let share = (with - without) / with;
                let log =
                    if share < 0.01 { -share * (1.0 + share / 2.0) } else { (without / with).ln() };
                f64::from(
                    multiplicity[bin]
                        * (log + (self.target[bin] + self.floors[bin]) * share / without),
                )
            };
            if part.bins().map(loss).sum::<f64>()
                < strictness * self.evidence_needed(self.atoms[index])
            {
                part.bins().for_each(|(bin, power)| output[bin] = (output[bin] - power).max(0.0));
                self.variances[index] = 0.0;
            }
        }
        let kept = self.atoms.iter().zip(&self.variances).filter(|(_, variance)| **variance > 0.0);
        (self.atoms, self.variances) = kept.map(|(&atom, &variance)| (atom, variance)).unzip();
    }

    /// About the logarithm of how many of the band's atoms are no higher in frequency: what the
    /// luckiest of them gains by chance. The few near the origin need little, and cannot hatch.
    fn evidence_needed(&self, atom: Atom) -> f64 {
        let [x, y] = self.dictionary.frequency(atom);
        let cycles = x.hypot(y) * width(atom.band as u8 + 1);
        0.25 + 3.0 * (cycles / 4.0).max(1.0).ln()
    }
}

/// One atom's spectrum, kept sparse.
struct AtomSpectrum<'a> {
    dictionary: &'a Dictionary,
    power: Vec<f32>,
    /// The first bins of the chunks that are not zero.
    chunks: Vec<usize>,
}

impl<'a> AtomSpectrum<'a> {
    fn new(dictionary: &'a Dictionary) -> Self {
        Self { dictionary, power: dictionary.plane.zeros(), chunks: Vec::new() }
    }

    fn set(&mut self, Atom { band, point }: Atom, variance: f32) {
        self.chunks.drain(..).for_each(|start| self.power[start..][..CHUNK].fill(0.0));
        let lobes = &self.dictionary.lobes[band];
        for [x, y] in [point, lobes.opposite(point)] {
            for &(row, weight) in &lobes.down[y] {
                for (column, chunk) in &lobes.across[x] {
                    let start = row * self.dictionary.plane.stride + column;
                    let sums = self.power[start..].iter_mut().zip(chunk);
                    sums.for_each(|(sum, value)| *sum += variance / 2.0 * weight * value);
                    self.chunks.push(start);
                }
            }
        }
        self.chunks.sort();
        self.chunks.dedup();
    }

    fn bins(&self) -> impl Iterator<Item = (usize, f32)> {
        self.chunks.iter().flat_map(|&start| start..start + CHUNK).map(|bin| (bin, self.power[bin]))
    }
}
