//! The steps that give some results, in an order that any back end can follow.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use super::node::{Input, Needed, Node, Operator, Source};
use crate::model::Depth;
use crate::render::{Backend, Region, RenderOptions};
use crate::simd::Cpu;

/// Blocks start on a cache line.
const ALIGNMENT: usize = 128;

pub(crate) struct Graph {
    /// Each comes after those that it reads. The results are the last, and no step reads them.
    pub(crate) steps: Vec<Step>,
    first_result: usize,
    pub(super) cpu: Cpu,
    /// Whether sources are evaluated by their definitions.
    pub(super) by_reference: bool,
    /// The width and height at which its results repeat, if they do.
    pub(super) period: Option<[u32; 2]>,
    /// Its results are 0 outside this source's bounds, so nothing is evaluated there.
    pub(crate) shape: Option<Arc<dyn Source>>,
    /// Buffers for a tile's inner steps, that no thread is using.
    pub(super) spare: Mutex<Vec<Vec<Vec<f32>>>>,
}

pub(crate) struct Step {
    pub(crate) action: Action,
    pub(crate) outputs: usize,
    /// Floats, unless it is a result. It is never half floats.
    pub(crate) depth: Depth,
    /// How many pixels later steps read beyond each side of a region.
    pub(crate) margin: u32,
    /// Whether a tile on the CPU holds all of its values at once. Other steps are evaluated a run at a time, with those that read them.
    pub(super) has_block: bool,
}

pub(crate) enum Action {
    Source(Arc<dyn Source>),
    Operation {
        operator: &'static Operator,
        parameters: Vec<f32>,
        taps: Vec<Tap>,
        needs: Vec<Needed>,
    },
}

/// An [`Input`], with a step's number for its node.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tap {
    Constant(f32),
    Output { step: usize, output: usize, offset: [i32; 2] },
}

/// The samples of all of a graph's results over a region, laid out as [`Graph::sections`] says.
#[derive(Default)]
pub(crate) struct Block(Vec<f32>);

impl Block {
    /// It has any content where it has grown.
    pub(crate) fn resize(&mut self, bytes: usize) -> &mut [u8] {
        crate::memory::resize(&mut self.0, bytes.div_ceil(4));
        self.bytes()
    }

    pub(crate) fn bytes(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

impl Step {
    fn new(node: &Node, depth: Depth, earlier: &mut Vec<(Arc<Node>, Self)>) -> Self {
        let mut tap = |input: &Input| match *input {
            Input::Constant(value) => Tap::Constant(value),
            Input::Output { ref node, output, offset } => {
                let step = earlier.iter().position(|known| known.0 == *node).unwrap_or_else(|| {
                    let step = Self::new(node, Depth::F32, earlier);
                    earlier.push((node.clone(), step));
                    earlier.len() - 1
                });
                Tap::Output { step, output, offset }
            }
        };
        let action = match *node {
            Node::Source(ref source) => Action::Source(source.clone()),
            Node::Operation { operator, ref parameters, ref inputs, ref needs, .. } => {
                Action::Operation {
                    operator,
                    parameters: parameters.clone(),
                    taps: inputs.iter().map(&mut tap).collect(),
                    needs: needs.clone(),
                }
            }
        };
        let has_block = matches!(action, Action::Source(_));
        Self { action, outputs: node.outputs(), depth, margin: 0, has_block }
    }

    pub(crate) fn pixel_bytes(&self) -> usize {
        self.outputs * self.depth.bytes()
    }

    pub(crate) fn source(&self) -> Option<&Arc<dyn Source>> {
        if let Action::Source(source) = &self.action { Some(source) } else { None }
    }

    /// Where this step's floats hold an output, for the first pixel of a step with `margin` that
    /// reads it at `offset`. Then the floats from pixel to pixel, row to row, and slice to slice.
    pub(crate) fn strides(
        &self,
        region: Region,
        margin: u32,
        output: usize,
        offset: [i32; 2],
    ) -> [usize; 4] {
        let [width, height] = region.padded(self.margin).size.map(|side| side as usize);
        let [x, y] = offset.map(|by| (self.margin - margin).wrapping_add_signed(by) as usize);
        let row = width * self.outputs;
        [y * row + x * self.outputs + output, self.outputs, row, height * row]
    }
}

impl Graph {
    pub(crate) fn new(results: &[(Arc<Node>, Depth)], cpu: Cpu, options: &RenderOptions) -> Self {
        let mut inner = Vec::new();
        let results: Vec<Step> =
            results.iter().map(|(node, depth)| Step::new(node, *depth, &mut inner)).collect();
        let first_result = inner.len();
        let mut steps: Vec<Step> = inner.into_iter().map(|(_, step)| step).chain(results).collect();
        for index in (0..steps.len()).rev() {
            let (earlier, [own, ..]) = steps.split_at_mut(index) else { continue };
            let Action::Operation { taps, needs, .. } = &own.action else { continue };
            for (number, tap) in taps.iter().enumerate() {
                if let Tap::Output { step, offset: [x, y], .. } = *tap {
                    let reach = own.margin + x.unsigned_abs().max(y.unsigned_abs());
                    earlier[step].margin = earlier[step].margin.max(reach);
                    earlier[step].has_block |= [x, y] != [0; 2] || number == 0 && !needs.is_empty();
                }
            }
        }
        let by_reference = options.backend == Backend::Reference;
        Self {
            steps,
            first_result,
            cpu,
            by_reference,
            period: options.period.filter(|_| options.shape.is_none()),
            shape: None,
            spare: Mutex::default(),
        }
    }

    /// The steps that only other steps read.
    pub(crate) fn inner(&self) -> &[Step] {
        &self.steps[..self.first_result]
    }

    pub(crate) fn results(&self) -> &[Step] {
        &self.steps[self.first_result..]
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &Arc<dyn Source>> {
        self.steps.iter().filter_map(Step::source)
    }

    /// The widest of any step.
    pub(crate) fn margin(&self) -> usize {
        self.steps.iter().map(|step| step.margin as usize).max().unwrap_or(0)
    }

    /// What one thread of a recent CPU takes, within a factor of two or so.
    pub(crate) fn seconds_per_pixel(&self) -> f64 {
        let own = |step: &Step| {
            step.source().map_or(1e-9 * step.outputs as f64, |source| source.seconds_per_pixel())
        };
        self.steps.iter().map(own).sum()
    }

    /// The bytes that each of some steps takes over a region and its margin, one after another from `start`.
    pub(crate) fn lay_out(steps: &[Step], region: Region, start: usize) -> Vec<Range<usize>> {
        let place = |end: &mut usize, step: &Step| {
            let start = end.next_multiple_of(ALIGNMENT);
            *end = start + region.padded(step.margin).pixels() as usize * step.pixel_bytes();
            Some(start..*end)
        };
        steps.iter().scan(start, place).collect()
    }

    /// Where each result lies in a [`Block`].
    pub(crate) fn sections(&self, region: Region) -> Vec<Range<usize>> {
        Self::lay_out(self.results(), region, 0)
    }

    pub(crate) fn block_bytes(&self, region: Region) -> usize {
        self.sections(region).last().map_or(0, |last| last.end)
    }

    /// Each result's samples among a block's bytes.
    pub(crate) fn split<'a>(&self, region: Region, mut bytes: &'a mut [u8]) -> Vec<&'a mut [u8]> {
        let mut taken = 0;
        let take = |Range { start, end }| {
            let own = bytes.split_off_mut(..end - taken).unwrap_or_default();
            &mut own[start - std::mem::replace(&mut taken, end)..]
        };
        self.sections(region).into_iter().map(take).collect()
    }
}
