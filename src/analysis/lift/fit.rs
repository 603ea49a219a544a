//! Shares each Gaussian among candidate lifts, so that slices of the solid have wanted spectra.
//!
//! A slice's spectrum is the solid's, projected on its plane. Multiplicative updates of the shares
//! raise the slices' likelihood, and leave the xy slice as it is. Few lifts are then kept, since
//! each costs kernels.

use super::spectrum::{BINS, EDGES, Profile, Spectrum, level_profile, profile};
use crate::model::Lift;
use crate::noise::band::spectral_variance;

/// A Gaussian keeps at most this many lifts after each stage of the fit.
const STAGES: [usize; 5] = [24, 12, 8, 6, 6];
const UPDATES_PER_STAGE: usize = 20;
/// A lift with a smaller share is dropped.
const FAINT: f32 = 0.02;
/// Power below this share of a white spectrum's is not worth fitting.
const FLOOR: f32 = 1e-3;

/// A Gaussian, in coordinates that may be turned about z.
pub(super) struct TurnedGaussian {
    pub(super) level: u8,
    pub(super) variance: f32,
    pub(super) frequency: [f64; 2],
}

/// A slice that has its first axis in the xy plane. Its second is z, leaning at a right angle to that.
pub(super) struct Cut {
    /// A unit vector.
    pub(super) first: [f64; 2],
    /// The sine of the lean.
    pub(super) lean: f64,
    pub(super) target: Spectrum,
    pub(super) weight: f32,
}

impl Cut {
    /// A frequency's parts along the first axis, and along the way that the second leans.
    fn split(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [a, b] = self.first;
        [a * x + b * y, a * y - b * x]
    }
}

struct Candidate {
    lift: Lift,
    /// Along each plane's second axis.
    profiles: Vec<Profile>,
}

/// Lifts of every width near zero, which cover z's frequencies in octaves, and sharp ones at the
/// Gaussian's own frequencies, which give a weave its third direction.
fn candidates(gaussian: &TurnedGaussian, top_level: u8, planes: &[Cut]) -> Vec<Candidate> {
    let own = gaussian.frequency.map(f64::abs);
    let ladder = (1..=top_level).flat_map(|level| {
        [-2.0, -1.0, 0.0, 1.0, 2.0].map(|n| (level, n * 0.5f64.powi(level.into())))
    });
    let sharp = [own[0], own[1], -own[0], -own[1]].map(|frequency| (gaussian.level, frequency));
    let mut places: Vec<(u8, f64)> =
        ladder.chain(sharp).filter(|place| place.1.abs() <= 0.5).collect();
    places.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    places.dedup();
    let candidate = |(level, frequency): (u8, f64)| {
        let along = |plane: &Cut| {
            let (sine, cosine) = (plane.lean, (1.0 - plane.lean * plane.lean).sqrt());
            let variance = sine * sine * spectral_variance(gaussian.level)
                + cosine * cosine * spectral_variance(level);
            profile(sine * plane.split(gaussian.frequency)[1] + cosine * frequency, variance)
        };
        // The start favours kernels as deep as they are wide, and waves no faster in z than in xy.
        let reach = own[0].hypot(own[1]) + 0.5f64.powi(gaussian.level.into());
        let share = 0.4f64.powi(level.abs_diff(gaussian.level).into())
            / (1.0 + (frequency / reach).powi(4));
        Candidate {
            lift: Lift::new(share as f32, level, frequency as f32),
            profiles: planes.iter().map(along).collect(),
        }
    };
    let mut candidates: Vec<Candidate> = places.into_iter().map(candidate).collect();
    normalise(&mut candidates);
    candidates
}

fn normalise(candidates: &mut [Candidate]) {
    let total: f32 = candidates.iter().map(|candidate| candidate.lift.share).sum();
    candidates
        .iter_mut()
        .for_each(|candidate| candidate.lift.share = (candidate.lift.share / total).max(1e-9));
}

