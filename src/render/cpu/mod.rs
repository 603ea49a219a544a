//! The CPU back end: each impulse is generated once per tile, and splatted as an outer product.
//!
//! Gathering per sample, as the paper does, generates every impulse again for each sample near it.
//! In a solid, an impulse serves several slices: its factors along z and time twist those along x.
//! Integer sums do not depend on order, so lanes, threads and tiles change no bit.

mod factor;
mod fields;
mod finish;
mod impulses;
mod narrow;
mod points;
mod slab;
mod splat;
mod table;
mod wide;

use std::sync::Mutex;

use rayon::prelude::*;

use super::Region;
use super::factors::Factors;
use super::plan::Plan;
use super::window::{Window, split};
use crate::noise::colour::Quantise;
use crate::simd::Cpu;
use splat::{Scratch, Splat};

/// Width and height. Larger tiles waste less on margins, and these sums still fit the L2 cache.
pub(super) const TILE: [usize; 2] = [256, 128];
/// The most slices in a tile of a solid.
pub(super) const SLAB: usize = 8;
const TILE_AREA: usize = TILE[0] * TILE[1];

pub(super) struct Engine {
    pub(super) cpu: Cpu,
    pub(super) factors: Factors,
    /// Buffers that no thread is using.
    spare: Mutex<Vec<Scratch>>,
}

impl Engine {
    pub(super) fn new(plan: &Plan, cpu: Cpu) -> Self {
        Self { cpu, factors: Factors::new(plan, cpu), spare: Mutex::default() }
    }

    pub(super) fn fill<T: Quantise>(&self, plan: &Plan, region: Region, samples: &mut [T]) {
        // Slabs are thinner where there would be too few for the threads, or their sums too large.
        let flat_tiles =
            (0..2).map(|axis| (region.size[axis] as usize).div_ceil(TILE[axis])).product::<usize>()
                * region.depth() as usize;
        let slab = (flat_tiles / rayon::current_num_threads())
            .min(3 * SLAB / plan.channels.len().max(1))
            .clamp(1, SLAB);
        let tiles = split(region, samples, [TILE[0], TILE[1], slab]);
        tiles.into_par_iter().with_max_len(1).for_each(|Window { region, mut rows }| {
            let spare = self.spare.lock().ok().and_then(|mut spare| spare.pop());
            let mut scratch = spare.unwrap_or_else(Scratch::new);
            self.cpu.run(Splat { plan, factors: &self.factors, region, scratch: &mut scratch });
            for (slice, rows) in rows.chunks_mut(region.height() as usize).enumerate() {
                self.cpu.run(finish::Finish {
                    plan,
                    sums: &scratch.sums[slice * plan.channels.len() * TILE_AREA..],
                    rows,
                });
            }
            if let Ok(mut spare) = self.spare.lock() {
                spare.push(scratch);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Channel, Component, Model, Wavelet};
    use crate::render::RenderOptions;

    #[test]
    fn sixteen_lanes_give_the_bits_of_four() {
        let wavelet = Component::Wavelet(Wavelet::new(vec![1.0; 4]));
        let wavelet =
            Model::new(vec![0.5], vec![Channel::with_components(vec![0.2], vec![wavelet])]);
        let models = [Model::preset("rock").unwrap(), wavelet];
        for (model, solid) in models.iter().flat_map(|model| [(model, false), (model, true)]) {
            for scale in [0.6, 1.0, 1.3, 2.2, 900.0] {
                let options = RenderOptions { scale, solid, ..Default::default() };
                let (plan, region) = (
                    Plan::new(model, &options).unwrap(),
                    Region::block(270, 21, if solid { 3 } else { 1 }),
                );
                let [four, sixteen] = [Cpu::Portable, Cpu::SixteenLanes].map(|cpu| {
                    let mut samples = vec![0f32; region.pixels() as usize * plan.mean.len()];
                    let engine = Engine::new(&plan, cpu);
                    engine.fill(&plan, region.at(-7, 3), &mut samples);
                    let points: Vec<_> = (0..20).map(|n| [[37 * n, -n], [11 * n, 8]]).collect();
                    (samples, engine.sample(&plan, &points))
                });
                assert!(four == sixteen, "scale {scale}, solid {solid}");
            }
        }
    }
}
