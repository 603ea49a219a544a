//! Draws one map of stones by a tile's plan.

use std::marker::PhantomData;
use std::ops::Range;

use super::painter::{Paver, Variation, id, stone_hash};
use super::placing::Fringe;
use super::plan::Plan;
use super::reader::{Reader, bilinear};
use super::runs::{RUN, Runs};
use crate::error::Result;
use crate::model::Texel;
use crate::noise::table::lerp;
use crate::render::source::patches::atlas::{Atlas, tile_bits, with_texel};
use crate::render::source::patches::painter::{Painter, repeated};
use crate::simd::{Job, Simd};

impl Plan {
    /// A row's pixels and details, in whole vectors.
    #[inline(always)]
    fn row(&self, y: usize) -> [&[u32]; 2] {
        [
            &self.places[0][y * self.stride..][..self.stride],
            &self.places[1][y * self.stride..][..self.stride],
        ]
    }

    /// The atlas's tiles are 2 to the power of `tile_bits` wide.
    #[inline(always)]
    fn find_runs<S: Simd>(&mut self, simd: S, levels: [u32; 2], tile_bits: u32, height: usize) {
        for y in 0..height {
            self.runs.push(
                simd,
                &self.places[0][y * self.stride..][..self.stride + 1],
                levels,
                tile_bits,
            );
        }
    }

    /// Labels are read at full size, and so in runs only if the texels are `pixels`.
    #[inline(always)]
    fn find_stones<S: Simd>(
        &mut self,
        simd: S,
        labels: &Atlas,
        [width, height]: [usize; 2],
        are_pixels: bool,
    ) -> Result<()> {
        let (mut hashes, mut ramps) =
            (std::mem::take(&mut self.hashes), std::mem::take(&mut self.ramps));
        let (mut reader, mut texels) =
            (Reader::<S, u8, 3>::new(simd, labels, [0; 2]), vec![[0; 3]; self.stride + RUN]);
        let Some(sheet) = &self.sheet else { return Ok(()) };
        hashes.resize(width * height, 0);
        ramps.resize(width * height, 0);
        for (y, (hashes, ramps)) in
            hashes.chunks_mut(width).zip(ramps.chunks_mut(width)).enumerate()
        {
            let ([pixels, details], mut last) = (self.row(y), (u64::MAX, 0));
            match are_pixels {
                true => reader.copy(self.runs.row(y), [0; 2], &mut texels)?,
                false => (texels.iter_mut().zip(pixels))
                    .try_for_each(|(to, &pixel)| reader.nearest(pixel).map(|own| *to = own))?,
            }
            for (((hash, ramp), &[low, high, own]), &detail) in
                hashes.iter_mut().zip(ramps).zip(&texels).zip(details)
            {
                let (owner, label) = (detail >> 8, u16::from_le_bytes([low, high]));
                let stone = u64::from(owner) << 16 | u64::from(label);
                if stone != last.0 {
                    let piece = &sheet.pieces[owner as usize];
                    last = (stone, stone_hash(piece.key, sheet.members(piece), label));
                }
                (*hash, *ramp) = (last.1, if last.1 == 0 { 0 } else { own });
            }
        }
        (self.hashes, self.ramps) = (hashes, ramps);
        Ok(())
    }
}

#[inline(always)]
fn numbers<T: Texel, const N: usize>(texel: [T; N]) -> [f32; N] {
    let mut numbers = [0.0; N];
    numbers.iter_mut().zip(texel).for_each(|(to, own)| *to = own.number());
    numbers
}

#[inline(always)]
fn vary<const N: usize>(
    variation: Variation,
    hashes: &[u32],
    ramps: &[u8],
    values: &mut [[f32; N]],
) {
    for ((values, &hash), &ramp) in values.iter_mut().zip(hashes).zip(ramps) {
        for (output, value) in values.iter_mut().enumerate() {
            *value = variation.apply(*value, variation.bend(hash, output) * f32::from(ramp));
        }
    }
}

impl Painter<Paver> {
    pub(super) fn draw_stones(
        &self,
        texels: [Range<i64>; 2],
        sink: &mut dyn FnMut(&[f32]),
    ) -> Result<()> {
        let size = texels.each_ref().map(|own| (own.end - own.start) as usize);
        Plan::with(&self.layout, self.window(texels), self.cpu, |plan| {
            self.cpu.run(Complete { painter: self, plan, size })?;
            if self.is_id() {
                let mut line = vec![0.0; size[0]];
                for hashes in plan.hashes.chunks(size[0]) {
                    line.iter_mut().zip(hashes).for_each(|(value, &hash)| *value = id(hash));
                    sink(&line);
                }
                return Ok(());
            }
            with_texel!(self.atlas.sample_bytes(), T => match self.grades.len() {
                1 => self.cpu.run(Draw::<T, 1> { painter: self, plan, size, sink, texel: PhantomData }),
                _ => self.cpu.run(Draw::<T, 3> { painter: self, plan, size, sink, texel: PhantomData }),
            })
        })
    }
}

