//! Puts any outputs of any nodes, and constants, side by side in one pixel.

use std::sync::Arc;

use crate::render::graph::{Input, Node, Operator};

static PACK: Operator =
    Operator { kernel: c"pack", apply: |_, _, inputs, outputs| outputs.copy_from_slice(inputs) };

/// All the outputs of one node, in their order, are that node itself, which then needs no copy.
pub(crate) fn pack(inputs: Vec<Input>) -> Arc<Node> {
    match inputs.first() {
        Some(Input::Output { node, .. }) if node.as_inputs().eq(inputs.iter().cloned()) => {
            node.clone()
        }
        _ => Node::operation(&PACK, Vec::new(), inputs.len(), inputs),
    }
}
