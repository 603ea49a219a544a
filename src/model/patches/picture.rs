//! A picture in tiles, each of which is read and decoded when it is first needed.
//!
//! The tiles' bytes are kept, so a model's hash does not depend on the compressor's version.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use once_cell::sync::OnceCell;
use png::Compression;
use rayon::prelude::*;

use super::png::{MAX_PICTURE_PIXELS, decode, encode};
use crate::error::{Error, Result};
use crate::model::blob::Blob;
use crate::model::limits::damaged;
use crate::model::{Depth, Raster, Texel, with_samples};

/// Wide tiles keep a renderer's runs long, and a small crop still needs few of them.
pub(crate) const TILE: [usize; 2] = [512, 256];
/// The samples that follow a decoded tile's own, so that a vector can be read from any of them.
pub(crate) const PADDING: usize = 16;
/// Past this many bytes a search for repeats takes seconds, and gains a few percent.
const MAX_SEARCHED_BYTES: usize = 4 << 20;

pub(crate) struct Picture {
    pub(crate) size: [usize; 2],
    pub(crate) outputs: usize,
    pub(crate) depth: Depth,
    /// [`TILE`], or all of a picture that is in one piece, as those of format version 2 are.
    pub(crate) tile_size: [usize; 2],
    /// Row by row.
    tiles: Vec<Tile>,
}

struct Tile {
    png: Blob,
    raster: OnceCell<Arc<Raster>>,
}

/// All of a picture, decoded.
pub(crate) struct Pixels<'a> {
    pub(crate) picture: &'a Picture,
    tiles: Vec<&'a Raster>,
}

fn padded(mut raster: Raster) -> Arc<Raster> {
    with_samples!(&mut raster.samples, values => {
        values.reserve_exact(PADDING);
        values.resize(values.len() + PADDING, Default::default());
    });
    raster.into()
}

impl Picture {
    /// `part` gives a tile, by its corner and its size. Its values must be exact at `depth`.
    pub(crate) fn new(
        size: [usize; 2],
        outputs: usize,
        depth: Depth,
        part: impl Fn([usize; 2], [usize; 2]) -> Raster + Sync,
    ) -> Result<Self> {
        let picture = Self { size, outputs, depth, tile_size: TILE, tiles: Vec::new() };
        let is_small = size[0] * size[1] * outputs * depth.bytes() <= MAX_SEARCHED_BYTES;
        let compression = if is_small { Compression::Balanced } else { Compression::Fast };
        let tile = |index: usize| {
            let (corner, size) = picture.bounds(index);
            let raster = part(corner, size);
            let png = Blob::new(encode(&raster, depth, compression)?);
            Ok(Tile { png, raster: padded(raster).into() })
        };
        let tiles = (0..picture.tile_count()).into_par_iter().map(tile).collect::<Result<_>>()?;
        Ok(Self { tiles, ..picture })
    }

    pub(crate) fn of_raster(raster: &Raster, depth: Depth) -> Result<Self> {
        Self::new(raster.size, raster.outputs, depth, |corner, size| raster.part(corner, size))
    }

    /// A picture in one piece. With no `png`, it is only for rendering.
    pub(crate) fn whole(raster: Raster, depth: Depth, png: Vec<u8>) -> Self {
        let Raster { size, outputs, .. } = raster;
        let tiles = vec![Tile { png: Blob::new(png), raster: padded(raster).into() }];
        Self { size, outputs, depth, tile_size: size, tiles }
    }

    /// Decodes a grey or RGB picture in one piece.
    pub(in crate::model) fn of_png(png: &[u8], depth: Depth) -> Result<Self> {
        let raster = decode(png, depth, PADDING, |_, outputs| [1, 3].contains(&outputs))?;
        Ok(Self::whole(raster, depth, png.into()))
    }

    /// Nothing is read or decoded yet.
    pub(in crate::model) fn of_tiles(
        size: [usize; 2],
        outputs: usize,
        depth: Depth,
        pngs: Vec<Blob>,
    ) -> Result<Self> {
        let tiles = pngs.into_iter().map(|png| Tile { png, raster: OnceCell::new() }).collect();
        let picture = Self { size, outputs, depth, tile_size: TILE, tiles };
        let pixels = size[0] as u64 * size[1] as u64;
        if !(1..=MAX_PICTURE_PIXELS).contains(&pixels)
            || ![1, 3, 4].contains(&outputs)
            || picture.tile_count() != picture.tiles.len()
        {
            return Err(damaged("a picture's size does not fit its tiles, or is over the limit"));
        }
        Ok(picture)
    }

    fn tiles_across(&self) -> usize {
        self.size[0].div_ceil(self.tile_size[0])
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.tiles_across() * self.size[1].div_ceil(self.tile_size[1])
    }

