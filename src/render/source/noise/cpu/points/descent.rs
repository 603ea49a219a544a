//! Adds one band to the points of a tree.
//!
//! The impulses that reach a box of a few cells are generated once. Going down the tree, each half
//! keeps the ones that still reach it. Neighbours then take a lane each, and go through their list
//! together. A point with no near neighbours has the lanes to itself, with an impulse in each.

use super::list::{Bounds, Kernel, List};
use super::tree::{Node, Position, Tree};
use crate::noise::impulse::BandPlan;
use crate::render::source::noise::factors::Table;
use crate::simd::{Job, MAX_LANES, Simd};

/// A box is halved before its impulses are generated if it has more than this many, so that they stay in the cache.
const MAX_IMPULSES: f64 = 8192.0;
/// The same if its side passes this many ticks, so that all offsets fit in `i32`.
const MAX_EXTENT: i128 = 1 << 28;
/// What it costs to visit a node, and to sort a vector of impulses into it. Evaluating a vector of kernels costs 1.
const VISIT_COST: f32 = 2.0;
const FILTER_COST: f32 = 0.6;
/// The share of the wasted evaluations that halving a box saves, with the halvings that it leads to.
const SAVING: f32 = 0.35;

pub(super) struct Descent<'a> {
    pub(super) band: &'a BandPlan,
    pub(super) table: &'a Table,
    pub(super) time: i128,
    pub(super) tree: &'a Tree,
    /// One for each depth below a box whose impulses were generated.
    pub(super) lists: &'a mut Vec<List>,
    pub(super) sums: &'a mut [i32],
}

/// What to do with a node, once the impulses that reach it are known.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Halve,
    PointsInLanes,
    ImpulsesInLanes,
}

#[inline(always)]
fn offsets([x, y, z]: Position, origin: Position) -> [i32; 3] {
    [(x - origin[0]) as i32, (y - origin[1]) as i32, (z - origin[2]) as i32]
}

impl Descent<'_> {
    /// About how many impulses lie in the cells around a node.
    fn impulses_around(&self, node: Node) -> f64 {
        let [least, most] = self.tree.bounds[node.number];
        // A cell costs about as much as a few impulses.
        let mut impulses = f64::from(self.band.mean) + 4.0;
        for (number, axis) in self.band.all_axes().iter().enumerate().take(3) {
            let Some(axis) = axis else { continue };
            let extent = (most[number] - least[number]).min(MAX_EXTENT) as i32;
            impulses *= f64::from(extent + 2 * axis.radius) / axis.grid.pitch() + 1.0;
        }
        impulses * if self.band.deep[1].is_some() { 2.0 } else { 1.0 }
    }

    fn is_too_large(&self, node: Node) -> bool {
        let ([least, most], whole) = (self.tree.bounds[node.number], self.impulses_around(node));
        let halves = || node.halves().map(|half| self.impulses_around(half)).iter().sum::<f64>();
        self.tree.is_split(node)
            && ((0..3).any(|axis| most[axis] - least[axis] >= MAX_EXTENT)
                || halves() < whole * if whole > MAX_IMPULSES { 1.7 } else { 1.0 })
    }

    /// The cheapest step for a node that so many impulses reach.
    #[inline(always)]
    fn step(
        &self,
        kernel: &Kernel,
        node: Node,
        [least, most]: Bounds,
        impulses: usize,
        lanes: usize,
    ) -> Step {
        // The share of those impulses that reach any one point.
        let mut useful = 1.0;
        for axis in 0..3 {
            let width = 2.0 * kernel.radii[axis] as f32;
            useful *= width / (width + (most[axis] - least[axis]) as f32);
        }
        let (points, vectors) = (node.length as f32, impulses.div_ceil(lanes) as f32);
        let halving = 2.0 * (VISIT_COST + FILTER_COST * vectors);
        let pays_to_halve = |cost: f32| cost * (1.0 - useful) * SAVING > halving;
        let together = (node.length.div_ceil(lanes) * impulses) as f32;
        if !self.tree.is_split(node) {
            if together < points * (VISIT_COST + vectors) {
                Step::PointsInLanes
            } else {
                Step::ImpulsesInLanes
            }
        } else if node.length > lanes {
            if pays_to_halve(together) { Step::Halve } else { Step::PointsInLanes }
        } else if together < points * (VISIT_COST + (vectors * useful).max(1.0)) {
            Step::PointsInLanes
        } else if pays_to_halve(points * vectors) {
            Step::Halve
        } else {
            Step::ImpulsesInLanes
        }
    }

    /// Adds the list at `depth`, whose positions count from `origin`, to a node's sums.
    #[inline(always)]
    fn add<S: Simd, const Z: bool, const MOVES: bool>(
        &mut self,
        s: S,
        kernel: &Kernel,
        (node, depth): (Node, usize),
        origin: Position,
        step: Step,
    ) {
        let (list, coordinates) = (&mut self.lists[depth], &self.tree.coordinates);
        let (sums, origin) =
            (&mut self.sums[node.start..][..node.length], origin.map(|at| at as u32));
        if step == Step::ImpulsesInLanes {
            list.pad();
            return s.enable(
                #[inline(always)]
                || {
                    for (sum, point) in sums.iter_mut().zip(node.start..) {
                        let at = [0, 1, 2]
                            .map(|axis| coordinates[axis][point].wrapping_sub(origin[axis]));
                        *sum = sum
                            .wrapping_add(list.sum_at_point::<S, Z, MOVES>(s, kernel, at) as i32);
                    }
                },
            );
        }
        s.enable(
            #[inline(always)]
            || {
                for (vector, sums) in sums.chunks_mut(S::LANES).enumerate() {
                    let (mut at, mut found) = ([s.splat(0); 3], [0; MAX_LANES]);
                    for axis in 0..3 {
                        let own = s.load(&coordinates[axis][node.start + vector * S::LANES..]);
                        at[axis] = s.sub(own, s.splat(origin[axis]));
                    }
                    s.store(list.sums_at_points::<S, Z, MOVES>(s, kernel, at), &mut found);
                    for (sum, &found) in sums.iter_mut().zip(&found) {
                        *sum = sum.wrapping_add(found as i32);
                    }
                }
            },
        );
    }
}

