//! Sorts points so that neighbours lie together, as a k-d tree.

use rayon::prelude::*;

use crate::simd::MAX_LANES;

/// X, y and z, in ticks.
pub(super) type Position = [i128; 3];

/// A point, and its place in the caller's list.
pub(super) type Point = (Position, usize);

/// The least and the greatest coordinates of some points.
fn bounds<'a>(points: impl Iterator<Item = &'a Point>) -> [Position; 2] {
    let [mut least, mut most] = [[i128::MAX; 3], [i128::MIN; 3]];
    for (at, _) in points {
        for axis in 0..3 {
            (least[axis], most[axis]) = (least[axis].min(at[axis]), most[axis].max(at[axis]));
        }
    }
    [least, most]
}

fn longest_axis([least, most]: [Position; 2]) -> usize {
    (0..3).max_by_key(|&axis| most[axis] - least[axis]).unwrap_or(0)
}

/// Halves the points along their longest side, again and again, and gives each group of up to `most` to `work`.
pub(super) fn in_groups<R: Send>(
    points: &mut [Point],
    most: usize,
    work: &(impl Fn(&mut [Point]) -> R + Sync),
) -> Vec<R> {
    /// Fewer points are halved faster by one thread than they are sorted by many.
    const PARALLEL: usize = 1 << 17;
    if points.len() <= most {
        return vec![work(points)];
    }
    let (axis, half) =
        (longest_axis(bounds(points.iter().step_by(points.len() / 256 + 1))), points.len() / 2);
    if points.len() > PARALLEL && rayon::current_num_threads() > 8 {
        points.par_sort_unstable_by_key(|point| point.0[axis]);
    } else {
        points.select_nth_unstable_by_key(half, |point| point.0[axis]);
    }
    let (first, second) = points.split_at_mut(half);
    let (mut results, others) =
        rayon::join(|| in_groups(first, most, work), || in_groups(second, most, work));
    results.extend(others);
    results
}

/// A run of points. Its halves are the nodes numbered `2 n` and `2 n + 1`.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) number: usize,
    pub(super) start: usize,
    pub(super) length: usize,
}

impl Node {
    /// Where it can, the first half fills whole vectors.
    #[inline(always)]
    pub(super) fn halves(self) -> [Self; 2] {
        let unit = MAX_LANES.min(self.length.next_power_of_two() / 2).max(1);
        let (number, half) = (2 * self.number, self.length.div_ceil(2 * unit) * unit);
        [
            Self { number, start: self.start, length: half },
            Self { number: number + 1, start: self.start + half, length: self.length - half },
        ]
    }
}

pub(super) struct Tree {
    pub(super) root: Node,
    /// Each node's least and greatest coordinates, by its number.
    pub(super) bounds: Vec<[Position; 2]>,
    is_split: Vec<bool>,
    /// The low 32 bits of the points' x, y and z, with room to load a vector from any point on.
    pub(super) coordinates: [Vec<u32>; 3],
}

impl Tree {
    /// Sorts the points, of which there is at least one, into the tree's order.
    /// Points that fit one vector, in a box with sides under `close` ticks, are not sorted among themselves.
    pub(super) fn new(points: &mut [Point], close: i128) -> Self {
        let root = Node { number: 1, start: 0, length: points.len() };
        let (mut all, mut pending) =
            (vec![[[0; 3]; 2]; 2 * points.len().next_power_of_two()], vec![root]);
        let mut is_split = vec![false; all.len()];
        while let Some(node) = pending.pop() {
            let own = &mut points[node.start..][..node.length];
            all[node.number] = bounds(own.iter());
            is_split[node.number] = node.length > MAX_LANES
                || (0..3)
                    .any(|axis| all[node.number][1][axis] - all[node.number][0][axis] >= close);
            if is_split[node.number] {
                let (axis, halves) = (longest_axis(all[node.number]), node.halves());
                own.select_nth_unstable_by_key(halves[0].length, |point| point.0[axis]);
                pending.extend(halves);
            }
        }
        let along = |axis: usize| {
            points.iter().map(|point| point.0[axis] as u32).chain([0; MAX_LANES]).collect()
        };
        Self { root, bounds: all, is_split, coordinates: [0, 1, 2].map(along) }
    }

    /// Whether a node has halves.
    #[inline(always)]
    pub(super) fn is_split(&self, node: Node) -> bool {
        self.is_split[node.number]
    }
}
