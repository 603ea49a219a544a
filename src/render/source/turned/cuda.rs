//! A turned source on a device. Each part of a piece has its block rendered there, and read before the next takes its place.

use std::sync::Arc;

use bytemuck::bytes_of;

use super::filter::Turned;
use crate::error::Result;
use crate::render::Region;
use crate::render::graph::pieces;
use crate::render::kernel::abi::{self, THREADS, TILE};
use crate::render::kernel::{Buffers, Launch, Program, Sizing, Work, append};

/// Of a piece, and of what its source renders at once.
const MAX_TILES: usize = 64;

pub(super) struct TurnedProgram {
    turned: Arc<Turned>,
    inner: Arc<dyn Program>,
}

impl TurnedProgram {
    pub(super) fn new(turned: Arc<Turned>) -> Result<Self> {
        Ok(Self { inner: turned.inner.clone().program()?, turned })
    }
}

impl Program for TurnedProgram {
    fn constants(&self) -> &[u8] {
        self.inner.constants()
    }

    fn sizing(&self, processors: u32, allowance: f64) -> Sizing {
        Sizing { piece_tiles: 4 * MAX_TILES, ..self.inner.sizing(processors, allowance) }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let (turned, outputs, mut tables) = (&self.turned, self.turned.ranges.len(), Vec::new());
        let ranges = append(&mut tables, &turned.ranges);
        // The lane's lists hold a block, and then the lists of its source.
        let (mut steps, mut block_bytes, mut list_bytes) = (Vec::new(), 0, 0);
        let most = self.inner.sizing(1, f64::MAX).piece_tiles.clamp(1, MAX_TILES);
        let side = if turned.is_flat {
            (most.isqrt() * TILE as usize * 2 / 3 - 4).min(THREADS as usize)
        } else {
            32
        };
        for part in pieces(piece, [side, side, if turned.is_flat { 8 } else { side }]) {
            let (block, start) = turned.block(part);
            let (tiles, row) =
                (block.size.map(|own| own.div_ceil(TILE) as usize), block.width() * outputs as u32);
            let mut renders = Vec::new();
            for slab in pieces(
                block,
                [
                    block.width() as usize,
                    block.height() as usize,
                    (most / (tiles[0] * tiles[1])).max(1),
                ],
            ) {
                let work = self.inner.clone().work(slab, size_of::<f32>());
                list_bytes = list_bytes.max(work.list_bytes);
                let first = 4 * (slab.z - block.z) as u64 * u64::from(row * block.height());
                renders.push((work.launches, append(&mut tables, &work.tables), first));
            }
            block_bytes =
                block_bytes.max((4 * block.pixels() as usize * outputs).next_multiple_of(128));
            let [x, y, z] =
                [0, 1, 2].map(|axis| (part.origin()[axis] - piece.origin()[axis]) as u64);
            let first = (z * u64::from(piece.height()) + y) * u64::from(piece.width()) + x;
            let turning = abi::Turning {
                pixels: 0,
                ranges,
                samples: first * (outputs * sample_bytes) as u64,
                start,
                steps: bytemuck::cast(turned.steps()),
                strides: [row, row * block.height(), piece.width(), piece.width() * piece.height()],
                width: part.width(),
                outputs: outputs as u32,
                smooth_axes: turned.smooth_axes as u32,
                sample_bytes: sample_bytes as u32,
            };
            steps.push((renders, turning, [1, part.height(), part.depth()]));
        }
        let launches = move |buffers @ Buffers { tables, lists: pixels, samples, .. }, passes| {
            let mut all = Vec::new();
            for (renders, own, blocks) in &steps {
                for (render, own_tables, first) in renders {
                    let (tables, lists) = (tables + own_tables, pixels + block_bytes as u64);
                    all.extend(render(
                        Buffers { tables, lists, samples: pixels + first, ..buffers },
                        passes,
                    ));
                }
                let turning = abi::Turning {
                    pixels,
                    ranges: tables + own.ranges,
                    samples: samples + own.samples,
                    ..*own
                };
                all.push(Launch {
                    kernel: c"turn",
                    blocks: *blocks,
                    arguments: vec![bytes_of(&turning).into()],
                });
            }
            all
        };
        Work { tables, list_bytes: block_bytes + list_bytes, launches: Box::new(launches) }
    }
}
