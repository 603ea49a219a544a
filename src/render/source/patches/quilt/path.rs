//! The cheapest path down a table of costs, by dynamic programming in lanes.
//!
//! A path goes down, diagonally or sideways, so it can follow a joint or round a pebble. It keeps
//! within 45 degrees of straight as seen from each pin, so the four seams of a corner cannot cross.

use crate::simd::{Job, LANE_NUMBERS, MAX_LANES, Simd};

/// Above any path's cost, with room to add to it.
const BLOCKED: u32 = 1 << 30;
/// What a sample costs where the patches are equal, which keeps a seam from wandering.
const LENGTH_COST: u32 = 64;
/// With this bound no path can overflow.
const MAX_COST: u32 = 1 << 14;

/// Gives for each row the columns where the path enters and leaves.
pub(super) struct CheapestPath<'a> {
    /// Of the two patches, row by row, with a vector to spare.
    pub(super) differences: &'a [u32],
    /// Columns and rows.
    pub(super) size: [usize; 2],
    /// The path's columns in the first row and in the last.
    pub(super) pins: [usize; 2],
}

/// The least of each lane and all before it, or of each and all after it.
#[inline(always)]
fn running_least<S: Simd, const IS_BACKWARD: bool>(s: S, mut values: S::V) -> S::V {
    let (lanes, last) = (s.load(&LANE_NUMBERS), s.splat(S::LANES as u32 - 1));
    for step in 0..S::LANES.ilog2() {
        let step = s.splat(1 << step);
        let other = if IS_BACKWARD {
            s.min(s.add(lanes, step), last)
        } else {
            s.sub(lanes, s.min(lanes, step))
        };
        values = s.min(values, s.permute(values, other));
    }
    values
}

/// The sum of each lane and all before it.
#[inline(always)]
fn running_sum<S: Simd>(s: S, mut values: S::V) -> S::V {
    let lanes = s.load(&LANE_NUMBERS);
    for step in 0..S::LANES.ilog2() {
        let step = s.splat(1 << step);
        values = s
            .add(values, s.if_less(lanes, step, s.splat(0), s.permute(values, s.sub(lanes, step))));
    }
    values
}

impl CheapestPath<'_> {
    /// The least cost of reaching each sample. A row has `stride` words, of which the first vector is blocked.
    ///
    /// Sideways from one sample to another costs the difference of two running sums, so the cheapest way is a running least.
    #[inline(always)]
    fn totals<S: Simd>(&self, s: S, stride: usize) -> Vec<u32> {
        let ([width, height], [start, end]) = (self.size, self.pins);
        let (lanes, last_lane, blocked) =
            (s.load(&LANE_NUMBERS), s.splat(S::LANES as u32 - 1), s.splat(BLOCKED));
        let (mut totals, mut spare) =
            (vec![BLOCKED; height * stride + MAX_LANES], vec![0; 2 * stride]);
        // For one row: the cost of entering each sample from above, and of crossing all before it.
        let (entering, befores) = spare.split_at_mut(stride);
        totals[S::LANES + start] = 0;
        for y in 1..height {
            let left = start.saturating_sub(y).max(end.saturating_sub(height - 1 - y));
            let right = (start + y).min(end + height - 1 - y).min(width - 1).max(left);
            macro_rules! within_cone {
                ($x:expr, $values:expr) => {{
                    let columns = s.add(lanes, s.splat($x as u32));
                    s.if_less(
                        columns,
                        s.splat(left as u32),
                        blocked,
                        s.if_less(s.splat(right as u32), columns, blocked, $values),
                    )
                }};
            }
            let (above, row) = totals[(y - 1) * stride..].split_at_mut(stride + S::LANES);
            let (mut sum, mut least) = (s.splat(0), blocked);
            for x in (0..width).step_by(S::LANES) {
                let cost = s.min(
                    s.add(s.load(&self.differences[y * width + x..]), s.splat(LENGTH_COST)),
                    s.splat(MAX_COST),
                );
                let (above, twice) = (&above[x + S::LANES - 1..], s.add(cost, cost));
                let slanted = s.add(s.min(s.load(above), s.load(&above[2..])), cost);
                let total = within_cone!(x, s.add(s.min(s.load(&above[1..]), slanted), twice));
                let sums = s.add(sum, running_sum(s, twice));
                let leasts = s.min(least, running_least::<S, false>(s, s.sub(total, sums)));
                (sum, least) = (s.permute(sums, last_lane), s.permute(leasts, last_lane));
                s.store(s.add(leasts, sums), &mut row[x..]);
                s.store(total, &mut entering[x..]);
                s.store(s.sub(sums, twice), &mut befores[x..]);
            }
            least = s.add(blocked, sum);
            for x in (0..width.div_ceil(S::LANES)).rev().map(|vector| vector * S::LANES) {
                let before = s.load(&befores[x..]);
                let leasts = s
                    .min(least, running_least::<S, true>(s, s.add(s.load(&entering[x..]), before)));
                least = s.permute(leasts, s.splat(0));
                s.store(
                    within_cone!(x, s.min(s.sub(leasts, before), s.load(&row[x..]))),
                    &mut row[x..],
                );
            }
        }
        totals
    }
}

impl Job for CheapestPath<'_> {
    type Output = Vec<[usize; 2]>;

    #[inline(always)]
    fn run<S: Simd>(self, s: S) -> Vec<[usize; 2]> {
        let ([width, height], [start, end]) = (self.size, self.pins);
        let stride = width.next_multiple_of(S::LANES) + S::LANES;
        let totals = self.totals(s, stride);
        let (mut path, mut x) = (vec![[start; 2]; height], end);
        for y in (1..height).rev() {
            // Each starts with the blocked column before it.
            let of_row = |y: usize| &totals[y * stride + S::LANES - 1..][..width + 2];
            let (above, row) = (of_row(y - 1), of_row(y));
            path[y][1] = x;
            loop {
                let (total, cost) =
                    (row[1 + x], (self.differences[y * width + x] + LENGTH_COST).min(MAX_COST));
                let fits = |side: usize, price: u32| above[x + side] + price * cost == total;
                // With no branch for each, which could not be predicted.
                let (straight, left, right) = (fits(1, 2), fits(0, 3), fits(2, 3));
                if straight | left | right {
                    let side = usize::from(straight) + 2 * usize::from(!straight & !left);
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Cpu;

    #[test]
    fn a_path_follows_a_joint_that_turns_sideways_across_vectors() {
        let joint = |x: usize, y: usize| {
            if y == 20 { (1..=19).contains(&x) } else { x == if y < 20 { 1 } else { 19 } }
        };
        let differences =
            Vec::from_iter((0..21 * 42).map(|at| if joint(at % 21, at / 21) { 0 } else { 9000 }));
        for cpu in [Cpu::Portable, Cpu::SixteenLanes, Cpu::fastest()] {
            let path =
                cpu.run(CheapestPath { differences: &differences, size: [21, 41], pins: [1, 19] });
            assert!(
                path.iter().enumerate().all(|(y, row)| row.iter().all(|&x| joint(x, y))),
                "{path:?}"
            );
        }
    }
}
