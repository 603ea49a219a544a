//! A model that holds blocks of voxels, and fills space with patches of them. `docs/solids-definition.md` defines it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::limits::{Check, MAX_VALUE, count, magnitudes};
use super::{Depth, Grade, Map, Memo, Picture, Raster, Samples};
use crate::error::Result;

/// The symmetries of a cube.
pub(crate) const SYMMETRIES: u8 = 48;
/// The values that a map of labels may have.
pub(crate) const MAX_LABELS: usize = 1 << 16;
const MAX_BLOCKS: usize = 4;
const SIDES: RangeInclusive<usize> = 1..=512;
const MAX_TYPICAL: usize = 4096;

/// Blocks whose endless textures are added together. The first has the shapes, and any others the finer grain.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Blocks {
    pub(crate) all: Vec<Block>,
    pub(crate) traits: Traits,
    pub(crate) prepared: Memo,
}

/// All of it but the voxels, as the file holds it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Traits {
    /// Those by which a patch may be turned or mirrored.
    pub(crate) symmetries: Vec<u8>,
    /// For each output, what is done to the sum of the blocks.
    pub(crate) grades: Vec<Grade>,
    /// For each map, whether it is never blended.
    pub(crate) are_stepped: Vec<bool>,
    /// If there are any, the one map is stepped, and its codes count in these.
    pub(crate) labels: Vec<f32>,
    /// For each output of the pictures, the sum in some typical voxels.
    pub(crate) typical: Vec<Vec<f32>>,
    /// Of a sample, in its own unit of length.
    pub(crate) voxel_size: Option<f64>,
    /// Whether the first block is a 3D sample itself, and was not grown.
    pub(crate) is_sample: bool,
}

/// A box of voxels that tiles.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    pub(crate) shape: BlockShape,
    /// One for each map, with each slice below the last.
    pub(crate) pictures: Vec<Arc<Picture>>,
    /// Each voxel's [`Anchor`], as four bytes. With none, patches fade into each other.
    pub(crate) anchors: Option<Arc<Picture>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BlockShape {
    pub(crate) size: [u32; 3],
    /// The photo's pixels along a voxel.
    pub(crate) step: u32,
    /// The voxels along a cell, and those by which its patch may reach into the next.
    pub(crate) pitch: u32,
    pub(crate) reach: u32,
    /// For each output of the pictures, what a code of 16 bits is multiplied by, and what is then added.
    pub(crate) scales: Vec<[f32; 2]>,
}

/// What a seam needs to know of the region that a voxel lies in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Anchor {
    /// From the voxel to the region's middle.
    pub(crate) way: [i8; 3],
    /// Where two regions meet, the stronger is shown or hidden whole.
    pub(crate) strength: u8,
}

/// For each axis of the output, the block's axis that it reads, and whether backward.
pub(crate) fn symmetry(number: u8) -> [(usize, bool); 3] {
    const ORDERS: [[usize; 3]; 6] =
        [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    [0, 1, 2].map(|axis| (ORDERS[usize::from(number / 8)][axis], number >> axis & 1 == 1))
}

impl BlockShape {
    pub(crate) fn sides(&self) -> [usize; 3] {
        self.size.map(|side| side as usize)
    }

    fn picture_size(&self) -> [usize; 2] {
        let [width, height, depth] = self.sides();
        [width, height * depth]
    }

    /// Voxels as a block holds them.
    pub(crate) fn picture(&self, samples: Samples, outputs: usize) -> Result<Arc<Picture>> {
        let depth = if matches!(samples, Samples::U8(_)) { Depth::U8 } else { Depth::U16 };
        Picture::of_raster(&Raster { size: self.picture_size(), outputs, samples }, depth)
            .map(Arc::new)
    }
}

impl Blocks {
    pub(super) fn check(&self, maps: &[Map]) -> Check {
        let Traits { symmetries, grades, are_stepped, labels, typical, voxel_size, .. } =
            &self.traits;
        count("blocks", self.all.len(), 1..=MAX_BLOCKS)?;
        count("symmetries", symmetries.len(), 1..=SYMMETRIES.into())?;
        count("kinds of map", are_stepped.len(), maps.len()..=maps.len())?;
        let outputs = maps.iter().map(|map| map.outputs).sum();
        count("grades", grades.len(), outputs..=outputs)?;
        grades.iter().try_for_each(Grade::check)?;
        let own = self.all[0].pictures.iter().map(|picture| picture.outputs).sum();
        count("lists of typical values", typical.len(), own..=own)?;
        for values in typical {
            count("typical values", values.len(), 1..=MAX_TYPICAL)?;
            magnitudes("typical value", values, MAX_VALUE)?;
        }
        count("labels", labels.len(), 0..=if own == 1 && are_stepped[0] { MAX_LABELS } else { 0 })?;
        magnitudes("label", labels, MAX_VALUE)?;
        if symmetries.iter().any(|&own| own >= SYMMETRIES)
            || voxel_size.is_some_and(|size| !(size.is_normal() && size > 0.0))
        {
            return Err("a symmetry, or its voxel size, is out of range".into());
        }
        if are_stepped.contains(&true) && self.all[0].anchors.is_none() {
            return Err("it has a stepped map and no anchors".into());
        }
        self.all.iter().try_for_each(|block| block.check(&self.all[0], maps))
    }
}

impl Block {
    fn check(&self, first: &Self, maps: &[Map]) -> Check {
        let BlockShape { step, pitch, reach, ref scales, .. } = self.shape;
        self.shape
            .sides()
            .into_iter()
            .try_for_each(|side| count("voxels along a block", side, SIDES))?;
        count("pixels along a voxel", step as usize, 1..=64)?;
        count("voxels along a cell", pitch as usize, 8..=1024)?;
        count("voxels of reach", reach as usize, 1..=(pitch as usize / 4).min(64))?;
        count("pictures", self.pictures.len(), maps.len()..=maps.len())?;
        let size = self.shape.picture_size();
        for ((picture, first), map) in self.pictures.iter().zip(&first.pictures).zip(maps) {
            // A tint gives a grey block three outputs.
            let is_tinted = !map.is_named() && [picture.outputs, map.outputs] == [1, 3];
            let fits = picture.outputs == first.outputs
                && picture.outputs != 4
                && (picture.outputs == map.outputs || is_tinted);
            if picture.size != size || picture.depth.is_float() || !fits {
                return Err(
                    "a block's picture has the wrong size, depth or number of outputs".into()
                );
            }
        }
        if self.anchors.iter().any(|own| (own.size, own.outputs, own.depth) != (size, 4, Depth::U8))
        {
            return Err("a block's anchors do not fit it".into());
        }
        let own = self.pictures.iter().map(|picture| picture.outputs).sum();
        count("scales", scales.len(), own..=own)?;
        magnitudes("scale", scales.as_flattened(), MAX_VALUE)
    }
}
