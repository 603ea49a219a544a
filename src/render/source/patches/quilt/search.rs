//! Chooses each cell's place in the photo.
//!
//! A cell in an even column and an even row takes a hashed place. In an odd column it must also fit
//! its neighbours to the left and right, and in an odd row those above and below. So a place depends
//! on the eight cells around it at most, where quilting in scan order depends on all that came before.

use super::layout::{Cell, GUESS_BITS, Layout, beside, pair};
use super::overlaps::{Mismatch, Overlaps, Window};
use crate::model::BINS;
use crate::noise::seed::{axis_key, below, cell_seed, word};
use crate::render::source::patches::placement::Placement;
use crate::simd::{Job, Simd};

/// A draw fails if the waves move it to a place that is not allowed.
const MAX_FAILED_DRAWS: u32 = 256;
/// About how many rows of the guide along a cell are compared.
const ROWS: i32 = 16;

impl Layout {
    pub(super) fn choose_place(&self, cell: Cell) -> Placement {
        let centre = [0, 1].map(|axis| self.grids[axis].centre(cell[axis]));
        let seed = cell_seed(self.key, axis_key(0, cell[0]), axis_key(1, cell[1]));
        let sides =
            (0..2).filter(|&axis| cell[axis] & 1 == 1).flat_map(|axis| [(axis, -1), (axis, 1)]);
        let wanted =
            if sides.clone().next().is_some() { self.rules.candidates as usize } else { 1 };
        let mut draws = Vec::with_capacity(wanted);
        for index in 0..self.rules.candidates + MAX_FAILED_DRAWS {
            let place = self.draw(seed, index);
            draws.extend(
                self.allowed(Placement { centre: self.waves.snap(place.centre, centre), ..place }),
            );
            if draws.len() == wanted {
                break;
            }
        }
        let Some(&first) = draws.first() else { return self.draw(seed, 0) };
        let side = |(axis, by): (usize, i64)| {
            let other = self.place(beside(cell, axis, by));
            (other, self.window(cell, axis, by, other))
        };
        let (neighbours, windows): (Vec<_>, Vec<_>) = sides.map(side).unzip();
        if neighbours.is_empty() {
            return first;
        }
        self.cpu.run(Search { layout: self, centre, draws, neighbours, windows })
    }

    /// A hashed place, by the weights. Where a bin has room, it lies on a multiple of the guide's step.
    fn draw(&self, seed: u64, index: u32) -> Placement {
        let part = |part: u32| word(seed, 3 * index + part);
        let (choice, x, y) = (part(0), part(1), part(2));
        let drawn = below(choice, self.totals[BINS * BINS - 1]);
        let mut bin = usize::from(self.guesses[(choice >> (32 - GUESS_BITS)) as usize]);
        bin += usize::from(self.totals[bin] <= drawn);
        while self.totals[bin] <= drawn {
            bin += 1;
        }
        let along = |axis: usize, bin: usize, word: u32| {
            let [first, count] = self.rules.places(self.size, axis);
            let edge = |bin: usize| first + (bin * count as usize).div_ceil(BINS) as i32;
            let (start, end) = (edge(bin), edge(bin + 1));
            let at = (start + below(word, (end - start) as u32) as i32).min(first + count - 1);
            let aligned = at - at % self.rules.step as i32;
            std::hint::select_unpredictable(
                (aligned >= start) & self.rules.waves.is_empty(),
                aligned,
                at,
            )
        };
        let flips =
            [self.rules.flips[0] & (choice & 1 != 0), self.rules.flips[1] & (choice & 2 != 0)];
        Placement { centre: [along(0, bin % BINS, x), along(1, bin / BINS, y)], flips }
    }

    /// The place, moved into the photo if that wraps, unless it lies outside or has no weight.
    fn allowed(&self, mut place: Placement) -> Option<Placement> {
        let mut bin = 0;
        for axis in [1, 0] {
            let [first, count] = self.rules.places(self.size, axis);
            if self.rules.wraps[axis] && !(0..count).contains(&place.centre[axis]) {
                place.centre[axis] = place.centre[axis].rem_euclid(count);
            }
            let index =
                Some(place.centre[axis] - first).filter(|index| (0..count).contains(index))?;
            bin = bin * BINS + (index as u32 * BINS as u32 / count as u32) as usize;
        }
        (self.rules.weights[bin] > 0).then_some(place)
    }

    /// Whether two patches show mostly the same part of the photo.
    fn is_echo(&self, a: Placement, b: Placement) -> bool {
        (0..2).all(|axis| {
            let apart = a.centre[axis].abs_diff(b.centre[axis]);
            let apart = if self.rules.wraps[axis] {
                apart.min(self.size[axis] as u32 - apart)
            } else {
                apart
            };
            apart < self.rules.pitch[axis] / 2
        })
    }

    /// The overlap with `other`, the patch that lies `by` cells along `axis`.
    fn window(&self, cell: Cell, axis: usize, by: i64, other: Placement) -> Window {
        let step = self.rules.step as i32;
        let gap = self.grids[axis].gap(cell[axis] + by.min(0));
        let (to_other, edge) = if by < 0 { (-gap, gap / 2 - gap) } else { (gap, gap / 2) };
        // In samples, on each side of the edge and of the cell's centre line.
        let halves = [
            (self.grids[axis].pitch() / 4 / step).max(1),
            (self.grids[1 - axis].pitch() / 2 / step).max(1),
        ];
        let offset = pair(axis, edge - halves[0] * step, -halves[1] * step);
        Window {
            offset,
            neighbour: self
                .guide
                .index(other, pair(axis, offset[axis] - to_other, offset[1 - axis])),
            size: pair(axis, 2 * halves[0], 2 * halves[1]).map(|samples| samples as usize),
            skip: (self.grids[1].pitch() / step / ROWS).max(1) as usize,
        }
    }
}

/// Finds the best of a cell's draws, and then moves it a little at a time while it gets better.
struct Search<'a> {
    layout: &'a Layout,
    /// The cell's, in the texture.
    centre: [i128; 2],
    draws: Vec<Placement>,
    neighbours: Vec<Placement>,
    windows: Vec<Window>,
}

impl Job for Search<'_> {
    type Output = Placement;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Placement {
        let Self { layout, centre, draws: mut places, neighbours, windows } = self;
        let overlaps = Overlaps::new(simd, &layout.guide, &windows);
        let (mut best, mut least, mut reach) = (places[0], None, 2 * layout.rules.step as i32);
        loop {
            for (index, &place) in places.iter().enumerate() {
                let mut mismatch =
                    overlaps.mismatch(simd, place, *places.get(index + 1).unwrap_or(&place));
                let is_better = |own: Mismatch| least.is_none_or(|least| own.is_less(least));
                // A patch beside its own copy is an echo that the eye finds at once.
                if is_better(mismatch)
                    && neighbours.iter().any(|&other| layout.is_echo(place, other))
                {
                    mismatch.squares = 2 * mismatch.squares + mismatch.energy;
                }
                if is_better(mismatch) {
                    (best, least) = (place, Some(mismatch));
                }
            }
            if reach < layout.guide.unit() {
                return best;
            }
            let Placement { centre: [x, y], flips } = best;
            let around = [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];
            let near = around.into_iter().filter_map(|[dx, dy]| {
                layout.allowed(Placement { centre: [x + dx * reach, y + dy * reach], flips })
            });
            places.clear();
            places.extend(near.filter(|place| layout.waves.allow(place.centre, centre)));
            reach /= 2;
        }
    }
}
