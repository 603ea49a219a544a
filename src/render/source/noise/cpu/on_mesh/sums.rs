//! Adds up one channel's kernels at a cluster's texels, with a texel in each lane.

use super::candidates::{Candidates, Cells, Impulse};
use super::cluster::{BRANCHES, Cluster};
use crate::noise::impulse::BandPlan;
use crate::noise::math::ROUNDING_SHIFT;
use crate::noise::point::{COS_TERMS, Kernel};
use crate::simd::Simd;

/// The texels that share one list of impulses.
pub(super) const fn leaf<S: Simd>() -> usize {
    if S::LANES > 8 { S::LANES } else { 8 }
}

#[derive(Default)]
pub(super) struct Lists {
    cells: Cells,
    impulses: Vec<Impulse>,
    /// One for each size of box.
    levels: Vec<Candidates>,
}

impl Lists {
    /// Sets a sum for each texel, and a few more.
    #[inline(always)]
    pub(super) fn sum<S: Simd>(
        &mut self,
        s: S,
        bands: &[BandPlan],
        kernels: &[Vec<Kernel>],
        cluster: &Cluster,
        time: i128,
        sums: &mut [u32],
    ) {
        let (Self { cells, impulses, levels }, top) = (self, cluster.boxes.len() - 1);
        levels.resize_with(levels.len().max(top + 1), Candidates::default);
        impulses.clear();
        levels[top].clear();
        levels[top].reserve(0);
        for (band, kernels) in bands.iter().zip(kernels) {
            s.enable(
                #[inline(always)]
                || levels[top].generate(s, (band, kernels), cluster, time, cells, impulses),
            );
        }
        for number in 0..cluster.boxes[0].len() {
            // Each box that starts with this leaf takes its list from its parent's.
            for level in (0..top).rev().filter(|&level| number % BRANCHES.pow(level as u32) == 0) {
                let (bounds, [own, parent, ..]) = (
                    cluster.boxes[level][number / BRANCHES.pow(level as u32)],
                    &mut levels[level..],
                ) else {
                    continue;
                };
                s.enable(
                    #[inline(always)]
                    || match level {
                        0 => own.filter::<S, true>(s, parent, bounds, cluster.spread),
                        _ => own.filter::<S, false>(s, parent, bounds, cluster.spread),
                    },
                );
            }
            for start in (number * leaf::<S>()..).step_by(S::LANES).take(leaf::<S>() / S::LANES) {
                let (numbers, sums) = (levels[0].numbers(), &mut sums[start..]);
                s.enable(
                    #[inline(always)]
                    || match cluster.frames[0].is_empty() {
                        true => s.store(
                            at_texels::<S, false>(s, cluster, start, impulses, numbers),
                            sums,
                        ),
                        false => s.store(
                            at_texels::<S, true>(s, cluster, start, impulses, numbers),
                            sums,
                        ),
                    },
                );
            }
        }
    }
}

/// The sums of some impulses' kernels at the texels from `start` on.
#[inline(always)]
fn at_texels<S: Simd, const TURNS: bool>(
    s: S,
    cluster: &Cluster,
    start: usize,
    impulses: &[Impulse],
    numbers: &[u32],
) -> S::V {
    let (mut at, mut frame, mut sums) = ([s.splat(0); 3], [s.splat(0); 9], s.splat(0));
    for (value, own) in at.iter_mut().zip(&cluster.coordinates) {
        *value = s.load_floats(&own[start..]);
    }
    for (value, own) in frame.iter_mut().zip(&cluster.frames).filter(|_| TURNS) {
        *value = s.load_floats(&own[start..]);
    }
    for impulse in numbers.iter().map(|&number| &impulses[number as usize]) {
        let mut offset = at;
        for axis in 0..3 {
            offset[axis] = s.sub_floats(at[axis], s.splat_float(impulse.at[axis]));
        }
        if TURNS {
            let [x, y, z] = offset;
            for (along, row) in offset.iter_mut().zip(frame.as_chunks::<3>().0) {
                *along = s.add_floats(
                    s.add_floats(s.mul_floats(row[0], x), s.mul_floats(row[1], y)),
                    s.mul_floats(row[2], z),
                );
            }
        }
        sums = s.add(sums, value(s, impulse, offset));
    }
    sums
}

/// `Kernel::value`.
#[inline(always)]
fn value<S: Simd>(s: S, Impulse { phase, kernel, .. }: &Impulse, offset: [S::V; 3]) -> S::V {
    let (mut bumps, mut parts) = (offset, offset);
    for axis in 0..3 {
        let square = s.mul_floats(offset[axis], offset[axis]);
        bumps[axis] =
            s.max_floats(s.sub_floats(s.splat_float(kernel.squares[axis]), square), s.splat(0));
        parts[axis] = s.mul_floats(s.splat_float(kernel.frequency[axis]), offset[axis]);
    }
    let root = s.mul_floats(
        s.mul_floats(bumps[0], bumps[1]),
        s.mul_floats(bumps[2], s.splat_float(kernel.size)),
    );
    let turns = s.add_floats(
        s.add_floats(parts[0], parts[1]),
        s.add_floats(parts[2], s.splat_float(*phase)),
    );
    let shift = s.splat_float(ROUNDING_SHIFT);
    let rest = s.sub_floats(turns, s.sub_floats(s.add_floats(turns, shift), shift));
    let (square, mut cosine) = (s.mul_floats(rest, rest), s.splat_float(COS_TERMS[3]));
    for term in [COS_TERMS[2], COS_TERMS[1], COS_TERMS[0]] {
        cosine = s.add_floats(s.splat_float(term), s.mul_floats(square, cosine));
    }
    s.truncate(s.mul_floats(s.mul_floats(root, root), s.mul_floats(root, cosine)))
}
