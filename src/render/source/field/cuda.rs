//! A field on a device: one launch, with a thread for each pixel.

use std::sync::Arc;

use bytemuck::bytes_of;

use super::points::Field;
use crate::render::Region;
use crate::render::kernel::abi::{FieldPiece, Point, THREADS};
use crate::render::kernel::{Buffers, Launch, Program, Sizing, Work, append};

/// As in a [`FieldPiece`].
pub(super) struct Tables {
    pub(super) points: [Vec<Point>; 3],
    pub(super) stride: u32,
}

pub(super) struct FieldProgram<F> {
    pub(super) field: Arc<F>,
    pub(super) tables: Box<dyn Fn(Region) -> Tables + Send + Sync>,
}

impl<F: Field> Program for FieldProgram<F> {
    fn constants(&self) -> &[u8] {
        self.field.constants()
    }

    fn sizing(&self, _: u32, _: f64) -> Sizing {
        Sizing { piece_tiles: usize::MAX, passes: 1 }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let (Tables { points, stride }, own, mut tables) =
            ((self.tables)(piece), self.field.table(piece.frame), Vec::new());
        let ([columns, rows, slices], table) =
            (points.map(|own| append(&mut tables, &own)), append(&mut tables, &own));
        let launches = move |Buffers { constants, tables, samples, .. }, _| {
            let work = FieldPiece {
                columns: tables + columns,
                rows: tables + rows,
                slices: tables + slices,
                constants,
                table: tables + table,
                samples,
                stride,
                table_rows: own.len() as u32,
                width: piece.width(),
                height: piece.height(),
                outputs: self.field.outputs() as u32,
                sample_bytes: sample_bytes as u32,
            };
            let blocks = [piece.width().div_ceil(THREADS), piece.height(), piece.depth()];
            vec![Launch { kernel: F::KERNEL, blocks, arguments: vec![bytes_of(&work).into()] }]
        };
        Work { tables, list_bytes: 0, launches: Box::new(launches) }
    }
}
