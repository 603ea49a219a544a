//! Tells whether stones lie in level courses, and whether those make a regular bond.

use super::cells::{Cell, Cells};
use super::image::quantile;
use crate::model::{MAX_ROWS, MAX_SITES};

/// Stones lie in courses if this share of them are level with the next, and the usual one fills this much of its box.
pub(super) const COURSED: f32 = 0.65;
const SQUARE: f32 = 0.66;
/// The top and the bottom of a course differ by up to this share of its height from a stone to the next.
const LEVEL: f32 = 0.25;
/// A joint of a bond lies within this share of a stone from its site, and so do this share of all.
const ASTRAY: f32 = 0.12;
const REGULAR: f32 = 0.72;

pub(super) struct Courses {
    /// For each cell, the next in its course, and what is added to that one's places to bring it alongside.
    next: Vec<Option<(usize, [f32; 2])>>,
    /// The share of the photo that lies in courses.
    pub(super) share: f32,
}

/// Some whole stones of a course.
pub(super) struct Run {
    pub(super) ends: [[f32; 2]; 2],
    pub(super) cells: Vec<usize>,
}

pub(super) struct Bond {
    pub(super) unit: f32,
    /// Each one's height, and its sites in order.
    pub(super) rows: Vec<(f32, Vec<f32>)>,
}

/// The shortest way from one place to another on a circle.
fn apart(from: f32, to: f32, period: f32) -> f32 {
    to - from - ((to - from) / period).round() * period
}

/// Whether a cell is a whole stone of a course.
fn is_block(cell: &Cell, usual_height: f32) -> bool {
    cell.is_cut == [false; 2]
        && cell.fill > 0.55
        && cell.side(0) > 0.25 * usual_height
        && (0.55..2.0).contains(&(cell.side(1) / usual_height))
}

impl Courses {
    pub(super) fn new(cells: &Cells) -> Self {
        let (mut weights, Cells { numbers, all, .. }, height) =
            ([0.0, 1e-9], cells, cells.usual(|own| own.side(1)));
        let mut next = |own: &Cell| {
            let beyond = own.ends[0][1] + 0.3 * own.side(0).min(own.side(1));
            let number = numbers.at([beyond as i32, own.centre(1) as i32]) as usize;
            let other = Some(all[number]).filter(|other| {
                !other.is_cut[1]
                    && !own.is_cut[1]
                    && (numbers.wraps[0] || beyond < numbers.size[0] as f32)
            })?;
            let laps = |axis: usize, by: f32| {
                if numbers.wraps[axis] {
                    by - apart(0.0, by, numbers.size[axis] as f32)
                } else {
                    0.0
                }
            };
            let shift = [
                laps(0, own.ends[0][1] - other.ends[0][0]),
                laps(1, own.centre(1) - other.centre(1)),
            ];
            let is_level = (0..2).all(|end| {
                (other.ends[1][end] + shift[1] - own.ends[1][end]).abs() < LEVEL * own.side(1)
            });
            weights = [weights[0] + if is_level { own.area } else { 0.0 }, weights[1] + own.area];
            (is_level && is_block(&other, height)).then_some((number, shift))
        };
        let next = all.iter().map(&mut next).collect();
        Self {
            next,
            share: if cells.usual(|own| own.fill) >= SQUARE {
                weights[0] / weights[1]
            } else {
                0.0
            },
        }
    }

    /// Each stone, and each run of them that is level and no longer than `longest`.
    pub(super) fn runs(&self, cells: &Cells, longest: f32) -> Vec<Run> {
        let (mut runs, height) = (Vec::new(), cells.usual(|own| own.side(1)));
        for (first, cell) in cells.all.iter().enumerate().filter(|own| is_block(own.1, height)) {
            let (mut members, mut ends, mut shift) = (vec![first], cell.ends, [0.0; 2]);
            loop {
                runs.push(Run { ends, cells: members.clone() });
                let Some((number, by)) = self.next[members[members.len() - 1]] else { break };
                shift = [shift[0] + by[0], shift[1] + by[1]];
                let (next, count) = (
                    [0, 1].map(|axis| cells.all[number].ends[axis].map(|at| at + shift[axis])),
                    members.len() as f32,
                );
                let strays = (0..2).any(|end| {
                    (next[1][end] - cell.ends[1][end]).abs() > 0.6 * LEVEL * cell.side(1)
                });
                if next[0][1] - ends[0][0] > longest || strays || members.contains(&number) {
                    break;
                }
                ends = [
                    [ends[0][0], next[0][1]],
                    [0, 1].map(|end| (ends[1][end] * count + next[1][end]) / (count + 1.0)),
                ];
                members.push(number);
            }
        }
        runs
    }

