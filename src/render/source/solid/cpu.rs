//! A solid with shapes on the CPU, a run of samples at a time.
//!
//! A run lies along x, and the same patches reach all of it. Their hashes, and all that depends on y and z, are worked
//! out once. On the voxels' own grid a sample is then one read. Between voxels, neighbours share their columns of 4 x 4.

use std::ops::Range;

use bytemuck::Pod;

use super::bricks::Bricks;
use super::cells::{BITS, ONE, Patch, Spot};
use super::filling::{Codes, Filling, score, weighted, weights};
use crate::model::Anchor;

/// Some samples of a row, which the same slabs reach.
pub(super) struct Run {
    pub(super) columns: Range<usize>,
    first: Spot,
    /// Each one's distance from the first, in voxels with a fraction.
    offsets: Vec<i32>,
    /// Whether they are neighbouring voxels.
    is_on_grid: bool,
}

/// Buffers that one thread uses again and again.
#[derive(Default)]
pub(super) struct Scratch {
    patches: Vec<Patch>,
    /// Each patch's weight at each sample.
    weights: Vec<f32>,
    /// One patch's, along a run on the grid.
    codes: Vec<u16>,
    /// The voxels along the run whose patch is wanted, from its first. Then each one's anchor, best score and patch.
    voxels: Vec<i32>,
    anchors: Vec<u32>,
    best: Vec<i32>,
    winners: Vec<i32>,
}

impl Run {
    pub(super) fn of_one(spot: Spot) -> Self {
        Self {
            columns: 0..1,
            first: spot,
            offsets: vec![0],
            is_on_grid: spot.within as i32 & (ONE - 1) == 0,
        }
    }

    /// Moves a run of one.
    #[inline(always)]
    pub(super) fn move_to(&mut self, spot: Spot) {
        (self.first, self.is_on_grid) = (spot, spot.within as i32 & (ONE - 1) == 0);
    }

    /// Divides a row's samples into runs.
    pub(super) fn all<const N: usize>(
        filling: &Filling<N>,
        spots: impl Iterator<Item = Spot>,
    ) -> Vec<Self> {
        let (mut runs, mut start) = (Vec::<Self>::new(), None);
        for (column, spot) in spots.enumerate() {
            let (first, second) = filling.cells.rulers[0].cells.sides(spot, filling.cells.key);
            let slabs = (first.cell, second.map(|own| own.cell));
            match (runs.last_mut(), start) {
                (Some(run), Some((own, at)))
                    if own == slabs && first.at - at >= run.offsets[run.offsets.len() - 1] =>
                {
                    run.is_on_grid &= first.at - at == (run.offsets.len() as i32) << BITS;
                    run.offsets.push(first.at - at);
                    run.columns.end += 1;
                }
                _ => {
                    runs.push(Self { columns: column..column + 1, ..Self::of_one(spot) });
                    start = Some((slabs, first.at));
                }
            }
        }
        runs
    }
}

/// Places in the block along a run of one patch.
#[derive(Clone, Copy)]
struct Walk {
    axis: usize,
    first: i32,
    is_backward: bool,
    /// The block's side, with a fraction.
    side: i32,
}

impl Walk {
    #[inline(always)]
    fn new(patch: &Patch, at: i32, size: [usize; 3]) -> Self {
        let (axis, is_backward) = patch.axes[0];
        Self {
            axis,
            first: patch.place(0, at, size),
            is_backward,
            side: (size[axis] as i32) << BITS,
        }
    }

    #[inline(always)]
    fn place(self, offset: i32) -> i32 {
        let mut place = if self.is_backward {
            self.first.wrapping_sub(offset)
        } else {
            self.first.wrapping_add(offset)
        };
        while place as u32 >= self.side as u32 {
            place = if place < 0 {
                place.wrapping_add(self.side)
            } else {
                place.wrapping_sub(self.side)
            };
        }
        place
    }

    /// Gives `visit` the number and the value of each of so many neighbouring voxels. `row` has the other axes' terms.
    #[inline(always)]
    fn each<T: Copy>(
        self,
        bricks: &Bricks<T>,
        row: u32,
        count: usize,
        mut visit: impl FnMut(usize, T),
    ) {
        let (terms, values) = (
            &bricks.addresses[self.axis][1..=bricks.size[self.axis]],
            &bricks.values[row as usize..],
        );
        let (mut at, step) =
            ((self.first >> BITS) as usize, if self.is_backward { usize::MAX } else { 1 });
        for number in 0..count {
            if at >= terms.len() {
                at = if self.is_backward { terms.len() - 1 } else { 0 };
            }
            visit(number, values[terms[at] as usize]);
            at = at.wrapping_add(step);
        }
    }
}

