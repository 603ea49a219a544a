//! What format version 3 adds: pictures in tiles, which follow the payload.
//!
//! The payload has each tile's length and SHA-256. So its own hash identifies the whole model, and
//! any tile can be read and checked alone.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::stored::{DepthForm, Stored};
use crate::error::{Error, Result};
use crate::model::blob::{Blob, Hash, OpenFile};
use crate::model::limits::damaged;
use crate::model::stack::Stack;
use crate::model::{
    Block, BlockShape, Blocks, Depth, Grade, Memo, Patches, Paving, Picture, Rules, Stones,
    Summary, Traits,
};

/// The one layout of patches that this build has, unless stones take its place. `docs/patches-definition.md` defines it.
const QUILT: &str = "quilt";
/// A tile of floats that do not compress has 2 MiB.
const MAX_TILE_BYTES: u32 = 4 << 20;

#[derive(Serialize, Deserialize)]
pub(super) struct TiledPatches {
    layout: String,
    rules: Rules,
    outputs: Vec<Grade>,
    typical: Vec<Vec<f32>>,
    pictures: Vec<TiledPicture>,
    /// The guide, and the low bands.
    summary: Option<(TiledPicture, Vec<TiledPicture>)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct TiledBlocks {
    traits: Traits,
    /// Each one's shape, pictures and anchors.
    blocks: Vec<(BlockShape, Vec<TiledPicture>, Option<TiledPicture>)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct TiledStones {
    paving: Paving,
    labels: TiledPicture,
}

#[derive(Serialize, Deserialize)]
pub(super) struct TiledStack {
    stack: Stack,
    pictures: Vec<TiledPicture>,
}

#[derive(Serialize, Deserialize)]
struct TiledPicture {
    size: [u32; 2],
    outputs: u8,
    depth: DepthForm,
    tiles: Vec<(u32, Hash)>,
}

/// What follows a file's payload, from the next tile on.
pub(super) enum Bulk<'a> {
    Bytes(&'a [u8]),
    File { file: Arc<OpenFile>, next: u64, end: u64 },
}

impl Bulk<'_> {
    /// The bytes that no tile has taken.
    pub(super) fn left(&self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File { next, end, .. } => end.saturating_sub(*next),
        }
    }

    /// A tile that is in memory is checked now.
    pub(super) fn take(&mut self, (length, hash): (u32, Hash), most: u32) -> Result<Blob> {
        if length > most || u64::from(length) > self.left() {
            return Err(damaged("it is truncated within its tiles"));
        }
        let length = length as usize;
        match self {
            Self::Bytes(bytes) => {
                Some(Blob::new(bytes.split_off(..length).unwrap_or_default().into()))
                    // A fuzzer cannot mend hashes, and its changes should reach the decoder.
                    .filter(|blob| cfg!(fuzzing) || blob.hash() == hash)
                    .ok_or_else(|| damaged("a tile does not match its checksum"))
            }
            Self::File { file, next, .. } => {
                let start = std::mem::replace(next, *next + length as u64);
                Ok(Blob::InFile { file: file.clone(), start, length, hash })
            }
        }
    }

    fn picture(&mut self, form: TiledPicture) -> Result<Arc<Picture>> {
        let TiledPicture { size, outputs, depth, tiles } = form;
        let pngs =
            tiles.into_iter().map(|tile| self.take(tile, MAX_TILE_BYTES)).collect::<Result<_>>()?;
        let size = size.map(|side| side as usize);
        Picture::of_tiles(size, outputs.into(), Depth::restore(depth), pngs).map(Arc::new)
    }

    fn pictures(&mut self, forms: Vec<TiledPicture>) -> Result<Vec<Arc<Picture>>> {
        forms.into_iter().map(|form| self.picture(form)).collect()
    }
}

