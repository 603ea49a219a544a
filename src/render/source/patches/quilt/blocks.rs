//! Makes a painter's blocks from the layout.
//!
//! Fine detail changes sides at the seams. The low band fades across the whole overlap, which hides
//! steps in brightness and makes no ghosts. Both come from one blend: each patch first gets a smooth
//! correction, which is the faded low band less its own.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, NODE_TABLE, NODES, Span};
use super::layout::{Cell, beside};
use super::painter::Quilt;
use crate::model::Join;
use crate::render::source::patches::low_band::lerp_all;
use crate::render::source::patches::painter::Painter;
use crate::render::source::patches::placement::Placement;

/// The next patch's share of the low band at each node. Patches overlap from node 2 to node 6.
const FADE: [f32; NODES] = [0.0, 0.0, 0.0, 0.1875, 0.5, 0.8125, 1.0, 1.0, 1.0];

impl Painter<Quilt> {
    /// The first texel of the blocks after a cell's centre.
    fn first_texel(&self, axis: usize, cell: i64) -> i128 {
        -(-self.layout.cells.grids[axis].centre(cell) >> self.views[axis].level)
    }

    pub(crate) fn spans(&self, axis: usize, texels: Range<i64>) -> Vec<Span> {
        let (mut spans, mut at) = (Vec::new(), i128::from(texels.start));
        while at < texels.end.into() {
            let cell = self.layout.cells.grids[axis].cell_at(at << self.views[axis].level);
            let (start, end) = (
                self.first_texel(axis, cell),
                self.first_texel(axis, cell + 1).min(texels.end.into()),
            );
            spans.push(Span {
                cell: self.layout.cells.grids[axis].wrap(cell),
                texels: (at - start) as usize..(end - start) as usize,
            });
            at = end;
        }
        spans
    }

    /// The block that has `cell` at its top left. That must be a cell of the first period.
    pub(crate) fn block(&self, cell: Cell) -> Arc<Block> {
        self.layout.blocks.get(cell, || Arc::new(self.make_block(cell)))
    }

    fn make_block(&self, cell: Cell) -> Block {
        let (layout, levels) = (&self.layout.cells, self.views.map(|view| view.level));
        let gaps = [0, 1].map(|axis| layout.grids[axis].gap(cell[axis]));
        let first = [0, 1].map(|axis| self.first_texel(axis, cell[axis]));
        let size =
            [0, 1].map(|axis| (self.first_texel(axis, cell[axis] + 1) - first[axis]) as usize);
        // Pixels from the cell's centre to the first texel.
        let start = [0, 1].map(|axis| {
            ((first[axis] << levels[axis]) - layout.grids[axis].centre(cell[axis])) as i32
        });
        let patches = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[x, y]| {
            (
                layout.place([cell[0] + i64::from(x), cell[1] + i64::from(y)]),
                [-x * gaps[0], -y * gaps[1]],
            )
        });
        let seam = |axis: usize| {
            let other = 1 - axis;
            let (own, next) = (layout.seam(cell, axis), layout.seam(beside(cell, other, 1), axis));
            let corner = layout.corner(cell)[other] as f32;
            let [across, along] = [axis, other].map(|axis| (1 << levels[axis]) as f32);
            let crossing = |texel: usize| {
                let at = start[other] as f32 + (texel as i32 as f32 + 0.5) * along;
                let pixel = if at < corner { own.at(at) } else { next.at(at - gaps[other] as f32) };
                let crossing = (pixel - start[axis] as f32) * (1.0 / across) - 0.5;
                match self.exemplar.join {
                    Join::Blended | Join::Feathered => crossing,
                    // Half-way between two texels, so that each has a share of 0 or 1.
                    Join::Cut | Join::Stepped => crossing.floor() + 0.5,
                }
            };
            (0..size[other]).map(crossing).collect()
        };
        Block {
            size,
            corners: patches
                .map(|(place, [x, y])| self.atlas.texel(place, [x + start[0], y + start[1]])),
            seams: [0, 1].map(seam),
            corrections: self.corrections(patches, gaps),
        }
    }

    /// Each patch comes with the offset of the block's top left from its centre.
    fn corrections(&self, patches: [(Placement, [i32; 2]); 4], gaps: [i32; 2]) -> Vec<f32> {
        let (low_band, outputs) = (&self.exemplar.low_band, self.grades.len());
        let length = 4 * NODES * NODES * outputs;
        let grade = |output: usize| &self.grades[output.min(outputs - 1)];
        let (offsets, gains): ([f32; 4], [f32; 4]) =
            (from_fn(|own| grade(own).offset), from_fn(|own| grade(own).gain));
        let mut corrections = vec![0.0; length + NODE_TABLE];
        if self.exemplar.join != Join::Blended {
            corrections[..length]
                .chunks_mut(outputs)
                .for_each(|node| node.copy_from_slice(&offsets[..outputs]));
            return corrections;
        }
        let around = patches.map(|(place, offset)| {
            [0, 1].map(|axis| {
                from_fn::<_, NODES, _>(|node| {
                    let away = offset[axis] + gaps[axis] * node as i32 / (NODES - 1) as i32;
                    low_band.around(
                        axis,
                        place.centre[axis] + if place.flips[axis] { -away } else { away },
                    )
                })
            })
        });
        let mut lows = [[[0.0; 4]; NODES * NODES]; 4];
        for ((lows, [across, down]), (place, _)) in lows.iter_mut().zip(&around).zip(&patches) {
            for (row, &down) in lows.as_chunks_mut::<NODES>().0.iter_mut().zip(down) {
                row.iter_mut()
                    .zip(across)
                    .for_each(|(low, &across)| *low = low_band.values(across, down));
            }
            for part in (0..2).filter(|&axis| self.green.is_some() && place.flips[axis]) {
                lows.iter_mut().for_each(|low| low[part] = 1.0 - low[part]);
            }
            if self.exemplar.picture.outputs < outputs {
                lows.iter_mut().for_each(|low| *low = [low[0]; 4]);
            }
        }
        let faded: [[f32; 4]; NODES * NODES] = from_fn(|node| {
            let row = |first: usize| {
                lerp_all(lows[first][node], lows[first + 1][node], FADE[node % NODES])
            };
            lerp_all(row(0), row(2), FADE[node / NODES])
        });
        // Each node is stored as four numbers, of which the next overwrites those that it does not need.
        for (patch, lows) in lows.iter().enumerate() {
            for (node, (low, faded)) in (patch * NODES * NODES..).zip(lows.iter().zip(&faded)) {
                let own =
                    |output: usize| offsets[output] + gains[output] * (faded[output] - low[output]);
                corrections[node * outputs..][..4].copy_from_slice(&[
                    own(0),
                    own(1),
                    own(2),
                    own(3),
                ]);
            }
        }
        corrections
    }
}
