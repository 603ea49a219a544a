//! Decides how stones will be laid, and cuts the pieces: clusters for irregular paving, and runs of stones for courses.

use std::collections::HashSet;

use rayon::prelude::*;

use super::cells::Cells;
use super::courses::{Bond, Courses, Run};
use super::image::{Image, quantile};
use super::outlines::{Cut, Terrain};
use crate::model::{Arrangement, LEAST_LENGTH, Paving, Piece, Row};
use crate::noise::seed::word;

/// The rectangles that are tried for clusters, and the most pieces that are kept of those and of runs.
const CLUSTERS: u32 = 1024;
const MOST_PIECES: [usize; 2] = [640, 1536];
/// A cluster is about this many stones across, but between these shares of the photo.
const STONES: f32 = 2.6;
const SHARES: [f32; 2] = [0.26, 0.4];
/// A run has up to this many usual stones, or more where they are small, since each piece costs time.
const RUN: f32 = 2.5;
const RUN_PIXELS: f32 = 260.0;
/// A warp would leave steps in the edges of stones that are under so many pixels across.
const SMALL: f32 = 48.0;
/// The lengths at which a plank is sawn, to close a period.
const SAWN: usize = 24;
/// The heights that courses take in turn, by their rank. Any first few are near the mean.
const RANKS: [u8; 8] = [3, 4, 1, 6, 5, 2, 0, 7];

/// All is turned so that courses are level, and is in the small copy's pixels.
pub(super) struct Quarry<'a> {
    pub(super) cells: &'a Cells,
    /// Each cell's.
    pub(super) labels: &'a [u16],
    pub(super) terrain: Terrain,
    pub(super) masked: Option<Image<bool>>,
    pub(super) half_joint: f32,
    /// The photo's pixels along one of these.
    pub(super) ratios: [f32; 2],
    pub(super) is_upright: bool,
    /// The size of a piece that was asked for, in the photo's pixels.
    pub(super) asked: Option<[u32; 2]>,
}

/// Up to so many, evenly spread.
fn thinned<T>(all: Vec<T>, most: usize) -> Vec<T> {
    let count = all.len();
    all.into_iter()
        .enumerate()
        .filter(|(at, _)| (at + 1) * most / count > at * most / count)
        .map(|own| own.1)
        .collect()
}

/// Half the distance between two quantiles.
fn spread(values: Vec<f32>, share: f32) -> f32 {
    (quantile(values.clone(), 1.0 - share) - quantile(values, share)) / 2.0
}