#[inline(always)]
fn floats<const N: usize>(codes: [u16; N]) -> [f32; N] {
    let mut floats = [0.0; N];
    for lane in 0..N {
        floats[lane] = codes[lane].into();
    }
    floats
}

impl Scratch {
    /// Adds a block's values along a run to `sums`.
    #[inline(always)]
    pub(super) fn add_run<const N: usize>(
        &mut self,
        filling: &Filling<N>,
        level: usize,
        run: &Run,
        [y, z]: [Spot; 2],
        sums: &mut [[f32; N]],
    ) where
        [u16; N]: Pod,
    {
        filling.cells.patches([run.first, y, z], &mut self.patches);
        let (codes, count) = (&*filling.levels[level], sums.len());
        let is_shrunk = codes.size != filling.size;
        self.weights.clear();
        self.weights
            .resize(self.patches.len() * count, if self.patches.len() == 1 { 1.0 } else { 0.0 });
        match &filling.anchors {
            _ if self.patches.len() == 1 => {}
            Some(anchors) => self.weigh_regions(anchors, run, is_shrunk),
            None => self.weigh_fades(filling, run),
        }
        let is_on_grid =
            run.is_on_grid && !is_shrunk && (y.within | z.within) as i32 & (ONE - 1) == 0;
        for (patch, weights) in self.patches.iter().zip(self.weights.chunks(count)) {
            // A patch shows in only a part of most runs.
            let Some(start) = weights.iter().position(|&weight| weight != 0.0) else { continue };
            let end =
                weights.iter().rposition(|&weight| weight != 0.0).map_or(count, |last| last + 1);
            let (weights, sums) = (&weights[start..end], &mut sums[start..end]);
            let mut around = [([0; 4], 0); 2];
            for (axis, own) in (1..3).zip(&mut around) {
                let place = patch.place(axis, patch.sides[axis].at, filling.size);
                *own = codes.around(patch.axes[axis].0, place, filling.size);
            }
            if is_on_grid {
                let walk = Walk::new(patch, patch.sides[0].at + run.offsets[start], filling.size);
                // Reads miss the cache, and in a loop of their own many are under way at once.
                self.codes.resize(self.codes.len().max(N * sums.len()), 0);
                let found = self.codes.as_chunks_mut::<N>().0;
                walk.each(
                    codes,
                    around[0].0[1] + around[1].0[1],
                    end - start,
                    #[inline(always)]
                    |at, own| found[at] = own,
                );
                for ((sum, &weight), &own) in sums.iter_mut().zip(weights).zip(&*found) {
                    filling.add(sum, weight, floats(own));
                }
            } else {
                let walk = Walk::new(patch, patch.sides[0].at, filling.size);
                interpolate(
                    filling,
                    codes,
                    (walk, around),
                    &run.offsets[start..end],
                    weights,
                    sums,
                );
            }
        }
    }

    #[inline(always)]
    fn weigh_fades<const N: usize>(&mut self, filling: &Filling<N>, run: &Run) {
        let [x, y, z] = [0, 1, 2].map(|axis| filling.cells.rulers[axis].cells);
        for (patch, weights) in self.patches.iter().zip(self.weights.chunks_mut(run.offsets.len()))
        {
            let (across, mut side) =
                (y.share(patch.sides[1]) * z.share(patch.sides[2]), patch.sides[0]);
            for (weight, offset) in weights.iter_mut().zip(&run.offsets) {
                side.at = patch.sides[0].at.wrapping_add(*offset);
                *weight = (x.share(side) * across).sqrt();
            }
        }
    }

