//! Refits the pursuit's atoms by maximum likelihood, and drops those that only fit noise.
//!
//! A periodogram's values are exponentially distributed, and the pursuit puts a narrow Gaussian on
//! each of the hundreds that are high by chance. In a render they would show as hatching.

use super::dictionary::{Atom, CHUNK, Dictionary};
use super::distortion::Distortion;
use super::operator::Operator;
use crate::noise::band::width;
use crate::noise::math::ln;
use crate::simd::Cpu;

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
            let found =
                noise.iter().zip(&spill).zip(&self.floors).zip(&self.target).zip(&multiplicity);
            for ((given, wanted), ((((noise, spill), floor), target), count)) in
                given.iter_mut().zip(&mut wanted).zip(found)
            {
                let inverse = 1.0 / (passed * noise + spill + floor);
                *given = count * if kind == Update::Likelihood { inverse } else { 1.0 };
                *wanted = *given * (target + floor) * inverse;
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
            let loss = Cpu::fastest().vectorise(
                #[inline(always)]
                || self.loss(&part, &output, &multiplicity),
            );
            if loss < strictness * self.evidence_needed(self.atoms[index]) {
                for &start in &part.chunks {
                    let bins = output[start..][..CHUNK].iter_mut().zip(&part.power[start..]);
                    bins.for_each(|(all, own)| *all = (*all - own).max(0.0));
                }
                self.variances[index] = 0.0;
            }
        }
        let kept = self.atoms.iter().zip(&self.variances).filter(|(_, variance)| **variance > 0.0);
        (self.atoms, self.variances) = kept.map(|(&atom, &variance)| (atom, variance)).unzip();
    }

    /// What the log-likelihood loses if `output` lacks an atom's `part`.
    #[inline(always)]
    fn loss(&self, part: &AtomSpectrum, output: &[f32], multiplicity: &[f32]) -> f64 {
        let mut sums = [0.0; CHUNK];
        for &start in &part.chunks {
            let (own, output, counts) = (
                &part.power[start..][..CHUNK],
                &output[start..][..CHUNK],
                &multiplicity[start..][..CHUNK],
            );
            let (floors, target) = (&self.floors[start..][..CHUNK], &self.target[start..][..CHUNK]);
            for bin in 0..CHUNK {
                let (with, without) =
                    (output[bin] + floors[bin], (output[bin] - own[bin]).max(0.0) + floors[bin]);
                let share = (with - without) / with;
                let log =
                    if share < 0.01 { -share * (1.0 + share / 2.0) } else { ln(without / with) };
                sums[bin] += counts[bin] * (log + (target[bin] + floors[bin]) * share / without);
            }
        }
        sums.into_iter().map(f64::from).sum()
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
    is_listed: Vec<bool>,
}

impl<'a> AtomSpectrum<'a> {
    fn new(dictionary: &'a Dictionary) -> Self {
        let power = dictionary.plane.zeros();
        Self { dictionary, is_listed: vec![false; power.len() / CHUNK], power, chunks: Vec::new() }
    }

    fn set(&mut self, Atom { band, point }: Atom, variance: f32) {
        for start in self.chunks.drain(..) {
            self.power[start..][..CHUNK].fill(0.0);
            self.is_listed[start / CHUNK] = false;
        }
        let lobes = &self.dictionary.lobes[band];
        for [x, y] in [point, lobes.opposite(point)] {
            for &(row, weight) in &lobes.down[y] {
                for (column, chunk) in &lobes.across[x] {
                    let start = row * self.dictionary.plane.stride + column;
                    let sums = self.power[start..][..CHUNK].iter_mut().zip(chunk);
                    sums.for_each(|(sum, value)| *sum += variance / 2.0 * weight * value);
                    if !std::mem::replace(&mut self.is_listed[start / CHUNK], true) {
                        self.chunks.push(start);
                    }
                }
            }
        }
    }
}
