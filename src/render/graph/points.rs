//! Evaluates a graph at scattered points. An input with an offset is its step at moved points.

use std::collections::HashMap;

use rayon::prelude::*;

use super::node::{Position, RUN};
use super::runs::{gather, interleave};
use super::schedule::{Action, Graph, Tap};
use crate::error::Result;
use crate::noise::TICKS;

/// The points that a thread takes through an operator at a time.
const CHUNK: usize = 32 * RUN;

/// Each step's outputs, for each offset at which they are read.
type Values = HashMap<(usize, [i32; 2]), Vec<f32>>;

impl Graph {
    /// The last result at positions that share a time, with each one's outputs together.
    pub(crate) fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        self.sample_step(self.steps.len() - 1, [0; 2], positions, &mut Values::new())
    }

    fn sample_step(
        &self,
        index: usize,
        [x, y]: [i32; 2],
        positions: &[Position],
        known: &mut Values,
    ) -> Result<Vec<f32>> {
        let step = &self.steps[index];
        let (operator, parameters, taps) = match &step.action {
            Action::Operation { operator, parameters, taps, .. } => (operator, parameters, taps),
            Action::Source(source) if [x, y] == [0; 2] && !self.by_reference => {
                return source.sample(positions);
            }
            Action::Source(source) => {
                let by = [x, y].map(|pixels| i128::from(pixels * TICKS));
                let moved =
                    positions.par_iter().map(|&[at, deep]| [[at[0] + by[0], at[1] + by[1]], deep]);
                return match self.by_reference {
                    true => Ok(moved
                        .map(|at| source.reference(at))
                        .collect::<Result<Vec<_>>>()?
                        .concat()),
                    false => source.sample(&moved.collect::<Vec<_>>()),
                };
            }
        };
        let key = |step: usize, offset: [i32; 2]| (step, [x + offset[0], y + offset[1]]);
        for tap in taps {
            if let Tap::Output { step, offset, .. } = *tap
                && !known.contains_key(&key(step, offset))
            {
                let values = self.sample_step(step, key(step, offset).1, positions, known)?;
                known.insert(key(step, offset), values);
            }
        }
        let (known, mut values) = (&*known, vec![0.0; positions.len() * step.outputs]);
        values.par_chunks_mut(CHUNK * step.outputs).enumerate().for_each(|(chunk, row)| {
            let (mut inputs, mut outputs) =
                (vec![[0.0; RUN]; taps.len()], vec![[0.0; RUN]; step.outputs]);
            for (first, samples) in
                (chunk * CHUNK..).step_by(RUN).zip(row.chunks_mut(RUN * step.outputs))
            {
                for (tap, run) in taps.iter().zip(inputs.chunks_mut(1)) {
                    match *tap {
                        Tap::Constant(value) => run[0].fill(value),
                        Tap::Output { step: from, output, offset } => {
                            let stride = self.steps[from].outputs;
                            let values = &known[&key(from, offset)][first * stride + output..];
                            gather(values, stride, samples.len() / step.outputs, run);
                        }
                    }
                }
                (operator.apply)(self.cpu, parameters, &inputs, &mut outputs);
                interleave(&outputs, samples);
            }
        });
        Ok(values)
    }
}
