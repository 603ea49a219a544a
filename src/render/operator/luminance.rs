//! The brightness of a colour.

use std::sync::Arc;

use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

/// Rec. 709's, which are sRGB's.
pub(crate) const LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];

static OPERATOR: Operator = Operator { kernel: c"luminance", apply };

/// Of the first three outputs of a node. Grey is its own luminance.
pub(crate) fn luminance(picture: &Arc<Node>) -> Input {
    match picture.outputs() {
        1 => picture.output(0),
        _ => Node::operation(&OPERATOR, LUMINANCE.into(), 1, picture.as_inputs().take(3).collect())
            .output(0),
    }
}

fn apply(cpu: Cpu, weights: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (&[a, b, c], [red, green, blue], [sum]) = (weights, inputs, outputs) else { return };
    cpu.vectorise(
        #[inline(always)]
        || {
            for x in 0..RUN {
                sum[x] = red[x] * a + green[x] * b + blue[x] * c;
            }
        },
    );
}
