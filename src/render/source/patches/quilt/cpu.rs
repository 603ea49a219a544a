//! Draws patches a band of rows at a time, in loops over whole vectors of samples.
//!
//! A band lies between two rows of nodes, so a vector's corrections stay in registers on the way down it.
//! In each block it has a rectangle from the left patch and one from the right, which overlap where their seam runs.
//! Only the bands that the other seam crosses need all four patches. Samples keep their outputs
//! interleaved, and whatever differs by output is laid out to match.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, NODE_TABLE, NODES, Span, node_at};
use super::painter::Quilt;
use super::reference::share;
use crate::error::Result;
use crate::model::Texel;
use crate::render::source::patches::atlas::with_texel;
use crate::render::source::patches::painter::{Painter, repeated};
use crate::simd::{Job, MAX_LANES, Simd};

/// The most rows in a band.
const BAND: usize = 16;

/// The columns that a tile has of one block.
struct BlockPart {
    block: Arc<Block>,
    columns: Range<usize>,
    /// For each sample: its place in a row of nodes, the next node's share, its column, and the seam between top and bottom.
    samples: [Vec<u32>; 4],
    /// The least and the greatest of that seam.
    extent: [f32; 2],
}

/// Some rows of a block, between two rows of its nodes.
#[derive(Clone, Copy)]
struct Band<'a> {
    first: usize,
    node: usize,
    /// For each row, the share of the next row of nodes.
    shares: &'a [f32],
}

impl Band<'_> {
    fn part(self, rows: Range<usize>) -> Self {
        Self { first: self.first + rows.start, shares: &self.shares[rows], ..self }
    }
}

#[inline(always)]
fn extent(values: &[f32]) -> [f32; 2] {
    let widen = |[least, most]: [f32; 2], &own: &f32| {
        [if own < least { own } else { least }, if own > most { own } else { most }]
    };
    values.iter().fold([f32::MAX, f32::MIN], widen)
}

/// A vector of an atlas's numbers, as floats.
#[inline(always)]
fn load<S: Simd, T: Texel>(simd: S, from: &[T]) -> S::V {
    match size_of::<T>() {
        1 => simd.floats_from_u8(bytemuck::cast_slice(from)),
        2 => simd.floats_from_u16(bytemuck::cast_slice(from)),
        _ => simd.load(bytemuck::cast_slice(from)),
    }
}

/// `reference::blend` by `reference::share`. Floats that are not NaN compare with 0 and 1 as their bits do.
#[inline(always)]
fn blend<S: Simd>(
    s: S,
    [texel, seam]: [S::V; 2],
    sharpness: f32,
    [earlier, later]: [S::V; 2],
) -> S::V {
    let share = s.add_floats(
        s.mul_floats(s.sub_floats(texel, seam), s.splat_float(sharpness)),
        s.splat_float(0.5),
    );
    let mixed = s.if_less(share, s.splat_float(1.0), s.lerp(earlier, later, share), later);
    s.if_less(share, s.splat(1), earlier, mixed)
}

impl BlockPart {
    fn new<const N: usize>(block: Arc<Block>, columns: Range<usize>) -> Self {
        let mut samples = [(); 4].map(|()| vec![0; columns.len() * N + MAX_LANES]);
        let [places, shares, numbers, seam] =
            samples.each_mut().map(|own| &mut own.as_chunks_mut::<N>().0[..columns.len()]);
        for (index, x) in columns.clone().enumerate() {
            let (node, share) = node_at(x, block.size[0]);
            places[index] = std::array::from_fn(|output| (node * N + output) as u32);
            (shares[index], numbers[index]) = ([share.to_bits(); N], [(x as f32).to_bits(); N]);
            seam[index] = [block.seams[1][x].to_bits(); N];
        }
        Self { extent: extent(&block.seams[1][columns.clone()]), samples, columns, block }
    }
}

/// Draws rows of texels with `N` outputs, from an atlas of `T`.
struct Brush<'a, S, T, const N: usize> {
    simd: S,
    painter: &'a Painter<Quilt>,
    gains: &'a [f32],
    /// The floats from one row of a band to the next.
    stride: usize,
    texel: PhantomData<T>,
}

