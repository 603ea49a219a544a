//! Shares each Gaussian among candidate lifts, so that slices of the solid have wanted spectra.
//!
//! A slice's spectrum is the solid's, projected on its plane. Multiplicative updates of the shares
//! raise the slices' likelihood, and leave the xy slice as it is. Few lifts are then kept, since
//! each costs kernels.

use std::sync::LazyLock;

use super::spectrum::{BINS, EDGES, Profile, Spectrum, add_scaled, level_profile, profile};
use crate::model::{Lift, MAX_LEVEL};
use crate::noise::band::spectral_variance;
use crate::render::convolution;
use crate::simd::Cpu;

/// A Gaussian keeps at most this many lifts after each stage of the fit.
const STAGES: [usize; 5] = [24, 12, 8, 6, 6];
const UPDATES_PER_STAGE: usize = 15;
/// A lift with a smaller share is dropped.
const FAINT: f32 = 0.02;
/// A band with a smaller share of the strongest channel's importance is dropped.
const MINOR_BAND: f32 = 0.002;
/// What a band of narrow kernels costs, where one of wide kernels costs 1.
const NARROW_COST: f32 = 4.0;
/// Power below this share of a white spectrum's is not worth fitting.
const FLOOR: f32 = 1e-3;

/// A Gaussian, in coordinates that may be turned about z.
pub(super) struct TurnedGaussian {
    pub(super) level: u8,
    pub(super) variance: f32,
    pub(super) frequency: [f64; 2],
    pub(super) is_convolved: bool,
}

