//! The colour table, which moves a colour to one that the photo has.
//!
//! A colour has three coordinates: luma, and two of chroma. The new luma depends on the luma alone,
//! the first chroma on the luma and itself, and the second on all three. So chroma never leaks into
//! luma, where it would show as grain.

use bytemuck::{Pod, Zeroable};

/// The points along each coordinate at which a table has values.
pub(crate) const NODES: usize = 16;

/// A table laid out for lookups. A word holds the four levels that one lookup blends, a byte each.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Table {
    pub(crate) nodes: [[f32; NODES]; 3],
    /// One over the distance from each node to the next.
    pub(crate) inverse_widths: [[f32; NODES]; 3],
    pub(crate) luma: [f32; NODES],
    /// For each chroma and each node of luma: what level 0 stands for, and what each level adds.
    pub(crate) bases: [[f32; NODES]; 2],
    pub(crate) steps: [[f32; NODES]; 2],
    /// By luma, then first chroma: this node and the next, and the same at the next luma.
    pub(crate) first: [u32; NODES * NODES],
    /// By all three: this node and the next, and the same at the next first chroma.
    pub(crate) second: [u32; NODES * NODES * NODES],
}

/// `value` within `least` and `most`, in the form that every back end has as two instructions.
#[inline(always)]
pub(crate) fn limit(value: f32, [least, most]: [f32; 2]) -> f32 {
    let raised = if value > least { value } else { least };
    if raised < most { raised } else { most }
}

#[inline(always)]
pub(crate) fn lerp(from: f32, to: f32, share: f32) -> f32 {
    from + share * (to - from)
}

impl Table {
    /// The node below a coordinate, and how far it is toward the next, from 0 to 1.
    fn locate(&self, axis: usize, coordinate: f32) -> (usize, f32) {
        let nodes = &self.nodes[axis];
        let node = nodes[1..NODES - 1].partition_point(|&node| node <= coordinate);
        (node, limit((coordinate - nodes[node]) * self.inverse_widths[axis][node], [0.0, 1.0]))
    }

    /// How far the table moves each coordinate.
    pub(crate) fn correction(&self, at: [f32; 3]) -> [f32; 3] {
        let [(i, u), (j, v), (k, w)] = [0, 1, 2].map(|axis| self.locate(axis, at[axis]));
        let pairs = |word: u32, share: f32| {
            let levels = word.to_le_bytes().map(f32::from);
            [lerp(levels[0], levels[1], share), lerp(levels[2], levels[3], share)]
        };
        let first = pairs(self.first[i * NODES + j], v);
        let second = [i, i + 1].map(|i| {
            let [near, far] = pairs(self.second[(i * NODES + j) * NODES + k], w);
            lerp(near, far, v)
        });
        let chroma = |which: usize, levels: [f32; 2]| {
            let value = |n: usize| self.bases[which][i + n] + self.steps[which][i + n] * levels[n];
            lerp(value(0), value(1), u)
        };
        [
            lerp(self.luma[i], self.luma[i + 1], u) - at[0],
            chroma(0, first) - at[1],
            chroma(1, second) - at[2],
        ]
    }
}

/// What is added to a minified output, by its own value, to give it the mean light of its pixel.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Shift {
    /// The value at the first node, and the number of nodes to a unit of value.
    pub(crate) start: f32,
    pub(crate) density: f32,
    pub(crate) amounts: [f32; NODES],
    /// From each amount to the next. The last is 0.
    pub(crate) rises: [f32; NODES],
}

impl Shift {
    pub(crate) fn apply(&self, value: f32) -> f32 {
        let place = limit((value - self.start) * self.density, [0.0, (NODES - 1) as f32]);
        let node = place as usize;
        value + (self.amounts[node] + (place - node as f32) * self.rises[node])
    }
}