/// Adds the tiles to `files`.
fn store_picture<'a>(picture: &'a Picture, files: &mut Vec<&'a Blob>) -> TiledPicture {
    files.extend(picture.pngs());
    TiledPicture {
        size: picture.size.map(|side| side as u32),
        outputs: picture.outputs as u8,
        depth: picture.depth.store(),
        tiles: picture.pngs().map(|png| (png.len() as u32, png.hash())).collect(),
    }
}

pub(super) fn store_blocks<'a>(blocks: &'a Blocks, files: &mut Vec<&'a Blob>) -> TiledBlocks {
    let mut form = |picture: &'a Arc<Picture>| store_picture(picture, files);
    let block = |own: &'a Block| {
        (
            own.shape.clone(),
            own.pictures.iter().map(&mut form).collect(),
            own.anchors.as_ref().map(&mut form),
        )
    };
    TiledBlocks { traits: blocks.traits.clone(), blocks: blocks.all.iter().map(block).collect() }
}

pub(super) fn restore_blocks(form: TiledBlocks, bulk: &mut Bulk) -> Result<Blocks> {
    let block = |(shape, pictures, anchors): (_, _, Option<_>)| {
        let pictures = bulk.pictures(pictures)?;
        Ok(Block { shape, pictures, anchors: anchors.map(|own| bulk.picture(own)).transpose()? })
    };
    let all = form.blocks.into_iter().map(block).collect::<Result<_>>()?;
    Ok(Blocks { all, traits: form.traits, prepared: Memo::default() })
}

pub(super) fn store_stones<'a>(stones: &'a Stones, files: &mut Vec<&'a Blob>) -> TiledStones {
    TiledStones {
        paving: Paving::clone(&stones.paving),
        labels: store_picture(&stones.labels, files),
    }
}

pub(super) fn restore_stones(form: TiledStones, bulk: &mut Bulk) -> Result<Stones> {
    Ok(Stones { paving: form.paving.into(), labels: bulk.picture(form.labels)? })
}

pub(super) fn store_stack<'a>(stack: &'a Stack, files: &mut Vec<&'a Blob>) -> TiledStack {
    let pictures = stack.pictures.iter().map(|own| store_picture(own, files)).collect();
    TiledStack { stack: stack.clone(), pictures }
}

pub(super) fn restore_stack(form: TiledStack, bulk: &mut Bulk) -> Result<Stack> {
    Ok(Stack { pictures: bulk.pictures(form.pictures)?, ..form.stack })
}

pub(super) fn store<'a>(patches: &'a Patches, files: &mut Vec<&'a Blob>) -> TiledPatches {
    let mut form = |picture: &'a Arc<Picture>| store_picture(picture, files);
    TiledPatches {
        layout: QUILT.into(),
        rules: patches.rules.clone(),
        outputs: patches.outputs.clone(),
        typical: patches.typical.clone(),
        pictures: patches.pictures.iter().map(&mut form).collect(),
        summary: (patches.summary.as_ref())
            .map(|own| (form(&own.guide), own.low_bands.iter().map(&mut form).collect())),
    }
}

pub(super) fn restore(form: TiledPatches, bulk: &mut Bulk) -> Result<Patches> {
    let TiledPatches { layout, rules, outputs, typical, pictures, summary } = form;
    if layout != QUILT {
        return Err(Error::Model(format!(
            "its patches have the layout {layout:.40?}, and this build has only {QUILT}; upgrade Graincast"
        )));
    }
    let pictures = bulk.pictures(pictures)?;
    let restore = |(guide, low_bands)| {
        Ok::<_, Error>(Summary {
            guide: bulk.picture(guide)?,
            low_bands: bulk.pictures(low_bands)?,
        })
    };
    let summary = summary.map(restore).transpose()?;
    Ok(Patches {
        pictures,
        rules,
        outputs,
        joins: Vec::new(),
        typical,
        summary,
        stones: None,
        is_tiled: true,
        prepared: Memo::default(),
    })
}
