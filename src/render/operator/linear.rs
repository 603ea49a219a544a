//! Weighted sums of some inputs.

use std::sync::Arc;

use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static LINEAR: Operator = Operator { kernel: c"linear", apply };

/// An output for each row, which has a weight for each input and then a constant.
pub(crate) fn linear(inputs: Vec<Input>, rows: &[Vec<f32>]) -> Arc<Node> {
    Node::operation(&LINEAR, rows.concat(), rows.len(), inputs)
}

fn apply(cpu: Cpu, rows: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    cpu.vectorise(
        #[inline(always)]
        || {
            for (sums, row) in outputs.iter_mut().zip(rows.chunks(inputs.len() + 1)) {
                sums.fill(row[inputs.len()]);
                for (input, &weight) in inputs.iter().zip(row) {
                    for at in 0..RUN {
                        sums[at] += input[at] * weight;
                    }
                }
            }
        },
    );
}
