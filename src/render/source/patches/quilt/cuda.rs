//! A quilt on a device. The host sends each piece its blocks.

use std::collections::HashMap;
use std::ops::Range;

use bytemuck::bytes_of;
use rayon::prelude::*;

use super::block::{Block, NODE_TABLE, NODES};
use super::painter::Quilt;
use crate::render::kernel::{abi, append, relocate};
use crate::render::source::patches::painter::{Argument, Painter};

const _: () = assert!(abi::NODES as usize == NODES);

/// One axis of a piece.
#[derive(Default)]
struct Axis {
    /// The columns of blocks, or the rows, that it has. With a period, each is there once.
    cells: Vec<i64>,
    lines: Vec<abi::Line>,
}

impl Painter<Quilt> {
    /// Each patch's column and row in the whole atlas.
    fn corners(&self, block: &Block) -> [i32; 8] {
        let height = self.atlas.size()[1];
        bytemuck::cast(
            block.corners.map(|own| [own.at[0], own.at[1] + (own.mirror * height) as i32]),
        )
    }

    pub(super) fn block_bytes(&self, side: u32) -> usize {
        let floats = self.block_side(0)
            + self.block_side(1)
            + 4 * NODES * NODES * self.grades.len()
            + NODE_TABLE;
        let blocks = self.blocks_along(0, side) * self.blocks_along(1, side);
        let lines = self.texels_along(0, side) + self.texels_along(1, side);
        blocks * (size_of::<abi::Block>() + 4 * floats) + lines * size_of::<abi::Line>()
    }

    fn axes(&self, texels: [Range<i64>; 2]) -> [Axis; 2] {
        [0, 1].map(|axis| {
            let (mut own, mut numbers) = (Axis::default(), HashMap::new());
            for span in self.spans(axis, texels[axis].clone()) {
                let block = *numbers.entry(span.cell).or_insert_with(|| {
                    own.cells.push(span.cell);
                    own.cells.len() as u32 - 1
                });
                own.lines.extend(span.texels.map(|texel| abi::Line { block, texel: texel as u32 }));
            }
            own
        })
    }

    pub(super) fn make_blocks(&self, texels: [Range<i64>; 2]) {
        let [columns, rows] = self.axes(texels).map(|own| own.cells);
        rows.par_iter().for_each(|&y| columns.par_iter().for_each(|&x| drop(self.block([x, y]))));
    }

    pub(super) fn block_tables(&self, texels: [Range<i64>; 2], tables: &mut Vec<u8>) -> Argument {
        let ([across, down], mut blocks, mut floats) =
            (self.axes(texels), Vec::new(), Vec::<f32>::new());
        for cell in down.cells.iter().flat_map(|&y| across.cells.iter().map(move |&x| [x, y])) {
            let block = self.block(cell);
            let [seam_x, seam_y, corrections] =
                [&block.seams[0], &block.seams[1], &block.corrections].map(|values| {
                    floats.extend(values);
                    (floats.len() - values.len()) as u32
                });
            let (corners, size) = (self.corners(&block), block.size.map(|side| side as u32));
            blocks.push(abi::Block { corners, size, seams: [seam_x, seam_y], corrections });
        }
        let quilt = abi::Quilt {
            columns: append(tables, &across.lines),
            rows: append(tables, &down.lines),
            blocks: append(tables, &blocks),
            floats: append(tables, &floats),
            sharpness: self.layout.sharpness,
            block_columns: across.cells.len() as u32,
            padding: 0,
        };
        Box::new(move |buffers| {
            let mut quilt = quilt;
            relocate(&mut quilt, 0, 4, buffers.tables);
            bytes_of(&quilt).into()
        })
    }
}
