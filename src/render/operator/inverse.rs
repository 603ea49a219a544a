//! One minus a value, as smoothness is of roughness.

use crate::render::graph::{Input, Node, Operator};

static INVERSE: Operator = Operator {
    kernel: c"inverse",
    apply: |_, _, inputs, outputs| outputs[0] = inputs[0].map(|value| 1.0 - value),
};

pub(crate) fn inverse(input: Input) -> Input {
    Node::operation(&INVERSE, Vec::new(), 1, vec![input]).output(0)
}
