//! The slopes of a normal map, in which normals are turned, steepened and mixed.

use std::sync::Arc;

use crate::noise::normal::rises;
use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static SLOPES: Operator = Operator { kernel: c"slopes", apply };

/// Two outputs: the rise to the right and the rise downward, of a normal with green up, times `matrix`.
pub(crate) fn slopes(normal: Vec<Input>, matrix: [[f32; 2]; 2]) -> Arc<Node> {
    Node::operation(&SLOPES, matrix.as_flattened().into(), 2, normal)
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (&[a, b, c, d], [red, green, blue], [rightward, downward]) = (parameters, inputs, outputs)
    else {
        return;
    };
    cpu.vectorise(
        #[inline(always)]
        || {
            for at in 0..RUN {
                let [x, y] = rises([red[at], green[at], blue[at]]);
                (rightward[at], downward[at]) = (a * x + b * y, c * x + d * y);
            }
        },
    );
}
