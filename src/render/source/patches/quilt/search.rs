//! Chooses each cell's place in the photo.
//!
//! A cell in an even column and an even row takes a hashed place. In an odd column it must also fit
//! its neighbours to the left and right, and in an odd row those above and below. So a place depends
//! on the eight cells around it at most, where quilting in scan order depends on all that came before.

use super::layout::{Cell, Layout, beside, pair};
use crate::model::BINS;
use crate::noise::seed::{axis_key, below, cell_seed, word};
use crate::render::source::patches::placement::Placement;
use crate::simd::{Job, MAX_LANES, Simd};

/// A draw fails if the waves move it to a place that is not allowed.
const MAX_FAILED_DRAWS: u32 = 256;
/// About how many rows of the guide along a cell are compared.
const ROWS: i32 = 16;

/// What a patch must match where it overlaps one neighbour.
struct Overlap {
    /// Of its top left sample, in pixels from the patch's centre.
    offset: [i32; 2],
    runs: Vec<Run>,
    /// The sum of the squares of the neighbour's bytes.
    energy: u64,
}

/// Sixteen of the neighbour's samples, side by side.
struct Run {
    /// Words from the overlap's first.
    start: usize,
    /// Zero past the overlap's edge.
    words: [u32; MAX_LANES],
    mask: [u32; MAX_LANES],
}

/// The squared differences over the overlaps, as a share of both sides' energy. Without the
/// division, smooth places would always win, and the texture would go flat.
#[derive(Clone, Copy)]
struct Mismatch {
    squares: u64,
    energy: u64,
}

impl Mismatch {
    fn is_less(self, other: Self) -> bool {
        u128::from(self.squares) * u128::from(other.energy)
            < u128::from(other.squares) * u128::from(self.energy)
    }
}

impl Layout {
    pub(super) fn choose_place(&self, cell: Cell) -> Placement {
        let centre = [0, 1].map(|axis| self.grids[axis].centre(cell[axis]));
        let seed = cell_seed(self.key, axis_key(0, cell[0]), axis_key(1, cell[1]));
        let snapped = |place: Placement| {
            self.allowed(Placement { centre: self.waves.snap(place.centre, centre), ..place })
        };
        let draws = (0..self.rules.candidates + MAX_FAILED_DRAWS)
            .filter_map(|index| snapped(self.draw(seed, index)));
        let mut draws = draws.take(self.rules.candidates as usize);
        let Some(first) = draws.next() else { return self.draw(seed, 0) };

        let sides =
            (0..2).filter(|&axis| cell[axis] & 1 == 1).flat_map(|axis| [(axis, -1), (axis, 1)]);
        let neighbours: Vec<_> =
            sides.map(|(axis, by)| (axis, by, self.place(beside(cell, axis, by)))).collect();
        if neighbours.is_empty() {
            return first;
        }
        let overlaps: Vec<Overlap> = neighbours
            .iter()
            .map(|&(axis, by, other)| self.overlap(cell, axis, by, other))
            .collect();
        let judge = |place: Placement, next: Placement| {
            let mut mismatch =
                self.cpu.run(Compare { layout: self, place, next, overlaps: &overlaps });
            // A patch beside its own copy is an echo that the eye finds at once.
            if neighbours.iter().any(|&(.., other)| self.is_echo(place, other)) {
                mismatch.squares = 2 * mismatch.squares + mismatch.energy;
            }
            (place, mismatch)
        };
        let better = |best: (Placement, Mismatch), [place, next]: [Placement; 2]| {
            Some(judge(place, next)).filter(|new| new.1.is_less(best.1)).unwrap_or(best)
        };
        let draws: Vec<Placement> = draws.chain([first]).collect();
        let pairs = draws.windows(2).map(|pair| [pair[0], pair[1]]);
        let mut best = pairs.fold(judge(first, draws[0]), better);

        let mut reach = 2 * self.rules.step as i32;
        while reach >= self.guide.unit() {
            let Placement { centre: [x, y], flips } = best.0;
            let around = [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];
            let near = around.into_iter().filter_map(|[dx, dy]| {
                self.allowed(Placement { centre: [x + dx * reach, y + dy * reach], flips })
            });
            let near = near.filter(|place| self.waves.allow(place.centre, centre));
            best = near.fold(best, |best, place| better(best, [place; 2]));
            reach /= 2;
        }
        best.0
    }

    /// A hashed place, by the weights. Where a bin has room, it lies on a multiple of the guide's step.
    fn draw(&self, seed: u64, index: u32) -> Placement {
        let [choice, x, y] = [0, 1, 2].map(|part| word(seed, 3 * index + part));
        let drawn = below(choice, self.totals[BINS * BINS - 1]);
        let bin = self.totals.partition_point(|&total| total <= drawn);
        let along = |axis: usize, bin: usize, word: u32| {
            let [first, count] = self.rules.places(self.size, axis);
            let [start, end] =
                [bin, bin + 1].map(|bin| first + (bin * count as usize).div_ceil(BINS) as i32);
            let at = (start + below(word, (end - start) as u32) as i32).min(first + count - 1);
            let aligned = at - at % self.rules.step as i32;
            if aligned >= start && self.rules.waves.is_empty() { aligned } else { at }
        };
        let flips = [0, 1].map(|axis| self.rules.flips[axis] && choice >> axis & 1 == 1);
        Placement { centre: [along(0, bin % BINS, x), along(1, bin / BINS, y)], flips }
    }

