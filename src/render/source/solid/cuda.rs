//! A solid with shapes on a device. The blocks are uploaded once, and the host sends only where each line of a piece lies.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable, bytes_of};

use super::bricks::Bricks;
use super::cells::Spot;
use super::filling::SolidMap;
use crate::model::{Grade, symmetry};
use crate::render::Region;
use crate::render::kernel::abi::{self, THREADS, TILE};
use crate::render::kernel::{Buffers, LANE_TILES, Launch, Program, Sizing, Work, append, relocate};

/// On a mesh, the host's tables for a piece stay within some tens of megabytes.
const MAX_TILES_ON_MESH: usize = 64;
/// Of a thread in a seam, between voxels.
const INSTRUCTIONS: f64 = 6000.0;

/// For each block, the spots of a piece, as `abi::SolidPiece` has them.
type Spots = Box<dyn Fn(Region) -> Vec<Vec<Spot>> + Send + Sync>;

pub(super) struct SolidProgram {
    bytes: Vec<u8>,
    /// Each block and its levels. Addresses are offsets in `bytes`.
    fillings: Vec<(abi::Filling, Vec<abi::Bricks>)>,
    piece: abi::SolidPiece,
    spots: Spots,
}

fn append_bricks<T: Pod>(bytes: &mut Vec<u8>, bricks: &Bricks<T>) -> abi::Bricks {
    let addresses = bricks.addresses.each_ref().map(|own| append(bytes, own));
    abi::Bricks {
        values: append(bytes, &bricks.values),
        addresses,
        size: bricks.size.map(|side| side as u32),
        padding: 0,
    }
}

impl SolidProgram {
    pub(super) fn new<const N: usize>(
        map: &SolidMap<N>,
        background: &[f32],
        is_on_mesh: bool,
        spots: Spots,
    ) -> Self
    where
        [u16; N]: Pod,
    {
        let (mut bytes, mut fillings) = (Vec::new(), Vec::new());
        for own in &map.fillings {
            // Three bits for each axis: the block's own, and whether backward.
            let packed = |&number: &u8| {
                symmetry(number)
                    .iter()
                    .rev()
                    .fold(0, |bits, own| bits << 3 | own.0 as u32 | u32::from(own.1) << 2)
            };
            let lanes = |values: [f32; N]| std::array::from_fn(|lane| values[lane % N]);
            let anchors = own.anchors.as_ref().map(|anchors| append_bricks(&mut bytes, anchors));
            let filling = abi::Filling {
                anchors: anchors.unwrap_or(abi::Bricks {
                    size: own.size.map(|side| side as u32),
                    ..Zeroable::zeroed()
                }),
                symmetries: append(
                    &mut bytes,
                    &Vec::from_iter(own.cells.symmetries.iter().map(packed)),
                ),
                key: own.cells.key,
                axes: own.cells.rulers.map(|ruler| ruler.cells),
                gains: lanes(own.gains),
                offsets: lanes(own.offsets),
                symmetry_count: own.cells.symmetries.len() as u32,
                lanes: N as u32,
                has_anchors: anchors.is_some().into(),
                padding: 0,
            };
            let mut levels: Vec<abi::Bricks> = Vec::new();
            for (number, level) in own.levels.iter().enumerate() {
                let is_same = number > 0 && Arc::ptr_eq(level, &own.levels[number - 1]);
                levels.push(if is_same {
                    levels[number - 1]
                } else {
                    append_bricks(&mut bytes, level)
                });
            }
            fillings.push((filling, levels));
        }
        let mut piece = abi::SolidPiece {
            labels: append(&mut bytes, &map.labels),
            label_count: map.labels.len() as u32,
            outputs: map.grades.len() as u32,
            lanes: N as u32,
            is_on_mesh: is_on_mesh.into(),
            ..Zeroable::zeroed()
        };
        for ((to, &Grade { gain, offset, range }), &background) in
            piece.grades.chunks_mut(5).zip(&map.grades).zip(background)
        {
            to.copy_from_slice(&[gain, offset, range[0], range[1], background]);
        }
        Self { bytes, fillings, piece, spots }
    }
}

impl Program for SolidProgram {
    fn constants(&self) -> &[u8] {
        &self.bytes
    }

    fn sizing(&self, processors: u32, allowance: f64) -> Sizing {
        let affordable =
            f64::from(processors) * allowance / (INSTRUCTIONS * f64::from(TILE * TILE));
        let most = if self.piece.is_on_mesh == 1 { MAX_TILES_ON_MESH } else { LANE_TILES / 4 };
        Sizing { piece_tiles: (affordable as usize).clamp(1, most), passes: 1 }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let mut tables = Vec::new();
        let all = (self.spots)(piece).into_iter().zip(&self.fillings);
        let starts = Vec::from_iter(
            all.map(|(spots, own)| [append(&mut tables, &spots), append(&mut tables, &own.1)]),
        );
        let launches = move |Buffers { constants, tables, sums, samples, .. }, _| {
            let ([width, height], sample_bytes) = (piece.size, sample_bytes as u32);
            let mut own = abi::SolidPiece {
                constants,
                sums,
                samples,
                width,
                height,
                sample_bytes,
                ..self.piece
            };
            own.labels += constants;
            let blocks = [width.div_ceil(THREADS), height, piece.depth()];
            let mut all = Vec::new();
            for (&(mut filling, _), &[spots, levels]) in self.fillings.iter().zip(&starts) {
                // The anchors' four tables, and the symmetries.
                relocate(&mut filling, 0, 4, constants);
                filling.symmetries += constants;
                (own.spots, own.levels, own.is_first) =
                    (tables + spots, tables + levels, all.is_empty().into());
                all.push(Launch {
                    kernel: c"add_block",
                    blocks,
                    arguments: vec![bytes_of(&filling).into(), bytes_of(&own).into()],
                });
            }
            all.push(Launch {
                kernel: c"finish_solid",
                blocks,
                arguments: vec![bytes_of(&own).into()],
            });
            all
        };
        Work { tables, list_bytes: 0, launches: Box::new(launches) }
    }
}
