//! Draws one map of stones by a tile's plan. Most texels follow their neighbour in the photo, and are copied in runs.

use std::ops::Range;

use super::painter::{Paver, Variation, id, stone_hash};
use super::plan::{Fringe, MIRROR_BIT, Plan};
use super::reference::{Place, around, read};
use crate::error::Result;
use crate::model::Texel;
use crate::render::source::patches::atlas::{Atlas, with_texel};
use crate::render::source::patches::low_band::lerp;
use crate::render::source::patches::painter::{Painter, repeated};
use crate::simd::MAX_LANES;

/// The texels that are copied at a time.
const RUN: usize = MAX_LANES;

/// Reads an atlas whose texels have `N` outputs, and remembers its tiles.
struct Reader<'a, T, const N: usize> {
    atlas: &'a Atlas,
    levels: [u32; 2],
    bits: [u32; 2],
    /// The tiles across and down a mirror image.
    counts: [usize; 2],
    /// Each one's texels, or none yet, and those in a row.
    tiles: Vec<(&'a [[T; N]], usize)>,
}

#[inline(always)]
fn place(x: u32, y: u32) -> Place {
    Place { at: [x as i32, (y & ((1 << MIRROR_BIT) - 1)) as i32], mirror: y >> MIRROR_BIT }
}

impl<'a, T: Texel, const N: usize> Reader<'a, T, N> {
    fn new(atlas: &'a Atlas, levels: [u32; 2]) -> Self {
        let bits = atlas.tile_bits();
        Self {
            atlas,
            levels,
            bits,
            counts: [0, 1].map(|axis| (atlas.size()[axis] >> bits[axis]) + 1),
            tiles: Vec::new(),
        }
    }

    #[cold]
    fn fetch(
        &mut self,
        number: usize,
        mirror: u32,
        [across, down]: [usize; 2],
    ) -> Result<(&'a [[T; N]], usize)> {
        let (samples, _, stride) = self.atlas.run::<T>(
            self.atlas.origin(mirror as usize),
            [across << self.bits[0], down << self.bits[1]],
        )?;
        self.tiles.resize(self.tiles.len().max(number + 1), (&[], 0));
        self.tiles[number] = (samples.as_chunks().0, stride / N);
        Ok(self.tiles[number])
    }

    /// A texel of the picture with all that follow it in its tile, and the texels in a row of that.
    #[inline(always)]
    fn from(&mut self, mirror: u32, [x, y]: [usize; 2]) -> Result<(&'a [[T; N]], usize)> {
        let [across, down] = [x >> self.bits[0], y >> self.bits[1]];
        let number = (mirror as usize * self.counts[1] + down) * self.counts[0] + across;
        let (texels, stride) = match self.tiles.get(number) {
            Some(&known) if known.1 != 0 => known,
            _ => self.fetch(number, mirror, [across, down])?,
        };
        Ok((
            &texels[(y - (down << self.bits[1])) * stride + (x - (across << self.bits[0]))..],
            stride,
        ))
    }

    #[inline(always)]
    fn texel(&self, Place { at: [x, y], .. }: Place) -> [usize; 2] {
        [x as usize >> (4 + self.levels[0]), y as usize >> (4 + self.levels[1])]
    }

    #[inline(always)]
    fn nearest(&mut self, place: Place) -> Result<[T; N]> {
        Ok(self.from(place.mirror, self.texel(place))?.0[0])
    }

