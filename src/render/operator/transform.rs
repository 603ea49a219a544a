//! A vector times a matrix that differs from pixel to pixel.

use std::sync::Arc;

use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static TRANSFORM: Operator = Operator { kernel: c"transform", apply };

/// `columns` has three vectors, one for each part of the `vector`.
pub(crate) fn transform(vector: Vec<Input>, columns: impl Iterator<Item = Input>) -> Arc<Node> {
    Node::operation(&TRANSFORM, Vec::new(), 3, vector.into_iter().chain(columns).collect())
}

fn apply(cpu: Cpu, _: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let Some([x, y, z, columns @ ..]) = inputs.first_chunk::<12>() else { return };
    cpu.vectorise(
        #[inline(always)]
        || {
            for (axis, sums) in outputs.iter_mut().enumerate().take(3) {
                for at in 0..RUN {
                    sums[at] = x[at] * columns[axis][at]
                        + y[at] * columns[3 + axis][at]
                        + z[at] * columns[6 + axis][at];
                }
            }
        },
    );
}
