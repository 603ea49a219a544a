//! Cuts a piece out of the photo, along the cheapest paths through the joints near a rectangle's sides.

use super::image::Image;
use crate::model::{LEAST_LENGTH, Paving, Piece};

/// A move across a side costs this many times one along it, and this much more. Steep outlines would shear when they are warped.
const STEEP: [f32; 2] = [1.2, 0.5];

/// Where paths run, for sides that are upright and then for level ones. The second of each pair is transposed.
pub(super) struct Terrain {
    costs: [Image; 2],
    depths: [Image; 2],
    /// The photo's pixels along one of these.
    ratios: [f32; 2],
    /// The most that a seam may lie from a path.
    leeway: i32,
}

/// A side's path: its first place along the side, and from there its places across.
struct Path(i32, Vec<i32>);

pub(super) struct Cut {
    pub(super) piece: Piece,
    /// The share of its outline that crosses stones.
    pub(super) crossing: f32,
    /// Each side, from corner to corner.
    paths: [Path; 4],
}

impl Path {
    fn at(&self, along: i32) -> i32 {
        self.1[(along - self.0).clamp(0, self.1.len() as i32 - 1) as usize]
    }
}

impl Cut {
    /// Whether a place lies in it.
    pub(super) fn holds(&self, [x, y]: [i32; 2]) -> bool {
        let [left, right, top, bottom] = &self.paths;
        (left.at(y)..right.at(y)).contains(&x) && (top.at(x)..bottom.at(x)).contains(&y)
    }

    /// For each axis, the least place of its outline and the greatest.
    pub(super) fn bounds(&self) -> [[i32; 2]; 2] {
        [0, 2].map(|side| {
            [self.paths[side].1.iter().min(), self.paths[side + 1].1.iter().max()]
                .map(|end| end.copied().unwrap_or(0))
        })
    }
}

impl Terrain {
    /// `depths` is that of the faces. `tolls` is what a path pays at each pixel for not lying low.
    pub(super) fn new(tolls: &Image, depths: Image, half_joint: f32, ratios: [f32; 2]) -> Self {
        // Paths keep to the middle of a joint, and to its depth.
        let cost = |depth: f32, toll: f32| {
            toll + if depth > 0.0 {
                8.0 + depth.min(8.0)
            } else {
                0.4 + 1.5 / (1.0 - depth / half_joint.max(1.0))
            }
        };
        let both = |image: Image| [image.clone(), image.transposed()];
        Self {
            costs: both(depths.zip(tolls, cost)),
            depths: both(depths),
            ratios,
            leeway: (2.5 * half_joint).ceil() as i32 + 1,
        }
    }