    /// A tile's corner and size.
    fn bounds(&self, index: usize) -> ([usize; 2], [usize; 2]) {
        let at = [index % self.tiles_across(), index / self.tiles_across()];
        let corner = [0, 1].map(|axis| at[axis] * self.tile_size[axis]);
        (corner, [0, 1].map(|axis| self.tile_size[axis].min(self.size[axis] - corner[axis])))
    }

    pub(in crate::model) fn pngs(&self) -> impl Iterator<Item = &Blob> {
        self.tiles.iter().map(|tile| &tile.png)
    }

    fn decode(&self, index: usize) -> Result<Raster> {
        let (png, shape) = (&self.tiles[index].png, (self.bounds(index).1, self.outputs));
        decode(&png.read()?, self.depth, PADDING, |size, outputs| (size, outputs) == shape)
            .map_err(|error| png.blame(error))
    }

    fn tile(&self, index: usize) -> Result<&Arc<Raster>> {
        self.tiles[index].raster.get_or_try_init(|| self.decode(index).map(padded))
    }

    /// The tile that holds a pixel. It has [`PADDING`].
    pub(crate) fn tile_at(&self, [x, y]: [usize; 2]) -> Result<&Arc<Raster>> {
        self.tile(y / self.tile_size[1] * self.tiles_across() + x / self.tile_size[0])
    }

    /// Some samples of a row, which lie in one tile. `T` is the type that the picture is held in.
    pub(crate) fn run<T: Texel>(&self, columns: Range<usize>, y: usize) -> Result<&[T]> {
        let tile = self.tile_at([columns.start, y])?;
        let first = y % self.tile_size[1] * tile.size[0] + columns.start % self.tile_size[0];
        Ok(&T::slice(&tile.samples)[first * self.outputs..][..columns.len() * self.outputs])
    }

    /// The bytes of a sample in memory, where half floats are floats.
    pub(crate) fn sample_bytes(&self) -> usize {
        if self.depth.is_float() { 4 } else { self.depth.bytes() }
    }

    /// What the tiles that are not decoded yet will take.
    pub(crate) fn undecoded_bytes(&self) -> u64 {
        let left = (0..self.tiles.len()).filter(|&index| self.tiles[index].raster.get().is_none());
        let pixels: usize = left.map(|index| self.bounds(index).1.iter().product::<usize>()).sum();
        (pixels * self.outputs * self.sample_bytes()) as u64
    }

    fn check_memory(&self) -> Result<()> {
        crate::memory::check(self.undecoded_bytes()).map_err(|cause| {
            Error::Model(format!(
                "cannot hold the model's photo: {cause}; give the process more memory"
            ))
        })
    }

    /// Decodes every tile, on all threads.
    pub(crate) fn pixels(&self) -> Result<Pixels<'_>> {
        self.check_memory()?;
        let tiles = (0..self.tiles.len()).into_par_iter().map(|index| Ok(&**self.tile(index)?));
        Ok(Pixels { picture: self, tiles: tiles.collect::<Result<_>>()? })
    }

    /// All its samples, row by row, for a picture that is read only once. No tile is kept.
    pub(crate) fn to_samples<T: Texel>(&self) -> Result<Vec<T>> {
        self.check_memory()?;
        let length = self.size[0] * self.outputs;
        let mut all = bytemuck::zeroed_vec(length * self.size[1]);
        all.par_chunks_mut(length * self.tile_size[1]).enumerate().try_for_each(
            |(down, rows)| {
                for index in down * self.tiles_across()..(down + 1) * self.tiles_across() {
                    let (Raster { size, samples, .. }, ([left, _], _)) =
                        (self.decode(index)?, self.bounds(index));
                    for (row, own) in rows
                        .chunks_mut(length)
                        .zip(T::slice(&samples).chunks(size[0] * self.outputs))
                    {
                        row[left * self.outputs..][..own.len()].copy_from_slice(own);
                    }
                }
                Ok::<_, Error>(())
            },
        )?;
        Ok(all)
    }
}

impl Pixels<'_> {
    pub(crate) fn tiles(&self) -> impl Iterator<Item = &Raster> {
        self.tiles.iter().copied()
    }

    /// Puts a row's values in `to`, with white at 1.
    #[inline(always)]
    pub(crate) fn read_row(&self, y: usize, to: &mut [f32]) {
        let ([width, height], across) = (self.picture.tile_size, self.picture.tiles_across());
        let tiles = &self.tiles[y / height * across..][..across];
        for (tile, to) in tiles.iter().zip(to.chunks_mut(width * self.picture.outputs)) {
            tile.read_row(y % height, to);
        }
    }
}

impl PartialEq for Picture {
    fn eq(&self, other: &Self) -> bool {
        (self.size, self.depth) == (other.size, other.depth)
            && self.pngs().map(Blob::hash).eq(other.pngs().map(Blob::hash))
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Picture {}x{}x{}", self.size[0], self.size[1], self.outputs)
    }
}