impl Job for Descent<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, s: S) {
        let (band, table, time, kernel) =
            (self.band, self.table, self.time, Kernel::new(self.band));
        self.lists.resize_with(self.tree.bounds.len().ilog2() as usize + 1, List::default);
        // Each node comes with its depth below the generated box, or with none above it.
        let (mut pending, mut origin) = (vec![(self.tree.root, None)], [0; 3]);
        while let Some((node, depth)) = pending.pop() {
            if depth.is_none() && self.is_too_large(node) {
                pending.extend(node.halves().map(|half| (half, None)));
                continue;
            }
            let (depth, [least, most]) = (depth.unwrap_or(0), self.tree.bounds[node.number]);
            if depth == 0 {
                origin = least;
            }
            let bounds = [offsets(least, origin), offsets(most, origin)];
            match &mut self.lists[..=depth] {
                [.., parent, list] => s.enable(
                    #[inline(always)]
                    || list.filter(s, &kernel, parent, bounds),
                ),
                lists => s.enable(
                    #[inline(always)]
                    || lists[0].generate(s, band, table, origin, bounds[1], time),
                ),
            }
            let (step, place) = (
                self.step(&kernel, node, bounds, self.lists[depth].length, S::LANES),
                (node, depth),
            );
            match [band.deep[0].is_some(), band.deep[1].is_some()] {
                _ if self.lists[depth].length == 0 => {}
                _ if step == Step::Halve => {
                    let [first, second] = node.halves();
                    pending.extend([(first, Some(depth + 1)), (second, Some(depth + 1))]);
                }
                [false, false] => self.add::<S, false, false>(s, &kernel, place, origin, step),
                [true, false] => self.add::<S, true, false>(s, &kernel, place, origin, step),
                [false, true] => self.add::<S, false, true>(s, &kernel, place, origin, step),
                [true, true] => self.add::<S, true, true>(s, &kernel, place, origin, step),
            }
        }
    }
}
