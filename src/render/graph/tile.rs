//! One thread's work on one tile.
//!
//! Steps are evaluated when they are first needed, so a layer that the tile does not show costs nothing. Sources fill
//! blocks. Operators run in a chain, a short run of pixels at a time, so what passes between them stays in the first cache.

use rayon::prelude::*;

use super::node::{RUN, Run, Source};
use super::runs::{gather, store};
use super::schedule::{Action, Graph, Tap};
use super::window::{Window, with_rows};
use crate::error::Result;
use crate::noise::centre;
use crate::noise::colour::Quantise;
use crate::render::Region;
use crate::simd::Aligned;

pub(super) struct Tile<'a> {
    graph: &'a Graph,
    region: Region,
    /// For each inner step, its floats over the tile and its margin, and whether they are this tile's.
    blocks: Vec<Vec<f32>>,
    is_filled: Vec<bool>,
    /// The least and the greatest value of each gate that has been looked at.
    gates: Vec<(Tap, [f32; 2])>,
}

/// Operations in order, and what they read. All their values lie in one list of runs.
#[derive(Default)]
struct Chain {
    /// Each constant, and its run.
    constants: Vec<(f32, usize)>,
    /// Each block that is read, the offset that it is read at, and its first run.
    loads: Vec<(usize, [i32; 2], usize)>,
    /// Each one's step, its first run, and the run of each input.
    operations: Vec<(usize, usize, Vec<usize>)>,
    runs: usize,
}

impl Chain {
    fn take(&mut self, runs: usize) -> usize {
        self.runs += runs;
        self.runs - runs
    }
}

impl<'a> Tile<'a> {
    /// `buffers` are any that an earlier tile has left.
    pub(super) fn new(graph: &'a Graph, region: Region, mut buffers: Vec<Vec<f32>>) -> Self {
        let count = graph.inner().len();
        buffers.resize(count, Vec::new());
        Self { graph, region, blocks: buffers, is_filled: vec![false; count], gates: Vec::new() }
    }

    pub(super) fn into_buffers(self) -> Vec<Vec<f32>> {
        self.blocks
    }

    /// Fills a window for each step from `first` on. They have one margin.
    pub(super) fn fill(&mut self, first: usize, windows: Vec<Window>) -> Result<()> {
        let (graph, mut chain, mut ends) = (self.graph, Chain::default(), Vec::new());
        for (index, window) in (first..).zip(windows) {
            match graph.steps[index].source() {
                Some(source) if graph.by_reference => {
                    let region = window.region;
                    with_rows!(window, rows => fill_by_reference(&**source, region, rows))?
                }
                Some(source) => source.fill(window)?,
                None => {
                    let start = self.add(index, &mut chain)?;
                    ends.push((start..start + graph.steps[index].outputs, window));
                }
            }
        }
        let Some(region) = ends.first().map(|own| own.1.region) else { return Ok(()) };
        let most = chain.operations.iter().map(|own| own.2.len()).max().unwrap_or(0);
        let mut buffer = Aligned::new((chain.runs + most) * RUN);
        let (runs, inputs) =
            bytemuck::cast_slice_mut::<_, Run>(&mut buffer).split_at_mut(chain.runs);
        chain.constants.iter().for_each(|&(value, run)| runs[run].fill(value));
        let ([width, height], margin) =
            (region.size.map(|side| side as usize), graph.steps[first].margin);
        let strides = |&(step, offset, _): &(usize, _, _)| {
            graph.steps[step].strides(self.region, margin, 0, offset)
        };
        let strides = Vec::from_iter(chain.loads.iter().map(strides));
        for row in 0..height * region.depth() as usize {
            for left in (0..width).step_by(RUN) {
                graph.cpu.vectorise(
                    #[inline(always)]
                    || {
                        for (&(step, _, run), &[start, pixel, down, slice]) in
                            chain.loads.iter().zip(&strides)
                        {
                            let values = &self.blocks[step][start
                                + row / height * slice
                                + row % height * down
                                + left * pixel..];
                            gather(values, pixel, RUN.min(width - left), &mut runs[run..][..pixel]);
                        }
                    },
                );
                for (step, run, read) in &chain.operations {
                    let step = &graph.steps[*step];
                    let Action::Operation { operator, parameters, .. } = &step.action else {
                        continue;
                    };
                    let (earlier, own) = runs.split_at_mut(*run);
                    let inputs = if read.windows(2).all(|pair| pair[0] + 1 == pair[1]) {
                        &earlier[read[0]..][..read.len()]
                    } else {
                        graph.cpu.vectorise(
                            #[inline(always)]
                            || {
                                inputs
                                    .iter_mut()
                                    .zip(read)
                                    .for_each(|(to, &run)| *to = earlier[run])
                            },
                        );
                        &inputs[..read.len()]
                    };
                    (operator.apply)(graph.cpu, parameters, inputs, &mut own[..step.outputs]);
                }
                graph.cpu.vectorise(
                    #[inline(always)]
                    || {
                        for (own, window) in &mut ends {
                            store(&runs[own.clone()], window, [left, row]);
                        }
                    },
                );
            }
        }
        Ok(())
    }

