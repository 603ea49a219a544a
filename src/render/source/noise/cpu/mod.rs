//! The CPU back end: each impulse is generated once per tile, and splatted as an outer product.
//!
//! Gathering per sample, as the paper does, generates every impulse again for each sample near it.
//! In a solid, an impulse serves several slices: its factors along z and time multiply those along x.
//! Integer sums do not depend on order, so lanes, threads and tiles change no bit.

mod convolution;
mod factor;
mod fields;
mod finish;
mod impulses;
mod narrow;
pub(super) mod on_mesh;
mod points;
mod slab;
mod splat;
mod table;
mod tile;
mod wide;

use parking_lot::Mutex;

use super::factors::Factors;
use super::plan::Plan;
use crate::noise::colour::Quantise;
use crate::render::Region;
use crate::simd::Cpu;
use splat::{Scratch, Splat};
use tile::{SLAB, TILE, TILE_AREA};

/// A plan, with the tables of its kernels.
pub(super) struct PreparedNoise {
    pub(super) plan: Plan,
    cpu: Cpu,
    pub(super) factors: Factors,
    /// Buffers that no thread is using.
    spare: Mutex<Vec<Scratch>>,
}

impl PreparedNoise {
    pub(super) fn new(plan: Plan, cpu: Cpu) -> Self {
        Self { factors: Factors::new(&plan, cpu), plan, cpu, spare: Mutex::default() }
    }

    /// Slabs are thinner where their sums would be too large.
    pub(super) fn largest_tile(&self) -> [usize; 3] {
        [TILE[0], TILE[1], (3 * SLAB / self.plan.channels.len().max(1)).clamp(1, SLAB)]
    }

    pub(super) fn fill_tile<T: Quantise>(&self, region: Region, rows: &mut [&mut [T]]) {
        let (plan, spare) = (&self.plan, self.spare.lock().pop());
        let mut scratch = spare.unwrap_or_else(Scratch::new);
        self.cpu.run(Splat { plan, factors: &self.factors, region, scratch: &mut scratch });
        for (slice, rows) in rows.chunks_mut(region.height() as usize).enumerate() {
            let sums = &scratch.sums[slice * plan.channels.len() * TILE_AREA..];
            self.cpu.run(finish::Finish { plan, sums, rows });
        }
        self.spare.lock().push(scratch);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Channel, Component, Model, Wavelet};
    use crate::render::RenderOptions;
    use crate::render::graph::Window;

    #[test]
    fn sixteen_lanes_give_the_bits_of_four() {
        let wavelet = Component::Wavelet(Wavelet::new(vec![1.0; 4]));
        let wavelet =
            Model::new(vec![0.5], vec![Channel::with_components(vec![0.2], vec![wavelet])]);
        let models = [Model::preset("rock").unwrap(), wavelet];
        for (model, solid) in models.iter().flat_map(|model| [(model, false), (model, true)]) {
            for scale in [0.6, 1.0, 1.3, 2.2, 900.0] {
                let options = RenderOptions { scale, solid, ..Default::default() };
                let region = Region::block(250, 21, if solid { 3 } else { 1 }).at(-7, 3);
                let [four, sixteen] = [Cpu::Portable, Cpu::SixteenLanes].map(|cpu| {
                    let noise = PreparedNoise::new(Plan::new(model, &options).unwrap(), cpu);
                    let mut samples = vec![0f32; region.pixels() as usize * model.outputs()];
                    noise.fill_tile(
                        region,
                        &mut Window::of_floats(region, &mut samples).into_rows::<f32>(),
                    );
                    let points: Vec<_> = (0..20).map(|n| [[37 * n, -n], [11 * n, 8]]).collect();
                    (samples, noise.sample_all(&points))
                });
                assert!(four == sixteen, "scale {scale}, solid {solid}");
            }
        }
    }
}
