//! Finds where one patch gives way to the next: along the path on which they differ least.
//!
//! Four seams meet near each corner of the grid, at the point where the four patches agree best.
//! With both ends fixed, a seam is found on its own, by dynamic programming on the guide.

use super::layout::{Cell, Layout, Seam, beside, pair};
use super::path::CheapestPath;
use crate::render::source::patches::placement::Placement;
use crate::simd::{Job, MAX_LANES, Simd};

impl Layout {
    /// The width over which fine detail changes sides, in pixels.
    ///
    /// A height gets twice as much, since a short step in it would be a cliff that no normal shows.
    pub(super) fn feather(&self, is_height: bool) -> i32 {
        (self.rules.step as i32 / 2 + 1).max(2) << u32::from(is_height)
    }

    /// How many samples a seam may stray from the grid's line, along an axis.
    fn reach(&self, axis: usize) -> i32 {
        ((self.grids[axis].pitch() / 4 - self.feather(false)) / self.rules.step as i32).max(0)
    }

    /// Where the grid's line lies after a cell's centre.
    fn edges(&self, cell: Cell) -> [i32; 2] {
        [0, 1].map(|axis| self.grids[axis].gap(cell[axis]) / 2)
    }

    /// The squared differences of two patches over `size` samples, row by row, and then a spare vector. Each patch comes with
    /// the first sample's offset from its centre.
    fn differences(&self, patches: [(Placement, [i32; 2]); 2], size: [usize; 2]) -> Vec<u32> {
        let words = |(place, offset)| &self.guide.words[self.guide.index(place, offset)..];
        self.cpu.run(Differences {
            words: [words(patches[0]), words(patches[1])],
            stride: self.guide.stride,
            size,
        })
    }

    pub(super) fn choose_corner(&self, cell: Cell) -> [i32; 2] {
        let (step, edges) = (self.rules.step as i32, self.edges(cell));
        let reach = self.reach(0).min(self.reach(1)) * 7 / 10;
        let side = 2 * reach as usize + 1;
        let patch = |[x, y]: [i64; 2]| {
            let from_centre = |axis: usize, by: i64| {
                edges[axis] - reach * step - by as i32 * self.grids[axis].gap(cell[axis])
            };
            (self.place([cell[0] + x, cell[1] + y]), [from_centre(0, x), from_centre(1, y)])
        };
        let around = [[0, 0], [1, 0], [1, 1], [0, 1]].map(patch);
        let mut costs = self.differences([around[3], around[0]], [side; 2]);
        for index in 0..3 {
            let own = self.differences([around[index], around[index + 1]], [side; 2]);
            costs.iter_mut().zip(own).for_each(|(sum, cost)| *sum += cost);
        }
        // Seams must leave the corner too, so the samples around it count as much as it does.
        for step in [1, side].into_iter().filter(|_| side > 1) {
            let three = costs.iter().zip(&costs[step..]).zip(&costs[2 * step..]);
            costs = three.map(|((a, b), c)| a + b + c).collect();
        }
        let (mut best, mut least) = (None, u32::MAX);
        for y in 1..side - 1 {
            for (x, &cost) in (1..).zip(&costs[(y - 1) * side..][..side - 2]) {
                if cost < least {
                    (best, least) = (Some([x, y]), cost);
                }
            }
        }
        [0, 1].map(|axis| edges[axis] + best.map_or(0, |best| best[axis] as i32 - reach) * step)
    }

    /// The seam between a cell and the next along `axis`. It runs along the other axis.
    pub(super) fn cut_seam(&self, cell: Cell, axis: usize) -> Seam {
        let (step, reach, other) = (self.rules.step as i32, self.reach(axis), 1 - axis);
        let (from, to) = (self.corner(beside(cell, other, -1)), self.corner(cell));
        let ends = [from[other] - self.grids[other].gap(cell[other] - 1), to[other]];
        let first = self.edges(cell)[axis] - reach * step;
        let (width, length) =
            (2 * reach as usize + 1, ((ends[1] - ends[0]) / step).max(1) as usize + 1);
        let patch = |by: i64| {
            let across = first - by as i32 * self.grids[axis].gap(cell[axis]);
            (self.place(beside(cell, axis, by)), pair(axis, across, ends[0]))
        };
        let mut differences = self.differences([patch(0), patch(1)], pair(axis, width, length));
        if axis == 1 {
            let columns = differences.clone();
            for (y, row) in differences.chunks_exact_mut(width).take(length).enumerate() {
                row.iter_mut().enumerate().for_each(|(x, own)| *own = columns[x * length + y]);
            }
        }
        let pins = [from, to].map(|corner| ((corner[axis] - first) / step) as usize);
        let path =
            self.cpu.run(CheapestPath { differences: &differences, size: [width, length], pins });
        let pixel = |x: usize| (first + x as i32 * step) as i16;
        Seam::new(
            ends,
            path.into_iter().map(|[enters, leaves]| [pixel(enters), pixel(leaves)]).collect(),
        )
    }
}

struct Differences<'a> {
    words: [&'a [u32]; 2],
    stride: usize,
    size: [usize; 2],
}

impl Job for Differences<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Vec<u32> {
        let ([width, height], zero) = (self.size, simd.splat(0));
        // Each row's last vector runs into the next row, which then overwrites it.
        let mut squares = vec![0; width * height + MAX_LANES];
        for y in 0..height {
            for x in (0..width).step_by(S::LANES) {
                let a = simd.load(&self.words[0][y * self.stride + x..]);
                let b = simd.load(&self.words[1][y * self.stride + x..]);
                let energy = simd.add_byte_products(simd.add_byte_products(zero, a, a), b, b);
                let square = simd.sub(energy, simd.shl(simd.add_byte_products(zero, a, b), 1));
                simd.store(square, &mut squares[y * width + x..]);
            }
        }
        squares
    }
}