/// The lifts of each Gaussian.
pub(super) fn fit(turned: &[TurnedGaussian], top_level: u8, planes: &[Cut]) -> Vec<Vec<Lift>> {
    let along_first = |gaussian: &TurnedGaussian| {
        planes
            .iter()
            .map(|plane| level_profile(plane.split(gaussian.frequency)[0], gaussian.level))
            .collect()
    };
    let firsts: Vec<Vec<Profile>> = turned.iter().map(along_first).collect();
    let mut all: Vec<Vec<Candidate>> =
        turned.iter().map(|gaussian| candidates(gaussian, top_level, planes)).collect();
    // Thousands of Gaussians cover the spectrum by their number, and need few lifts and updates.
    let (updates, most) = (
        (4000 / turned.len().max(1)).clamp(2, UPDATES_PER_STAGE),
        (800 / turned.len().max(1)).max(2),
    );
    for kept in STAGES {
        for _ in 0..updates {
            update(turned, &firsts, planes, &mut all);
        }
        for candidates in &mut all {
            candidates.sort_by(|a, b| b.lift.share.total_cmp(&a.lift.share));
            let strong =
                candidates.iter().filter(|c| c.lift.share >= FAINT * 6.0 / kept as f32).count();
            candidates.truncate(strong.clamp(1, kept.min(most)));
            normalise(candidates);
        }
    }
    all.iter()
        .map(|candidates| candidates.iter().map(|candidate| candidate.lift).collect())
        .collect()
}

fn update(
    turned: &[TurnedGaussian],
    firsts: &[Vec<Profile>],
    planes: &[Cut],
    all: &mut [Vec<Candidate>],
) {
    let widths: Profile = std::array::from_fn(|bin| (EDGES[bin + 1] - EDGES[bin]) as f32);
    // For each plane, how much a unit of variance in each bin raises the likelihood, and lowers it.
    let pulls: Vec<[Spectrum; 2]> = (planes.iter().enumerate())
        .map(|(index, plane)| {
            let mut model = Spectrum::zero();
            for ((gaussian, firsts), candidates) in turned.iter().zip(firsts).zip(all.iter()) {
                let mut second = [0.0; BINS];
                for Candidate { lift, profiles } in candidates {
                    second
                        .iter_mut()
                        .zip(&profiles[index])
                        .for_each(|(sum, p)| *sum += lift.share * p);
                }
                model.add(gaussian.variance, &firsts[index], &second);
            }
            let (model, mut up, mut down) = (model.made_even(), Spectrum::zero(), Spectrum::zero());
            for (i, j) in (0..BINS).flat_map(|i| (0..BINS).map(move |j| (i, j))) {
                // Each octave counts alike, as it does to the eye.
                let area = widths[i] * widths[j];
                let radius = (EDGES[i] + EDGES[i + 1]).hypot(EDGES[j] + EDGES[j + 1]) as f32 / 2.0;
                let (found, wanted) =
                    (model.0[i][j] + FLOOR * area, plane.target.0[i][j] + FLOOR * area);
                down.0[i][j] = plane.weight * area / (radius * radius + 4e-4) / found;
                up.0[i][j] = down.0[i][j] * wanted / found;
            }
            [up, down]
        })
        .collect();
    for (firsts, candidates) in firsts.iter().zip(all) {
        let pulls: Vec<[Profile; 2]> = pulls
            .iter()
            .zip(firsts)
            .map(|(pull, first)| pull.each_ref().map(|p| p.along_second(first)))
            .collect();
        let pull = |candidate: &Candidate, way: usize| -> f32 {
            let dot = |(pull, profile): (&[Profile; 2], &Profile)| {
                pull[way].iter().zip(profile).map(|(a, b)| a * b).sum::<f32>()
            };
            pulls.iter().zip(&candidate.profiles).map(dot).sum()
        };
        let pulls: Vec<[f32; 2]> =
            candidates.iter().map(|candidate| [pull(candidate, 0), pull(candidate, 1)]).collect();
        // The shares must keep their sum, so each side of the ratio gets the other's mean.
        let [up, down] = [0, 1].map(|way| {
            candidates.iter().zip(&pulls).map(|(c, p)| c.lift.share * p[way]).sum::<f32>()
        });
        for (candidate, pull) in candidates.iter_mut().zip(pulls) {
            candidate.lift.share *= ((pull[0] + down) / (pull[1] + up)).clamp(0.25, 4.0);
        }
        normalise(candidates);
    }
}
