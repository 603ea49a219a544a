//! Tangent-space normals, from central differences of an unquantised height.
//!
//! The heights just outside a region are evaluated too, so neighbouring regions have no seam.

use std::sync::Arc;

use crate::model::map::Relief;
use crate::render::Green;
use crate::render::graph::{Input, Node, Operator, RUN, Run};
use crate::simd::Cpu;

static NORMALS: Operator = Operator { kernel: c"normals", apply };

/// Three outputs: the normal, halved, plus 1/2. Slopes do not change with the scale.
pub(crate) fn normals(height: &Input, relief: Relief, scale: f64, green: Green) -> Arc<Node> {
    // Half of a difference over two pixels.
    let per_step = 0.5 * relief.gain * scale as f32;
    let around = [[-1, 0], [1, 0], [0, -1], [0, 1]].map(|by| height.moved(by));
    let parameters = vec![per_step, relief.tilt[0], relief.tilt[1], green.sign()];
    Node::operation(&NORMALS, parameters, 3, around.into())
}

/// The same, from the rise to the right and the rise downward.
pub(crate) fn normals_of_slopes([rightward, downward]: [Input; 2], green: Green) -> Arc<Node> {
    let around = vec![Input::Constant(0.0), rightward, Input::Constant(0.0), downward];
    Node::operation(&NORMALS, vec![1.0, 0.0, 0.0, green.sign()], 3, around)
}

fn apply(cpu: Cpu, parameters: &[f32], inputs: &[Run], outputs: &mut [Run]) {
    let (&[per_step, tilt_x, tilt_y, sign], [left, right, above, below], [red, green, blue]) =
        (parameters, inputs, outputs)
    else {
        return;
    };
    cpu.vectorise(
        #[inline(always)]
        || {
            for at in 0..RUN {
                // The bound keeps the squares finite, whatever the model's colours are.
                let x = (-(per_step * (right[at] - left[at]) + tilt_x)).clamp(-1e18, 1e18);
                let y = (sign * (per_step * (below[at] - above[at]) + tilt_y)).clamp(-1e18, 1e18);
                let half = 0.5 / (x * x + y * y + 1.0).sqrt();
                (red[at], green[at], blue[at]) = (x * half + 0.5, y * half + 0.5, half + 0.5);
            }
        },
    );
}