    /// The place, moved into the photo if that wraps, unless it lies outside or has no weight.
    fn allowed(&self, mut place: Placement) -> Option<Placement> {
        let mut bin = 0;
        for axis in [1, 0] {
            let [first, count] = self.rules.places(self.size, axis);
            if self.rules.wraps[axis] {
                place.centre[axis] = place.centre[axis].rem_euclid(count);
            }
            let index =
                Some(place.centre[axis] - first).filter(|index| (0..count).contains(index))?;
            bin = bin * BINS + index as usize * BINS / count as usize;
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
    fn overlap(&self, cell: Cell, axis: usize, by: i64, other: Placement) -> Overlap {
        let (step, guide) = (self.rules.step as i32, &self.guide);
        let gap = self.grids[axis].gap(cell[axis] + by.min(0));
        let (to_other, edge) = if by < 0 { (-gap, gap / 2 - gap) } else { (gap, gap / 2) };
        // In samples, on each side of the edge and of the cell's centre line.
        let halves = [
            (self.grids[axis].pitch() / 4 / step).max(1),
            (self.grids[1 - axis].pitch() / 2 / step).max(1),
        ];
        let offset = pair(axis, edge - halves[0] * step, -halves[1] * step);
        let [width, height] =
            pair(axis, 2 * halves[0], 2 * halves[1]).map(|samples| samples as usize);
        let first = guide.index(other, pair(axis, offset[axis] - to_other, offset[1 - axis]));
        let skip = (self.grids[1].pitch() / step / ROWS).max(1) as usize;
        let corners = (skip / 2..height)
            .step_by(skip)
            .flat_map(|y| (0..width).step_by(MAX_LANES).map(move |x| (x, y)));
        let run = |(x, y): (usize, usize)| {
            let mask = std::array::from_fn(|lane| if x + lane < width { u32::MAX } else { 0 });
            let (start, from) =
                (y * guide.stride + x, &guide.words[first + y * guide.stride + x..][..MAX_LANES]);
            Run { start, words: std::array::from_fn(|lane| from[lane] & mask[lane]), mask }
        };
        let runs: Vec<Run> = corners.map(run).collect();
        Overlap { offset, energy: self.cpu.run(Energy(&runs)), runs }
    }
}

/// Adds the products of two samples' four bytes to each lane.
#[inline(always)]
pub(super) fn add_products<S: Simd>(simd: S, sum: S::V, a: [S::V; 2], b: [S::V; 2]) -> S::V {
    simd.add_product(simd.add_product(sum, a[0], b[0]), a[1], b[1])
}

/// An overlap has under 2^14 samples, so no lane overflows, however few lanes there are.
#[inline(always)]
fn total<S: Simd>(simd: S, sums: S::V) -> i64 {
    let mut lanes = [0; MAX_LANES];
    simd.store(sums, &mut lanes);
    lanes.iter().fold(0u32, |sum, &lane| sum.wrapping_add(lane)) as i32 as i64
}

struct Energy<'a>(&'a [Run]);

impl Job for Energy<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> u64 {
        let mut squares = simd.splat(0);
        for run in self.0 {
            for lanes in run.words.chunks_exact(S::LANES) {
                let bytes = simd.split_bytes(simd.load(lanes));
                squares = add_products(simd, squares, bytes, bytes);
            }
        }
        total(simd, squares) as u64
    }
}

struct Compare<'a> {
    layout: &'a Layout,
    place: Placement,
    /// The one to be compared next. Draws lie anywhere in the guide, so it is fetched meanwhile.
    next: Placement,
    overlaps: &'a [Overlap],
}

impl Job for Compare<'_> {
    type Output = Mismatch;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Mismatch {
        let (guide, mut energy, mut agreement) = (&self.layout.guide, 0, 0);
        for overlap in self.overlaps {
            let words = &guide.words[guide.index(self.place, overlap.offset)..];
            let next = guide.index(self.next, overlap.offset);
            // Four sums, since each multiply-add waits for the last one into its own.
            let (mut squares, mut products) = ([simd.splat(0); 2], [simd.splat(0); 2]);
            for run in &overlap.runs {
                let own = &words[run.start..][..MAX_LANES];
                simd.prefetch(&guide.words, next + run.start);
                simd.prefetch(&guide.words, next + run.start + MAX_LANES - 1);
                for lane in (0..MAX_LANES).step_by(S::LANES) {
                    let own = simd.split_bytes(
                        simd.and(simd.load(&own[lane..]), simd.load(&run.mask[lane..])),
                    );
                    let other = simd.split_bytes(simd.load(&run.words[lane..]));
                    for half in 0..2 {
                        squares[half] = simd.add_product(squares[half], own[half], own[half]);
                        products[half] = simd.add_product(products[half], own[half], other[half]);
                    }
                }
            }
            energy += overlap.energy as i64 + total(simd, simd.add(squares[0], squares[1]));
            agreement += total(simd, simd.add(products[0], products[1]));
        }
        Mismatch { squares: (energy - 2 * agreement) as u64, energy: energy as u64 + 1 }
    }
}