impl Quarry<'_> {
    /// With no pieces, for stones of this size whose outlines stray so far. `reach` is that of the warps.
    fn paving(&self, arrangement: Arrangement, step: f32, stray: f32, reach: [f32; 2]) -> Paving {
        let ratio = self.ratios[0].max(self.ratios[1]);
        let step = (step * ratio).round().max(2.0) as u32;
        let margin = ((stray * ratio / step as f32).ceil() as u32).clamp(1, 32);
        Paving {
            arrangement,
            is_upright: self.is_upright,
            rows: Vec::new(),
            unit: 0,
            units: 6,
            give: [0; 2],
            step,
            margin,
            quantum: (2 * margin * step)
                .div_ceil(127)
                .max(1)
                .min((ratio as u32).max((margin * step).div_ceil(90))),
            reach: reach.map(|own| (own * ratio).ceil() as u32),
            feather: (0.35 * (self.half_joint - 1.0) * ratio).clamp(0.5, (margin * step) as f32),
            sway: 0.0,
            is_interpolated: false,
            tries: 16,
            echo: 0.0,
            common: 0,
            pieces: Vec::new(),
        }
    }

    fn is_masked(&self, cut: &Cut) -> bool {
        let [[left, right], [top, bottom]] = cut.bounds();
        self.masked.as_ref().is_some_and(|masked| {
            (top..bottom).any(|y| (left..right).any(|x| masked.at([x, y]) && cut.holds([x, y])))
        })
    }

    /// Those that keep best to the joints, and that avoid the mask if enough do. Tells whether they do.
    fn sound(&self, mut cuts: Vec<Cut>) -> (Vec<Piece>, bool) {
        let most = quantile(cuts.iter().map(|own| own.crossing).collect(), 0.7).max(0.04);
        cuts.retain(|own| own.crossing <= most);
        let are_masked: Vec<bool> = cuts.par_iter().map(|own| self.is_masked(own)).collect();
        let avoids = 4 * are_masked.iter().filter(|own| !**own).count() >= cuts.len();
        (
            cuts.into_iter()
                .zip(are_masked)
                .filter(|own| !(avoids && own.1))
                .map(|own| own.0.piece)
                .collect(),
            avoids,
        )
    }

    /// The paving, and whether it avoids the mask.
    pub(super) fn irregular(&self) -> (Paving, bool) {
        let Cells { numbers, all, .. } = self.cells;
        let (stone, sides) =
            (self.cells.usual(|own| own.area.sqrt()), numbers.size.map(|side| side as f32));
        let usual = (STONES * stone)
            .clamp(SHARES[0] * sides[0].min(sides[1]), SHARES[1] * sides[0].min(sides[1]));
        let pitch = [0, 1].map(|axis| {
            self.asked.map_or(usual, |own| {
                (own[axis] as f32 / self.ratios[axis])
                    .clamp(usual.min(1.5 * stone), 0.6 * sides[axis])
            })
        });
        let corridor = (0.9 * stone).min(0.22 * pitch[0].min(pitch[1]));
        let mut paving = self.paving(
            Arrangement::Irregular,
            (stone / 16.0).max(pitch[0].min(pitch[1]) / 64.0),
            corridor + self.half_joint,
            pitch.map(|own| (1.6 * stone).min(0.55 * own)),
        );
        let cluster = |number: u32| {
            let random = |index: u32| word(number.into(), index) as f32 / u32::MAX as f32;
            // Most are about as high as a band. The others close periods.
            let spreads = [0.4, if number.is_multiple_of(4) { 0.38 } else { 0.04 }];
            let ends = [0, 1].map(|axis| {
                let side = pitch[axis] * (1.0 + spreads[axis] * (2.0 * random(axis as u32) - 1.0));
                let (first, room) = if numbers.wraps[axis] {
                    (0.0, sides[axis])
                } else {
                    (corridor, (sides[axis] - side - 2.0 * corridor).max(0.0))
                };
                [0.0, side].map(|by| first + room * random(2 + axis as u32) + by)
            });
            let mut cut = self.terrain.cut(&paving, ends, [corridor; 4])?;
            let beside = |axis: usize, at: f32| {
                let laps = ((0.5 * (ends[axis][0] + ends[axis][1]) - at) / sides[axis]).round();
                (at + if numbers.wraps[axis] { laps * sides[axis] } else { 0.0 }) as i32
            };
            let held = all.iter().zip(self.labels).filter(|(cell, label)| {
                **label != 0 && cut.holds([0, 1].map(|axis| beside(axis, cell.centre(axis))))
            });
            cut.piece.labels = held.map(|own| *own.1).collect();
            (!cut.piece.labels.is_empty()
                && (0..2).all(|axis| {
                    cut.piece.size[axis] as f32 > 0.5 * pitch[axis] * self.ratios[axis]
                }))
            .then_some(cut)
        };
        let (mut cuts, mut known): (Vec<Cut>, _) =
            ((0..CLUSTERS).into_par_iter().filter_map(cluster).collect(), HashSet::new());
        cuts.retain(|own| known.insert(own.piece.labels.clone()));
        let (pieces, avoids) = self.sound(cuts);
        let [unit, height] =
            [0, 1].map(|axis| ((pitch[axis] * self.ratios[axis]) as u32).max(LEAST_LENGTH as u32));
        (paving.pieces, paving.is_interpolated) =
            (thinned(pieces, MOST_PIECES[0]), stone * self.ratios[0] < SMALL);
        (paving.rows, paving.unit, paving.give) =
            (vec![Row { height, sites: Vec::new() }], unit, [unit / 3, height / 3]);
        (paving.common, paving.tries, paving.echo) =
            (paving.pieces.len() as u32, 48, (0.3 * stone * self.ratios[0]).powi(2));
        (paving, avoids)
    }

    /// The paving, and whether it avoids the mask.
    pub(super) fn coursed(&self, courses: &Courses, are_planks: bool) -> (Paving, bool) {
        let (bond, [length, height]) = (
            courses.bond(self.cells).filter(|_| !are_planks),
            [0, 1].map(|axis| self.cells.usual(|own| own.side(axis))),
        );
        let corridor = if are_planks { 1.0 } else { 0.2 * height.min(length) + self.half_joint };
        let arrangement = if bond.is_some() { Arrangement::Bond } else { Arrangement::Courses };
        let sway = if bond.is_some() || are_planks {
            0.0
        } else {
            courses.sway(self.cells).min(0.12 * height)
        };
        let stray = corridor + self.half_joint + 2.0 * sway;
        let mut paving =
            self.paving(arrangement, height.min(length) / 7.0, stray, [0.4 * length, 0.4 * height]);
        paving.sway = (sway * self.ratios[1]).min(paving.stray() as f32);
        let longest = self.asked.map_or((RUN * length).max(RUN_PIXELS / self.ratios[0]), |own| {
            own[0] as f32 / self.ratios[0]
        });
        let longest = if bond.is_some() || are_planks {
            0.0
        } else {
            longest.min(0.6 * self.cells.numbers.size[0] as f32)
        };
        let runs = thinned(courses.runs(self.cells, longest), MOST_PIECES[1]);
        let cut = |Run { ends, cells }: &Run, share: f32| {
            let (ends, right) = (
                [[ends[0][0], ends[0][0] + share * (ends[0][1] - ends[0][0])], ends[1]],
                if share < 1.0 { 0.0 } else { corridor },
            );
            let mut cut = self.terrain.cut(&paving, ends, [corridor, right, corridor, corridor])?;
            cut.piece.labels =
                cells.iter().map(|&cell| self.labels[cell]).filter(|&label| label != 0).collect();
            cut.piece.labels.sort_unstable();
            (!cut.piece.labels.is_empty()).then_some(cut)
        };
        let (mut pieces, avoids) =
            self.sound(runs.par_iter().filter_map(|run| cut(run, 1.0)).collect());
        let sides = |axis: usize| {
            Vec::from_iter(
                pieces.iter().filter(|own| own.labels.len() == 1).map(|own| own.size[axis] as f32),
            )
        };
        let (lengths, heights) = (sides(0), sides(1));
        // Where there are many long runs, the short ones only end a span.
        let is_short = |own: &Piece| {
            longest > 1.5 * RUN * length && (own.size[0] as f32) < 0.4 * longest * self.ratios[0]
        };
        let long = pieces.iter().filter(|own| !is_short(own)).count();
        let common = if 3 * long > pieces.len() { long } else { pieces.len() } as u32;
        pieces.sort_by_key(is_short);
        if are_planks {
            let whole =
                |run: &&Run| pieces.iter().any(|own| own.labels[0] == self.labels[run.cells[0]]);
            let shares = runs
                .iter()
                .filter(whole)
                .flat_map(|run| (1..SAWN).map(move |part| (run, part as f32 / SAWN as f32)));
            let shares =
                shares.filter(|(run, share)| share * (run.ends[0][1] - run.ends[0][0]) > height);
            let sawn: Vec<_> = thinned(shares.collect(), MOST_PIECES[0])
                .into_par_iter()
                .filter_map(|(run, share)| Some(cut(run, share)?.piece))
                .collect();
            pieces.extend(sawn);
        }
        let (whole, joint) = (
            |pixels: f32| (pixels.round() as u32).max(LEAST_LENGTH as u32),
            0.7 * self.half_joint * self.ratios[0],
        );
        let mut give =
            [joint + 0.01 * length * self.ratios[0], joint + 0.01 * height * self.ratios[1]];
        match bond {
            Some(Bond { unit, rows }) => {
                paving.unit = whole(unit * self.ratios[0]);
                let row = |(height, sites): (f32, Vec<f32>)| {
                    let mut sites = Vec::from_iter(
                        sites
                            .iter()
                            .map(|site| ((site * self.ratios[0]) as u32).min(paving.unit - 1)),
                    );
                    sites.dedup();
                    Row { height: whole(height * self.ratios[1]), sites }
                };
                (paving.rows, paving.tries) = (rows.into_iter().map(row).collect(), 8);
            }
            None => {
                paving.unit = whole(lengths.iter().sum::<f32>() / lengths.len().max(1) as f32);
                paving.units = ((3.0 * longest / length) as u32).clamp(6, 16);
                paving.rows = RANKS
                    .map(|rank| Row {
                        height: whole(quantile(heights.clone(), (f32::from(rank) + 0.5) / 8.0)),
                        sites: Vec::new(),
                    })
                    .into();
                give = [
                    if are_planks { f32::MAX } else { give[0] + spread(lengths, 0.1) },
                    give[1] + spread(heights, 0.2),
                ];
            }
        }
        let lowest = paving.rows.iter().map(|row| row.height).min().unwrap_or(0);
        paving.give = [(give[0] as u32).min(paving.unit * 7 / 8), (give[1] as u32).min(lowest / 2)];
        (paving.pieces, paving.common, paving.echo) =
            (pieces, common, (0.3 * height * self.ratios[1]).powi(2));
        (paving, avoids)
    }
}
