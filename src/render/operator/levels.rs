//! A gain, a gamma and a range for each input.

use std::sync::Arc;

use crate::noise::blend::Levels;
use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static LEVELS: Operator = Operator { kernel: c"levels", apply };

/// Inputs that no levels change are passed on as they are.
pub(crate) fn levels(inputs: Vec<Input>, all: &[Levels]) -> Vec<Input> {
    if all.iter().all(|own| *own == Levels::NONE) {
        return inputs;
    }
    let node: Arc<Node> =
        Node::operation(&LEVELS, bytemuck::cast_slice(all).into(), all.len(), inputs);
    node.as_inputs().collect()
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    cpu.vectorise(
        #[inline(always)]
        || {
            for ((to, from), own) in
                outputs.iter_mut().zip(inputs).zip(bytemuck::cast_slice::<_, Levels>(parameters))
            {
                if own.exponent == 1.0 {
                    for at in 0..RUN {
                        to[at] = own.straight(from[at]);
                    }
                } else {
                    for at in 0..RUN {
                        to[at] = own.bent(from[at]);
                    }
                }
            }
        },
    );
}
