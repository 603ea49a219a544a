//! Texels that lie together on a mesh, with a tree of boxes around them.

use super::boxes::{Bounds, STEPS};
use crate::noise::point::TICK;
use crate::render::kernel::abi::Place;
use crate::simd::MAX_LANES;

/// The photo's right, its bottom and the normal.
pub(in crate::render) type Frame = [[f32; 3]; 3];

/// Each box holds so many of the next smaller.
pub(super) const BRANCHES: usize = 4;

#[derive(Default)]
pub(super) struct Cluster {
    /// Their numbers in the tile. They are in Z-order, so any run of them is compact.
    pub(super) texels: Vec<usize>,
    /// Their least ticks, and the ticks from there to their greatest.
    pub(super) origin: [i32; 3],
    pub(super) extent: [i32; 3],
    /// From the origin, in a kernel's units. The last is repeated, to fill any vector.
    pub(super) coordinates: [Vec<f32>; 3],
    /// Likewise, or empty for a solid.
    pub(super) frames: [Vec<f32>; 9],
    /// How many radii a kernel can reach along each axis.
    pub(super) spread: [f32; 3],
    /// A direction in which they are thin. Then their middle along it, and half their thickness.
    pub(super) normal: [f32; 3],
    pub(super) slab: [f32; 2],
    /// The steps of a box in a kernel's unit, along each axis.
    pub(super) steps: [f32; 3],
    /// From the boxes of the leaves, up to but without the box of all.
    pub(super) boxes: Vec<Vec<Bounds>>,
}

#[inline(always)]
fn ends(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values.fold([f32::MAX, f32::MIN], |[least, most], own| {
        [if own < least { own } else { least }, if own > most { own } else { most }]
    })
}

#[inline(always)]
pub(super) fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Cluster {
    /// Works out the rest from its texels, of which there must be one. A leaf has so many.
    #[inline(always)]
    pub(super) fn prepare(&mut self, places: &[Place], frames: &[Frame], leaf: usize) {
        let (count, last) = (self.texels.len(), self.texels[self.texels.len() - 1]);
        let filled = || {
            self.texels
                .iter()
                .copied()
                .chain(std::iter::repeat_n(last, count.next_multiple_of(MAX_LANES) - count))
        };
        for axis in 0..3 {
            let ticks = || filled().map(|texel| places[texel].ticks[axis]);
            let [least, most] = ticks()
                .fold([i32::MAX, i32::MIN], |[least, most], own| [least.min(own), most.max(own)]);
            (self.origin[axis], self.extent[axis]) = (least, most - least);
            self.coordinates[axis].clear();
            self.coordinates[axis].extend(ticks().map(|own| (own - least) as f32 * TICK));
        }
        self.spread = [1.0; 3];
        self.frames.iter_mut().for_each(Vec::clear);
        if !frames.is_empty() {
            for (part, own) in self.frames.iter_mut().enumerate() {
                own.extend(filled().map(|texel| frames[texel][part / 3][part % 3]));
            }
            let spread = |axis: usize| {
                ends(filled().map(|texel| frames[texel].iter().map(|row| row[axis].abs()).sum()))[1]
            };
            self.spread = [0, 1, 2].map(|axis| 1.001 * spread(axis));
        }
        self.find_slab();
        self.steps = self.extent.map(|ticks| STEPS / ((ticks + 1) as f32 * TICK));
        let along = |axis: usize, at: usize| {
            ends(self.coordinates[axis][at * leaf..][..leaf].iter().copied())
                .map(|end| end * self.steps[axis])
        };
        let mut boxes = Vec::from_iter(
            (0..count.div_ceil(leaf)).map(|at| [along(0, at), along(1, at), along(2, at)]),
        );
        self.boxes.clear();
        while boxes.len() > 1 {
            self.boxes.push(boxes.iter().map(|&own| Bounds::new(own)).collect());
            boxes = boxes
                .chunks(BRANCHES)
                .map(|some| [0, 1, 2].map(|axis| ends(some.iter().flat_map(|own| own[axis]))))
                .collect();
        }
    }

    /// Any direction is right, and one across the surface saves the most.
    #[inline(always)]
    fn find_slab(&mut self) {
        let [x, y, z] = &self.coordinates;
        let some = || {
            (0..x.len())
                .step_by(x.len() / 32 + 1)
                .map(|at| [x[at] - x[0], y[at] - y[0], z[at] - z[0]])
        };
        let longest = |all: &mut dyn Iterator<Item = [f32; 3]>| {
            all.max_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b))).unwrap_or_default()
        };
        let [a, b, c] = longest(&mut some());
        let across =
            longest(&mut some().map(|[x, y, z]| [b * z - c * y, c * x - a * z, a * y - b * x]));
        let length = dot(across, across).sqrt();
        let normal = if length.is_normal() { across.map(|part| part / length) } else { [0.0; 3] };
        let [least, most] =
            ends(x.iter().zip(y).zip(z).map(|((&x, &y), &z)| dot(normal, [x, y, z])));
        (self.normal, self.slab) = (normal, [0.5 * (most + least), 0.5 * (most - least)]);
    }
}
