//! How like itself a photo is when it is shifted, measured on a small copy.

use crate::analysis::fourier::fft::{Complex, Fft};
use crate::model::map::{HEIGHT, outputs_of};
use crate::photo::{Photo, moments, standardised};

const MAX_SIDE: usize = 512;

/// A copy that covers the whole photo, so that it tiles if the photo does.
pub(super) struct Small {
    pub(super) size: [usize; 2],
    /// The photo's pixels to one of these, across and down.
    pub(super) ratio: [f64; 2],
    pub(super) wraps: [bool; 2],
    /// Luma, and the strongest of what luma does not show.
    pub(super) planes: [Vec<f32>; 2],
}

impl Small {
    pub(super) fn new(photo: &Photo, wraps: [bool; 2]) -> Self {
        let factor = photo.size[0].max(photo.size[1]).div_ceil(MAX_SIDE);
        let size = photo.size.map(|side| (side / factor).max(side.min(16)));
        let small = photo.resized(size);
        let mut luma = small.luma();
        let own = small.maps.first().map_or(small.planes.len(), |map| map.outputs);
        let mut chroma = match &small.planes[..own] {
            [red, green, blue] => (0..luma.len())
                .map(|at| 0.4 * (red[at] - blue[at]) + 0.3 * (red[at] - green[at]))
                .collect(),
            _ => vec![0.0; luma.len()],
        };
        // A material's shapes may show only in its height.
        if let Some(height) = outputs_of(&small.maps, HEIGHT).filter(|outputs| outputs.start > 0) {
            let deviation = moments(&luma).1.sqrt().max(0.01) as f32;
            luma.iter_mut().chain(&mut chroma).for_each(|value| *value /= deviation);
            chroma
                .iter_mut()
                .zip(standardised(&small.planes[height.start]))
                .for_each(|(value, height)| *value += height);
        }
        Self {
            size,
            ratio: [0, 1].map(|axis| photo.size[axis] as f64 / size[axis] as f64),
            wraps,
            planes: [luma, chroma],
        }
    }

    fn index(&self, axis: usize, at: isize) -> usize {
        let side = self.size[axis] as isize;
        (if self.wraps[axis] { at.rem_euclid(side) } else { at.clamp(0, side - 1) }) as usize
    }

    /// The plane less its blur, which is two passes of a box that reaches `radius` each way.
    pub(super) fn high_passed(&self, plane: &[f32], radius: usize) -> Vec<f32> {
        let mut low = plane.to_vec();
        for axis in [0, 1, 0, 1] {
            let [stride, other] = if axis == 0 { [1, self.size[0]] } else { [self.size[0], 1] };
            for first in (0..self.size[1 - axis]).map(|line| line * other) {
                let reach = -(radius as isize)..(self.size[axis] + radius) as isize;
                let sums: Vec<f64> = std::iter::once(0.0)
                    .chain(reach.scan(0.0, |sum, at| {
                        *sum += f64::from(low[first + self.index(axis, at) * stride]);
                        Some(*sum)
                    }))
                    .collect();
                for at in 0..self.size[axis] {
                    low[first + at * stride] =
                        ((sums[at + 2 * radius + 1] - sums[at]) / (2 * radius + 1) as f64) as f32;
                }
            }
        }
        plane.iter().zip(low).map(|(value, low)| value - low).collect()
    }

    /// The size of the colour's slope.
    pub(super) fn edges(&self) -> Vec<f32> {
        let [width, height] = self.size;
        let edge = |(x, y): (isize, isize)| {
            let at = |x: isize, y: isize| self.index(1, y) * width + self.index(0, x);
            let [left, right, up, down] = [at(x - 1, y), at(x + 1, y), at(x, y - 1), at(x, y + 1)];
            self.planes
                .iter()
                .map(|p| (p[left] - p[right]).powi(2) + (p[up] - p[down]).powi(2))
                .sum::<f32>()
                .sqrt()
        };
        (0..height as isize)
            .flat_map(|y| (0..width as isize).map(move |x| (x, y)))
            .map(edge)
            .collect()
    }
}

