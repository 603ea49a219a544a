//! Noise at scattered points, such as those of a mesh.
//!
//! The points are sorted into a tree of boxes, so that neighbours share their impulses. For each
//! layer, those that reach a box of a few cells are generated once. Going down the tree, each half
//! keeps the ones that still reach it, until nearly all of them reach every point that is left.

mod list;
mod tree;

use super::Engine;
use crate::noise::colour::shape;
use crate::noise::impulse::Layer;
use crate::render::factors::Table;
use crate::render::plan::Plan;
use crate::render::reference::fields_sum;
use crate::simd::{Job, Simd};
use list::{Bounds, List};
use tree::{Node, Point, Position};

/// The points that a thread takes at a time.
const GROUP: usize = 2048;
/// A box is halved before its impulses are generated if it has more than this many, so that they stay in the cache.
const MAX_IMPULSES: f64 = 8192.0;
/// The same if its side passes this many ticks, so that all offsets fit in `i32`.
const MAX_EXTENT: i128 = 1 << 28;
/// What it costs to sort an impulse into one half, where evaluating it at a point costs 1.
const FILTER_COST: f32 = 0.6;

impl Engine {
    /// The outputs at positions in ticks: x and y, then z and time. All have the same time.
    pub(in crate::render) fn sample(&self, plan: &Plan, positions: &[[[i128; 2]; 2]]) -> Vec<f32> {
        let Some(&[_, [_, time]]) = positions.first() else { return Vec::new() };
        let has_z = plan
            .channels
            .iter()
            .flat_map(|channel| &channel.layers)
            .any(|layer| layer.deep[0].is_some());
        let mut points: Vec<Point> = positions
            .iter()
            .map(|&[[x, y], [z, _]]| [x, y, if has_z { z } else { 0 }])
            .zip(0..)
            .collect();
        let (outputs, group) = (
            plan.mean.len(),
            (points.len() / rayon::current_num_threads() / 4).clamp(GROUP / 16, GROUP),
        );
        let of_group = |points: &mut [Point]| {
            let (bounds, mut lists) = (tree::build(points), Vec::new());
            let mut sums = vec![0; points.len() * plan.channels.len()];
            for ((channel, tables), sums) in
                plan.channels.iter().zip(&self.factors.channels).zip(sums.chunks_mut(points.len()))
            {
                for (sum, &(_, index)) in
                    sums.iter_mut().zip(&*points).filter(|_| channel.has_fields())
                {
                    *sum =
                        fields_sum(channel, plan.periods, positions[index][0], positions[index][1]);
                }
                for (layer, table) in channel.layers.iter().zip(tables) {
                    self.cpu.run(Descent {
                        layer,
                        table,
                        time,
                        points,
                        bounds: &bounds,
                        lists: &mut lists,
                        sums,
                    });
                }
            }
            let mut values = vec![0.0; points.len() * outputs];
            for (point, values) in values.chunks_mut(outputs).enumerate() {
                plan.mix(
                    |channel| {
                        shape(&plan.channels[channel].curve, sums[channel * points.len() + point])
                    },
                    values,
                );
            }
            values
        };
        let (sorted, mut values) =
            (tree::in_groups(&mut points, group, &of_group), vec![0.0; positions.len() * outputs]);
        for (&(_, index), own) in
            points.iter().zip(sorted.iter().flat_map(|group| group.chunks(outputs)))
        {
            values[index * outputs..][..outputs].copy_from_slice(own);
        }
        values
    }
}

#[inline(always)]
fn offsets([x, y, z]: Position, origin: Position) -> [i32; 3] {
    [(x - origin[0]) as i32, (y - origin[1]) as i32, (z - origin[2]) as i32]
}

/// Adds one layer to the sums of a tree's points.
struct Descent<'a> {
    layer: &'a Layer,
    table: &'a Table,
    time: i128,
    points: &'a [Point],
    bounds: &'a [[Position; 2]],
    /// One for each depth below a box whose impulses were generated.
    lists: &'a mut Vec<List>,
    sums: &'a mut [i32],
}

