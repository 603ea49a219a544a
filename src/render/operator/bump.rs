//! A mesh's normal, tilted by the gradient of its relief.

use std::sync::Arc;

use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static BUMP: Operator = Operator { kernel: c"bump", apply };

/// Three outputs: the normal, halved, plus 1/2. `frame` has the plain normal, and the three columns of
/// the matrix that takes the gradient to its space. `green` is 1 or -1.
pub(crate) fn bump(
    gradient: impl Iterator<Item = Input>,
    frame: &Arc<Node>,
    green: f32,
) -> Arc<Node> {
    Node::operation(&BUMP, vec![green], 3, gradient.chain(frame.as_inputs()).collect())
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (&[sign], Some(inputs), [red, green, blue]) =
        (parameters, inputs.first_chunk::<15>(), outputs)
    else {
        return;
    };
    cpu.vectorise(
        #[inline(always)]
        || {
            for at in 0..RUN {
                // The bounds keep the squares finite, and make a number of anything else.
                let part = |axis: usize| {
                    let term = |along: usize| inputs[along][at] * inputs[6 + 3 * along + axis][at];
                    let own = inputs[3 + axis][at] - (term(0) + term(1) + term(2));
                    let own = if own > -1e18 { own } else { -1e18 };
                    if own < 1e18 { own } else { 1e18 }
                };
                let (x, y, z) = (part(0), sign * part(1), part(2));
                let half = 0.5 / (x * x + y * y + z * z + 1e-30).sqrt();
                (red[at], green[at], blue[at]) = (x * half + 0.5, y * half + 0.5, z * half + 0.5);
            }
        },
    );
}
