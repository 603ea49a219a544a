//! One value on a grid of one to three dimensions, and the separable filters that solids need.
//!
//! The arithmetic is plain `f32` in a fixed order, so a render may depend on it.

use rayon::prelude::*;

use crate::noise::math::catmull_rom;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field {
    /// Along x, y and z. A picture has a depth of 1.
    pub(crate) size: [usize; 3],
    /// Slice by slice, and row by row.
    pub(crate) values: Vec<f32>,
    /// Whether it tiles. Otherwise it is mirrored at its edges.
    pub(crate) wraps: bool,
}

impl Field {
    /// The place along an axis that stands for one that may lie outside.
    pub(crate) fn within(&self, axis: usize, place: isize) -> usize {
        let side = self.size[axis] as isize;
        let place = place.rem_euclid(if self.wraps { side } else { 2 * side });
        place.min(2 * side - 1 - place) as usize
    }

    /// With other values.
    pub(crate) fn like(&self, values: Vec<f32>) -> Self {
        Self { size: self.size, values, wraps: self.wraps }
    }

    /// `length` places along an axis, each a weighted sum of the old ones that `taps` names.
    pub(crate) fn filtered(
        &self,
        axis: usize,
        length: usize,
        taps: impl Fn(usize) -> Vec<(isize, f32)>,
    ) -> Self {
        let resolve = |(place, weight)| (self.within(axis, place), weight);
        let taps: Vec<Vec<_>> =
            (0..length).map(|place| taps(place).into_iter().map(resolve).collect()).collect();
        let (mut size, [width, height, _]) = (self.size, self.size);
        size[axis] = length;
        let mut values = vec![0.0; size.iter().product()];
        let row = |y: usize, z: usize| &self.values[(z * height + y) * width..][..width];
        values.par_chunks_mut(size[0] * size[1]).enumerate().for_each(|(z, slice)| {
            for (y, sums) in slice.chunks_mut(size[0]).enumerate() {
                if axis == 0 {
                    let row = row(y, z);
                    for (sum, taps) in sums.iter_mut().zip(&taps) {
                        *sum = taps.iter().fold(0.0, |sum, &(x, weight)| sum + weight * row[x]);
                    }
                    continue;
                }
                for &(place, weight) in &taps[if axis == 1 { y } else { z }] {
                    let row = if axis == 1 { row(place, z) } else { row(y, place) };
                    sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
                }
            }
        });
        Self { size, values, wraps: self.wraps }
    }

    /// By a Catmull-Rom filter, which is widened where it shrinks. An axis that keeps its length is left alone.
    pub(crate) fn resized(self, size: [usize; 3]) -> Self {
        (0..3).rev().fold(self, |field, axis| {
            let ratio = field.size[axis] as f64 / size[axis] as f64;
            if ratio == 1.0 { field } else { field.resampled(axis, size[axis], ratio.max(1.0)) }
        })
    }

    /// One axis of that, with a filter `width` times as wide as it is to interpolate.
    pub(crate) fn resampled(&self, axis: usize, length: usize, width: f64) -> Self {
        self.filtered(axis, length, |place| {
            let centre = (place as f64 + 0.5) * self.size[axis] as f64 / length as f64 - 0.5;
            let places =
                (centre - 2.0 * width).ceil() as isize..=(centre + 2.0 * width).floor() as isize;
            let weight = |place: isize| catmull_rom((place as f64 - centre) / width);
            let sum: f64 = places.clone().map(weight).sum();
            places.map(|place| (place, (weight(place) / sum) as f32)).collect()
        })
    }

    /// By weights of 1, 2 and 1 that lie `reach` apart, along each axis.
    pub(crate) fn blurred(&self, reach: usize) -> Self {
        let ([width, height, _], mut values) = (self.size, vec![0.0; self.values.len()]);
        let around = |axis: usize, place: usize| {
            [-1, 0, 1].map(|way| self.within(axis, place as isize + way * reach as isize))
        };
        let blend = |to: &mut [f32], [before, own, after]: [&[f32]; 3]| {
            for (((to, before), own), after) in to.iter_mut().zip(before).zip(own).zip(after) {
                *to = 0.25 * (before + after) + 0.5 * own;
            }
        };
        values.par_chunks_mut(width * height).enumerate().for_each(|(z, slice)| {
            let (mut deep, mut row) = (vec![0.0; slice.len()], vec![0.0; width + 2 * reach]);
            blend(&mut deep, around(2, z).map(|z| &self.values[z * slice.len()..]));
            let margins = (0..reach).chain(width + reach..row.len());
            let margins = Vec::from_iter(
                margins.map(|x| (x, reach + self.within(0, x as isize - reach as isize))),
            );
            for (y, to) in slice.chunks_mut(width).enumerate() {
                blend(&mut row[reach..][..width], around(1, y).map(|y| &deep[y * width..]));
                margins.iter().for_each(|&(x, from)| row[x] = row[from]);
                blend(to, [0, 1, 2].map(|tap| &row[tap * reach..]));
            }
        });
        self.like(values)
    }

    /// A picture under one of the square's eight symmetries: bit 0 mirrors x, bit 1 mirrors y, and bit 2 then swaps them.
    pub(crate) fn oriented(&self, symmetry: usize) -> Self {
        let ([width, height, _], swaps) = (self.size, symmetry & 4 != 0);
        let size = if swaps { [height, width, 1] } else { self.size };
        let value = |at: usize| {
            let (x, y) = if swaps { (at / height, at % height) } else { (at % width, at / width) };
            let x = if symmetry & 1 == 0 { x } else { width - 1 - x };
            self.values[if symmetry & 2 == 0 { y } else { height - 1 - y } * width + x]
        };
        Self { size, values: (0..width * height).map(value).collect(), wraps: self.wraps }
    }

    /// The middle of it, up to `most` along each axis.
    pub(crate) fn middle(&self, most: [usize; 3]) -> Self {
        let size = [0, 1, 2].map(|axis| self.size[axis].min(most[axis]));
        let [left, top, front] = [0, 1, 2].map(|axis| (self.size[axis] - size[axis]) / 2);
        let rows = (front..front + size[2])
            .flat_map(|z| (top..top + size[1]).map(move |y| z * self.size[1] + y));
        let values = rows.flat_map(|row| &self.values[row * self.size[0] + left..][..size[0]]);
        Self { size, values: values.copied().collect(), wraps: self.wraps && size == self.size }
    }

    /// Less another of the same size.
    pub(crate) fn minus(&self, other: &Self) -> Self {
        self.like(self.values.iter().zip(&other.values).map(|(own, other)| own - other).collect())
    }
}
