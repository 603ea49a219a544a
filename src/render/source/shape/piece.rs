//! All that some voxels need of a shape, and how their values follow. `kernels/shape.cuh` is the twin.

use std::array::from_fn;
use std::ops::Range;

use crate::noise::table::{lerp, limit};
use crate::shape::Bounds;

pub(super) struct Piece {
    block: Bounds,
    /// For each row, its first span, and one more. A span is its first column and the one past its last.
    pub(super) starts: Vec<u32>,
    pub(super) spans: Vec<[u32; 2]>,
    /// The bounds of those.
    pub(super) held: Bounds,
    /// If there are none, every voxel inside is 1.
    pub(super) nodes: Vec<f32>,
    /// From row to row of nodes, and from slice to slice.
    pub(super) strides: [usize; 2],
    /// Nodes lie `1 << shift` voxels apart, and the block's first voxel lies so far past the first.
    pub(super) shift: u32,
    pub(super) past: [i32; 3],
    pub(super) most: f32,
}

impl Piece {
    /// `row` gives the columns that are inside, at a y and a z.
    pub(super) fn new<Row: Iterator<Item = Range<i64>>>(
        block: Bounds,
        row: impl Fn(i64, i64) -> Row,
    ) -> Self {
        let (mut starts, mut spans, mut held) = (vec![0], Vec::new(), Bounds::EMPTY);
        for [left, y, z] in block.rows() {
            for Range { start, end } in row(y, z) {
                spans.push([start, end].map(|own| (own - left) as u32));
                held = held.join(Bounds { start: [start, y, z], end: [end, y + 1, z + 1] });
            }
            starts.push(spans.len() as u32);
        }
        Self {
            block,
            starts,
            spans,
            held,
            nodes: Vec::new(),
            strides: [0; 2],
            shift: 0,
            past: [0; 3],
            most: 1.0,
        }
    }

    /// Takes the nodes around the voxels that are inside, of which there must be some.
    pub(super) fn set_nodes(
        &mut self,
        shift: u32,
        most: f32,
        values: impl FnOnce(Bounds) -> Vec<f32>,
    ) {
        let nodes = Bounds {
            start: self.held.start.map(|at| at >> shift),
            end: self.held.end.map(|at| ((at - 1) >> shift) + if shift == 0 { 1 } else { 2 }),
        };
        let [width, height, _] = nodes.size().map(|own| own as usize);
        self.past = from_fn(|axis| (self.block.start[axis] - (nodes.start[axis] << shift)) as i32);
        (self.nodes, self.strides, self.shift, self.most) =
            (values(nodes), [width, width * height], shift, most);
    }

    /// The node before a voxel, and how far past it the voxel lies.
    #[inline(always)]
    fn place(&self, axis: usize, voxel: usize) -> (usize, f32) {
        let (at, step) = (voxel as i32 + self.past[axis], 1 << self.shift);
        ((at >> self.shift) as usize, (at & (step - 1)) as f32 * (1.0 / step as f32))
    }

    /// The definition, for a piece of one voxel. Nodes are read between along x, then y, and then z.
    pub(super) fn only_value(&self) -> f32 {
        let ([across, down, deep], [row, slice]) =
            (from_fn(|axis| self.place(axis, 0).1), self.strides);
        let line = |first: usize| lerp(self.nodes[first], self.nodes[first + 1], across);
        let plane = |first: usize| lerp(line(first), line(first + row), down);
        match self.nodes[..] {
            _ if self.spans.is_empty() => 0.0,
            [] => 1.0,
            [only] => limit(only, [0.0, self.most]),
            _ => limit(lerp(plane(0), plane(slice), deep), [0.0, self.most]),
        }
    }

    #[inline(always)]
    pub(super) fn fill(&self, rows: Vec<&mut [f32]>) {
        let (height, held) =
            (self.block.size()[1] as usize, self.held.relative_to(self.block.start));
        // Each row of nodes is read between along x just once, for all the rows of voxels around it.
        let (left, width, mut widened) =
            (held.start[0] as usize, held.size()[0] as usize, Vec::new());
        if self.shift > 0 {
            let places = Vec::from_iter((left..left + width).map(|x| self.place(0, x)));
            for nodes in self.nodes.chunks(self.strides[0]) {
                widened.extend(
                    places.iter().map(|&(node, share)| lerp(nodes[node], nodes[node + 1], share)),
                );
            }
        }
        let (lines, down) = (
            if self.shift > 0 { &widened } else { &self.nodes },
            self.strides[1] / self.strides[0].max(1),
        );
        for (index, row) in rows.into_iter().enumerate() {
            row.fill(0.0);
            for &[start, end] in
                &self.spans[self.starts[index] as usize..self.starts[index + 1] as usize]
            {
                let (to, (y, below), (z, behind)) = (
                    &mut row[start as usize..end as usize],
                    self.place(1, index % height),
                    self.place(2, index / height),
                );
                let (count, first) = (to.len(), (z * down + y) * width + start as usize - left);
                let line = |past: usize| &lines[first + past * width..][..count];
                if lines.is_empty() {
                    to.fill(1.0);
                } else if self.shift == 0 {
                    to.iter_mut()
                        .zip(line(0))
                        .for_each(|(to, &own)| *to = limit(own, [0.0, self.most]));
                } else {
                    let (a, b, c, d) = (line(0), line(1), line(down), line(down + 1));
                    for x in 0..count {
                        to[x] = limit(
                            lerp(lerp(a[x], b[x], below), lerp(c[x], d[x], below), behind),
                            [0.0, self.most],
                        );
                    }
                }
            }
        }
    }
}
