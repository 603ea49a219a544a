//! Noise at a tile of a mesh's texels.
//!
//! Neighbouring texels are neighbours in space, but for the edges of islands. So nothing is sorted: a
//! block of texels falls into a few [clusters](cluster), whose impulses are generated once. Those of all
//! bands go down a tree of boxes in one list, since a solid has dozens of bands with a few impulses each.

mod boxes;
mod candidates;
mod cluster;
mod sums;

use super::convolution::AtPoints;
use super::finish::Finish;
use super::tile::{TILE, TILE_AREA};
use crate::noise::TICKS;
use crate::render::Region;
use crate::render::kernel::abi::{NO_LEVEL, Place};
use crate::render::source::noise::plan::Plan;
use crate::render::source::noise::reference::fields_sum;
use crate::simd::{Cpu, Job, Simd};
pub(in crate::render) use candidates::Kernels;
use cluster::Cluster;
pub(in crate::render) use cluster::Frame;
use sums::{Lists, leaf};

/// The width and height of a block.
const BLOCK: usize = 16;
/// So many texels in Z-order are a rectangle. One that a cluster has only in part is filled with repeats, so no vector straddles two.
const RUN: usize = 8;
/// A cluster's texels lie within so many ticks of its first, along each axis.
const CLUSTER_REACH: u32 = 3 * BLOCK as u32 * TICKS as u32;

/// The noise at one scale.
pub(in crate::render) struct Level {
    pub(in crate::render) plan: Plan,
    /// For each channel.
    pub(in crate::render) kernels: Vec<Kernels>,
}

impl Level {
    pub(in crate::render) fn new(plan: Plan) -> Self {
        Self {
            kernels: plan.channels.iter().map(|channel| Kernels::new(&channel.bands)).collect(),
            plan,
        }
    }
}

#[derive(Default)]
pub(in crate::render) struct Workspace {
    cluster: Cluster,
    lists: Lists,
    sums: Vec<u32>,
    outputs: Vec<f32>,
}

/// The even bits of a number.
const fn even_bits(number: usize) -> usize {
    let pairs = (number & 0x5555 | (number & 0x5555) >> 1) & 0x3333;
    let nibbles = (pairs | pairs >> 2) & 0x0f0f;
    (nibbles | nibbles >> 4) & 0xff
}

impl Workspace {
    /// Sets the values of a region's texels that have a level.
    pub(in crate::render) fn evaluate(
        &mut self,
        cpu: Cpu,
        levels: &[Level],
        region: Region,
        (places, frames): (&[Place], &[Frame]),
        values: &mut [f32],
    ) {
        let ([width, height], time, mut left) =
            (region.size.map(|side| side as usize), region.deep_ticks()[1], Vec::new());
        for (top, start) in
            (0..height).step_by(BLOCK).flat_map(|y| (0..width).step_by(BLOCK).map(move |x| (y, x)))
        {
            let in_z_order =
                (0..BLOCK * BLOCK).map(|at| (at, start + even_bits(at), top + even_bits(at >> 1)));
            let texels = in_z_order
                .filter(|&(_, x, y)| x < width && y < height)
                .map(|(at, x, y)| (at / RUN, y * width + x));
            left.extend(texels.filter(|own| places[own.1].level != NO_LEVEL));
            while let Some(first) = left.first().map(|own| places[own.1]) {
                let is_near = |own: Place| {
                    own.level == first.level
                        && (0..3).all(|axis| {
                            own.ticks[axis].abs_diff(first.ticks[axis]) <= CLUSTER_REACH
                        })
                };
                let (texels, mut last) = (&mut self.cluster.texels, (0, 0));
                texels.clear();
                for own @ (run, texel) in left.extract_if(.., |own| is_near(places[own.1])) {
                    if run != last.0 {
                        texels.resize(texels.len().next_multiple_of(RUN), last.1);
                    }
                    texels.push(texel);
                    last = own;
                }
                let level = &levels[first.level as usize];
                cpu.run(Sums { workspace: self, level, places, frames, time });
                self.add_convolutions(cpu, &level.plan, places, time);
                self.finish(cpu, &level.plan, values);
            }
        }
    }

    fn add_convolutions(&mut self, cpu: Cpu, plan: &Plan, places: &[Place], time: i128) {
        let texels = &self.cluster.texels;
        let place = &|point: usize| places[texels[point]].ticks.map(i128::from);
        for (channel, sums) in plan.channels.iter().zip(self.sums.chunks_mut(TILE_AREA)) {
            for convolution in &channel.convolutions {
                cpu.run(AtPoints { convolution, place, time, sums: &mut sums[..texels.len()] });
            }
        }
    }

    fn finish(&mut self, cpu: Cpu, plan: &Plan, values: &mut [f32]) {
        let (texels, outputs) = (&self.cluster.texels, plan.mean.len());
        self.outputs.resize(texels.len() * outputs, 0.0);
        cpu.run(Finish {
            plan,
            sums: &self.sums,
            rows: &mut Vec::from_iter(self.outputs.chunks_mut(TILE[0] * outputs)),
        });
        for (&texel, own) in texels.iter().zip(self.outputs.chunks(outputs)) {
            match own {
                &[only] => values[texel] = only,
                _ => values[texel * outputs..][..outputs].copy_from_slice(own),
            }
        }
    }
}

/// Sets the sums of the workspace's cluster.
struct Sums<'a> {
    workspace: &'a mut Workspace,
    level: &'a Level,
    places: &'a [Place],
    frames: &'a [Frame],
    time: i128,
}

impl Job for Sums<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let (Workspace { cluster, lists, sums, .. }, Level { plan, kernels }) =
            (self.workspace, self.level);
        cluster.prepare(self.places, self.frames, leaf::<S>());
        sums.resize(sums.len().max(plan.channels.len() * TILE_AREA), 0);
        for ((channel, kernels), sums) in
            plan.channels.iter().zip(kernels).zip(sums.chunks_mut(TILE_AREA))
        {
            lists.sum(s, &channel.bands, kernels, cluster, self.time, sums);
            for (sum, &texel) in
                sums.iter_mut().zip(&cluster.texels).take_while(|_| channel.has_fields())
            {
                let [x, y, z] = self.places[texel].ticks.map(i128::from);
                *sum = sum.wrapping_add_signed(fields_sum(
                    channel,
                    plan.periods,
                    [x, y],
                    [z, self.time],
                ));
            }
        }
    }
}