/// Adds to a plan what a map needs of it.
struct Complete<'a> {
    painter: &'a Painter<Paver>,
    plan: &'a mut Plan,
    size: [usize; 2],
}

impl Job for Complete<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let Self { painter, plan, size } = self;
        let levels = painter.views.map(|view| view.level);
        if plan.runs.is_empty() {
            plan.find_runs(simd, levels, tile_bits(0, levels[0]), size[1]);
        }
        if plan.hashes.is_empty() && (painter.is_id() || painter.layout.variation.is_some()) {
            plan.find_stones(simd, &painter.layout.labels, size, levels == [0; 2])?;
        }
        Ok(())
    }
}

/// Draws rows of texels with `N` outputs, from an atlas of `T`.
struct Draw<'a, T, const N: usize> {
    painter: &'a Painter<Paver>,
    plan: &'a Plan,
    size: [usize; 2],
    sink: &'a mut dyn FnMut(&[f32]),
    texel: PhantomData<T>,
}

impl<T: Texel, const N: usize> Job for Draw<'_, T, N> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let Self { painter, plan, size: [width, height], sink, .. } = self;
        let levels = painter.views.map(|view| view.level);
        let mut reader = Reader::<S, T, N>::new(simd, &painter.atlas, levels);
        let (steepness, is_cut, length) =
            (painter.steepness(), painter.is_cut(), plan.stride + RUN);
        let (mut texels, mut line) =
            ([(); 4].map(|()| vec![[T::zeroed(); N]; length]), vec![[0.0; N]; width]);
        let (gains, offsets) = (
            repeated(painter.gains.iter().copied(), width),
            repeated(painter.grades.iter().map(|own| own.offset), width),
        );
        let (mut runs, mut before, [mut across, mut down]) =
            (Runs::default(), vec![0; length], [(); 2].map(|()| vec![[0.0; N]; length]));
        for y in 0..height {
            if let Some(steepness) = steepness {
                let [pixels, details] = plan.row(y);
                for ((((before, across), down), &pixel), &detail) in
                    before.iter_mut().zip(&mut across).zip(&mut down).zip(pixels).zip(details)
                {
                    let (own, shares) = reader.before([pixel, detail], steepness);
                    (*before, *across, *down) = (own, [shares[0]; N], [shares[1]; N]);
                }
                runs.clear();
                runs.push(simd, &before[..=plan.stride], levels, tile_bits(0, levels[0]));
                for (texels, by) in texels.iter_mut().zip([[0, 0], [1, 0], [0, 1], [1, 1]]) {
                    reader.copy(runs.row(0), by, texels)?;
                }
                let (to, count) = (line.as_flattened_mut(), N * width);
                let ([a, b, c, d], [across, down]) = (
                    texels.each_ref().map(|own| own.as_flattened()),
                    [across.as_flattened(), down.as_flattened()],
                );
                let (to, a, b, c, d) =
                    (&mut to[..count], &a[..count], &b[..count], &c[..count], &d[..count]);
                let (across, down, gains, offsets) =
                    (&across[..count], &down[..count], &gains[..count], &offsets[..count]);
                for at in 0..count {
                    to[at] = bilinear([a[at], b[at], c[at], d[at]], across[at], down[at])
                        * gains[at]
                        + offsets[at];
                }
            } else {
                reader.copy(plan.runs.row(y), [0; 2], &mut texels[0])?;
                for (((to, own), gain), offset) in line
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(texels[0].as_flattened())
                    .zip(&gains)
                    .zip(&offsets)
                {
                    *to = own.number() * gain + offset;
                }
            }
            for &Fringe { column, share, place } in if is_cut { &[][..] } else { &plan.fringes[y] }
            {
                let other = match steepness {
                    Some(steepness) => reader.interpolated(place, steepness)?,
                    None => numbers(reader.nearest(place[0])?),
                };
                let own = line[column as usize];
                line[column as usize] = std::array::from_fn(|at| {
                    lerp(own[at], other[at] * gains[..N][at] + offsets[..N][at], share)
                });
            }
            if let Some(variation) = painter.layout.variation {
                vary(variation, &plan.hashes[y * width..], &plan.ramps[y * width..], &mut line);
            }
            sink(line[..width].as_flattened());
        }
        Ok(())
    }
}