impl TurnedGaussian {
    /// Whether a lift of this level would be convolved. It then costs nothing, and has both signs of its frequency.
    fn convolves(&self, level: u8) -> bool {
        self.is_convolved && level <= convolution::MAX_LEVEL
    }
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
    /// How much of the cuts' spectra it gives, where each bin counts by its stake.
    importance: f32,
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
    places.retain(|place| place.1 >= 0.0 || !gaussian.convolves(place.0));
    places.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    places.dedup();
    let candidate = |(level, frequency): (u8, f64)| {
        let along = |plane: &Cut| {
            let (sine, cosine) = (plane.lean, (1.0 - plane.lean * plane.lean).sqrt());
            let variance = sine * sine * spectral_variance(gaussian.level)
                + cosine * cosine * spectral_variance(level);
            let centre = sine * plane.split(gaussian.frequency)[1];
            let own = profile(centre + cosine * frequency, variance);
            if !gaussian.convolves(level) || frequency == 0.0 {
                return own;
            }
            let mirrored = profile(centre - cosine * frequency, variance);
            std::array::from_fn(|bin| (own[bin] + mirrored[bin]) / 2.0)
        };
        // The start favours kernels as deep as they are wide, and waves no faster in z than in xy.
        let reach = own[0].hypot(own[1]) + 0.5f64.powi(gaussian.level.into());
        let share = 0.4f64.powi(level.abs_diff(gaussian.level).into())
            / (1.0 + (frequency / reach).powi(4));
        Candidate {
            lift: Lift::new(share as f32, level, frequency as f32),
            profiles: planes.iter().map(along).collect(),
            importance: 0.0,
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

/// Each pair of levels becomes a band with its own least count of kernels. This drops the lifts of those that have under
/// `least` of the importance, and narrow kernels need more. A Gaussian keeps those of its most important band.
fn drop_minor_bands(turned: &[TurnedGaussian], all: &mut [Vec<Candidate>], least: f32) {
    let mut bands = [[0.0f32; MAX_LEVEL as usize + 1]; MAX_LEVEL as usize + 1];
    for (gaussian, candidates) in turned.iter().zip(&*all) {
        for Candidate { lift, importance, .. } in candidates {
            bands[usize::from(gaussian.level)][usize::from(lift.level)] += importance;
        }
    }
    let total: f32 = bands.as_flattened().iter().sum();
    for (gaussian, candidates) in turned.iter().zip(all) {
        let importance = |own: &Candidate| match gaussian.convolves(own.lift.level) {
            true => f32::MAX,
            false => bands[usize::from(gaussian.level)][usize::from(own.lift.level)],
        };
        let cost = if gaussian.is_convolved { NARROW_COST } else { 1.0 };
        let least =
            (least * cost * total).min(candidates.iter().map(importance).fold(0.0, f32::max));
        candidates.retain(|own| importance(own) >= least);
        normalise(candidates);
    }
}

/// The lifts of each Gaussian. `weight` is the channel's strength, as a share of the strongest one's.
pub(super) fn fit(
    turned: &[TurnedGaussian],
    top_level: u8,
    planes: &[Cut],
    weight: f32,
) -> Vec<Vec<Lift>> {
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
            Cpu::fastest().vectorise(
                #[inline(always)]
                || update(turned, &firsts, planes, &mut all),
            );
        }
        if kept <= STAGES[1] && kept > STAGES[3] {
            drop_minor_bands(turned, &mut all, MINOR_BAND / weight);
        }
        for (gaussian, candidates) in turned.iter().zip(&mut all) {
            // A faint Gaussian of a faint channel keeps half as many lifts, unless they cost nothing.
            // In the strongest channel, so few would show in slanted cuts.
            let sixths = 3.0 + 3.0 * weight + 10.0 * gaussian.variance.sqrt();
            let costly = (sixths * kept as f32 / 6.0) as usize;
            let kept = if gaussian.is_convolved { kept } else { kept.min(costly) };
            candidates.sort_by(|a, b| b.lift.share.total_cmp(&a.lift.share));
            let strong = candidates
                .iter()
                .filter(|c| c.lift.share >= FAINT * 6.0 / kept.max(6) as f32)
                .count();
            candidates.truncate(strong.clamp(1, kept.min(most)));
            normalise(candidates);
        }
    }
    all.iter()
        .map(|candidates| candidates.iter().map(|candidate| candidate.lift).collect())
        .collect()
}

/// How much each bin counts, and the power in it that is not worth fitting. Each octave counts alike, as it does to the eye.
static STAKES: LazyLock<Vec<[f32; 2]>> = LazyLock::new(|| {
    let stake = |bin: usize| {
        let [x, y] = [bin / BINS, bin % BINS]
            .map(|own| [EDGES[own + 1] - EDGES[own], (EDGES[own] + EDGES[own + 1]) / 2.0]);
        let area = (x[0] * y[0]) as f32;
        [area / (x[1] * x[1] + y[1] * y[1] + 4e-4) as f32, FLOOR * area]
    };
    (0..BINS * BINS).map(stake).collect()
});

impl Cut {
    /// How much a unit of variance in each bin raises the likelihood, and lowers it.
    #[inline(always)]
    fn pulls(&self, model: &Spectrum) -> [Spectrum; 2] {
        let (mut up, mut down) = (Spectrum::zero(), Spectrum::zero());
        let pulls = up.0.as_flattened_mut().iter_mut().zip(down.0.as_flattened_mut());
        let powers = model.0.as_flattened().iter().zip(self.target.0.as_flattened());
        for (((up, down), (found, wanted)), [stake, floor]) in pulls.zip(powers).zip(&*STAKES) {
            *down = self.weight * stake / (found + floor);
            *up = *down * (wanted + floor) / (found + floor);
        }
        [up, down]
    }
}

/// The sum of the products of two lists of profiles, in an order that suits vectors.
#[inline(always)]
fn dot(ours: &[Profile], theirs: &[Profile]) -> f32 {
    let mut sums = [0.0; 16];
    for (a, b) in ours
        .as_flattened()
        .as_chunks::<16>()
        .0
        .iter()
        .zip(theirs.as_flattened().as_chunks::<16>().0)
    {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum()
}

#[inline(always)]
fn update(
    turned: &[TurnedGaussian],
    firsts: &[Vec<Profile>],
    planes: &[Cut],
    all: &mut [Vec<Candidate>],
) {
    let mut pulls = Vec::new();
    for (index, plane) in planes.iter().enumerate() {
        let mut model = Spectrum::zero();
        for ((gaussian, firsts), candidates) in turned.iter().zip(firsts).zip(all.iter()) {
            let mut second = [0.0; BINS];
            for Candidate { lift, profiles, .. } in candidates {
                add_scaled(&mut second, lift.share, &profiles[index]);
            }
            model.add(gaussian.variance, &firsts[index], &second);
        }
        pulls.push(plane.pulls(&model.made_even()));
    }
    let (mut along_seconds, mut own) =
        ([(); 2].map(|()| vec![[0.0; BINS]; planes.len()]), Vec::new());
    for ((gaussian, firsts), candidates) in turned.iter().zip(firsts).zip(all) {
        for (index, (pulls, first)) in pulls.iter().zip(firsts).enumerate() {
            for way in 0..2 {
                along_seconds[way][index] = pulls[way].along_second(first);
            }
        }
        // The shares must keep their sum, so each side of the ratio gets the other's mean.
        let (mut up, mut down) = (0.0, 0.0);
        for Candidate { lift, profiles, .. } in &*candidates {
            let pull = [dot(&along_seconds[0], profiles), dot(&along_seconds[1], profiles)];
            (up, down) = (up + lift.share * pull[0], down + lift.share * pull[1]);
            own.push(pull);
        }
        for (candidate, pull) in candidates.iter_mut().zip(own.drain(..)) {
            candidate.importance = gaussian.variance * candidate.lift.share * pull[1];
            candidate.lift.share *= ((pull[0] + down) / (pull[1] + up)).clamp(0.25, 4.0);
        }
        normalise(candidates);
    }
}
