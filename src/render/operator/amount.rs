//! A layer's amount, from the value of a mask.

use std::sync::Arc;

use crate::noise::blend::ramp;
use crate::render::graph::{Input, Needed, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static AMOUNT: Operator = Operator { kernel: c"amount", apply };

/// The amount that earlier masks have left, times a ramp of the value.
pub(crate) fn amount(
    earlier: Input,
    value: Input,
    middle: f32,
    rate: f32,
    is_eased: bool,
) -> Arc<Node> {
    let parameters = vec![middle, rate, is_eased.into()];
    Node::gated(&AMOUNT, parameters, 1, earlier, vec![(value, Needed::AboveZero)])
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (&[middle, rate, is_eased], [earlier, values], [amounts]) = (parameters, inputs, outputs)
    else {
        return;
    };
    cpu.vectorise(
        #[inline(always)]
        || {
            for at in 0..RUN {
                amounts[at] = earlier[at] * ramp(values[at], middle, rate, is_eased != 0.0);
            }
        },
    );
}