impl<S: Simd, T: Texel, const N: usize> Brush<'_, S, T, N> {
    /// One patch over some of a part's columns, counted from its first. Before the column `overlap`, it is blended
    /// into the patch on its left. It may write a vector too far.
    #[inline(always)]
    fn patch(
        &self,
        part: &BlockPart,
        patch: usize,
        band: Band,
        (columns, overlap): (Range<usize>, usize),
        to: &mut [f32],
    ) -> Result<()> {
        let (mut row, corner) = (0, part.block.corners[patch]);
        while row < band.shares.len() && !columns.is_empty() {
            let rows =
                self.painter.atlas.rows_left(corner, band.first + row).min(band.shares.len() - row);
            let (own, to, mut column) =
                (band.part(row..row + rows), &mut to[row * self.stride..], columns.start);
            // Each turn takes what lies in one tile of the atlas.
            while column < columns.end {
                let (samples, texels, stride) = self
                    .painter
                    .atlas
                    .run::<T>(corner, [part.columns.start + column, own.first])?;
                let end = columns.end.min(column + texels);
                self.rectangle(part, patch, own, (column..end, overlap), (samples, stride), to);
                column = end;
            }
            row += rows;
        }
        Ok(())
    }

    /// The same within one tile of the atlas, whose `samples` start at the rectangle's corner.
    #[inline(always)]
    fn rectangle(
        &self,
        part: &BlockPart,
        patch: usize,
        band: Band,
        (columns, overlap): (Range<usize>, usize),
        (samples, stride): (&[T], usize),
        to: &mut [f32],
    ) {
        let (s, [places, shares, numbers, _]) = (self.simd, &part.samples);
        let nodes = &part.block.corrections[(patch * NODES + band.node) * NODES * N..];
        let nodes = [&nodes[..NODE_TABLE], &nodes[NODES * N..][..NODE_TABLE]];
        let (seam, rows) =
            (&part.block.seams[0][band.first..][..band.shares.len()], band.shares.len());
        let (sharpness, to_stride) = (self.painter.layout.sharpness[0], self.stride);
        for (done, at) in
            (0..).step_by(S::LANES).zip((columns.start * N..columns.end * N).step_by(S::LANES))
        {
            let (place, across, gains) =
                (s.load(&places[at..]), s.load(&shares[at..]), s.load_floats(&self.gains[done..]));
            let next = s.add(place, s.splat(N as u32));
            let above =
                s.lerp(s.lookup_floats(nodes[0], place), s.lookup_floats(nodes[0], next), across);
            let below =
                s.lerp(s.lookup_floats(nodes[1], place), s.lookup_floats(nodes[1], next), across);
            // Each run is too short for the processor to predict.
            if done % (64 / size_of::<T>()) == 0 {
                (rows..2 * rows).for_each(|row| s.prefetch(samples, row * stride + done));
            }
            let (samples, to) = (&samples[done..], &mut to[at..]);
            macro_rules! value {
                ($row:expr, $down:expr) => {
                    s.add_floats(
                        s.mul_floats(load(s, &samples[$row * stride..]), gains),
                        s.lerp(above, below, s.splat_float($down)),
                    )
                };
            }
            if at >= overlap * N {
                for (row, &down) in band.shares.iter().enumerate() {
                    s.store_floats(value!(row, down), &mut to[row * to_stride..]);
                }
                continue;
            }
            // Lanes past the rectangle keep the left patch, for the next tile of the atlas to blend into.
            let (number, end) = (s.load(&numbers[at..]), (part.columns.start + columns.end) as f32);
            let number = s.if_less(number, s.splat_float(end), number, s.splat_float(f32::MIN));
            for (row, (&down, &seam)) in band.shares.iter().zip(seam).enumerate() {
                let to = &mut to[row * to_stride..];
                s.store_floats(
                    blend(
                        s,
                        [number, s.splat_float(seam)],
                        sharpness,
                        [s.load_floats(to), value!(row, down)],
                    ),
                    to,
                );
            }
        }
    }

    /// The patch `first` and the one to its right, over all of a part's columns.
    #[inline(always)]
    fn pair(&self, part: &BlockPart, first: usize, band: Band, to: &mut [f32]) -> Result<()> {
        let [least, most] = extent(&part.block.seams[0][band.first..][..band.shares.len()]);
        let (start, width, sharpness) =
            (part.columns.start, part.columns.len(), self.painter.layout.sharpness[0]);
        // These bounds hold every texel that has a share of both.
        let column = |seam: f32| (seam.max(0.0) as usize).saturating_sub(start).min(width);
        let (from, end) = if share(start, most, sharpness) >= 1.0 {
            (0, 0)
        } else if share(start + width - 1, least, sharpness) <= 0.0 {
            (width, width)
        } else {
            (column(least - 0.5 / sharpness), (column(most + 0.5 / sharpness) + 1).min(width))
        };
        for (patch, columns) in [(first, (0..end, 0)), (first + 1, (from..width, end))] {
            self.patch(part, patch, band, columns, to)?;
        }
        Ok(())
    }

    /// One block's part of a band.
    #[inline(always)]
    fn part(&self, part: &BlockPart, band: Band, to: &mut [f32], lower: &mut [f32]) -> Result<()> {
        let (s, sharpness, count) =
            (self.simd, self.painter.layout.sharpness[1], band.shares.len());
        let rows = || band.first..band.first + count;
        let top = rows().filter(|&y| share(y, part.extent[1], sharpness) < 1.0).count();
        let bottom = rows().filter(|&y| share(y, part.extent[0], sharpness) <= 0.0).count();
        for (first, rows) in
            [(0, 0..top), (2, bottom..count)].into_iter().filter(|own| !own.1.is_empty())
        {
            let to = if first == 2 && top > 0 { &mut *lower } else { &mut *to };
            self.pair(part, first, band.part(rows.clone()), &mut to[rows.start * self.stride..])?;
        }
        for row in (bottom..count).take_while(|_| top > 0) {
            let (y, start) = (s.splat_float((band.first + row) as f32), row * self.stride);
            for at in (0..part.columns.len() * N).step_by(S::LANES) {
                let (seam, to) = (s.load(&part.samples[3][at..]), &mut to[start + at..]);
                s.store_floats(
                    blend(
                        s,
                        [y, seam],
                        sharpness,
                        [s.load_floats(to), s.load_floats(&lower[start + at..])],
                    ),
                    to,
                );
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn rows(&self, columns: &[Span], rows: &[Span], sink: &mut dyn FnMut(&[f32])) -> Result<()> {
        let length = N * columns.iter().map(|span| span.texels.len()).sum::<usize>();
        let mut buffers = self.painter.layout.spare.lock().pop().unwrap_or_default();
        buffers.grow(2 * BAND * self.stride);
        let (lines, lower) =
            bytemuck::cast_slice_mut(&mut buffers).split_at_mut(BAND * self.stride);
        for row in rows {
            let part = |column: &Span| {
                BlockPart::new::<N>(
                    self.painter.block([column.cell, row.cell]),
                    column.texels.clone(),
                )
            };
            let parts = Vec::from_iter(columns.iter().map(part));
            let height = parts.first().map_or(1, |part| part.block.size[1]);
            let (nodes, shares): (Vec<usize>, Vec<f32>) =
                row.texels.clone().map(|y| node_at(y, height)).unzip();
            let mut done = 0;
            for own in nodes.chunk_by(|a, b| a == b).flat_map(|same| same.chunks(BAND)) {
                let band = Band {
                    first: row.texels.start + done,
                    node: own[0],
                    shares: &shares[done..][..own.len()],
                };
                let mut start = 0;
                for part in &parts {
                    self.part(part, band, &mut lines[start..], lower)?;
                    start += part.columns.len() * N;
                }
                lines.chunks(self.stride).take(own.len()).for_each(|line| sink(&line[..length]));
                done += own.len();
            }
        }
        self.painter.layout.spare.lock().push(buffers);
        Ok(())
    }
}

impl Painter<Quilt> {
    /// Passes each row of a rectangle of texels to `sink`, before the outputs' limits.
    pub(super) fn draw_blocks(
        &self,
        [across, down]: [Range<i64>; 2],
        sink: &mut dyn FnMut(&[f32]),
    ) -> Result<()> {
        let gains = repeated(self.gains.iter().copied(), (across.end - across.start) as usize);
        let spans = [&self.spans(0, across)[..], &self.spans(1, down)];
        with_texel!(self.atlas.sample_bytes(), T => {
            self.cpu.run(Draw::<T> { painter: self, gains: &gains, spans, sink, texel: PhantomData })
        })
    }
}

struct Draw<'a, T> {
    painter: &'a Painter<Quilt>,
    /// As long as a row, and at least one more vector.
    gains: &'a [f32],
    texel: PhantomData<T>,
    spans: [&'a [Span]; 2],
    sink: &'a mut dyn FnMut(&[f32]),
}

impl<T: Texel> Job for Draw<'_, T> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let Self { painter, gains, texel, spans: [columns, rows], sink } = self;
        // An odd number of cache lines keeps a band's rows out of each other's cache sets.
        let stride = gains.len().next_multiple_of(MAX_LANES) | MAX_LANES;
        match painter.grades.len() {
            1 => Brush::<_, _, 1> { simd, painter, gains, stride, texel }.rows(columns, rows, sink),
            _ => Brush::<_, _, 3> { simd, painter, gains, stride, texel }.rows(columns, rows, sink),
        }
    }
}
