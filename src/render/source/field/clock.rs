//! A weight that depends only on the frame, for a drift that loops.

use std::ffi::CStr;
use std::sync::Arc;

use super::grid::{Lattice, OnGrid};
use super::points::{Field, Points};
use crate::render::RenderOptions;
use crate::render::domain::placement::Placement;
use crate::render::graph::{Input, Node, Run};
use crate::simd::Cpu;

struct Clock(Box<dyn Fn(i64) -> f32 + Send + Sync>);

impl Field for Clock {
    const KERNEL: &'static CStr = c"loop_weights";
    type Row = f32;

    fn outputs(&self) -> usize {
        1
    }

    fn constants(&self) -> &[u8] {
        &[0; 4]
    }

    fn table(&self, frame: i64) -> Vec<f32> {
        vec![self.0(frame)]
    }

    fn evaluate(&self, _: Cpu, table: &[f32], _: &Points, outputs: &mut [Run]) {
        outputs[0].fill(table[0]);
    }

    fn seconds_per_point(&self) -> f64 {
        5e-10
    }
}

/// On a grid.
pub(crate) fn by_frame(value: impl Fn(i64) -> f32 + Send + Sync + 'static, cpu: Cpu) -> Input {
    let lattice = Lattice::new([1.0; 3], &Placement::NONE, &RenderOptions::default(), false);
    Node::source(OnGrid { field: Arc::new(Clock(Box::new(value))), lattice, cpu }).output(0)
}
