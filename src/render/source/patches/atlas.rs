//! A picture as patches are read from it: at one mip level, with margins, and in each of its mirror
//! images. Any patch is then a plain rectangle of it.
//!
//! It is made a tile at a time, when a patch first reaches there. Its tiles line up with the
//! picture's, so at full size most of them are the picture's own, and are not copied.

use std::ops::Range;
use std::sync::Arc;

use once_cell::sync::OnceCell;
use rayon::prelude::*;

use super::exemplar::Content;
use super::low_band::within;
use super::placement::{Placement, mirrors};
use crate::error::{Error, Result};
use crate::model::{PADDING, Picture, Raster, Rules, Samples, TILE, Texel, with_samples};
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::simd::{Cpu, MAX_LANES};

const _: () = assert!(PADDING >= MAX_LANES);

/// Texels that rounding and feathering can reach past a patch.
const SPARE: usize = 4;
/// The least side of a tile. Down to it, a tile of a mip level is one tile of the picture, reduced.
const MIN_TILE: usize = 32;

/// A tile of a mip level is 2 to this power texels along an axis.
pub(super) fn tile_bits(axis: usize, level: u32) -> u32 {
    (TILE[axis] >> level).max(MIN_TILE).ilog2()
}

/// Evaluates `$body` with `$type` as the type of a sample of so many bytes.
macro_rules! with_texel {
    ($bytes:expr, $type:ident => $body:expr) => {
        match $bytes {
            1 => {
                type $type = u8;
                $body
            }
            2 => {
                type $type = u16;
                $body
            }
            _ => {
                type $type = f32;
                $body
            }
        }
    };
}
pub(super) use with_texel;

pub(crate) struct Atlas {
    picture: Arc<Picture>,
    content: Content,
    /// A grey picture is repeated for each.
    outputs: usize,
    axes: [AtlasAxis; 2],
    flips: [bool; 2],
    /// By mirror image, row and column.
    tiles: Vec<OnceCell<Arc<Raster>>>,
}

#[derive(Clone, Copy)]
struct AtlasAxis {
    level: u32,
    /// Texels before the picture, and in all.
    margin: usize,
    length: usize,
    /// A tile has `1 << tile_bits` texels. The first lacks `skipped`, so that the picture starts a tile.
    tile_bits: u32,
    skipped: usize,
    tiles: usize,
    wraps: bool,
}

/// A texel of one mirror image. It may lie outside the atlas.
#[derive(Clone, Copy)]
pub(crate) struct Corner {
    pub(super) mirror: usize,
    pub(super) at: [i32; 2],
}

impl AtlasAxis {
    /// The tile that holds a texel, and all the texels of that tile.
    #[inline(always)]
    fn tile_of(&self, texel: usize) -> (usize, Range<usize>) {
        let tile = (texel + self.skipped) >> self.tile_bits;
        let edge = |tile: usize| (tile << self.tile_bits).saturating_sub(self.skipped);
        (tile, edge(tile)..edge(tile + 1).min(self.length))
    }

    /// The picture's pixel, for each pixel that some texels cover.
    fn pixels(&self, texels: Range<usize>, side: usize, is_flipped: bool) -> Vec<usize> {
        let pixel = |at: usize| {
            let at = at as i64 - (self.margin << self.level) as i64;
            within(if is_flipped { side as i64 - 1 - at } else { at }, side, self.wraps)
        };
        (texels.start << self.level..texels.end << self.level).map(pixel).collect()
    }
}

impl Atlas {
    pub(super) fn new(
        picture: Arc<Picture>,
        content: Content,
        outputs: usize,
        rules: &Rules,
        levels: [u32; 2],
    ) -> Self {
        let axes = [0, 1].map(|axis| {
            let (level, tile) = (levels[axis], 1usize << tile_bits(axis, levels[axis]));
            let margin = SPARE + (rules.overhang(axis) as usize >> level);
            let (length, skipped) = (
                (picture.size[axis] >> level) + 2 * margin,
                margin.next_multiple_of(tile) - margin,
            );
            let (tiles, wraps) = ((skipped + length).div_ceil(tile), rules.wraps[axis]);
            AtlasAxis { level, margin, length, tile_bits: tile.ilog2(), skipped, tiles, wraps }
        });
        let tiles =
            vec![OnceCell::new(); mirrors(rules.flips).len() * axes[0].tiles * axes[1].tiles];
        Self { picture, content, outputs, axes, flips: rules.flips, tiles }
    }

    fn is_full_size(&self) -> bool {
        self.axes.iter().all(|axis| axis.level == 0)
    }

