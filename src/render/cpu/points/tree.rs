//! Sorts points so that neighbours lie together, as a k-d tree.

use rayon::prelude::*;

/// X, y and z, in ticks.
pub(super) type Position = [i128; 3];

/// A point, and its place in the caller's list.
pub(super) type Point = (Position, usize);

/// The least and the greatest coordinates of some points.
pub(super) fn bounds<'a>(points: impl Iterator<Item = &'a Point>) -> [Position; 2] {
    points.fold([[i128::MAX; 3], [i128::MIN; 3]], |bounds, (at, _)| joined(bounds, [*at; 2]))
}

fn joined(a: [Position; 2], b: [Position; 2]) -> [Position; 2] {
    [
        [0, 1, 2].map(|axis| a[0][axis].min(b[0][axis])),
        [0, 1, 2].map(|axis| a[1][axis].max(b[1][axis])),
    ]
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
    pub(super) fn root(length: usize) -> Self {
        Self { number: 1, start: 0, length }
    }

    pub(super) fn halves(self) -> [Self; 2] {
        let (number, half) = (2 * self.number, self.length / 2);
        [
            Self { number, start: self.start, length: half },
            Self { number: number + 1, start: self.start + half, length: self.length - half },
        ]
    }
}

/// Sorts the points, of which there is at least one, and returns each node's bounds by its number.
pub(super) fn build(points: &mut [Point]) -> Vec<[Position; 2]> {
    let mut all = vec![[[0; 3]; 2]; 2 * points.len().next_power_of_two()];
    let mut pending = vec![Node::root(points.len())];
    while let Some(node) = pending.pop() {
        let own = &mut points[node.start..][..node.length];
        all[node.number] = bounds(own.iter());
        if node.length > 1 {
            let axis = longest_axis(all[node.number]);
            own.select_nth_unstable_by_key(node.length / 2, |point| point.0[axis]);
            pending.extend(node.halves());
        }
    }
    all
}
