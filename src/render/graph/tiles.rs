//! Evaluates a graph on a grid. Each thread takes a tile through all the steps, so the inner ones
//! stay in its cache, and the maps of a material share the work on their layout.

use rayon::prelude::*;

use super::node::{RUN, Source};
use super::schedule::{Action, Block, Graph, Step, Tap};
use super::window::{Window, split, with_rows};
use crate::error::Result;
use crate::noise::centre;
use crate::noise::colour::Quantise;
use crate::render::Region;

impl Graph {
    /// The largest tile that every source can fill with its margin.
    pub(crate) fn tile(&self) -> [usize; 3] {
        let own = |step: &Step| {
            let ([width, height, depth], border) =
                (step.source()?.tile(), 2 * step.margin as usize);
            Some([width - border, height - border, depth])
        };
        let least = |a: [usize; 3], b: [usize; 3]| [0, 1, 2].map(|axis| a[axis].min(b[axis]));
        self.steps.iter().filter_map(own).reduce(least).unwrap_or([RUN, RUN, 1])
    }

    /// Renders each result of a region into its bytes, on all threads.
    pub(crate) fn fill(&self, region: Region, results: Vec<&mut [u8]>) -> Result<()> {
        let one = self.period.map_or(region, |period| region.part([0; 2], period));
        if one.pixels() <= region.pixels() / 2 && !self.by_reference {
            return self.repeat(one, region, results);
        }
        let [width, height, depth] = self.tile();
        // Slabs are thinner where there would be too few for the threads.
        let flat_tiles = (region.width() as usize).div_ceil(width)
            * (region.height() as usize).div_ceil(height)
            * region.depth() as usize;
        let size = [width, height, (flat_tiles / rayon::current_num_threads()).clamp(1, depth)];
        let mut tiles: Vec<Vec<Window>> = Vec::new();
        for (step, bytes) in self.results().iter().zip(results) {
            let windows = split(region, step.depth, bytes, size);
            tiles.resize_with(windows.len(), Vec::new);
            tiles.iter_mut().zip(windows).for_each(|(tile, window)| tile.push(window));
        }
        tiles.into_par_iter().with_max_len(1).try_for_each(|windows| self.fill_tile(windows))
    }

    /// Renders `one` period, and copies it over a region. A short period has many cells to a pixel, which would be slow.
    fn repeat(&self, one: Region, region: Region, results: Vec<&mut [u8]>) -> Result<()> {
        let (mut block, [height, period]) =
            (self.render(one)?, [region, one].map(|own| own.height() as usize));
        for ((step, from), to) in
            self.results().iter().zip(self.split(one, block.bytes())).zip(results)
        {
            let [length, own] = [region, one].map(|own| own.width() as usize * step.pixel_bytes());
            to.par_chunks_mut(length).enumerate().for_each(|(index, row)| {
                row[..own].copy_from_slice(
                    &from[(index / height * period + index % height % period) * own..][..own],
                );
                let mut done = own;
                while done < length {
                    row.copy_within(..done.min(length - done), done);
                    done *= 2;
                }
            });
        }
        Ok(())
    }

    pub(crate) fn render(&self, region: Region) -> Result<Block> {
        let mut block = Block::default();
        self.fill(region, self.split(region, block.resize(self.block_bytes(region))))?;
        Ok(block)
    }

    fn fill_tile(&self, results: Vec<Window>) -> Result<()> {
        let (tile, mut blocks) = (results[0].region, self.spare.lock().pop().unwrap_or_default());
        blocks.resize(self.inner().len(), Vec::new());
        for (index, step) in self.inner().iter().enumerate() {
            let ((earlier, own), padded) = (blocks.split_at_mut(index), tile.padded(step.margin));
            own[0].resize(padded.pixels() as usize * step.outputs, 0.0);
            self.fill_step(step, tile, earlier, Window::of_floats(padded, &mut own[0]))?;
        }
        for (step, window) in self.results().iter().zip(results) {
            self.fill_step(step, tile, &blocks, window)?;
        }
        self.spare.lock().push(blocks);
        Ok(())
    }