    /// About how far a course wanders from its line.
    pub(super) fn sway(&self, cells: &Cells) -> f32 {
        let falls = Vec::from_iter(
            (0..cells.all.len()).filter_map(|first| Some(self.stride(cells, first, 5)?[1])),
        );
        let slope = quantile(falls.clone(), 0.5);
        quantile(falls.iter().map(|fall| (fall - slope).abs()).collect(), 0.5)
    }

    /// From a stone's left end to that of the stone so many further on, and from its middle down to that one's.
    fn stride(&self, cells: &Cells, first: usize, count: usize) -> Option<[f32; 2]> {
        let follow = |(at, [x, y]): (usize, [f32; 2]), _| {
            self.next[at].map(|(next, by)| (next, [x + by[0], y + by[1]]))
        };
        let (last, shift) = (0..count).try_fold((first, [0.0; 2]), follow)?;
        let [first, last] = [first, last].map(|number| cells.all[number]);
        Some([
            last.ends[0][0] + shift[0] - first.ends[0][0],
            last.centre(1) + shift[1] - first.centre(1),
        ])
    }

    pub(super) fn bond(&self, cells: &Cells) -> Option<Bond> {
        let (height, [width, photo_height]) =
            (cells.usual(|own| own.side(1)), cells.numbers.size.map(|side| side as f32));
        let mut blocks =
            Vec::from_iter(cells.all.iter().filter(|own| {
                is_block(own, height) && (0.7..1.4).contains(&(own.side(1) / height))
            }));
        let level = |own: &Cell| (own.centre(1) + 0.01).rem_euclid(photo_height);
        blocks.sort_by(|a, b| level(a).total_cmp(&level(b)));
        let mut rows = Vec::from_iter(
            blocks.chunk_by(|a, b| level(b) - level(a) < 0.3 * height).map(Vec::from),
        );
        if cells.numbers.wraps[1]
            && rows.len() > 1
            && level(blocks[0]) + photo_height - level(blocks[blocks.len() - 1]) < 0.3 * height
        {
            let last = rows.pop()?;
            rows[0].extend(last);
        }
        (1..=3).find_map(|count| {
            let strides = Vec::from_iter(
                (0..cells.all.len()).filter_map(|first| Some(self.stride(cells, first, count)?[0])),
            );
            let usual = quantile(strides.clone(), 0.5);
            let near = Vec::from_iter(
                strides.into_iter().filter(|own| (own - usual).abs() < 0.15 * usual),
            );
            let unit = Some(near.iter().sum::<f32>() / near.len() as f32)
                .filter(|&unit| unit > 0.0 && 2.0 * unit < 1.05 * width)?;
            let unit = if cells.numbers.wraps[0] { width / (width / unit).round() } else { unit };
            (1..=(rows.len() / 2).clamp(2, MAX_ROWS).min(rows.len()))
                .find_map(|cycle| lattice(&rows, cycle, unit, ASTRAY * usual / count as f32))
        })
    }
}

/// The bond whose pattern repeats after `cycle` rows and along `unit`, if the stones' left ends lie within `astray` of its sites.
fn lattice(rows: &[Vec<&Cell>], cycle: usize, unit: f32, astray: f32) -> Option<Bond> {
    let of_row = |first: usize| {
        let alike = || rows[first..].iter().step_by(cycle);
        let (mut left, mut sites) =
            (Vec::from_iter(alike().flatten().map(|own| own.ends[0][0])), Vec::new());
        let (count, units) =
            (left.len() as f32, alike().flatten().map(|own| own.side(0)).sum::<f32>() / unit);
        let near = |all: &[f32], site: f32| {
            Vec::from_iter(
                all.iter().map(|&own| apart(site, own, unit)).filter(|by| by.abs() <= astray),
            )
        };
        // A site has a joint in most units.
        while let Some(site) = left
            .iter()
            .copied()
            .max_by_key(|&own| near(&left, own).len())
            .filter(|&own| near(&left, own).len() as f32 > 0.62 * units)
        {
            let offsets = near(&left, site);
            let site = site + offsets.iter().sum::<f32>() / offsets.len() as f32;
            left.retain(|&own| apart(site, own, unit).abs() > astray);
            sites.push(site.rem_euclid(unit));
            if sites.len() > MAX_SITES {
                return None;
            }
        }
        sites.sort_by(f32::total_cmp);
        (left.len() as f32 <= (1.0 - REGULAR) * count)
            .then(|| (quantile(alike().flatten().map(|own| own.side(1)).collect(), 0.5), sites))
    };
    Some(Bond { unit, rows: (0..cycle).map(of_row).collect::<Option<_>>()? })
}
