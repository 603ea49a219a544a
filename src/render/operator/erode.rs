//! A shape's edge, eaten into where the texture is low.

use crate::noise::table::limit;
use crate::render::graph::{Input, Needed, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static ERODE: Operator = Operator { kernel: c"erode", apply };

/// The shape's `level`, less from 0 to twice the `amount`, and no more than `most`. It loses nothing where the
/// texture is two deviations above its mean, and the amount where it is at its mean.
pub(crate) fn erode(
    level: Input,
    texture: Input,
    [mean, deviation]: [f32; 2],
    amount: f32,
    most: f32,
) -> Input {
    let gain = -0.5 / deviation.max(1e-6);
    Node::gated(
        &ERODE,
        vec![gain, 1.0 - mean * gain, amount, most],
        1,
        level,
        vec![(texture, Needed::AboveZero)],
    )
    .output(0)
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (&[gain, offset, amount, most], [levels, texture], [left]) = (parameters, inputs, outputs)
    else {
        return;
    };
    cpu.vectorise(
        #[inline(always)]
        || {
            for at in 0..RUN {
                left[at] = limit(
                    levels[at] - amount * limit(texture[at] * gain + offset, [0.0, 2.0]),
                    [0.0, most],
                );
            }
        },
    );
}
