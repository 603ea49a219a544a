//! Grows a block that tiles, and whose cuts look like some photos.
//!
//! It starts from noise, at a fraction of its size. Each level has rounds of [voting](super::vote), and after each
//! the block gets back the photo's [statistics](super::restore). Most rounds are spent at half size, where they
//! are cheap and still move outlines.

use super::edges::{distances, quantile, slopes};
use super::random::Random;
use super::restore::Statistics;
use super::views::Structure;
use super::vote::{Ballot, Matches};
use super::windows::{Windows, stacked};
use crate::error::Result;
use crate::model::Field;
use crate::photo::moments;

/// The components that are matched. The fourth feature is the distance from an edge, which holds large shapes together.
pub(super) const MATCHED: usize = 3;
/// A level needs a photo and a block of at least these sides.
const LEAST_SIDES: [usize; 2] = [12, 16];
/// The tolerance of the votes on shapes, in the first and the last round at full size. Otherwise all count alike.
const TOLERANCES: [f32; 2] = [0.7, 0.3];
/// A round moves each voxel further than the votes ask by this share, below full size and at it. That saves rounds.
const OVERSHOOTS: [f32; 2] = [0.5, 0.3];
/// The most by which a round changes the amplitude of a band of the spectrum.
const MAX_GAIN: f32 = 1.4;

/// How a block is grown.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    /// A power of two, from 16.
    pub(super) side: usize,
    pub(super) structure: Structure,
    /// Fine grain has no outlines to find, and one round is enough for it.
    pub(super) is_grain: bool,
}

/// A photo's first components, and its distance from an edge.
fn features(photo: &[Field]) -> Vec<Field> {
    let mut features = photo[..photo.len().min(MATCHED)].to_vec();
    let slopes = slopes(&features);
    let edge = quantile(&slopes.values, 0.8).max(1e-6);
    let mut distances = distances(slopes, edge, 8);
    let (mean, variance) = moments(&distances.values);
    let gain = 0.57 / variance.sqrt().max(0.1);
    distances.values.iter_mut().for_each(|own| *own = ((f64::from(*own) - mean) * gain) as f32);
    features.push(distances);
    features
}

impl Growth {
    /// At a quarter of the size, at a half, and at the full size.
    fn rounds(self) -> [usize; 3] {
        if self.is_grain { [0, 0, 1] } else { [50, 26, 4] }
    }

    /// In proportion to its time.
    pub(super) fn work(self) -> usize {
        self.rounds()
            .iter()
            .zip([4, 2, 1])
            .map(|(rounds, shrink)| rounds * (self.side / shrink).pow(3))
            .sum()
    }

    /// `photos` has the components of each, the strongest first, and so has the block. `did` hears of each piece of [work](Self::work).
    pub(super) fn grow(
        self,
        photos: &[Vec<Field>],
        did: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<Vec<Field>> {
        let (views, families) = self.structure.views(photos.len());
        let turns =
            Vec::from_iter(families.iter().filter(|own| own.slope == 0).map(|own| own.turn));
        let described = Vec::from_iter(photos.iter().map(|photo| features(photo)));
        let shortest =
            photos.iter().map(|own| own[0].size[0].min(own[0].size[1])).min().unwrap_or(0);
        let (mut block, mut random) = (Vec::<Field>::new(), Random::new(0));
        for (rounds, shrink) in self.rounds().into_iter().zip([4, 2, 1]) {
            let side = self.side / shrink;
            if rounds == 0 || shortest / shrink < LEAST_SIDES[0] || side < LEAST_SIDES[1] {
                did(rounds * side.pow(3))?;
                continue;
            }
            let shrunk =
                |own: &Field| own.clone().resized(own.size.map(|side| (side / shrink).max(1)));
            let small = Vec::from_iter(
                described.iter().map(|photo| Vec::from_iter(photo.iter().map(shrunk))),
            );
            let statistics = Statistics::new(&small, turns.clone(), side);
            block = match block.is_empty() {
                true => noise(&statistics, side, small[0].len(), &mut random),
                false => block.into_iter().map(|own| own.resized([side; 3])).collect(),
            };
            let mut sources =
                Vec::from_iter(views.iter().map(|view| Windows::new(&view.pictures(&small))));
            let mut matches = Matches::new(side, &families);
            for round in 1..=rounds {
                let strict = TOLERANCES[0]
                    * (TOLERANCES[1] / TOLERANCES[0]).powf(round as f32 / rounds as f32);
                let tolerance = if shrink == 1 && !self.is_grain { strict } else { 1e3 };
                let ballot = Ballot { tolerance, pixels: None, seed: random.bits() };
                matches.shift(&sources, &mut random);
                let mut voted = matches.vote(&block, &sources, ballot, block.len());
                if (shrink, round) == (1, rounds) {
                    // The other components follow the last matches. All of them are the result, and the distance is not.
                    voted.pop();
                    for first in (MATCHED..photos[0].len()).step_by(4) {
                        let others = Vec::from_iter(
                            photos
                                .iter()
                                .map(|own| Vec::from_iter(own[first..].iter().take(4).cloned())),
                        );
                        let pixels = Vec::from_iter(
                            views.iter().map(|view| stacked(&view.pictures(&others)).0),
                        );
                        voted.extend(matches.vote(
                            &block,
                            &sources,
                            Ballot { pixels: Some(&pixels), ..ballot },
                            others[0].len(),
                        ));
                    }
                    let statistics = Statistics::new(photos, turns, side);
                    for _ in 0..if self.is_grain { 3 } else { 1 } {
                        statistics.restore_spectrum(&mut voted, MAX_GAIN);
                        statistics.restore_each_histogram(&mut voted);
                    }
                    return did(side.pow(3)).map(|()| voted);
                }
                let overshoot = OVERSHOOTS[usize::from(shrink == 1)];
                for (voted, old) in voted.iter_mut().zip(&block) {
                    voted
                        .values
                        .iter_mut()
                        .zip(&old.values)
                        .for_each(|(own, old)| *own += overshoot * (*own - old));
                }
                block = voted;
                matches.reprice(&mut sources);
                statistics.restore_spectrum(&mut block, MAX_GAIN);
                statistics.restore_histogram(&mut block, 3, &mut random);
                did(side.pow(3))?;
            }
        }
        Ok(block)
    }
}

/// So many features of noise, with the photo's spectrum and histogram.
fn noise(statistics: &Statistics, side: usize, count: usize, random: &mut Random) -> Vec<Field> {
    let mut white = |_| Field {
        size: [side; 3],
        values: (0..side.pow(3)).map(|_| random.normal()).collect(),
        wraps: true,
    };
    let mut block = Vec::from_iter((0..count).map(&mut white));
    for _ in 0..4 {
        statistics.restore_spectrum(&mut block, 2.0);
        statistics.restore_histogram(&mut block, 2, random);
    }
    block
}