/// An autocorrelation, which is 1 at no shift.
pub(super) struct Correlation {
    size: [usize; 2],
    values: Vec<f64>,
    /// The longest shifts that leave enough of the photo to go by.
    pub(super) reach: [f64; 2],
}

impl Correlation {
    /// Of joints and outlines: fine luma, and its edges. Bricks of many tones have the same mortar.
    pub(super) fn of_structure(small: &Small) -> Self {
        let radius = (small.size[0].min(small.size[1]) / 12).max(2);
        Self::new(
            small,
            [&small.planes[0], &small.edges()]
                .map(|plane| standardised(&small.high_passed(plane, radius))),
        )
    }

    /// Of colours, however broad. A photo that does not tile loses what may be lighting.
    pub(super) fn of_colour(small: &Small) -> Self {
        let radius = small.size[0].min(small.size[1]) / 4;
        let own = |plane: &Vec<f32>| {
            let mean = plane.iter().sum::<f32>() / plane.len() as f32;
            if small.wraps == [true; 2] {
                plane.iter().map(|value| value - mean).collect()
            } else {
                small.high_passed(plane, radius)
            }
        };
        Self::new(small, small.planes.each_ref().map(own))
    }

    /// The sum of two planes' autocorrelations, which is the real part of one complex plane's.
    fn new(small: &Small, planes: [Vec<f32>; 2]) -> Self {
        let size = [0, 1].map(|axis| {
            if small.wraps[axis] {
                small.size[axis]
            } else {
                (small.size[axis] * 13 / 8).next_multiple_of(32)
            }
        });
        let (fft, mut padded) = (Fft::new(size), vec![Complex::ZERO; size[0] * size[1]]);
        for (at, (&real, &imaginary)) in planes[0].iter().zip(&planes[1]).enumerate() {
            padded[at / small.size[0] * size[0] + at % small.size[0]] =
                Complex::new(real.into(), imaginary.into());
        }
        let mut values =
            fft.inverse(fft.forward(padded).into_iter().map(|bin| Complex::from(bin.norm_sqr())));
        let overlap = |axis: usize, index: usize| match small.wraps[axis] {
            true => 1.0,
            false => {
                (1.0 - index.min(size[axis] - index) as f64 / small.size[axis] as f64).max(0.1)
            }
        };
        let power = values[0].max(f64::MIN_POSITIVE);
        values.iter_mut().enumerate().for_each(|(at, value)| {
            *value /= power * overlap(0, at % size[0]) * overlap(1, at / size[0])
        });
        Self {
            size,
            values,
            reach: [0, 1]
                .map(|axis| small.size[axis] as f64 * if small.wraps[axis] { 0.5 } else { 0.6 }),
        }
    }

    pub(super) fn whole(&self, [x, y]: [i32; 2]) -> f64 {
        self.values[crate::analysis::fourier::fft::bin_at([x, y], self.size)]
    }

    pub(super) fn at(&self, shift: [f64; 2]) -> f64 {
        let [(x, right), (y, down)] = shift.map(|part| (part.floor() as i32, part - part.floor()));
        let row = |y: i32| (1.0 - right) * self.whole([x, y]) + right * self.whole([x + 1, y]);
        (1.0 - down) * row(y) + down * row(y + 1)
    }

    pub(super) fn covers(&self, shift: [f64; 2]) -> bool {
        (0..2).all(|axis| shift[axis].abs() <= self.reach[axis] + 0.5)
    }

    /// How far a shift along a unit vector may go.
    pub(super) fn reach_along(&self, direction: [f64; 2]) -> f64 {
        (self.reach[0] / direction[0].abs()).min(self.reach[1] / direction[1].abs())
    }

    /// The mean over the far part of the line through `offset` along a unit vector. It is what stays
    /// the same all along the photo in that direction.
    pub(super) fn ridge(&self, direction: [f64; 2], offset: [f64; 2]) -> f64 {
        let reach = self.reach_along(direction).min(self.reach[0].max(self.reach[1]));
        let along = |step: i32| reach * (0.3 + 0.7 * (f64::from(step) + 0.5) / 61.0);
        (0..61)
            .map(|step| self.at([0, 1].map(|axis| offset[axis] + along(step) * direction[axis])))
            .sum::<f64>()
            / 61.0
    }
}
