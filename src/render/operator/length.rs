//! The length of a vector, such as how steep a slope is.

use std::sync::Arc;

use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static LENGTH: Operator = Operator { kernel: c"length", apply };

/// `more` is added to its square.
pub(crate) fn length(parts: Vec<Input>, more: f32) -> Arc<Node> {
    Node::operation(&LENGTH, vec![more], 1, parts)
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (&[more], [sums]) = (parameters, outputs) else { return };
    cpu.vectorise(
        #[inline(always)]
        || {
            sums.fill(more);
            for part in inputs {
                for at in 0..RUN {
                    sums[at] += part[at] * part[at];
                }
            }
            for sum in sums {
                *sum = sum.sqrt();
            }
        },
    );
}
