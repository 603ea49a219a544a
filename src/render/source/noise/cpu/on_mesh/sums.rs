//! Adds up one channel's kernels at a cluster's texels, with a texel in each lane.

use super::boxes::Boxes;
use super::candidates::{Candidates, Kernels};
use super::cluster::{BRANCHES, Cluster};
use crate::noise::impulse::BandPlan;
use crate::noise::math::ROUNDING_SHIFT;
use crate::noise::point::{COS_TERMS, Kernel};
use crate::simd::Simd;

/// The texels that share one list of impulses.
pub(super) const fn leaf<S: Simd>() -> usize {
    if S::LANES > 8 { S::LANES } else { 8 }
}

/// The impulses that are evaluated side by side.
const TOGETHER: usize = 4;

#[derive(Default)]
pub(super) struct Lists {
    candidates: Candidates,
    /// One for each size of box.
    levels: Vec<Boxes>,
}

struct Impulses<'a> {
    /// As [`Candidates`] has them.
    columns: [&'a [u32]; 5],
    kernels: &'a [Kernel],
}

impl Lists {
    /// Sets a sum for each texel, and a few more.
    #[inline(always)]
    pub(super) fn sum<S: Simd>(
        &mut self,
        s: S,
        bands: &[BandPlan],
        kernels: &Kernels,
        cluster: &Cluster,
        time: i128,
        sums: &mut [u32],
    ) {
        let (Self { candidates, levels }, top) = (self, cluster.boxes.len());
        levels.resize_with(levels.len().max(top + 1), Boxes::default);
        candidates.timed.clear();
        levels[top].length = 0;
        levels[top].reserve(0);
        for (number, band) in bands.iter().enumerate() {
            s.enable(
                #[inline(always)]
                || candidates.generate(s, (band, kernels, number), cluster, time, &mut levels[top]),
            );
        }
        levels[top].close();
        let (columns, kernels) = (
            candidates.columns.each_ref(),
            if candidates.timed.is_empty() { &kernels.all } else { &candidates.timed },
        );
        let impulses = Impulses { columns: columns.map(|own| &own[..levels[top].length]), kernels };
        for number in 0..cluster.texels.len().div_ceil(leaf::<S>()) {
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
                        0 => own.filter::<S, true>(s, parent, bounds),
                        _ => own.filter::<S, false>(s, parent, bounds),
                    },
                );
            }
            for start in (number * leaf::<S>()..).step_by(S::LANES).take(leaf::<S>() / S::LANES) {
                let (numbers, sums) = (levels[0].numbers(), &mut sums[start..]);
                s.enable(
                    #[inline(always)]
                    || match cluster.frames[0].is_empty() {
                        true => s.store(
                            at_texels::<S, false>(s, cluster, start, &impulses, numbers),
                            sums,
                        ),
                        false => s.store(
                            at_texels::<S, true>(s, cluster, start, &impulses, numbers),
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
    impulses: &Impulses,
    numbers: &[u32],
) -> S::V {
    let (mut at, mut frame, mut sums) = ([s.splat(0); 3], [s.splat(0); 9], s.splat(0));
    for (value, own) in at.iter_mut().zip(&cluster.coordinates) {
        *value = s.load_floats(&own[start..]);
    }
    for (value, own) in frame.iter_mut().zip(&cluster.frames).filter(|_| TURNS) {
        *value = s.load_floats(&own[start..]);
    }
    let (groups, rest) = numbers.as_chunks::<TOGETHER>();
    for &group in groups {
        sums = add::<S, TURNS, TOGETHER>(s, sums, (at, &frame), impulses, group);
    }
    for &number in rest {
        sums = add::<S, TURNS, 1>(s, sums, (at, &frame), impulses, [number]);
    }
    sums
}

/// Adds `Kernel::value` of some impulses. Each step is done for all of them before the next, since one
/// kernel is a long chain of operations, and the processor does not look far enough ahead to overlap two.
#[inline(always)]
fn add<S: Simd, const TURNS: bool, const N: usize>(
    s: S,
    mut sums: S::V,
    (at, frame): ([S::V; 3], &[S::V; 9]),
    all: &Impulses,
    numbers: [u32; N],
) -> S::V {
    let (mut roots, mut waves) = ([sums; N], [sums; N]);
    for index in 0..N {
        let column =
            |column: usize| all.columns[column][..all.columns[0].len()][numbers[index] as usize];
        let (kernel, mut offset) = (&all.kernels[column(4) as usize], at);
        for axis in 0..3 {
            offset[axis] = s.sub_floats(at[axis], s.splat(column(axis)));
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
        let (mut bumps, mut parts) = (offset, offset);
        for axis in 0..3 {
            let square = s.mul_floats(offset[axis], offset[axis]);
            bumps[axis] = s.sub_floats(s.splat_float(kernel.squares[axis]), square);
            parts[axis] = s.mul_floats(s.splat_float(kernel.frequency[axis]), offset[axis]);
        }
        // The cut takes the place of the third bump's limit.
        let across =
            s.mul_floats(s.max_floats(bumps[0], s.splat(0)), s.max_floats(bumps[1], s.splat(0)));
        let root = s.mul_floats(across, s.mul_floats(bumps[2], s.splat_float(kernel.size)));
        roots[index] = s.and(root, s.is_at_most(s.splat_float(kernel.cut), root));
        waves[index] = s.add_floats(
            s.add_floats(parts[0], parts[1]),
            s.add_floats(parts[2], s.splat(column(3))),
        );
    }
    let (shift, mut cosines) = (s.splat_float(ROUNDING_SHIFT), [s.splat_float(COS_TERMS[3]); N]);
    for wave in &mut waves {
        let rest = s.sub_floats(*wave, s.sub_floats(s.add_floats(*wave, shift), shift));
        *wave = s.mul_floats(rest, rest);
    }
    for term in [COS_TERMS[2], COS_TERMS[1], COS_TERMS[0]] {
        for index in 0..N {
            cosines[index] =
                s.add_floats(s.splat_float(term), s.mul_floats(waves[index], cosines[index]));
        }
    }
    for (root, cosine) in roots.into_iter().zip(cosines) {
        sums = s.add(
            sums,
            s.truncate(s.mul_floats(s.mul_floats(root, root), s.mul_floats(root, cosine))),
        );
    }
    sums
}
