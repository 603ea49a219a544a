//! Draws patches a row at a time, in loops over whole vectors of samples.
//!
//! A row of a block is one run from the left patch and one from the right, with a few feathered
//! texels between. Only the rows that the other seam crosses need all four patches. Samples keep
//! their outputs interleaved, and whatever differs by output is laid out to match.

use std::convert::Infallible;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, NODES, Span, node_at};
use super::painter::Quilt;
use super::reference::{blend, share};
use crate::error::Result;
use crate::model::Texel;
use crate::noise::table::lerp;
use crate::render::source::patches::atlas::with_texel;
use crate::render::source::patches::painter::{Painter, repeated};
use crate::simd::{Job, MAX_LANES, Simd};

/// How many rows ahead the atlas is fetched. Each run is too short for the processor to predict.
const AHEAD: usize = 2;

/// The state of one block, for the columns that a tile has of it.
struct BlockPart {
    block: Arc<Block>,
    columns: Range<usize>,
    /// Each column's node, and the share of the next.
    nodes: Vec<(usize, f32)>,
    /// The seam between top and bottom, for each sample; and the least and the greatest of it.
    seam: Vec<f32>,
    extent: [f32; 2],
    /// For each patch, its corrections along the rows of nodes above and below, for each sample.
    corrections: [[Vec<f32>; 2]; 4],
    /// The row of nodes that each patch's first line is of.
    held: [Option<usize>; 4],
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

impl BlockPart {
    #[inline(always)]
    fn new(block: Arc<Block>, columns: Range<usize>, outputs: usize) -> Self {
        let own = &block.seams[1][columns.clone()];
        let mut seam = vec![0.0; own.len() * outputs + MAX_LANES];
        seam.chunks_exact_mut(outputs).zip(own).for_each(|(samples, &row)| samples.fill(row));
        Self {
            nodes: columns.clone().map(|x| node_at(x, block.size[0])).collect(),
            extent: own
                .iter()
                .fold([f32::MAX, f32::MIN], |[least, most], &row| [least.min(row), most.max(row)]),
            corrections: std::array::from_fn(|_| std::array::from_fn(|_| vec![0.0; seam.len()])),
            held: [None; 4],
            seam,
            columns,
            block,
        }
    }

    /// Makes a patch's two lines those around a row of nodes.
    #[inline(always)]
    fn hold<const N: usize>(&mut self, patch: usize, row: usize) {
        let lines = &mut self.corrections[patch];
        let kept = match self.held[patch].replace(row) {
            Some(held) if held == row => return,
            held => usize::from(held.is_some_and(|held| held + 1 == row)),
        };
        lines.swap(0, 1);
        for (index, line) in lines.iter_mut().enumerate().skip(kept) {
            let nodes = self.block.corrections[(patch * NODES + row + index) * NODES * N..]
                [..NODES * N]
                .as_chunks::<N>()
                .0;
            for (texel, &(node, across)) in line.as_chunks_mut::<N>().0.iter_mut().zip(&self.nodes)
            {
                *texel = std::array::from_fn(|output| {
                    lerp(nodes[node][output], nodes[node + 1][output], across)
                });
            }
        }
    }
}

/// Draws rows of texels with `N` outputs, from an atlas of `T`.
struct Brush<'a, S, T, const N: usize> {
    simd: S,
    painter: &'a Painter<Quilt>,
    gains: &'a [f32],
    texel: PhantomData<T>,
}

