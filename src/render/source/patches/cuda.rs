//! Patches on a device. The atlas is uploaded once, and the host sends each piece its part of the layout.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Zeroable, bytes_of};

use super::painter::{Layout, Painter};
use super::view::MAX_TAPS;
use crate::error::Result;
use crate::render::Region;
use crate::render::kernel::abi::{self, THREADS, TILE};
use crate::render::kernel::{Buffers, LANE_BYTES, Launch, Program, Sizing, Work, append, relocate};

const _: () = assert!(abi::MAX_TAPS as usize == MAX_TAPS);

/// For a piece's tables, unless one tile needs more.
const TABLE_BYTES: usize = 16 << 20;
/// The most tables of a piece. Each starts on a cache line.
const TABLES: usize = 12;

pub(super) struct PatchProgram<L> {
    painter: Arc<Painter<L>>,
    /// All of the atlas, and from `atlas_end` on the layout's own.
    constants: Vec<u8>,
    atlas_end: u64,
}

impl<L: Layout> PatchProgram<L> {
    pub(super) fn new(painter: Arc<Painter<L>>) -> Result<Self> {
        let mut constants = painter.atlas.to_bytes()?;
        let atlas_end = constants.len() as u64;
        L::add_constants(&painter, &mut constants)?;
        Ok(Self { painter, constants, atlas_end })
    }

    /// The taps of a piece's columns or rows, if it is filtered, and the texels that they take.
    fn axis(&self, piece: Region, axis: usize) -> (Vec<abi::Taps>, Range<i64>) {
        let (first, count) = (self.painter.wrap(piece).origin[axis], piece.size[axis]);
        if self.painter.is_one_to_one() {
            return (Vec::new(), first..first + i64::from(count));
        }
        let (taps, texels) = self.painter.views[axis].run(first, count);
        let taps = taps.iter().map(|own| abi::Taps {
            first: (own.first - texels.start) as u32,
            weights: own.weights,
        });
        (taps.collect(), texels)
    }
}

impl<L: Layout> Program for PatchProgram<L> {
    fn constants(&self) -> &[u8] {
        &self.constants
    }

    /// A sample takes a few hundred instructions at most, so only memory limits a piece.
    fn sizing(&self, _: u32, _: f64) -> Sizing {
        let painter = &self.painter;
        let texels: usize =
            [0, 1].map(|axis| painter.texels_along(axis, TILE).max(TILE as usize)).iter().product();
        let tile_bytes = L::table_bytes(painter, TILE)
            + 2 * TILE as usize * size_of::<abi::Taps>()
            + TABLES * 128;
        let piece_tiles =
            (TABLE_BYTES / tile_bytes).max(1).min(LANE_BYTES / (4 * texels * painter.grades.len()));
        Sizing { piece_tiles, passes: 1 }
    }

    fn prepare(&self, region: Region) {
        // If the layout does not all fit in the cache, each piece makes its own.
        if L::reserve(&self.painter, region.width(), region.height()) {
            L::prepare(&self.painter, [0, 1].map(|axis| self.axis(region, axis).1));
        }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let (painter, [(across, columns), (down, rows)]) =
            (&self.painter, [0, 1].map(|axis| self.axis(piece, axis)));
        let [texel_width, texel_height] = [&columns, &rows].map(|own| (own.end - own.start) as u32);
        let grades: Vec<abi::Grade> = (painter.grades.iter().zip(&painter.gains))
            .map(|(grade, &gain)| abi::Grade {
                gain,
                offset: grade.offset,
                least: grade.range[0],
                most: grade.range[1],
            })
            .collect();
        let mut tables = Vec::new();
        let layout = L::tables(painter, [columns, rows], self.atlas_end, &mut tables);
        let patchwork = abi::Patchwork {
            across: append(&mut tables, &across),
            down: append(&mut tables, &down),
            grades: append(&mut tables, &grades),
            atlas_width: painter.atlas.size()[0] as u32,
            atlas_bytes: painter.atlas.sample_bytes() as u32,
            sample_bytes: sample_bytes as u32,
            outputs: painter.grades.len() as u32,
            texel_width,
            width: piece.width(),
            taps: painter.views.map(|view| view.tap_count() as u32),
            is_srgb: painter.is_srgb.into(),
            green: painter.green.unwrap_or(0.0),
            ..Zeroable::zeroed()
        };
        let resamples = !painter.is_one_to_one();
        let launches = move |buffers: Buffers, _| {
            let light = if resamples { buffers.sums } else { 0 };
            let mut patchwork = abi::Patchwork {
                atlas: buffers.constants,
                light,
                samples: buffers.samples,
                ..patchwork
            };
            // The three tables follow the atlas.
            relocate(&mut patchwork, 1, 3, buffers.tables);
            let launch = |kernel, width: u32, height: u32, more: Option<Vec<u8>>| Launch {
                kernel,
                blocks: [(width * patchwork.outputs).div_ceil(THREADS), height, 1],
                arguments: [bytes_of(&patchwork).into()].into_iter().chain(more).collect(),
            };
            let resample =
                resamples.then(|| launch(c"resample_patches", piece.width(), piece.height(), None));
            [launch(L::KERNEL, texel_width, texel_height, Some(layout(buffers)))]
                .into_iter()
                .chain(resample)
                .collect()
        };
        Work { tables, list_bytes: 0, launches: Box::new(launches) }
    }
}
