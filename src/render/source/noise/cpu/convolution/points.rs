//! Convolution noise at scattered points, one to a lane. They share nothing, so they need no sorting.

use super::{PAIRS, add_to_planes, add_value, hashed, no_planes, noise, paired, pairs, weighted};
use crate::noise::convolution::{Convolution, RADIUS, TAPS, WINDOW, fixed_point};
use crate::noise::seed::WORD_STEP;
use crate::simd::{Job, MAX_LANES, Simd};

/// Adds a convolution to each of `sums`.
pub(in crate::render) struct AtPoints<'a> {
    pub(in crate::render) convolution: &'a Convolution,
    /// A point's ticks along x, y and z, by its number.
    pub(in crate::render) place: &'a dyn Fn(usize) -> [i128; 3],
    pub(in crate::render) time: i128,
    pub(in crate::render) sums: &'a mut [u32],
}

impl Job for AtPoints<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let Self { convolution, place, time, sums } = self;
        let taps = convolution.taps.map(|row| row.map(|[a, b, c, d]| [paired(a, b), paired(c, d)]));
        let (moment, axes) = (convolution.moment(time), if convolution.is_solid() { 3 } else { 2 });
        let (mut numbers, mut weights) = ([[[0; MAX_LANES]; WINDOW]; 3], [[[0; MAX_LANES]; 4]; 3]);
        for (first, sums) in (0..).step_by(S::LANES).zip(sums.chunks_mut(S::LANES)) {
            for lane in 0..sums.len() {
                for (axis, tick) in place(first + lane).into_iter().enumerate().take(axes) {
                    let (site, own) = convolution.reach(axis, tick);
                    for (numbers, site) in numbers[axis].iter_mut().zip(site - RADIUS as i64..) {
                        numbers[lane] = convolution.site_number(axis, site);
                    }
                    let own = match axis {
                        2 => fixed_point(own).map(|weight| paired(weight as i16, 0)),
                        _ => own.map(f32::to_bits),
                    };
                    weights[axis]
                        .iter_mut()
                        .zip(own)
                        .for_each(|(weights, own)| weights[lane] = own);
                }
            }
            let mut lanes = [0; MAX_LANES];
            lanes[..sums.len()].copy_from_slice(sums);
            s.enable(
                #[inline(always)]
                || {
                    let mut keys = [[s.splat(0); WINDOW]; 3];
                    let mut vectors = [[s.splat(0); 4]; 3];
                    for axis in 0..axes {
                        let (low, high) =
                            (convolution.keys[axis] as u32, (convolution.keys[axis] >> 32) as u32);
                        for (key, numbers) in keys[axis].iter_mut().zip(&numbers[axis]) {
                            *key = hashed(
                                s,
                                s.add(s.splat(low), s.mul(s.load(numbers), s.splat(WORD_STEP))),
                                s.splat(high),
                            );
                        }
                        for (vector, weights) in vectors[axis].iter_mut().zip(&weights[axis]) {
                            *vector = s.load(weights);
                        }
                    }
                    let value = match convolution.is_solid() {
                        true => value::<S, PAIRS>(s, &taps, &keys, &vectors, &moment),
                        false => value::<S, 1>(s, &taps, &keys, &vectors, &moment),
                    };
                    add_value(s, value, convolution.gain, &mut lanes);
                },
            );
            sums.copy_from_slice(&lanes[..sums.len()]);
        }
    }
}

/// `Convolution::value` before its gain, with `N` pairs of planes.
#[inline(always)]
fn value<S: Simd, const N: usize>(
    s: S,
    taps: &[[[u32; PAIRS]; TAPS]; TAPS],
    [columns, rows, slices]: &[[S::V; WINDOW]; 3],
    [across, down, deep]: &[[S::V; 4]; 3],
    moment: &[(u32, i32)],
) -> S::V {
    let mut filtered = [[s.splat(0); 4]; 4];
    for (y, &row) in rows.iter().enumerate() {
        let mut line = [[s.splat(0); PAIRS]; WINDOW];
        for (to, &column) in line.iter_mut().zip(columns) {
            let key = s.add(row, column);
            if N == 1 {
                to[0] = noise(s, key, moment);
                continue;
            }
            let (mut noises, mut sums) = ([key; WINDOW], no_planes(s));
            for (to, &slice) in noises.iter_mut().zip(slices) {
                *to = noise(s, s.add(key, slice), moment);
            }
            for (first, &weight) in deep.iter().enumerate() {
                add_to_planes(
                    s,
                    &mut sums,
                    weight,
                    #[inline(always)]
                    |site| noises[first + site],
                );
            }
            *to = pairs(s, sums);
        }
        for top in y.saturating_sub(TAPS - 1)..4.min(y + 1) {
            let mut sums = [[s.splat(0); 4]; N];
            for (x, taps) in taps[y - top].iter().enumerate() {
                for (pair, sums) in sums.iter_mut().enumerate() {
                    for (left, sum) in sums.iter_mut().enumerate() {
                        *sum = s.add_product(*sum, line[left + x][pair], s.splat(taps[pair]));
                    }
                }
            }
            for sums in sums {
                for (column, sum) in filtered.iter_mut().zip(sums) {
                    column[top] = s.add(column[top], sum);
                }
            }
        }
    }
    let mut values = *across;
    for (value, [a, b, c, d]) in values.iter_mut().zip(filtered) {
        *value =
            weighted(s, *down, [s.to_floats(a), s.to_floats(b), s.to_floats(c), s.to_floats(d)]);
    }
    weighted(s, *across, values)
}