    /// Adds an operation to a chain, after all that it needs, and returns its first run.
    fn add(&mut self, index: usize, chain: &mut Chain) -> Result<usize> {
        if let Some(known) = chain.operations.iter().find(|own| own.0 == index) {
            return Ok(known.1);
        }
        let step = &self.graph.steps[index];
        let Action::Operation { taps, needs, .. } = &step.action else { return Ok(0) };
        // The definition leaves nothing out.
        let gate = if needs.is_empty() || self.graph.by_reference {
            [0.0, 1.0]
        } else {
            self.range(taps[0])?
        };
        let mut read = Vec::new();
        for (number, &tap) in taps.iter().enumerate() {
            let is_needed = needs.get(number).is_none_or(|own| own.is_within(gate));
            read.push(self.run_of(if is_needed { tap } else { Tap::Constant(0.0) }, chain)?);
        }
        let run = chain.take(step.outputs);
        chain.operations.push((index, run, read));
        Ok(run)
    }

    fn run_of(&mut self, tap: Tap, chain: &mut Chain) -> Result<usize> {
        let (step, output, offset) = match tap {
            Tap::Output { step, output, offset } => (step, output, offset),
            Tap::Constant(value) => {
                let run = chain.take(1);
                chain.constants.push((value, run));
                return Ok(run);
            }
        };
        if !self.graph.steps[step].has_block {
            return Ok(self.add(step, chain)? + output);
        }
        if let Some(known) = chain.loads.iter().find(|own| (own.0, own.1) == (step, offset)) {
            return Ok(known.2 + output);
        }
        self.fill_block(step)?;
        let run = chain.take(self.graph.steps[step].outputs);
        chain.loads.push((step, offset, run));
        Ok(run + output)
    }

    fn fill_block(&mut self, index: usize) -> Result<()> {
        if !std::mem::replace(&mut self.is_filled[index], true) {
            let (step, mut block) =
                (&self.graph.steps[index], std::mem::take(&mut self.blocks[index]));
            let padded = self.region.padded(step.margin);
            block.resize(padded.pixels() as usize * step.outputs, 0.0);
            self.fill(index, vec![Window::of_floats(padded, &mut block)])?;
            self.blocks[index] = block;
        }
        Ok(())
    }

    /// Bounds on a gate over the tile, which are 0 and 1 unless it is one of those everywhere.
    fn range(&mut self, gate: Tap) -> Result<[f32; 2]> {
        let step = match gate {
            Tap::Constant(value) => return Ok([value; 2]),
            Tap::Output { step, .. } => step,
        };
        if let Some(known) = self.gates.iter().find(|own| own.0 == gate) {
            return Ok(known.1);
        }
        self.fill_block(step)?;
        let is_all = |value: f32| {
            self.blocks[step]
                .chunks(RUN)
                .all(|run| run.iter().fold(true, |all, &own| all & (own == value)))
        };
        let range = [f32::from(is_all(1.0)), f32::from(!is_all(0.0))];
        self.gates.push((gate, range));
        Ok(range)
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
