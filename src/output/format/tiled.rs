//! What EXR and TIFF share: rows are cut into tiles, which all threads compress.
//!
//! The levels' tiles are written as they become ready, so they lie mixed in the file. Their index is
//! written last: into the space left for it at an EXR's start, or at a TIFF's end. The `exr` and
//! `tiff` crates write one level at a time, or want to call for their data, so the headers are ours.

use std::io::{self, Seek, SeekFrom, Write};

use rayon::prelude::*;

use super::deflate::Deflater;
use super::pieces::Pieces;
use super::{Layout, LevelWriter, Sink};

/// What `maketx` uses, and texture caches are tuned for.
pub(super) const TILE: usize = 64;

pub(super) struct Tile<'a> {
    pub(super) level: usize,
    /// In tiles, across and down.
    pub(super) place: [usize; 2],
    /// At a level's edges they are fewer or shorter than a whole tile's.
    pub(super) rows: Vec<&'a [u8]>,
}

/// Where a tile lies in the file.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) offset: u64,
    pub(super) length: u64,
}

pub(super) trait Container: Send + Sync {
    /// The bytes to leave free before the first tile.
    fn header_bytes(&self) -> u64;

    fn encode(&self, tile: &Tile, deflater: &mut Deflater) -> io::Result<Vec<u8>>;

    /// The file's first bytes and its last, given each level's tiles in reading order.
    fn frame(&self, levels: &[Vec<Extent>], end: u64) -> [Vec<u8>; 2];
}

pub(super) struct TiledWriter<C> {
    container: C,
    layout: Layout,
    file: Sink,
    end: u64,
    sizes: Vec<[usize; 2]>,
    /// For each level, what cuts its rows into rows of tiles, and how many rows it has had.
    bands: Vec<Pieces>,
    heights: Vec<usize>,
    extents: Vec<Vec<Extent>>,
}

impl<C: Container> TiledWriter<C> {
    pub(super) fn new(mut file: Sink, layout: Layout, container: C) -> io::Result<Self> {
        let (end, sizes) = (file.seek(SeekFrom::Start(container.header_bytes()))?, layout.levels());
        let band = |&[width, height]: &[usize; 2]| {
            Pieces::new(TILE.min(height) * width * layout.pixel_bytes())
        };

        Ok(Self {
            container,
            layout,
            file,
            end,
            bands: sizes.iter().map(band).collect(),
            heights: vec![0; sizes.len()],
            extents: vec![Vec::new(); sizes.len()],
            sizes,
        })
    }

    fn write_band(&mut self, level: usize, down: usize, band: &[u8]) -> io::Result<()> {
        let (width, pixel) = (self.sizes[level][0], self.layout.pixel_bytes());
        let encode = |deflater: &mut Deflater, across: usize| {
            let columns = across * TILE * pixel..width.min((across + 1) * TILE) * pixel;
            let rows = band.chunks(width * pixel).map(|row| &row[columns.clone()]).collect();
            self.container.encode(&Tile { level, place: [across, down], rows }, deflater)
        };
        // The first tile of a row lends its Huffman codes to the others.
        let mut leader = Deflater::leader(self.layout.compression);
        let first = encode(&mut leader, 0);
        let others = (1..width.div_ceil(TILE))
            .into_par_iter()
            .map_init(|| leader.follower(self.layout.compression), encode);
        let tiles: Vec<Vec<u8>> =
            rayon::iter::once(first).chain(others).collect::<io::Result<_>>()?;
        self.file.write_buffers(&tiles)?;
        for bytes in tiles {
            self.extents[level].push(Extent { offset: self.end, length: bytes.len() as u64 });
            self.end += bytes.len() as u64;
        }
        Ok(())
    }
}

impl<C: Container> LevelWriter for TiledWriter<C> {
    /// It writes each row of tiles that they complete.
    fn write_level(&mut self, level: usize, rows: &[u8]) -> io::Result<()> {
        let [width, height] = self.sizes[level];
        let mut bands = self.bands[level].cut(rows);
        self.heights[level] += rows.len() / (width * self.layout.pixel_bytes());
        if self.heights[level] == height {
            bands.extend(self.bands[level].rest());
        }
        bands.iter().try_for_each(|band| {
            self.write_band(level, self.extents[level].len() / width.div_ceil(TILE), band)
        })
    }

    fn finish(mut self) -> io::Result<()> {
        let [head, tail] = self.container.frame(&self.extents, self.end);
        self.file.write_all(&tail)?;
        self.file.rewind()?;
        self.file.write_all(&head)
    }
}

/// Byte `index` of a sample, counting from the least significant.
pub(super) fn byte_of<const SIZE: usize>(sample: &[u8; SIZE], index: usize) -> u8 {
    sample[if cfg!(target_endian = "little") { index } else { SIZE - 1 - index }]
}

/// Sets `to` to each byte less the one `distance` before it, plus `bias`. The first ones are left as they are.
#[inline(always)]
pub(super) fn differences(bytes: &[u8], distance: usize, bias: u8, to: &mut [u8]) {
    to[..distance].copy_from_slice(&bytes[..distance]);
    for ((to, later), earlier) in to[distance..].iter_mut().zip(&bytes[distance..]).zip(bytes) {
        *to = later.wrapping_sub(*earlier).wrapping_add(bias);
    }
}
