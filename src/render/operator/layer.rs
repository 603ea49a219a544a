//! One map of a layer, over the same map of the layers below.

use std::sync::Arc;

use crate::noise::blend::{contrast_gain, fade, mix};
use crate::render::graph::{Input, Needed, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static LAYER: Operator = Operator { kernel: c"layer", apply };

/// The weight is 0 or 1 wherever the `amount` is. To keep their contrast, give for each output its
/// means below and in the layer, and then its range.
pub(crate) fn layer(
    amount: &Input,
    weight: &Input,
    [below, own]: [Vec<Input>; 2],
    contrast: &[[[f32; 2]; 2]],
) -> Arc<Node> {
    let outputs = own.len();
    let sides = below.into_iter().map(|input| (input, Needed::BelowOne));
    let sides = sides.chain(own.into_iter().map(|input| (input, Needed::AboveZero)));
    let inputs = [(weight.clone(), Needed::Always)].into_iter().chain(sides).collect();
    let parameters = [&[contrast.len() as f32], contrast.as_flattened().as_flattened()].concat();
    Node::gated(&LAYER, parameters, outputs, amount.clone(), inputs)
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let ([_, contrast @ ..], [_, weights, sides @ ..]) = (parameters, inputs) else { return };
    let (below, own) = sides.split_at(outputs.len());
    let all = outputs.iter_mut().zip(below).zip(own);
    cpu.vectorise(
        #[inline(always)]
        || {
            if contrast.is_empty() {
                for ((to, below), own) in all {
                    for at in 0..RUN {
                        to[at] = fade(weights[at], [below[at], own[at]]);
                    }
                }
                return;
            }
            let mut gains = [0.0; RUN];
            for at in 0..RUN {
                gains[at] = contrast_gain(weights[at]);
            }
            for (((to, below), own), &[a, b, least, most]) in all.zip(contrast.as_chunks().0) {
                for at in 0..RUN {
                    to[at] =
                        mix(weights[at], gains[at], [below[at], own[at]], [a, b], [least, most]);
                }
            }
        },
    );
}
