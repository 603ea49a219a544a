//! The arithmetic of a projected texel. `kernels/projected.cuh` is its twin.

use super::lookups::{FEATHER, MOST_HEIGHT};
use crate::noise::cubic::{weighted, weights};
use crate::noise::normal::rises;
use crate::noise::table::limit;
use crate::render::Region;
use crate::render::kernel::abi::{Lookup, Output};
use crate::simd::{Job, MAX_LANES, Simd};

/// The outputs of one source.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) first: usize,
    pub(super) count: usize,
    pub(super) is_stepped: bool,
    /// Its three outputs become a gradient.
    pub(super) is_normal: bool,
}

/// Sets a part's `values` for the lookups in a window, first down the pixels and then across.
pub(super) struct Reading<'a> {
    pub(super) lookups: &'a [Lookup],
    pub(super) window: Region,
    /// With a vector to spare.
    pub(super) pixels: &'a [f32],
    pub(super) part: Part,
    pub(super) axes: [[f32; 3]; 2],
    /// Of all parts.
    pub(super) outputs: &'a [Output],
    pub(super) values: &'a mut [f32],
}

impl Job for Reading<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        match self.part.count {
            1 => self.read(s, 1),
            3 => self.read(s, 3),
            count => self.read(s, count),
        }
    }
}

impl Reading<'_> {
    #[inline(always)]
    fn read<S: Simd>(self, s: S, count: usize) {
        let Self { window, part: Part { first, is_stepped, is_normal, .. }, outputs, .. } = self;
        let (row, [left, top]) =
            (window.width() as usize * count, window.origin.map(|at| at as i32));
        let mut columns = vec![0.0; 4 * count + MAX_LANES];
        for lookup in self.lookups {
            let pixels = &self.pixels[(lookup.first[1] - top) as usize * row
                + (lookup.first[0] - left) as usize * count..];
            let (across, down) =
                (weights(lookup.fraction[0], is_stepped), weights(lookup.fraction[1], is_stepped));
            for vector in 0..(4 * count).div_ceil(S::LANES) {
                let mut terms = [s.splat(0); 4];
                for y in 0..4 {
                    terms[y] = s.mul_floats(
                        s.splat_float(down[y]),
                        s.load_floats(&pixels[y * row + vector * S::LANES..]),
                    );
                }
                let sums = s
                    .add_floats(s.add_floats(terms[0], terms[1]), s.add_floats(terms[2], terms[3]));
                s.store_floats(sums, &mut columns[vector * S::LANES..]);
            }
            let own = &mut self.values[lookup.number as usize * outputs.len() + first..][..count];
            for (index, (value, output)) in
                own.iter_mut().zip(&outputs[first..][..count]).enumerate()
            {
                *value = limit(
                    weighted(across, |x| columns[x * count + index]),
                    [output.least, output.most],
                );
            }
            if is_normal {
                gradient(own, self.axes);
            }
        }
    }
}

/// The gradient of a surface with this stored normal, given where the texture's right and its bottom point.
#[inline(always)]
fn gradient(normal: &mut [f32], [right, down]: [[f32; 3]; 2]) {
    let [rightward, downward] = rises([normal[0], normal[1], normal[2]]);
    for axis in 0..3 {
        normal[axis] = rightward * right[axis] + downward * down[axis];
    }
}

/// A texel's outputs, from the `values` of its projections, which have these `leads`. The highest shows.
#[inline(always)]
fn join(outputs: &[Output], leads: &[f32], values: &[f32], texel: &mut [f32]) {
    let all = || values.chunks_exact(outputs.len()).zip(leads);
    let score = |(values, lead): (&[f32], &f32)| {
        let guides = outputs.iter().zip(values).filter(|own| own.0.guide != 0.0);
        limit(
            guides.fold(0.0, |sum, (output, value)| sum + output.guide * (value - output.mean)),
            [-MOST_HEIGHT, MOST_HEIGHT],
        ) + lead
    };
    let (mut best, mut highest, mut total) = (&values[..outputs.len()], f32::MIN, 0.0);
    for (own, score) in all().map(|own| (own.0, score(own))) {
        if score > highest {
            (best, highest) = (own, score);
        }
    }
    texel.fill(0.0);
    for (own, weight) in
        all().map(|own| (own.0, score(own) - highest + FEATHER)).filter(|own| own.1 > 0.0)
    {
        texel.iter_mut().zip(own).for_each(|(sum, value)| *sum += weight * value);
        total += weight;
    }
    for ((sum, output), best) in texel.iter_mut().zip(outputs).zip(best) {
        *sum = if output.is_cut == 0 { *sum / total } else { *best };
    }
}

/// Sets the outputs of texels whose lookups begin at these `starts`. One that has none takes the means.
#[inline(always)]
pub(super) fn join_all(
    outputs: &[Output],
    starts: &[u32],
    leads: &[f32],
    values: &[f32],
    texels: &mut [f32],
) {
    let stride = outputs.len();
    for (texel, ends) in texels.chunks_exact_mut(stride).zip(starts.windows(2)) {
        let (first, end) = (ends[0] as usize, ends[1] as usize);
        match end - first {
            0 => texel.iter_mut().zip(outputs).for_each(|(value, output)| *value = output.mean),
            1 => texel.copy_from_slice(&values[first * stride..][..stride]),
            _ => join(outputs, &leads[first..end], &values[first * stride..end * stride], texel),
        }
    }
}
