//! A texture inside a shape, and exactly 0 outside it.

use std::sync::Arc;

use crate::render::graph::{Input, Needed, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static CARVE: Operator = Operator { kernel: c"carve", apply };

/// Each input says whether it is multiplied by the weight. The others stay whole wherever that is above 0.
pub(crate) fn carve(weight: Input, inputs: Vec<(Input, bool)>) -> Arc<Node> {
    let (inputs, fades): (Vec<_>, _) =
        inputs.into_iter().map(|(own, fades)| ((own, Needed::AboveZero), f32::from(fades))).unzip();
    Node::gated(&CARVE, fades, inputs.len(), weight, inputs)
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let [weights, inputs @ ..] = inputs else { return };
    cpu.vectorise(
        #[inline(always)]
        || {
            for ((to, from), &fades) in outputs.iter_mut().zip(inputs).zip(parameters) {
                for at in 0..RUN {
                    let value = from[at] * if fades != 0.0 { weights[at] } else { 1.0 };
                    to[at] = if weights[at] > 0.0 { value } else { 0.0 };
                }
            }
        },
    );
}
