//! The CPU back end: each impulse is generated once per tile, and splatted as an outer product.
//!
//! Gathering per sample, as the paper does, generates every impulse again for each sample near it.
//! A solid is rendered a slice at a time: an impulse's factors along z and time twist those along x.
//! Integer sums do not depend on order, so lanes, threads and tiles change no bit.

mod fields;
mod finish;
mod impulses;
mod narrow;
mod points;
mod table;
mod wide;

use std::sync::Mutex;

use rayon::prelude::*;

use super::factors::{self, Factors};
use super::plan::Plan;
use super::window::{Window, split};
use super::{Region, reference};
use crate::noise::colour::Quantise;
use crate::simd::{Aligned, Cpu, Job, Simd};
use impulses::{Batch, Cells};

/// Width and height. Larger tiles waste less on margins, and these sums still fit the L2 cache.
pub(super) const TILE: [usize; 2] = [256, 128];
const TILE_AREA: usize = TILE[0] * TILE[1];

pub(super) struct Engine {
    pub(super) cpu: Cpu,
    pub(super) factors: Factors,
    /// Buffers that no thread is using.
    spare: Mutex<Vec<Scratch>>,
}

struct Scratch {
    /// One tile of integer sums per channel.
    sums: Aligned,
    cells: Cells,
    batch: Batch,
    planes: narrow::Planes,
    strips: wide::Strips,
    fields: fields::Fields,
}

impl Engine {
    pub(super) fn new(plan: &Plan, cpu: Cpu) -> Self {
        Self { cpu, factors: Factors::new(plan, cpu), spare: Mutex::default() }
    }

    /// The outputs at positions in ticks: x and y, then z and time.
    pub(super) fn sample(
        &self,
        plan: &Plan,
        positions: impl ParallelIterator<Item = [[i128; 2]; 2]>,
    ) -> Vec<f32> {
        let outputs = positions.map_init(points::Scratch::new, |scratch, [at, deep]| {
            reference::outputs_from(plan, at, deep, |layer| {
                self.cpu.run(points::Gather { layer, at, deep, scratch })
            })
        });
        outputs.flatten_iter().collect()
    }

    pub(super) fn fill<T: Quantise>(&self, plan: &Plan, region: Region, samples: &mut [T]) {
        let tiles = split(region, samples, [TILE[0], TILE[1], 1]);
        tiles.into_par_iter().with_max_len(1).for_each(|Window { region, rows }| {
            let spare = self.spare.lock().ok().and_then(|mut spare| spare.pop());
            let mut scratch = spare.unwrap_or_else(|| Scratch::new(plan));
            self.cpu.run(Splat { plan, factors: &self.factors, region, scratch: &mut scratch });
            self.cpu.run(finish::Finish { plan, sums: &scratch.sums, rows });
            if let Ok(mut spare) = self.spare.lock() {
                spare.push(scratch);
            }
        });
    }
}

impl Scratch {
    fn new(plan: &Plan) -> Self {
        Self {
            sums: Aligned::new(TILE_AREA * plan.channels.len()),
            cells: Cells::default(),
            batch: Batch::new(),
            planes: narrow::Planes::new(),
            strips: wide::Strips::new(),
            fields: fields::Fields::default(),
        }
    }
}

/// Computes one tile's sums.
struct Splat<'a> {
    plan: &'a Plan,
    factors: &'a Factors,
    region: Region,
    scratch: &'a mut Scratch,
}

impl Job for Splat<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Scratch { sums, cells, batch, planes, strips, fields } = self.scratch;
        let words = &self.factors.words[..];
        let size = self.region.size.map(|side| side as usize);
        let channels = self.plan.channels.iter().zip(&self.factors.channels);
        for ((channel, tables), sums) in channels.zip(sums.chunks_mut(TILE_AREA)) {
            simd.enable(
                #[inline(always)]
                || fields.fill(simd, channel, self.plan.periods, self.region, sums),
            );
            for (layer, table) in channel.layers.iter().zip(tables) {
                let slabs = layer.deep_cells(self.region.deep_ticks());
                for row in cells.cover(layer, self.region) {
                    for &slab in &slabs {
                        cells.start_row(simd, layer, row, slab);
                        while cells.next_batch(simd, layer, table, batch) {
                            match table.kind {
                                factors::Kind::Narrow => planes.splat(simd, batch, table, words),
                                factors::Kind::Wide => strips.splat(simd, batch, words, size, sums),
                                factors::Kind::Computed => {
                                    strips.flush(simd, words, size, sums);
                                    strips.splat_computed(simd, batch, layer, size, sums);
                                }
                            }
                        }
                    }
                    if table.kind == factors::Kind::Narrow {
                        planes.flush(simd, batch.rows(), table, size, sums);
                    }
                }
            }
            strips.flush(simd, words, size, sums);
        }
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
                let (plan, region) = (Plan::new(model, &options).unwrap(), Region::new(270, 21));
                let [four, sixteen] = [Cpu::Portable, Cpu::SixteenLanes].map(|cpu| {
                    let mut samples = vec![0f32; region.pixels() as usize * plan.mean.len()];
                    let engine = Engine::new(&plan, cpu);
                    engine.fill(&plan, region.at(-7, 3), &mut samples);
                    let points = (0..20).into_par_iter().map(|n| [[37 * n, -n], [11 * n, 8]]);
                    (samples, engine.sample(&plan, points))
                });
                assert!(four == sixteen, "scale {scale}, solid {solid}");
            }
        }
    }
}
