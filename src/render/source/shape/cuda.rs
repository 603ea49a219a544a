//! A shape on a device: one launch, with a thread for each voxel.

use std::sync::Arc;

use bytemuck::bytes_of;

use super::Inside;
use crate::render::Region;
use crate::render::kernel::abi::{ShapePiece, THREADS};
use crate::render::kernel::{Buffers, Launch, Program, Sizing, Work, append};

impl Program for Inside {
    fn constants(&self) -> &[u8] {
        &[0; 4]
    }

    fn sizing(&self, _: u32, _: f64) -> Sizing {
        Sizing { piece_tiles: usize::MAX, passes: 1 }
    }

    fn work(self: Arc<Self>, region: Region, _: usize) -> Work {
        let (piece, mut tables) = (self.piece(region), Vec::new());
        let own = ShapePiece {
            starts: append(&mut tables, &piece.starts),
            spans: append(&mut tables, &piece.spans),
            nodes: append(&mut tables, &piece.nodes),
            samples: 0,
            past: piece.past,
            strides: piece.strides.map(|own| own as u32),
            shift: piece.shift,
            most: piece.most,
            width: region.width(),
            height: region.height(),
            padding: 0,
        };
        let launches = move |Buffers { tables, samples, .. }, _| {
            let [starts, spans, nodes] =
                [own.starts, own.spans, own.nodes].map(|offset| tables + offset);
            let arguments =
                vec![bytes_of(&ShapePiece { starts, spans, nodes, samples, ..own }).into()];
            vec![Launch {
                kernel: c"shape",
                blocks: [region.width().div_ceil(THREADS), region.height(), region.depth()],
                arguments,
            }]
        };
        Work { tables, list_bytes: 0, launches: Box::new(launches) }
    }
}
