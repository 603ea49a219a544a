//! What a source and an operator must do, and how they are joined.

use std::ffi::CStr;
use std::sync::Arc;

use super::window::Window;
use crate::error::Result;
use crate::noise::TICKS;
use crate::render::Region;
use crate::render::kernel::Program;
use crate::simd::Cpu;

/// In ticks: x and y, then z and time.
pub(crate) type Position = [[i128; 2]; 2];

pub(crate) fn frame_of(position: &Position) -> i64 {
    position[1][1].div_euclid(TICKS.into()) as i64
}

/// Values that are a pure function of their position. Every method gives the same bits.
///
/// An error means that a part of the model's file could not be read.
pub(crate) trait Source: Send + Sync {
    fn outputs(&self) -> usize;

    /// The definition, at one position.
    fn reference(&self, position: Position) -> Result<Vec<f32>>;

    /// The outputs at many positions, which share a time. It may use all threads.
    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>>;

    /// The width, height and depth of the largest window that [`fill`](Self::fill) takes.
    fn tile(&self) -> [usize; 3];

    /// Renders a window on this thread.
    fn fill(&self, window: Window) -> Result<()>;

    /// The part of a region outside which all its outputs are 0, unless they are 0 everywhere.
    fn bounds(&self, region: Region) -> Option<Region> {
        Some(region)
    }

    /// Its kernels and their constants, for a GPU.
    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>>;

    /// Gets ready for the tiles of a region, and returns about how many more bytes they will make it hold.
    fn prepare(&self, _region: Region) -> u64 {
        0
    }

    /// What one thread of a recent CPU takes, within a factor of two or so.
    fn seconds_per_pixel(&self) -> f64;

    /// How many Gabor kernels overlap a point, on average.
    fn kernels_per_pixel(&self) -> f64 {
        0.0
    }
}

/// The pixels that an operator takes at a time.
pub(crate) const RUN: usize = 128;
/// One input or one output, for each of those.
pub(crate) type Run = [f32; RUN];

pub(crate) struct Operator {
    /// Its twin in `kernels/operators`.
    pub(crate) kernel: &'static CStr,
    /// Sets the outputs, given the parameters and the inputs.
    pub(crate) apply: fn(Cpu, &[f32], &[Run], &mut [Run]),
}

pub(crate) enum Node {
    Source(Arc<dyn Source>),
    Operation {
        operator: &'static Operator,
        parameters: Vec<f32>,
        outputs: usize,
        inputs: Vec<Input>,
        /// One for each input, or none if all are always needed.
        needs: Vec<Needed>,
    },
}

/// Where an input bears on the outputs that are used, by the value of the operation's first input, which is from 0 to 1.
/// On the CPU, one that a tile needs nowhere is not evaluated there.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Needed {
    Always,
    AboveZero,
    BelowOne,
    Between,
}

impl Needed {
    /// Given the least and the greatest of that value.
    pub(super) fn is_within(self, [least, most]: [f32; 2]) -> bool {
        match self {
            Self::Always => true,
            Self::AboveZero => most > 0.0,
            Self::BelowOne => least < 1.0,
            Self::Between => most > 0.0 && least < 1.0,
        }
    }
}

/// One number that an operator reads for each pixel.
#[derive(Clone, PartialEq)]
pub(crate) enum Input {
    Constant(f32),
    /// A node's output, `offset` pixels to the right and down.
    Output {
        node: Arc<Node>,
        output: usize,
        offset: [i32; 2],
    },
}

/// A node equals only itself.
impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Node {
    pub(crate) fn source(source: impl Source + 'static) -> Arc<Self> {
        Arc::new(Self::Source(Arc::new(source)))
    }

    pub(crate) fn operation(
        operator: &'static Operator,
        parameters: Vec<f32>,
        outputs: usize,
        inputs: Vec<Input>,
    ) -> Arc<Self> {
        Arc::new(Self::Operation { operator, parameters, outputs, inputs, needs: Vec::new() })
    }

    /// An operation whose first input, the `gate`, says which of the others are needed.
    pub(crate) fn gated(
        operator: &'static Operator,
        parameters: Vec<f32>,
        outputs: usize,
        gate: Input,
        others: Vec<(Input, Needed)>,
    ) -> Arc<Self> {
        let (inputs, needs) = [(gate, Needed::Always)].into_iter().chain(others).unzip();
        Arc::new(Self::Operation { operator, parameters, outputs, inputs, needs })
    }

    pub(crate) fn outputs(&self) -> usize {
        match self {
            Self::Source(source) => source.outputs(),
            Self::Operation { outputs, .. } => *outputs,
        }
    }

    pub(crate) fn output(self: &Arc<Self>, output: usize) -> Input {
        Input::Output { node: self.clone(), output, offset: [0; 2] }
    }

    /// Each of its outputs.
    pub(crate) fn as_inputs(self: &Arc<Self>) -> impl Iterator<Item = Input> {
        (0..self.outputs()).map(|output| self.output(output))
    }
}

impl Input {
    /// The same number, at a neighbouring pixel.
    pub(crate) fn moved(&self, by: [i32; 2]) -> Self {
        let mut moved = self.clone();
        if let Self::Output { offset, .. } = &mut moved {
            *offset = [offset[0] + by[0], offset[1] + by[1]];
        }
        moved
    }
}
