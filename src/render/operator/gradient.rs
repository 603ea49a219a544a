//! The gradient in space of a height on a mesh, from the four neighbours of a texel.

use std::sync::Arc;

use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static GRADIENT: Operator = Operator { kernel: c"gradient", apply };

/// Three outputs. `slopes` has a vector for each neighbour, and `gain` multiplies the height.
pub(crate) fn gradient(height: &Input, slopes: &Arc<Node>, gain: f32) -> Arc<Node> {
    let around = [[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1]].map(|by| height.moved(by));
    Node::operation(
        &GRADIENT,
        vec![gain],
        3,
        around.into_iter().chain(slopes.as_inputs()).collect(),
    )
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (&[gain], [own, rest @ ..]) = (parameters, inputs) else { return };
    let (heights, slopes) = rest.split_at(4);
    cpu.vectorise(
        #[inline(always)]
        || {
            for (axis, sums) in outputs.iter_mut().enumerate() {
                sums.fill(0.0);
                for (height, slope) in heights.iter().zip(slopes[axis..].iter().step_by(3)) {
                    for at in 0..RUN {
                        sums[at] += (height[at] - own[at]) * gain * slope[at];
                    }
                }
            }
        },
    );
}
