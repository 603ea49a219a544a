//! A layer that rises through those below as its amount grows, so that it fills their hollows first.

use std::sync::Arc;

use crate::noise::blend::{LIFTS, lift, weight_by_height};
use crate::render::graph::{Input, Needed, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static RISE: Operator = Operator { kernel: c"rise", apply };

/// Two outputs: the layer's weight, and its height once it is lifted, by `headroom` at most.
pub(crate) fn rise(
    amount: Input,
    [below, own]: [Input; 2],
    lifts: &[f32; LIFTS],
    headroom: f32,
    rate: f32,
) -> Arc<Node> {
    let heights = vec![(below, Needed::Between), (own, Needed::AboveZero)];
    Node::gated(&RISE, [&lifts[..], &[headroom, rate]].concat(), 2, amount, heights)
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (Some((lifts, &[headroom, rate])), [amounts, below, own], [weights, lifted]) =
        (parameters.split_first_chunk(), inputs, outputs)
    else {
        return;
    };
    cpu.vectorise(
        #[inline(always)]
        || {
            for at in 0..RUN {
                let by = lift(amounts[at], lifts);
                weights[at] = weight_by_height(amounts[at], own[at] + by - below[at], rate);
                lifted[at] = own[at] + if by < headroom { by } else { headroom };
            }
        },
    );
}
