//! Patches on a device. The atlas is uploaded once, and the host sends each piece its blocks.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Zeroable, bytes_of};
use rayon::prelude::*;

use super::block::{Block, NODES};
use super::painter::Painter;
use super::view::MAX_TAPS;
use crate::error::Result;
use crate::model::{Samples, with_samples};
use crate::render::Region;
use crate::render::kernel::abi::{self, THREADS, TILE};
use crate::render::kernel::{Buffers, LANE_BYTES, Launch, Program, Sizing, Work, append, relocate};

const _: () = assert!(abi::NODES as usize == NODES && abi::MAX_TAPS as usize == MAX_TAPS);

/// For a piece's tables, unless one tile needs more.
const TABLE_BYTES: usize = 16 << 20;

/// A painter, and all of its atlas.
pub(super) struct PatchProgram(Arc<Painter>, Samples);

/// One axis of a piece.
#[derive(Default)]
struct Axis {
    /// The columns of blocks, or the rows, that it has. With a period, each is there once.
    cells: Vec<i64>,
    lines: Vec<abi::Line>,
    taps: Vec<abi::Taps>,
}

impl PatchProgram {
    pub(super) fn new(painter: Arc<Painter>) -> Result<Self> {
        painter.atlas.to_samples().map(|atlas| Self(painter, atlas))
    }

    /// Each patch's column and row in that atlas.
    fn corners(&self, block: &Block) -> [i32; 8] {
        let height = self.0.atlas.size()[1];
        bytemuck::cast(
            block.corners.map(|own| [own.at[0], own.at[1] + (own.mirror * height) as i32]),
        )
    }

    /// The most bytes of tables that a tile adds to a piece.
    fn tile_bytes(&self) -> usize {
        let painter = &self.0;
        let floats = painter.block_side(0)
            + painter.block_side(1)
            + 4 * NODES * NODES * painter.grades.len();
        let blocks = painter.blocks_along(0, TILE) * painter.blocks_along(1, TILE);
        let lines = painter.texels_along(0, TILE) + painter.texels_along(1, TILE);
        // Each of seven tables starts on a cache line.
        blocks * (size_of::<abi::Block>() + 4 * floats)
            + lines * size_of::<abi::Line>()
            + 2 * TILE as usize * size_of::<abi::Taps>()
            + 8 * 128
    }

    fn axis(&self, piece: Region, axis: usize) -> Axis {
        let (painter, mut own) = (&self.0, Axis::default());
        let (first, count) = (painter.wrap(piece).origin[axis], piece.size[axis]);
        let texels: Range<i64> = if painter.is_one_to_one() {
            first..first + i64::from(count)
        } else {
            let (taps, texels) = painter.views[axis].run(first, count);
            own.taps = taps
                .iter()
                .map(|taps| abi::Taps {
                    first: (taps.first - texels.start) as u32,
                    weights: taps.weights,
                })
                .collect();
            texels
        };
        let mut numbers = HashMap::new();
        for span in painter.spans(axis, texels) {
            let block = *numbers.entry(span.cell).or_insert_with(|| {
                own.cells.push(span.cell);
                own.cells.len() as u32 - 1
            });
            own.lines.extend(span.texels.map(|texel| abi::Line { block, texel: texel as u32 }));
        }
        own
    }
}

impl Program for PatchProgram {
    fn constants(&self) -> &[u8] {
        with_samples!(&self.1, values => bytemuck::cast_slice(values))
    }

    /// A sample takes a few hundred instructions at most, so only memory limits a piece.
    fn sizing(&self, _: u32, _: f64) -> Sizing {
        let texels = self.0.texels_along(0, TILE).max(TILE as usize)
            * self.0.texels_along(1, TILE).max(TILE as usize);
        let piece_tiles = (TABLE_BYTES / self.tile_bytes())
            .max(1)
            .min(LANE_BYTES / (4 * texels * self.0.grades.len()));
        Sizing { piece_tiles, passes: 1 }
    }

    fn prepare(&self, region: Region) {
        // If the blocks do not all fit in the cache, each piece makes its own.
        if self.0.reserve(region.width(), region.height()) {
            let [columns, rows] = [0, 1].map(|axis| self.axis(region, axis).cells);
            rows.par_iter()
                .for_each(|&y| columns.par_iter().for_each(|&x| drop(self.0.block([x, y]))));
        }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let (painter, [across, down]) = (&self.0, [0, 1].map(|axis| self.axis(piece, axis)));
        let (mut blocks, mut floats) = (Vec::new(), Vec::<f32>::new());
        for cell in down.cells.iter().flat_map(|&y| across.cells.iter().map(move |&x| [x, y])) {
            let block = painter.block(cell);
            let [seam_x, seam_y, corrections] =
                [&block.seams[0], &block.seams[1], &block.corrections].map(|values| {
                    floats.extend(values);
                    (floats.len() - values.len()) as u32
                });
            let (corners, size) = (self.corners(&block), block.size.map(|side| side as u32));
            blocks.push(abi::Block { corners, size, seams: [seam_x, seam_y], corrections });
        }
        let mut tables = Vec::new();
        let mut patchwork = abi::Patchwork {
            columns: append(&mut tables, &across.lines),
            rows: append(&mut tables, &down.lines),
            blocks: append(&mut tables, &blocks),
            floats: append(&mut tables, &floats),
            across: append(&mut tables, &across.taps),
            down: append(&mut tables, &down.taps),
            atlas_width: painter.atlas.size()[0] as u32,
            atlas_bytes: painter.atlas.sample_bytes() as u32,
            sample_bytes: sample_bytes as u32,
            outputs: painter.grades.len() as u32,
            block_columns: across.cells.len() as u32,
            texel_width: across.lines.len() as u32,
            width: piece.width(),
            taps: painter.views.map(|view| view.tap_count() as u32),
            is_srgb: painter.is_srgb.into(),
            sharpness: painter.sharpness,
            green: painter.green.unwrap_or(0.0),
            ..Zeroable::zeroed()
        };
        let grades: Vec<abi::Grade> = (painter.grades.iter().zip(&painter.gains))
            .map(|(grade, &gain)| abi::Grade { gain, least: grade.range[0], most: grade.range[1] })
            .collect();
        patchwork.grades = append(&mut tables, &grades);
        let (resamples, texel_height) = (!painter.is_one_to_one(), down.lines.len() as u32);
        let launches = move |buffers: Buffers, _| {
            let light = if resamples { buffers.sums } else { 0 };
            let mut patchwork = abi::Patchwork {
                atlas: buffers.constants,
                light,
                samples: buffers.samples,
                ..patchwork
            };
            // The seven tables follow the atlas.
            relocate(&mut patchwork, 1, 7, buffers.tables);
            let launch = |kernel, width: u32, height: u32| Launch {
                kernel,
                blocks: [(width * patchwork.outputs).div_ceil(THREADS), height, 1],
                arguments: vec![bytes_of(&patchwork).into()],
            };
            let resample =
                resamples.then(|| launch(c"resample_patches", piece.width(), piece.height()));
            [launch(c"blend_patches", patchwork.texel_width, texel_height)]
                .into_iter()
                .chain(resample)
                .collect()
        };
        Work { tables, list_bytes: 0, launches: Box::new(launches) }
    }
}
