//! Linear light, from sRGB.

use std::sync::Arc;

use crate::noise::transfer::srgb_to_linear;
use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static LIGHT: Operator = Operator { kernel: c"light", apply };

pub(crate) fn light(inputs: Vec<Input>) -> Arc<Node> {
    Node::operation(&LIGHT, Vec::new(), inputs.len(), inputs)
}

fn apply(cpu: Cpu, _: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    cpu.vectorise(
        #[inline(always)]
        || {
            for (to, from) in outputs.iter_mut().zip(inputs) {
                for at in 0..RUN {
                    to[at] = srgb_to_linear(from[at]);
                }
            }
        },
    );
}