    /// The cheapest within `reach` of a line that crosses `axis`.
    fn path(&self, axis: usize, line: i32, [start, end]: [i32; 2], reach: i32) -> Path {
        let end = end.max(start + 1);
        let (costs, width) = (&self.costs[axis], 2 * reach as usize + 1);
        let columns = Vec::from_iter((line - reach..=line + reach).map(|at| costs.within(0, at)));
        let pulls = Vec::from_iter(
            (-reach..=reach).map(|by| 0.3 * (by as f32 / reach.max(1) as f32).powi(2)),
        );
        let (mut totals, mut own) = (vec![0.0; width], vec![0.0; width]);
        // For each row, where the path to each place entered it.
        let mut entries = Vec::<u16>::with_capacity(width * (end - start) as usize);
        for y in start..end {
            let (row, first) = (costs.row(y), entries.len());
            own.iter_mut()
                .zip(&columns)
                .zip(&pulls)
                .for_each(|((own, &x), pull)| *own = row[x] + pull);
            totals.iter_mut().zip(&own).for_each(|(total, own)| *total += own);
            entries.extend(0..width as u16);
            let entries = &mut entries[first..];
            let mut slide = |from: usize, to: usize| {
                let total = totals[from] + 0.5 * STEEP[0] * own[to] + STEEP[1];
                if total < totals[to] {
                    (totals[to], entries[to]) = (total, entries[from]);
                }
            };
            (1..width).for_each(|to| slide(to - 1, to));
            (1..width).rev().for_each(|from| slide(from, from - 1));
        }
        let mut at = (0..width).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0);
        let mut places = Vec::from_iter(entries.chunks(width).rev().map(|entries| {
            let exit = at;
            at = entries[exit].into();
            line - reach + (exit + at) as i32 / 2
        }));
        places.reverse();
        Path(start, places)
    }

    /// The middle half of the joint across a path, at each of its places.
    fn ranges(&self, axis: usize, path: &Path) -> Vec<[f32; 2]> {
        let range = |(&at, along): (&i32, i32)| {
            let free = |way: i32| {
                (1..=self.leeway)
                    .take_while(|by| self.depths[axis].at([at + way * by, along]) < 0.0)
                    .count() as f32
            };
            // A joint's last pixel is the stone's edge.
            let [before, after] = [-1, 1].map(|way| 0.45 * (free(way) - 1.0).max(0.0));
            [at as f32 + 0.5 - before, at as f32 + 0.5 + after]
        };
        path.1.iter().zip(path.0..).map(range).collect()
    }

    /// The piece of a rectangle with these `ends`. Each side's path may lie so far from it. It has no labels yet.
    pub(super) fn cut(
        &self,
        paving: &Paving,
        ends: [[f32; 2]; 2],
        reaches: [f32; 4],
    ) -> Option<Cut> {
        let (ends, reaches) = (
            ends.map(|pair| pair.map(|at| at.floor() as i32)),
            reaches.map(|own| own.ceil() as i32),
        );
        let long = [0, 1, 2, 3].map(|side| {
            let (axis, other) = (side / 2, 1 - side / 2);
            self.path(
                axis,
                ends[axis][side % 2],
                [ends[other][0] - reaches[2 * other], ends[other][1] + reaches[2 * other + 1] + 1],
                reaches[side],
            )
        });
        let corner = |upright: usize, level: usize| {
            (0..8).fold([ends[0][upright], ends[1][level]], |[_, y], _| {
                let x = long[upright].at(y);
                [x, long[2 + level].at(x)]
            })
        };
        let paths = [0, 1, 2, 3].map(|side| {
            let [start, end] = [0, 1]
                .map(|end| if side < 2 { corner(side, end)[1] } else { corner(end, side - 2)[0] });
            Path(start, (start..=end.max(start)).map(|along| long[side].at(along)).collect())
        });
        let ranges = [0, 1, 2, 3].map(|side| self.ranges(side / 2, &paths[side]));
        let lines = [0, 1, 2, 3].map(|side| {
            (ranges[side].iter().map(|own| 0.5 * (own[0] + own[1])).sum::<f32>()
                / ranges[side].len() as f32
                * self.ratios[side / 2])
                .round() as i32
        });
        let photo =
            [0, 1].map(|axis| (self.costs[0].size[axis] as f32 * self.ratios[axis]).round() as i32);
        let size = [0, 1].map(|axis| (lines[2 * axis + 1] - lines[2 * axis]).min(photo[axis]));
        if size.iter().any(|&side| side < LEAST_LENGTH as i32) {
            return None;
        }
        let outline = |side: usize| {
            let (axis, other, count) =
                (side / 2, 1 - side / 2, paving.nodes(size[1 - side / 2] as u32));
            let spacing = size[other] as f32 / (count - 1 - 2 * paving.margin as usize) as f32;
            let node = |index: usize| {
                let along =
                    lines[2 * other] as f32 + (index as f32 - paving.margin as f32) * spacing;
                let [first, last] = [-0.5, 0.5].map(|by| {
                    (((along + by * spacing) / self.ratios[other]) as i32 - paths[side].0)
                        .clamp(0, ranges[side].len() as i32 - 1) as usize
                });
                let mean = |end: usize| {
                    ranges[side][first..=last].iter().map(|own| own[end]).sum::<f32>()
                        / (last + 1 - first) as f32
                };
                [0, 1].map(|end| {
                    ((mean(end) * self.ratios[axis]
                        - (lines[2 * axis] + size[axis] * (side as i32 % 2)) as f32)
                        / paving.quantum as f32)
                        .round() as i8
                })
            };
            (0..count).map(node).collect()
        };
        let (mut crossed, mut length) = (0.0, 0.0);
        for (side, path) in paths.iter().enumerate().filter(|own| reaches[own.0] > 0) {
            crossed += path
                .1
                .iter()
                .zip(path.0..)
                .filter(|&(&at, along)| self.depths[side / 2].at([at, along]) > 1.0)
                .count() as f32;
            length += path.1.len() as f32;
        }
        // Its middle lies in the photo.
        let corner = [0, 1].map(|axis| {
            (lines[2 * axis] + size[axis] / 2).rem_euclid(photo[axis]) - size[axis] / 2
        });
        let piece = Piece {
            corner,
            size: size.map(|side| side as u32),
            price: 0.0,
            outlines: [0, 1, 2, 3].map(outline),
            labels: Vec::new(),
        };
        Some(Cut { piece, crossing: crossed / length, paths })
    }
}