    /// The texels of a whole run of places, if they follow one another in a tile.
    #[inline(always)]
    fn straight(&mut self, xs: &[u32; RUN], ys: &[u32; RUN]) -> Result<Option<&'a [[T; N]]>> {
        let (first, mut strays) = (place(xs[0], ys[0]), 0);
        for lane in 0..RUN {
            strays |= (xs[lane] ^ xs[0].wrapping_add((lane as u32) << (4 + self.levels[0])))
                | (ys[lane] ^ ys[0]);
        }
        let [x, y] = self.texel(first);
        if strays != 0 || x >> self.bits[0] != (x + RUN - 1) >> self.bits[0] {
            return Ok(None);
        }
        Ok(Some(&self.from(first.mirror, [x, y])?.0[..RUN]))
    }

    /// The texel nearest to each place of a row.
    #[inline(always)]
    fn gather(&mut self, xs: &[u32], ys: &[u32], texels: &mut [[T; N]]) -> Result<()> {
        let (runs, rest) = texels.as_chunks_mut::<RUN>();
        for ((to, xs), ys) in runs.iter_mut().zip(xs.as_chunks().0).zip(ys.as_chunks().0) {
            match self.straight(xs, ys)? {
                Some(run) => to.copy_from_slice(run),
                None => self.scattered(xs, ys, to)?,
            }
        }
        self.scattered(&xs[xs.len() - rest.len()..], &ys[ys.len() - rest.len()..], rest)
    }

    #[inline(always)]
    fn scattered(&mut self, xs: &[u32], ys: &[u32], texels: &mut [[T; N]]) -> Result<()> {
        let Some((corner, (tile, stride))) = self.one_tile(xs, ys, 0)? else {
            return (texels.iter_mut().zip(xs).zip(ys))
                .try_for_each(|((to, &x), &y)| self.nearest(place(x, y)).map(|own| *to = own));
        };
        let mut offsets = [0; RUN];
        for ((offset, &x), &y) in offsets.iter_mut().zip(xs).zip(ys) {
            *offset = ((y - corner[1]) >> (4 + self.levels[1])) * stride as u32
                + ((x - corner[0]) >> (4 + self.levels[0]));
        }
        texels.iter_mut().zip(offsets).for_each(|(to, offset)| *to = tile[offset as usize]);
        Ok(())
    }

    /// The tile that has all of some places, with `border` texels around each, and its corner as a place.
    #[inline(always)]
    #[allow(clippy::type_complexity, reason = "a corner, and a tile as `from` gives it")]
    fn one_tile(
        &mut self,
        xs: &[u32],
        ys: &[u32],
        border: u32,
    ) -> Result<Option<([u32; 2], (&'a [[T; N]], usize))>> {
        let (Some(&x), Some(&y)) = (xs.first(), ys.first()) else { return Ok(None) };
        let (mut corner, mut is_outside) = ([x, y], false);
        for (axis, places) in [xs, ys].into_iter().enumerate() {
            let (shift, border) =
                (4 + self.levels[axis] + self.bits[axis], border << (4 + self.levels[axis]));
            corner[axis] = corner[axis] >> shift << shift;
            let (first, length) = (corner[axis] + border, (1 << shift) - 2 * border);
            is_outside |=
                places.iter().fold(false, |any, own| any | (own.wrapping_sub(first) >= length));
        }
        let own = place(corner[0], corner[1]);
        Ok(if is_outside { None } else { Some((corner, self.from(own.mirror, self.texel(own))?)) })
    }

    #[inline(always)]
    fn interpolated(&mut self, Place { at, mirror }: Place) -> Result<[f32; N]> {
        let [(x, across), (y, down)] = [0, 1].map(|axis| around(at[axis], self.levels[axis]));
        let mut corners = [[T::zeroed(); N]; 4];
        for (corner, [x, y]) in
            corners.iter_mut().zip([[x, y], [x + 1, y], [x, y + 1], [x + 1, y + 1]])
        {
            *corner = match x < 0 || y < 0 {
                true => read::<T>(self.atlas, mirror, [x, y])?.as_chunks().0[0],
                false => self.from(mirror, [x as usize, y as usize])?.0[0],
            };
        }
        let of_output = |output: usize| corners.map(|own| own[output].number());
        Ok(std::array::from_fn(|output| bilinear(of_output(output), across, down)))
    }

    /// The numbers at a row's places, between its texels.
    #[inline(always)]
    fn interpolate(&mut self, xs: &[u32], ys: &[u32], numbers: &mut [[f32; N]]) -> Result<()> {
        for ((numbers, xs), ys) in numbers.chunks_mut(RUN).zip(xs.chunks(RUN)).zip(ys.chunks(RUN)) {
            let Some((corner, (tile, stride))) = self.one_tile(xs, ys, 1)? else {
                for ((to, &x), &y) in numbers.iter_mut().zip(xs).zip(ys) {
                    *to = self.interpolated(place(x, y))?;
                }
                continue;
            };
            let (mut offsets, mut shares) = ([0; RUN], [[0.0; RUN]; 2]);
            for (lane, (&x, &y)) in (0..RUN).zip(xs.iter().zip(ys)) {
                let ((x, across), (y, down)) = (
                    around((x - corner[0]) as i32, self.levels[0]),
                    around((y - corner[1]) as i32, self.levels[1]),
                );
                (offsets[lane], shares[0][lane], shares[1][lane]) =
                    (y * stride as i32 + x, across, down);
            }
            for output in 0..N {
                let mut corners = [[T::zeroed(); RUN]; 4];
                for (lane, &offset) in offsets.iter().enumerate() {
                    let own = &tile[offset as usize..][..stride + 2];
                    [corners[0][lane], corners[1][lane], corners[2][lane], corners[3][lane]] = [
                        own[0][output],
                        own[1][output],
                        own[stride][output],
                        own[stride + 1][output],
                    ];
                }
                for (lane, to) in (0..RUN).zip(numbers.iter_mut()) {
                    let own = [
                        corners[0][lane].number(),
                        corners[1][lane].number(),
                        corners[2][lane].number(),
                        corners[3][lane].number(),
                    ];
                    to[output] = bilinear(own, shares[0][lane], shares[1][lane]);
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn bilinear([a, b, c, d]: [f32; 4], across: f32, down: f32) -> f32 {
    lerp(lerp(a, b, across), lerp(c, d, across), down)
}

impl Plan {
    /// A row's places along x and y, and its owners.
    #[inline(always)]
    fn row(&self, y: usize, width: usize) -> [&[u32]; 3] {
        self.places.each_ref().map(|own| &own[y * self.stride..][..width])
    }

    #[inline(always)]
    fn find_stones(&mut self, labels: &Atlas, [width, height]: [usize; 2]) -> Result<()> {
        let (mut hashes, mut ramps) =
            (std::mem::take(&mut self.hashes), std::mem::take(&mut self.ramps));
        let (mut reader, mut texels) = (Reader::<u8, 3>::new(labels, [0; 2]), vec![[0; 3]; width]);
        let Some(sheet) = &self.sheet else { return Ok(()) };
        hashes.resize(width * height, 0);
        ramps.resize(width * height, 0);
        for (y, (hashes, ramps)) in
            hashes.chunks_mut(width).zip(ramps.chunks_mut(width)).enumerate()
        {
            let ([xs, ys, owners], mut last) = (self.row(y, width), (u64::MAX, 0));
            reader.gather(xs, ys, &mut texels)?;
            for (((hash, ramp), &[low, high, own]), &owner) in
                hashes.iter_mut().zip(ramps).zip(&texels).zip(owners)
            {
                let label = u16::from_le_bytes([low, high]);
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
        Plan::with(&self.layout.pavement, self.window(texels), self.cpu, |plan| {
            if plan.hashes.is_empty() && (self.is_id() || self.layout.variation.is_some()) {
                self.cpu.vectorise(
                    #[inline(always)]
                    || plan.find_stones(&self.layout.labels, size),
                )?;
            }
            with_texel!(self.atlas.sample_bytes(), T => match self.grades.len() {
                _ if self.is_id() => self.draw_ids(plan, size[0], sink),
                1 => self.draw_map::<T, 1>(plan, size, sink),
                _ => self.draw_map::<T, 3>(plan, size, sink),
            })
        })
    }

    fn draw_ids(&self, plan: &Plan, width: usize, sink: &mut dyn FnMut(&[f32])) -> Result<()> {
        let mut line = vec![0.0; width];
        for hashes in plan.hashes.chunks(width) {
            line.iter_mut().zip(hashes).for_each(|(value, &hash)| *value = id(hash));
            sink(&line);
        }
        Ok(())
    }

    fn draw_map<T: Texel, const N: usize>(
        &self,
        plan: &Plan,
        [width, height]: [usize; 2],
        sink: &mut dyn FnMut(&[f32]),
    ) -> Result<()> {
        let mut reader = Reader::<T, N>::new(&self.atlas, self.views.map(|view| view.level));
        let (mut texels, mut line) = (vec![[T::zeroed(); N]; width], vec![[0.0; N]; width]);
        let (gains, offsets) = (
            repeated(self.gains.iter().copied(), width),
            repeated(self.grades.iter().map(|own| own.offset), width),
        );
        let (is_smooth, is_cut) = (self.is_smooth(), self.is_cut());
        self.cpu.vectorise(
            #[inline(always)]
            || {
                for y in 0..height {
                    let [xs, ys, _] = plan.row(y, width);
                    if is_smooth {
                        reader.interpolate(xs, ys, &mut line)?;
                    } else {
                        reader.gather(xs, ys, &mut texels)?;
                        line.as_flattened_mut()
                            .iter_mut()
                            .zip(texels.as_flattened())
                            .for_each(|(to, own)| *to = own.number());
                    }
                    for &Fringe { column, share, place } in
                        if is_cut { &[][..] } else { &plan.fringes[y] }
                    {
                        let other = if is_smooth {
                            reader.interpolated(place)?
                        } else {
                            reader.nearest(place)?.map(T::number)
                        };
                        line[column as usize]
                            .iter_mut()
                            .zip(other)
                            .for_each(|(own, other)| *own = lerp(*own, other, share));
                    }
                    for ((value, gain), offset) in
                        line.as_flattened_mut().iter_mut().zip(&gains).zip(&offsets)
                    {
                        *value = *value * gain + offset;
                    }
                    if let Some(variation) = self.layout.variation {
                        vary(
                            variation,
                            &plan.hashes[y * width..],
                            &plan.ramps[y * width..],
                            &mut line,
                        );
                    }
                    sink(line.as_flattened());
                }
                Ok(())
            },
        )
    }
}