impl Descent<'_> {
    /// About how many impulses lie in the cells around a node.
    fn impulses_around(&self, node: Node) -> f64 {
        let [least, most] = self.bounds[node.number];
        // A cell costs about as much as a few impulses.
        let mut impulses = f64::from(self.layer.mean) + 4.0;
        for (number, axis) in self.layer.all_axes().iter().enumerate().take(3) {
            let Some(axis) = axis else { continue };
            let extent = (most[number] - least[number]).min(MAX_EXTENT) as i32;
            impulses *= f64::from(extent + 2 * axis.radius) / axis.grid.pitch() + 1.0;
        }
        impulses * if self.layer.deep[1].is_some() { 2.0 } else { 1.0 }
    }

    fn is_too_large(&self, node: Node) -> bool {
        let ([least, most], whole) = (self.bounds[node.number], self.impulses_around(node));
        let halves = || node.halves().map(|half| self.impulses_around(half)).iter().sum::<f64>();
        node.length > 1
            && ((0..3).any(|axis| most[axis] - least[axis] >= MAX_EXTENT)
                || halves() < whole * if whole > MAX_IMPULSES { 1.7 } else { 1.0 })
    }

    fn relative(&self, node: Node, origin: Position) -> Bounds {
        let [least, most] = self.bounds[node.number];
        [offsets(least, origin), offsets(most, origin)]
    }

    /// Whether halving a box saves more evaluations than it costs.
    fn pays_to_halve(&self, node: Node, [least, most]: Bounds) -> bool {
        let (mut kernel, mut reach) = (1.0, 1.0);
        for (number, axis) in self.layer.all_axes().iter().enumerate().take(3) {
            let Some(axis) = axis else { continue };
            kernel *= (2 * axis.radius) as f32;
            reach *= (2 * axis.radius + most[number] - least[number]) as f32;
        }
        let wasted = 1.0 - kernel / reach;
        // Halving one side of a surface saves about a quarter of the waste, and leads to more.
        node.length > 1 && node.length as f32 * wasted * 0.35 > 2.0 * FILTER_COST
    }

    #[inline(always)]
    fn add<S: Simd, const Z: bool, const MOVES: bool>(
        &mut self,
        s: S,
        node: Node,
        depth: usize,
        origin: Position,
    ) {
        let (layer, list) = (self.layer, &mut self.lists[depth]);
        list.pad();
        let points =
            self.points[node.start..][..node.length].iter().zip(&mut self.sums[node.start..]);
        s.enable(
            #[inline(always)]
            || {
                for ((at, _), sum) in points {
                    *sum = sum.wrapping_add(list.sum_at::<S, Z, MOVES>(
                        s,
                        layer,
                        offsets(*at, origin),
                    ));
                }
            },
        );
    }
}

impl Job for Descent<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, s: S) {
        self.lists.resize_with(self.bounds.len().ilog2() as usize + 1, List::default);
        // Each node comes with its depth below the generated box, or with none above it.
        let (mut pending, mut origin) = (vec![(Node::root(self.points.len()), None)], [0; 3]);
        while let Some((node, depth)) = pending.pop() {
            if depth.is_none() && self.is_too_large(node) {
                pending.extend(node.halves().map(|half| (half, None)));
                continue;
            }
            let depth: usize = depth.unwrap_or(0);
            if depth == 0 {
                origin = self.bounds[node.number][0];
            }
            let (bounds, layer, table, time) =
                (self.relative(node, origin), self.layer, self.table, self.time);
            match &mut self.lists[..=depth] {
                [.., parent, list] => s.enable(
                    #[inline(always)]
                    || list.filter(s, layer, parent, bounds),
                ),
                lists => s.enable(
                    #[inline(always)]
                    || lists[0].generate(s, layer, table, origin, bounds[1], time),
                ),
            }
            match layer.deep.each_ref().map(Option::is_some) {
                _ if self.lists[depth].length == 0 => {}
                _ if self.pays_to_halve(node, bounds) => {
                    pending.extend(node.halves().map(|half| (half, Some(depth + 1))))
                }
                [false, false] => self.add::<S, false, false>(s, node, depth, origin),
                [true, false] => self.add::<S, true, false>(s, node, depth, origin),
                [false, true] => self.add::<S, false, true>(s, node, depth, origin),
                [true, true] => self.add::<S, true, true>(s, node, depth, origin),
            }
        }
    }
}
