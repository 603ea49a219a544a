//! Noise at scattered points, such as those of a mesh.
//!
//! The points are sorted into a tree of boxes, so that neighbours share their impulses.
//! [`descent`] then adds each band to all the points of a tree.

mod descent;
mod list;
mod tree;

use rayon::prelude::*;

use super::PreparedNoise;
use super::convolution::AtPoints;
use crate::noise::colour::shape;
use crate::render::graph::Position;

use crate::render::source::noise::reference::fields_sum;
use descent::Descent;
use tree::{Point, Tree};

/// The points that a thread takes at a time.
const GROUP: usize = 4096;

/// Points that are this many ticks apart are always sorted, so that a box can be halved until its offsets fit in `i32`.
const MAX_CLOSE: i32 = 1 << 20;

impl PreparedNoise {
    /// The outputs at positions that share a time.
    pub(in crate::render) fn sample_all(&self, positions: &[Position]) -> Vec<f32> {
        let plan = &self.plan;
        let Some(&[_, [_, time]]) = positions.first() else { return Vec::new() };
        let bands = || plan.channels.iter().flat_map(|channel| &channel.bands);
        let mut convolutions = plan.channels.iter().flat_map(|channel| &channel.convolutions);
        let has_z =
            bands().any(|band| band.deep[0].is_some()) || convolutions.any(|own| own.is_solid());
        // Points within the width of the narrowest kernel share most of their impulses.
        let close = bands().map(|band| 2 * band.axes[0].radius).fold(MAX_CLOSE, i32::min).into();
        let mut points: Vec<Point> = positions
            .par_iter()
            .map(|&[[x, y], [z, _]]| [x, y, if has_z { z } else { 0 }])
            .zip(0..positions.len())
            .collect();
        let (outputs, group) = (
            plan.mean.len(),
            (points.len() / rayon::current_num_threads() / 4).clamp(GROUP / 16, GROUP),
        );
        let of_group = |points: &mut [Point]| {
            let (tree, mut lists) = (Tree::new(points, close), Vec::new());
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
                for convolution in &channel.convolutions {
                    let (place, sums) =
                        (&|point: usize| points[point].0, bytemuck::cast_slice_mut(sums));
                    self.cpu.run(AtPoints { convolution, place, time, sums });
                }
                for (band, table) in channel.bands.iter().zip(tables) {
                    self.cpu.run(Descent {
                        band,
                        table,
                        time,
                        tree: &tree,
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