impl<S: Simd, T: Texel, const N: usize> Brush<'_, S, T, N> {
    /// One patch over some of a part's columns, counted from its first. It may write a vector too far.
    #[inline(always)]
    fn patch(
        &self,
        part: &mut BlockPart,
        patch: usize,
        y: usize,
        columns: Range<usize>,
        to: &mut [f32],
    ) -> Result<()> {
        if columns.is_empty() {
            return Ok(());
        }
        let (simd, (row, down)) = (self.simd, node_at(y, part.block.size[1]));
        part.hold::<N>(patch, row);
        let ([above, below], down) = (&part.corrections[patch], simd.splat(down.to_bits()));
        let mut column = columns.start;
        // Each turn takes what lies in one tile of the atlas.
        while column < columns.end {
            let at = [part.columns.start + column, y];
            let (samples, texels, stride) =
                self.painter.atlas.run::<T>(part.block.corners[patch], at)?;
            let (start, texels) = (column * N, texels.min(columns.end - column));
            let length = (texels * N).next_multiple_of(S::LANES);
            let (samples, gains) = (&samples[..length], &self.gains[..length]);
            for ahead in (0..length + 64 / size_of::<T>()).step_by(64 / size_of::<T>()) {
                simd.prefetch(samples, AHEAD * stride + ahead);
            }
            let (above, below, to) =
                (&above[start..][..length], &below[start..][..length], &mut to[start..][..length]);
            let sources = samples.chunks_exact(S::LANES).zip(gains.chunks_exact(S::LANES));
            let corrections = above.chunks_exact(S::LANES).zip(below.chunks_exact(S::LANES));
            for ((to, (samples, gains)), (above, below)) in
                to.chunks_exact_mut(S::LANES).zip(sources).zip(corrections)
            {
                let correction = simd.lerp(simd.load_floats(above), simd.load_floats(below), down);
                let value = simd.mul_floats(load(simd, samples), simd.load_floats(gains));
                simd.store_floats(simd.add_floats(value, correction), to);
            }
            column += texels;
        }
        Ok(())
    }

    /// Blends the lower pair of patches into the upper, as `reference::blend` does. Floats that are
    /// not NaN compare with 0 and 1 as their bits do.
    #[inline(always)]
    fn join(&self, y: usize, seam: &[f32], lower: &[f32], upper: &mut [f32]) {
        let simd = self.simd;
        let [row, sharpness, half, one] = [y as f32, self.painter.layout.sharpness[1], 0.5, 1.0];
        let (row, sharpness) = (simd.splat(row.to_bits()), simd.splat(sharpness.to_bits()));
        let (half, one, least) =
            (simd.splat(half.to_bits()), simd.splat(one.to_bits()), simd.splat(1));
        for ((to, lower), seam) in upper
            .chunks_exact_mut(S::LANES)
            .zip(lower.chunks_exact(S::LANES))
            .zip(seam.chunks_exact(S::LANES))
        {
            let share = simd.add_floats(
                simd.mul_floats(simd.sub_floats(row, simd.load_floats(seam)), sharpness),
                half,
            );
            let (upper, lower) = (simd.load_floats(to), simd.load_floats(lower));
            let mixed = simd.if_less(share, one, simd.lerp(upper, lower, share), lower);
            simd.store_floats(simd.if_less(share, least, upper, mixed), to);
        }
    }

    /// The patch `first` and the one to its right, over all of a part's columns.
    #[inline(always)]
    fn pair(
        &self,
        part: &mut BlockPart,
        first: usize,
        y: usize,
        to: &mut [f32],
        feather: &mut [f32],
    ) -> Result<()> {
        let (seam, sharpness) = (part.block.seams[0][y], self.painter.layout.sharpness[0]);
        let (start, width) = (part.columns.start, part.columns.len());
        // These bounds hold every texel that has a share of both.
        let column = |side: f32| {
            ((seam + side / sharpness).max(0.0) as usize).saturating_sub(start).min(width)
        };
        let (from, end) = (column(-0.5), (column(0.5) + 1).min(width));
        let is_left = share(start, seam, sharpness) < 1.0;
        let is_right = share(start + width - 1, seam, sharpness) > 0.0;
        let (from, end) = if !is_left {
            (0, 0)
        } else if !is_right {
            (width, width)
        } else {
            (from, end)
        };
        self.patch(part, first, y, 0..end, to)?;
        for at in (0..(end - from) * N).step_by(S::LANES) {
            self.simd.store_floats(self.simd.load_floats(&to[from * N + at..]), &mut feather[at..]);
        }
        self.patch(part, first + 1, y, from..width, to)?;
        let texels =
            to[from * N..end * N].as_chunks_mut::<N>().0.iter_mut().zip(feather.as_chunks::<N>().0);
        for (x, (right, left)) in (start + from..).zip(texels) {
            let share = share(x, seam, sharpness);
            *right = std::array::from_fn(|output| {
                let Ok(value) =
                    blend::<Infallible>(share, || Ok(left[output]), || Ok(right[output]));
                value
            });
        }
        Ok(())
    }

    #[inline(always)]
    fn rows(&self, columns: &[Span], rows: &[Span], sink: &mut dyn FnMut(&[f32])) -> Result<()> {
        let length = N * columns.iter().map(|span| span.texels.len()).sum::<usize>();
        let [mut line, mut lower, mut feather] = [(); 3].map(|()| vec![0.0; length + MAX_LANES]);
        let sharpness = self.painter.layout.sharpness[1];
        for row in rows {
            let mut parts = Vec::with_capacity(columns.len());
            for column in columns {
                parts.push(BlockPart::new(
                    self.painter.block([column.cell, row.cell]),
                    column.texels.clone(),
                    N,
                ));
            }
            for y in row.texels.clone() {
                let mut start = 0;
                for part in &mut parts {
                    let (to, own) = (&mut line[start..], part.columns.len() * N);
                    let has_top = share(y, part.extent[1], sharpness) < 1.0;
                    self.pair(part, if has_top { 0 } else { 2 }, y, to, &mut feather)?;
                    if has_top && share(y, part.extent[0], sharpness) > 0.0 {
                        self.pair(part, 2, y, &mut lower, &mut feather)?;
                        self.join(y, &part.seam, &lower, &mut to[..own.next_multiple_of(S::LANES)]);
                    }
                    start += own;
                }
                sink(&line[..length]);
            }
        }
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
        match painter.grades.len() {
            1 => Brush::<_, _, 1> { simd, painter, gains, texel }.rows(columns, rows, sink),
            _ => Brush::<_, _, 3> { simd, painter, gains, texel }.rows(columns, rows, sink),
        }
    }
}
