//! Reads an atlas at a plan's places.

use super::placing::BITS;
use super::reference::around;
use super::runs::RUN;
use crate::error::Result;
use crate::model::Texel;
use crate::noise::table::lerp;
use crate::render::source::patches::atlas::Atlas;
use crate::simd::Simd;

/// How many rows ahead the atlas is fetched. Each run is too short for the processor to predict.
const AHEAD: usize = 3;

/// A tile's texels from some one on, and the texels in a row of it.
type Texels<'a, T, const N: usize> = (&'a [[T; N]], usize);

/// For an atlas whose texels have `N` outputs.
pub(super) struct Reader<'a, S, T, const N: usize> {
    simd: S,
    atlas: &'a Atlas,
    levels: [u32; 2],
    bits: [u32; 2],
    /// The tiles across and down a mirror image.
    counts: [usize; 2],
    /// Those that it has met. Others have no texels.
    tiles: Vec<Texels<'a, T, N>>,
}

#[inline(always)]
fn coordinates(pixel: u32) -> [u32; 2] {
    [pixel & ((1 << BITS) - 1), pixel >> BITS & ((1 << BITS) - 1)]
}

#[inline(always)]
pub(super) fn bilinear<T: Texel>([a, b, c, d]: [T; 4], across: f32, down: f32) -> f32 {
    lerp(lerp(a.number(), b.number(), across), lerp(c.number(), d.number(), across), down)
}

impl<'a, S: Simd, T: Texel, const N: usize> Reader<'a, S, T, N> {
    pub(super) fn new(simd: S, atlas: &'a Atlas, levels: [u32; 2]) -> Self {
        let bits = atlas.tile_bits();
        let counts = [0, 1].map(|axis| (atlas.size()[axis] >> bits[axis]) + 1);
        Self { simd, atlas, levels, bits, counts, tiles: Vec::new() }
    }

    #[cold]
    fn fetch(
        &mut self,
        number: usize,
        mirror: u32,
        [across, down]: [u32; 2],
    ) -> Result<Texels<'a, T, N>> {
        let corner = [(across << self.bits[0]) as usize, (down << self.bits[1]) as usize];
        let (samples, _, stride) =
            self.atlas.run::<T>(self.atlas.origin(mirror as usize), corner)?;
        self.tiles.resize(self.tiles.len().max(number + 1), (&[], 0));
        self.tiles[number] = (samples.as_chunks().0, stride / N);
        Ok(self.tiles[number])
    }

    /// The tile that has a texel.
    #[inline(always)]
    fn tile(&mut self, mirror: u32, [x, y]: [u32; 2]) -> Result<Texels<'a, T, N>> {
        let [across, down] = [x >> self.bits[0], y >> self.bits[1]];
        let number =
            (mirror as usize * self.counts[1] + down as usize) * self.counts[0] + across as usize;
        match self.tiles.get(number) {
            Some(&known) if known.1 != 0 => Ok(known),
            _ => self.fetch(number, mirror, [across, down]),
        }
    }

    /// A texel's place in its tile.
    #[inline(always)]
    fn offset(&self, [x, y]: [u32; 2], stride: usize) -> u32 {
        (y & ((1 << self.bits[1]) - 1))
            .wrapping_mul(stride as u32)
            .wrapping_add(x & ((1 << self.bits[0]) - 1))
    }

    #[inline(always)]
    fn texel(&self, pixel: u32) -> [u32; 2] {
        let [x, y] = coordinates(pixel);
        [x >> self.levels[0], y >> self.levels[1]]
    }

    #[inline(always)]
    fn at(&mut self, mirror: u32, texel: [u32; 2]) -> Result<[T; N]> {
        let (tile, stride) = self.tile(mirror, texel)?;
        Ok(tile[self.offset(texel, stride) as usize])
    }

    #[inline(always)]
    pub(super) fn nearest(&mut self, pixel: u32) -> Result<[T; N]> {
        self.at(pixel >> (2 * BITS), self.texel(pixel))
    }

    /// Copies a row's runs, or those that lie `by` some texels to their right and below. `texels` has a run to spare.
    #[inline(always)]
    pub(super) fn copy(
        &mut self,
        runs: &[[u32; 2]],
        by: [u32; 2],
        texels: &mut [[T; N]],
    ) -> Result<()> {
        for &[column, pixel] in runs {
            let [x, y] = self.texel(pixel);
            let (tile, stride) = self.tile(pixel >> (2 * BITS), [x + by[0], y + by[1]])?;
            let (from, to) = (
                &tile[self.offset([x + by[0], y + by[1]], stride) as usize..],
                &mut texels[column as usize..][..RUN],
            );
            self.simd.prefetch(from, AHEAD * stride + RUN / 2);
            match (from.first_chunk::<RUN>(), to.first_chunk_mut()) {
                (Some(run), Some(to)) => *to = *run,
                _ => to[..from.len()].copy_from_slice(from),
            }
        }
        Ok(())
    }

    /// The first pixel of the texel before a place, and the shares of the next texels along x and y.
    #[inline(always)]
    pub(super) fn before(&self, [pixel, detail]: [u32; 2], steepness: f32) -> (u32, [f32; 2]) {
        let [x, y] = coordinates(pixel);
        let (x, across) = around((x << 4 | detail & 15) as i32, self.levels[0], steepness);
        let (y, down) = around((y << 4 | detail >> 4 & 15) as i32, self.levels[1], steepness);
        (
            (x as u32) << self.levels[0]
                | (y as u32) << self.levels[1] << BITS
                | pixel >> (2 * BITS) << (2 * BITS),
            [across, down],
        )
    }

    /// The numbers between texels.
    #[inline(always)]
    pub(super) fn interpolated(&mut self, place: [u32; 2], steepness: f32) -> Result<[f32; N]> {
        let (pixel, [across, down]) = self.before(place, steepness);
        let ([x, y], mut corners) = (self.texel(pixel), [[T::zeroed(); N]; 4]);
        for (corner, texel) in
            corners.iter_mut().zip([[x, y], [x + 1, y], [x, y + 1], [x + 1, y + 1]])
        {
            *corner = self.at(pixel >> (2 * BITS), texel)?;
        }
        let [a, b, c, d] = corners;
        Ok(std::array::from_fn(|at| bilinear([a[at], b[at], c[at], d[at]], across, down)))
    }
}