    #[inline(always)]
    fn weigh_regions(&mut self, anchors: &Bricks<Anchor>, run: &Run, is_shrunk: bool) {
        let (count, first) = (run.offsets.len(), self.patches[0].sides);
        let fraction = |at: i32| if is_shrunk { 0 } else { at & (ONE - 1) };
        let share = |part: i32| part as f32 * (1.0 / ONE as f32);
        let start = first[0].at & (ONE - 1);
        let voxel = |offset: i32| start.wrapping_add(offset) >> BITS;
        self.voxels.clear();
        match is_shrunk {
            true => self.voxels.extend(run.offsets.iter().map(|&offset| voxel(offset))),
            false => {
                self.voxels.extend(0..=voxel(run.offsets[count - 1]) + i32::from(!run.is_on_grid))
            }
        }
        for (y, z) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
            let part = |axis: usize, step: i32| {
                if step == 1 { fraction(first[axis].at) } else { ONE - fraction(first[axis].at) }
            };
            let across = share(part(1, y)) * share(part(2, z));
            if across == 0.0 {
                continue;
            }
            self.choose(anchors, [y, z], is_shrunk);
            if is_shrunk || run.is_on_grid {
                for (weights, patch) in self.weights.chunks_mut(count).zip(0..) {
                    for (weight, &winner) in weights.iter_mut().zip(&self.winners) {
                        *weight += if winner == patch { across } else { 0.0 };
                    }
                }
                continue;
            }
            for (sample, &offset) in run.offsets.iter().enumerate() {
                let (at, part) = (voxel(offset) as usize, fraction(start + offset));
                self.weights[self.winners[at] as usize * count + sample] +=
                    share(ONE - part) * across;
                self.weights[self.winners[at + 1] as usize * count + sample] +=
                    share(part) * across;
            }
        }
    }

    /// Finds the patch of each of the `voxels`, in the row that lies `steps` further along y and z.
    #[inline(always)]
    fn choose(&mut self, anchors: &Bricks<Anchor>, steps: [i32; 2], are_scattered: bool) {
        let count = self.voxels.len();
        self.anchors.resize(count, 0);
        self.winners.resize(count, 0);
        self.best.clear();
        self.best.resize(count, i32::MIN);
        for (patch, number) in self.patches.iter().zip(0..) {
            let first = [
                patch.sides[0].at >> BITS,
                (patch.sides[1].at >> BITS) + steps[0],
                (patch.sides[2].at >> BITS) + steps[1],
            ];
            let term = |axis: usize| {
                anchors.term(
                    patch.axes[axis].0,
                    patch.place(axis, first[axis] << BITS, anchors.size) >> BITS,
                )
            };
            let (row, walk, found) = (
                term(1) + term(2),
                Walk::new(patch, first[0] << BITS, anchors.size),
                &mut self.anchors[..count],
            );
            let word = |anchor: Anchor| u32::from_le_bytes(bytemuck::cast(anchor));
            if are_scattered {
                for (found, &voxel) in found.iter_mut().zip(&self.voxels) {
                    *found = word(
                        anchors.values[(row
                            + anchors.term(walk.axis, walk.place(voxel << BITS) >> BITS))
                            as usize],
                    );
                }
            } else {
                walk.each(
                    anchors,
                    row,
                    count,
                    #[inline(always)]
                    |at, anchor| found[at] = word(anchor),
                );
            }
            let (axes, sides) = (patch.axes, patch.sides);
            let depth = |axis: usize, voxel: i32, word: u32| {
                let way = (word << (24 - 8 * (axes[axis].0 & 3))) as i32 >> 24;
                let middle =
                    if axes[axis].1 { voxel.wrapping_sub(way) } else { voxel.wrapping_add(way) };
                middle.wrapping_add(1).min(sides[axis].length.wrapping_sub(middle))
            };
            for (((&word, &voxel), best), winner) in
                found.iter().zip(&self.voxels).zip(&mut self.best).zip(&mut self.winners)
            {
                let depth = depth(0, first[0].wrapping_add(voxel), word)
                    .min(depth(1, first[1], word))
                    .min(depth(2, first[2], word));
                let own = score((word >> 24) as i32, depth);
                (*best, *winner) = (own.max(*best), if own > *best { number } else { *winner });
            }
        }
    }
}

/// Adds one patch along a run that lies between voxels. `around` has its terms and fractions along y and z.
#[inline(always)]
fn interpolate<const N: usize>(
    filling: &Filling<N>,
    codes: &Codes<N>,
    (walk, [(rows, down), (slices, deep)]): (Walk, [([u32; 4], i32); 2]),
    offsets: &[i32],
    shares: &[f32],
    sums: &mut [[f32; N]],
) where
    [u16; N]: Pod,
{
    let (is_in_slice, down, deep) = (deep == 0, weights(down), weights(deep));
    let (mut terms, mut columns) = ([u32::MAX; 4], [[0.0; N]; 4]);
    for ((&offset, &share), sum) in offsets.iter().zip(shares).zip(sums) {
        if share == 0.0 {
            continue;
        }
        let (wanted, fraction) = codes.around(walk.axis, walk.place(offset), filling.size);
        let mut missing = 0..4;
        if wanted == terms {
            missing = 0..0;
        } else if wanted[..3] == terms[1..] {
            (columns, missing) = ([columns[1], columns[2], columns[3], columns[3]], 3..4);
        } else if wanted[1..] == terms[..3] {
            (columns, missing) = ([columns[0], columns[0], columns[1], columns[2]], 0..1);
        }
        for tap in missing {
            let mut lines = [[0.0; N]; 4];
            for (line, row) in lines.iter_mut().zip(rows) {
                let values = &codes.values[wanted[tap].wrapping_add(row) as usize..];
                let voxel = |slice: usize| floats(values[slices[slice] as usize]);
                *line = if is_in_slice {
                    voxel(1)
                } else {
                    weighted(deep, [voxel(0), voxel(1), voxel(2), voxel(3)])
                };
            }
            columns[tap] = weighted(down, lines);
        }
        terms = wanted;
        filling.add(sum, share, weighted(weights(fraction), columns));
    }
}
