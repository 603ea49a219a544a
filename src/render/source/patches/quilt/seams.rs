//! Finds where one patch gives way to the next: along the path on which they differ least.
//!
//! Four seams meet near each corner of the grid, at the point where the four patches agree best.
//! With both ends fixed, a seam is found on its own, by dynamic programming on the guide.

use super::layout::{Cell, Layout, Seam, beside, pair};
use crate::render::source::patches::placement::Placement;

use super::search::add_products;
use crate::simd::{Job, MAX_LANES, Simd};

/// Above any path's cost, with room to add to it.
const BLOCKED: u32 = 1 << 30;
/// What a sample costs where the patches are equal, which keeps a seam from wandering.
const LENGTH_COST: u32 = 64;

impl Layout {
    /// The width over which fine detail changes sides, in pixels.
    ///
    /// A height gets twice as much, since a short step in it would be a cliff that no normal shows.
    pub(super) fn feather(&self, is_height: bool) -> i32 {
        (self.rules.step as i32 / 2 + 1).max(2) << u32::from(is_height)
    }

    /// How many samples a seam may stray from the grid's line, along an axis.
    fn reach(&self, axis: usize) -> i32 {
        ((self.grids[axis].pitch() / 4 - self.feather(false)) / self.rules.step as i32).max(0)
    }

    /// Where the grid's line lies after a cell's centre.
    fn edges(&self, cell: Cell) -> [i32; 2] {
        [0, 1].map(|axis| self.grids[axis].gap(cell[axis]) / 2)
    }

    /// The squared differences of two patches over `size` samples, row by row. Each patch comes with
    /// the first sample's offset from its centre.
    fn differences(&self, patches: [(Placement, [i32; 2]); 2], size: [usize; 2]) -> Vec<u32> {
        let [a, b] =
            patches.map(|(place, offset)| &self.guide.words[self.guide.index(place, offset)..]);
        self.cpu.run(Differences { words: [a, b], stride: self.guide.stride, size })
    }

    pub(super) fn choose_corner(&self, cell: Cell) -> [i32; 2] {
        let (step, edges) = (self.rules.step as i32, self.edges(cell));
        let reach = self.reach(0).min(self.reach(1)) * 7 / 10;
        let side = 2 * reach as usize + 1;
        let patch = |[x, y]: [i64; 2]| {
            let from_centre = |axis: usize, by: i64| {
                edges[axis] - reach * step - by as i32 * self.grids[axis].gap(cell[axis])
            };
            (self.place([cell[0] + x, cell[1] + y]), [from_centre(0, x), from_centre(1, y)])
        };
        let around = [[0, 0], [1, 0], [1, 1], [0, 1]].map(patch);
        let mut costs = vec![0; side * side];
        for index in 0..4 {
            let own = self.differences([around[index], around[(index + 1) % 4]], [side; 2]);
            costs.iter_mut().zip(own).for_each(|(sum, cost)| *sum += cost);
        }
        // Seams must leave the corner too, so the samples around it count as much as it does.
        let inner = 1..side.saturating_sub(1);
        let cost = |&[x, y]: &[usize; 2]| {
            (y - 1..=y + 1).map(|y| costs[y * side + x - 1..][..3].iter().sum::<u32>()).sum::<u32>()
        };
        let best = inner.clone().flat_map(|y| inner.clone().map(move |x| [x, y])).min_by_key(cost);
        [0, 1].map(|axis| edges[axis] + best.map_or(0, |best| best[axis] as i32 - reach) * step)
    }

    /// The seam between a cell and the next along `axis`. It runs along the other axis.
    pub(super) fn cut_seam(&self, cell: Cell, axis: usize) -> Seam {
        let (step, reach, other) = (self.rules.step as i32, self.reach(axis), 1 - axis);
        let (from, to) = (self.corner(beside(cell, other, -1)), self.corner(cell));
        let ends = [from[other] - self.grids[other].gap(cell[other] - 1), to[other]];
        let first = self.edges(cell)[axis] - reach * step;
        let (width, length) =
            (2 * reach as usize + 1, ((ends[1] - ends[0]) / step).max(1) as usize + 1);
        let patch = |by: i64| {
            let across = first - by as i32 * self.grids[axis].gap(cell[axis]);
            (self.place(beside(cell, axis, by)), pair(axis, across, ends[0]))
        };
        let mut costs = self.differences([patch(0), patch(1)], pair(axis, width, length));
        if axis == 1 {
            costs = (0..length).flat_map(|y| costs[y..].iter().step_by(length)).copied().collect();
        }
        let pins = [from, to].map(|corner| ((corner[axis] - first) / step) as usize);
        let path = self.cpu.vectorise(
            #[inline(always)]
            || cheapest_path(&mut costs, width, pins),
        );
        Seam {
            ends,
            rows: path
                .into_iter()
                .map(|row| row.map(|x| (first + x as i32 * step) as i16))
                .collect(),
        }
    }
}

