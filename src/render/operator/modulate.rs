//! Changes values by a share of themselves, which three other values give.

use std::sync::Arc;

use crate::noise::table::limit;
use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static MODULATE: Operator = Operator { kernel: c"modulate", apply };

/// Each value is multiplied by 1 plus the sum of the `fields` with its weights, and is then kept within its range.
pub(crate) fn modulate(
    fields: &[Input],
    values: Vec<Input>,
    how: &[([f32; 3], [f32; 2])],
) -> Arc<Node> {
    let parameters =
        how.iter().flat_map(|(weights, range)| [&weights[..], range].concat()).collect();
    Node::operation(&MODULATE, parameters, values.len(), [fields, &values].concat())
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let [x, y, z, values @ ..] = inputs else { return };
    cpu.vectorise(
        #[inline(always)]
        || {
            for ((to, from), &[a, b, c, least, most]) in
                outputs.iter_mut().zip(values).zip(parameters.as_chunks().0)
            {
                for at in 0..RUN {
                    to[at] = limit(
                        from[at] * (1.0 + (a * x[at] + b * y[at] + c * z[at])),
                        [least, most],
                    );
                }
            }
        },
    );
}