    fn fill_step(
        &self,
        step: &Step,
        tile: Region,
        blocks: &[Vec<f32>],
        window: Window,
    ) -> Result<()> {
        let region = window.region;
        let taps = match &step.action {
            Action::Source(source) if self.by_reference => {
                return with_rows!(window, rows => fill_by_reference(&**source, region, rows));
            }
            Action::Source(source) => return source.fill(window),
            Action::Operation { taps, .. } => taps,
        };
        let height = region.height() as usize;
        let read = |row: usize, input: usize| match taps[input] {
            Tap::Constant(ref value) => (std::slice::from_ref(value), 0),
            Tap::Output { step: from, output, offset } => {
                let [first, pixel, down, slice] =
                    self.steps[from].strides(tile, step.margin, output, offset);
                (&blocks[from][first + row / height * slice + row % height * down..], pixel)
            }
        };
        with_rows!(window, rows => self.operate(step, rows, read));
        Ok(())
    }

    /// Applies a step's operator to rows of pixels. `read` gives a row of one input: its floats from
    /// the first on, and the distance between them.
    pub(super) fn operate<'a, T: Quantise>(
        &self,
        step: &Step,
        rows: Vec<&mut [T]>,
        read: impl Fn(usize, usize) -> (&'a [f32], usize),
    ) {
        let Action::Operation { operator, parameters, taps } = &step.action else { return };
        let (mut inputs, mut outputs) =
            (vec![[0.0; RUN]; taps.len()], vec![[0.0; RUN]; step.outputs]);
        for (y, row) in rows.into_iter().enumerate() {
            for (left, samples) in (0..).step_by(RUN).zip(row.chunks_mut(RUN * step.outputs)) {
                for (index, run) in inputs.iter_mut().enumerate() {
                    let (values, stride) = read(y, index);
                    gather(
                        &values[left * stride..],
                        stride,
                        &mut run[..samples.len() / step.outputs],
                    );
                }
                (operator.apply)(self.cpu, parameters, &inputs, &mut outputs);
                self.cpu.vectorise(
                    #[inline(always)]
                    || match outputs.len() {
                        1 => interleave(&outputs[..1], samples),
                        3 => interleave(&outputs[..3], samples),
                        _ => interleave(&outputs, samples),
                    },
                );
            }
        }
    }
}

fn gather(values: &[f32], stride: usize, run: &mut [f32]) {
    match stride {
        0 => run.fill(values[0]),
        1 => run.copy_from_slice(&values[..run.len()]),
        _ => run.iter_mut().zip(values.chunks(stride)).for_each(|(to, pixel)| *to = pixel[0]),
    }
}

/// Quantises planes of values into a row that has each pixel's together.
#[inline(always)]
pub(crate) fn interleave<T: Quantise, const N: usize>(planes: &[[f32; N]], row: &mut [T]) {
    for (x, pixel) in (0..N).zip(row.chunks_exact_mut(planes.len())) {
        for (sample, plane) in pixel.iter_mut().zip(planes) {
            *sample = T::quantise(plane[x]);
        }
    }
}

fn fill_by_reference<T: Quantise>(
    source: &dyn Source,
    region: Region,
    rows: Vec<&mut [T]>,
) -> Result<()> {
    rows.into_par_iter().enumerate().try_for_each(|(index, row)| {
        let (z, y) = (index as u32 / region.height(), index as u32 % region.height());
        let (deep, y) = (region.slices(z, 1).deep_ticks(), region.origin[1] + i64::from(y));
        for (pixel, x) in row.chunks_mut(source.outputs()).zip(region.origin[0]..) {
            let values = source.reference([[centre(x), centre(y)], deep])?;
            pixel.iter_mut().zip(values).for_each(|(sample, value)| *sample = T::quantise(value));
        }
        Ok(())
    })
}