/// For each row of `costs`, the columns where the cheapest path between two pins enters and leaves.
///
/// A path goes down, diagonally or sideways, so it can follow a joint or round a pebble. It keeps
/// within 45 degrees of straight as seen from each pin, so the four seams of a corner cannot cross.
#[inline(always)]
fn cheapest_path(costs: &mut [u32], width: usize, [start, end]: [usize; 2]) -> Vec<[usize; 2]> {
    let (last, stride) = (costs.len() / width - 1, width + 2);
    // With this bound no path can overflow.
    costs.iter_mut().for_each(|cost| *cost = (*cost + LENGTH_COST).min(1 << 14));
    // The least cost of reaching each sample, with a blocked column on each side.
    let mut totals = vec![BLOCKED; (last + 1) * stride];
    totals[1 + start] = 0;
    for y in 1..=last {
        let left = start.saturating_sub(y).max(end.saturating_sub(last - y));
        let right = (start + y).min(end + last - y).min(width - 1).max(left);
        let (above, row) = totals[(y - 1) * stride..].split_at_mut(stride);
        let (row, costs) = (&mut row[1 + left..=1 + right], &costs[y * width..][left..=right]);
        let above = above[left..].iter().zip(&above[left + 1..]).zip(&above[left + 2..]);
        for ((total, cost), ((a, b), c)) in row.iter_mut().zip(costs).zip(above) {
            *total = (b + 2 * cost).min(a.min(c) + 3 * cost);
        }
        let mut reached = BLOCKED;
        let mut sweep = |(total, cost): (&mut u32, &u32)| {
            reached = (reached + 2 * cost).min(*total);
            *total = reached;
        };
        row.iter_mut().zip(costs).for_each(&mut sweep);
        row.iter_mut().zip(costs).rev().for_each(&mut sweep);
    }
    let (mut path, mut x) = (vec![[start; 2]; last + 1], end);
    for y in (1..=last).rev() {
        let (above, row) = totals[(y - 1) * stride..].split_at(stride);
        path[y][1] = x;
        loop {
            let (total, cost) = (row[1 + x], costs[y * width + x]);
            let moves = [(1, 2), (0, 3), (2, 3)];
            if let Some((side, _)) =
                moves.into_iter().find(|&(side, price)| above[x + side] + price * cost == total)
            {
                (path[y][0], x) = (x, (x + side).saturating_sub(1).min(width - 1));
                break;
            }
            match [0, 2].into_iter().find(|&side| row[x + side] + 2 * cost == total) {
                Some(side) => x = x + side - 1,
                // The pins are too far apart for any path, in a cell of a few samples.
                None => {
                    path[y][0] = x;
                    break;
                }
            }
        }
    }
    path
}

struct Differences<'a> {
    words: [&'a [u32]; 2],
    stride: usize,
    size: [usize; 2],
}

impl Job for Differences<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Vec<u32> {
        let ([width, height], zero) = (self.size, simd.splat(0));
        // Each row's last vector runs into the next row, which then overwrites it.
        let mut squares = vec![0; width * height + MAX_LANES];
        for y in 0..height {
            for x in (0..width).step_by(S::LANES) {
                let a = simd.split_bytes(simd.load(&self.words[0][y * self.stride + x..]));
                let b = simd.split_bytes(simd.load(&self.words[1][y * self.stride + x..]));
                let energy = add_products(simd, add_products(simd, zero, a, a), b, b);
                let square = simd.sub(energy, simd.shl(add_products(simd, zero, a, b), 1));
                simd.store(square, &mut squares[y * width + x..]);
            }
        }
        squares.truncate(width * height);
        squares
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_follows_a_joint_that_turns_sideways() {
        let joint = |x: usize, y: usize| {
            if y == 5 { (1..=5).contains(&x) } else { x == if y < 5 { 1 } else { 5 } }
        };
        let mut costs: Vec<u32> =
            (0..77).map(|at| if joint(at % 7, at / 7) { 0 } else { 9000 }).collect();
        let path = cheapest_path(&mut costs, 7, [1, 5]);
        assert!(
            path.iter().enumerate().all(|(y, row)| row.iter().all(|&x| joint(x, y))),
            "{path:?}"
        );
    }
}
