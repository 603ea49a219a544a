//! A shape as a source of one output, which is 0 outside it. Inside it is 1, the depth below the surface, or a VDB's density.
//!
//! Which voxels are inside is exact. Depth varies slowly, so it is found at nodes several voxels apart, and is read between them.
//! The host gathers the spans and the nodes of a [piece](piece), and either back end makes voxels of them.

mod cuda;
mod piece;

use std::sync::Arc;

use rayon::prelude::*;

use super::cache::Cache;
use crate::error::Result;
use crate::noise::TICKS;
use crate::render::Region;
use crate::render::graph::{Position, Source, Window};
use crate::render::kernel::Program;
use crate::shape::{BRICK, Bounds, Voxels};
use crate::simd::Cpu;
use piece::Piece;

/// A soft edge has at least so many nodes across it, or else one at every voxel.
const NODES: f64 = 6.0;
/// A brick takes 128 KiB, and the cache holds up to twice this many.
const KEPT_BRICKS: usize = 1024;

#[derive(Clone, Copy)]
pub(crate) enum Level {
    One,
    /// In widths of the soft edge, up to so many.
    Depth {
        falloff: f64,
        most: f32,
    },
    Density,
}

pub(crate) struct Inside {
    voxels: Arc<Voxels>,
    level: Level,
    bricks: Cache<Arc<[f32]>>,
    cpu: Cpu,
}

/// The voxels from one node of a soft edge to the next. It is a power of two.
pub(crate) fn step_for(falloff: f64) -> u32 {
    1 << ((falloff / NODES) as u32).max(1).ilog2()
}

impl Inside {
    /// For a depth, the voxels must have been found with its [step](step_for).
    pub(crate) fn new(voxels: &Arc<Voxels>, level: Level, cpu: Cpu) -> Self {
        let bricks = Cache::new();
        bricks.reserve(KEPT_BRICKS);
        Self { voxels: voxels.clone(), level, bricks, cpu }
    }

    fn block(&self, region: Region) -> Bounds {
        region.bounds().relative_to(self.voxels.bounds.start)
    }

    /// Those at some nodes, none of which is before the first.
    fn depths(&self, nodes: Bounds, falloff: f64, most: f32) -> Vec<f32> {
        let mut all = vec![0.0; nodes.count() as usize];
        for (brick @ [x, y, z], part) in nodes.cubes(BRICK as i64) {
            // The nodes around a voxel of the greatest depth that matters may lie deeper still.
            let reach = falloff as f32 * most + 2.0 * step_for(falloff) as f32;
            let make = || {
                self.voxels.depths(brick, reach).iter().map(|own| own / falloff as f32).collect()
            };
            let (values, whole) = (
                self.bricks.get([x, y + (z << 21) + z], make),
                Bounds::new(brick.map(|own| own * BRICK as i64), [BRICK as u32; 3]),
            );
            for row in part.rows() {
                let to = &mut all[nodes.index(row)..][..part.size()[0] as usize];
                match values[..] {
                    [even] => to.fill(even),
                    _ => to.copy_from_slice(&values[whole.index(row)..][..to.len()]),
                }
            }
        }
        all
    }

    fn piece(&self, region: Region) -> Piece {
        let block = self.block(region);
        let mut piece = Piece::new(block, |y, z| self.voxels.row(y, z, block.along(0)));
        match self.level {
            _ if piece.held.is_empty() => {}
            Level::One => {}
            Level::Depth { falloff, most } => {
                piece.set_nodes(step_for(falloff).ilog2(), most, |nodes| {
                    self.depths(nodes, falloff, most)
                })
            }
            Level::Density => piece
                .set_nodes(0, f32::MAX, |nodes| self.voxels.densities(nodes).unwrap_or_default()),
        }
        piece
    }
}

impl Source for Inside {
    fn outputs(&self) -> usize {
        1
    }

    fn reference(&self, [[x, y], [z, _]]: Position) -> Result<Vec<f32>> {
        let [x, y, z] = [x, y, z].map(|ticks| ticks.div_euclid(TICKS.into()) as i64);
        Ok(vec![self.piece(Region::new(1, 1).at(x, y).at_z(z)).only_value()])
    }

    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        positions.par_iter().map(|&own| Ok(self.reference(own)?[0])).collect()
    }

    fn tile(&self) -> [usize; 3] {
        [512, 128, 8]
    }

    /// It is never a result, so its samples are floats.
    fn fill(&self, window: Window) -> Result<()> {
        let (piece, rows) = (self.piece(window.region), window.into_rows());
        self.cpu.vectorise(
            #[inline(always)]
            || piece.fill(rows),
        );
        Ok(())
    }

    fn bounds(&self, region: Region) -> Option<Region> {
        let held = self.voxels.inside(self.block(region)).0;
        region.within(held.moved(self.voxels.bounds.start))
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(self)
    }

    fn seconds_per_pixel(&self) -> f64 {
        1e-9
    }
}