    /// Mip levels are floats, unless they hold IDs.
    pub(super) fn sample_bytes(&self) -> usize {
        if self.is_full_size() || self.content == Content::Id {
            self.picture.sample_bytes()
        } else {
            4
        }
    }

    /// What a sample of 1 is worth, where white is 1.
    pub(super) fn unit(&self) -> f32 {
        with_texel!(self.sample_bytes(), T => T::UNIT)
    }

    /// Texels in a row, and rows in a mirror image.
    pub(super) fn size(&self) -> [usize; 2] {
        self.axes.map(|axis| axis.length)
    }

    /// About the most memory that drawing so many texels across and down will add.
    pub(super) fn bytes_needed(&self, texels: [usize; 2]) -> u64 {
        // Four patches meet in the least of regions, and each may straddle tiles.
        let pixels =
            |axis: usize| ((texels[axis] << self.axes[axis].level) + 4 * TILE[axis]) as u64;
        let read = pixels(0)
            .saturating_mul(pixels(1))
            .saturating_mul((self.outputs * self.picture.sample_bytes()) as u64);
        read.min(self.picture.undecoded_bytes() * mirrors(self.flips).len() as u64)
    }

    /// The texel that starts nearest to `offset` pixels from a patch's centre.
    pub(super) fn texel(&self, place: Placement, offset: [i32; 2]) -> Corner {
        let centre = place.mirrored(self.picture.size);
        let at = [0, 1].map(|axis| {
            let AtlasAxis { level, margin, .. } = self.axes[axis];
            ((centre[axis] + offset[axis] + (1 << level) / 2) >> level) + margin as i32
        });
        Corner { mirror: place.mirror_number(self.flips), at }
    }

    /// Where the picture's first texel lies in a mirror image.
    pub(super) fn origin(&self, mirror: usize) -> Corner {
        Corner { mirror, at: self.axes.map(|axis| axis.margin as i32) }
    }

    /// A tile is 2 to these powers wide and high. The picture's first texel starts one.
    pub(super) fn tile_bits(&self) -> [u32; 2] {
        self.axes.map(|axis| axis.tile_bits)
    }

    /// The samples from a texel on, how many texels of its row they hold, and the samples from one
    /// row to the next. A vector can be read from any of those texels on.
    #[inline(always)]
    pub(super) fn run<T: Texel>(
        &self,
        Corner { mirror, at }: Corner,
        by: [usize; 2],
    ) -> Result<(&[T], usize, usize)> {
        let [x, y] = [0, 1].map(|axis| by[axis].wrapping_add_signed(at[axis] as isize));
        let ((across, columns), (down, rows)) = (self.axes[0].tile_of(x), self.axes[1].tile_of(y));
        let cell = &self.tiles[(mirror * self.axes[1].tiles + down) * self.axes[0].tiles + across];
        let tile =
            cell.get_or_try_init(|| self.make_tile(mirror, [columns.clone(), rows.clone()]))?;
        let stride = tile.size[0] * self.outputs;
        let first = (y - rows.start) * stride + (x - columns.start) * self.outputs;
        Ok((&T::slice(&tile.samples)[first..], columns.end - x, stride))
    }

    /// The rows of a tile, from the one that lies `down` from a corner.
    #[inline(always)]
    pub(super) fn rows_left(&self, corner: Corner, down: usize) -> usize {
        let y = down.wrapping_add_signed(corner.at[1] as isize);
        self.axes[1].tile_of(y).1.end - y
    }

    /// All of it, with each mirror image below the last, as a GPU holds it.
    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        let ([width, height], count) = (self.size(), mirrors(self.flips).len());
        let length = width * height * count * self.outputs;
        crate::memory::check(
            (length * self.sample_bytes()) as u64 + self.bytes_needed(self.size()),
        )
        .map_err(|cause| {
            Error::Model(format!(
                "cannot render the model's photo: {cause}; give the process more memory"
            ))
        })?;
        let pixel = self.outputs * self.sample_bytes();
        let mut all = vec![0; length * self.sample_bytes()];
        all.par_chunks_mut(width * pixel).enumerate().try_for_each(|(y, row)| {
            let (corner, mut x) = (Corner { mirror: y / height, at: [0; 2] }, 0);
            while x < width {
                let (bytes, texels, _) = with_texel!(self.sample_bytes(), T => {
                    self.run::<T>(corner, [x, y % height]).map(|own| (bytemuck::cast_slice::<T, u8>(own.0), own.1, own.2))
                })?;
                row[x * pixel..][..texels * pixel].copy_from_slice(&bytes[..texels * pixel]);
                x += texels;
            }
            Ok::<_, Error>(())
        })?;
        Ok(all)
    }

    #[cold]
    fn make_tile(&self, mirror: usize, texels: [Range<usize>; 2]) -> Result<Arc<Raster>> {
        let (picture, flips) = (&*self.picture, mirrors(self.flips)[mirror]);
        let pixels = [0, 1].map(|axis| {
            self.axes[axis].pixels(texels[axis].clone(), picture.size[axis], flips[axis])
        });
        // IDs are never averaged.
        let is_picked = self.content == Content::Id;
        let pixels = [0, 1].map(|axis| {
            let every = if is_picked { 1 << self.axes[axis].level } else { 1 };
            Vec::from_iter(pixels[axis].iter().copied().step_by(every))
        });
        let runs = [0, 1].map(|axis| runs(&pixels[axis], picture.tile_size[axis]));
        if let [[columns], [rows]] = [&runs[0][..], &runs[1]]
            && columns.start % picture.tile_size[0] + rows.start % picture.tile_size[1] == 0
            && self.is_full_size()
            && (flips, self.outputs) == ([false; 2], picture.outputs)
        {
            return picture.tile_at([columns.start, rows.start]).cloned();
        }
        let size = texels.map(|own| own.len());
        let mut samples = with_texel!(picture.sample_bytes(), T => match self.is_full_size() || is_picked {
            true => T::gather(self.copied::<T>(&runs[0], &pixels[1])?),
            false => Samples::F32(self.shrunk::<T>(&runs[0], &pixels[1], size[0])?),
        });
        with_samples!(&mut samples, values => {
            // A mirrored surface leans the other way.
            for part in (0..2).filter(|&axis| flips[axis] && self.content == Content::Normal) {
                values.iter_mut().skip(part).step_by(3).for_each(|value| *value = value.inverted());
            }
            values.reserve_exact(PADDING);
            values.resize(values.len() + PADDING, Default::default());
        });
        Ok(Arc::new(Raster { size, outputs: self.outputs, samples }))
    }

    fn copied<T: Texel>(&self, columns: &[Range<usize>], rows: &[usize]) -> Result<Vec<T>> {
        let width: usize = columns.iter().map(Range::len).sum();
        let mut values = Vec::with_capacity(width * rows.len() * self.outputs + PADDING);
        for (&y, run) in rows.iter().flat_map(|y| columns.iter().map(move |run| (y, run))) {
            let own = self.picture.run::<T>(run.clone(), y)?;
            match self.outputs == self.picture.outputs {
                true => values.extend_from_slice(own),
                false => values.extend(own.iter().flat_map(|&grey| [grey; 3])),
            }
        }
        Ok(values)
    }

    /// Mip levels are means in linear light.
    fn shrunk<T: Texel>(
        &self,
        columns: &[Range<usize>],
        rows: &[usize],
        width: usize,
    ) -> Result<Vec<f32>> {
        let ([across, down], own) =
            (self.axes.map(|axis| 1usize << axis.level), self.picture.outputs);
        let (share, is_srgb) = (1.0 / (across * down) as f32, self.content == Content::Srgb);
        let mut values = vec![0.0; width * rows.len() / down * self.outputs];
        let (mut sums, mut line) = (vec![0.0; width * across * own], Vec::new());
        Cpu::fastest().vectorise(
            #[inline(always)]
            || {
                for (row, rows) in values.chunks_mut(width * self.outputs).zip(rows.chunks(down)) {
                    sums.fill(0.0);
                    for &y in rows {
                        line.clear();
                        for run in columns {
                            line.extend(
                                self.picture
                                    .run::<T>(run.clone(), y)?
                                    .iter()
                                    .map(|sample| sample.value()),
                            );
                        }
                        if is_srgb {
                            line.iter_mut().for_each(|value| *value = srgb_to_linear(*value));
                        }
                        sums.iter_mut().zip(&line).for_each(|(sum, value)| *sum += value);
                    }
                    for (texel, sums) in row.chunks_mut(self.outputs).zip(sums.chunks(across * own))
                    {
                        for (output, value) in texel.iter_mut().enumerate() {
                            *value = share
                                * sums[output % own..]
                                    .iter()
                                    .step_by(own)
                                    .fold(0.0, |all, sum| all + sum);
                        }
                    }
                    if is_srgb {
                        row.iter_mut().for_each(|value| *value = linear_to_srgb(*value));
                    }
                }
                Ok::<_, Error>(())
            },
        )?;
        Ok(values)
    }
}

/// The stretches in which `pixels` count upward within one tile.
fn runs(pixels: &[usize], tile: usize) -> Vec<Range<usize>> {
    let stretches = pixels.chunk_by(|a, b| a + 1 == *b && b % tile != 0);
    stretches.map(|own| own[0]..own[0] + own.len()).collect()
}
