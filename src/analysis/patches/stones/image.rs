//! One value for each pixel of a small copy of the photo, and the filters that find joints in it.

use std::collections::VecDeque;

#[derive(Clone)]
pub(super) struct Image<T = f32> {
    pub(super) size: [usize; 2],
    /// Whether it tiles, along x and y. Otherwise its edges are repeated.
    pub(super) wraps: [bool; 2],
    pub(super) values: Vec<T>,
}

impl<T: Copy> Image<T> {
    pub(super) fn like<U>(&self, values: impl IntoIterator<Item = U>) -> Image<U> {
        Image { size: self.size, wraps: self.wraps, values: values.into_iter().collect() }
    }

    pub(super) fn map<U>(&self, change: impl Fn(T) -> U) -> Image<U> {
        self.like(self.values.iter().map(|&value| change(value)))
    }

    pub(super) fn zip<U: Copy, V>(&self, other: &Image<U>, join: impl Fn(T, U) -> V) -> Image<V> {
        self.like(self.values.iter().zip(&other.values).map(|(&own, &other)| join(own, other)))
    }

    /// The place along an axis that stands for one that may lie outside.
    #[inline]
    pub(super) fn within(&self, axis: usize, place: i32) -> usize {
        let side = self.size[axis] as i32;
        (match place {
            _ if (0..side).contains(&place) => place,
            _ if self.wraps[axis] => place.rem_euclid(side),
            _ => place.clamp(0, side - 1),
        }) as usize
    }

    #[inline]
    pub(super) fn index(&self, [x, y]: [i32; 2]) -> usize {
        self.within(1, y) * self.size[0] + self.within(0, x)
    }

    #[inline]
    pub(super) fn at(&self, place: [i32; 2]) -> T {
        self.values[self.index(place)]
    }

    #[inline]
    pub(super) fn place(&self, index: usize) -> [i32; 2] {
        [index as u32 % self.size[0] as u32, index as u32 / self.size[0] as u32]
            .map(|own| own as i32)
    }

    /// The pixels to the right, below, to the left and above. Beyond an edge, a pixel is its own neighbour.
    #[inline]
    pub(super) fn neighbours(&self, index: usize) -> [usize; 4] {
        let [x, y] = self.place(index);
        [[x + 1, y], [x, y + 1], [x - 1, y], [x, y - 1]].map(|own| self.index(own))
    }

    pub(super) fn row(&self, y: i32) -> &[T] {
        &self.values[self.within(1, y) * self.size[0]..][..self.size[0]]
    }

    pub(super) fn transposed(&self) -> Self {
        let ([width, height], [across, down]) = (self.size, self.wraps);
        let mut values = self.values.clone();
        // In strips, so that reads and writes both stay in the cache.
        for top in (0..height).step_by(16) {
            for x in 0..width {
                (top..height.min(top + 16))
                    .for_each(|y| values[x * height + y] = self.values[y * width + x]);
            }
        }
        Self { size: [height, width], wraps: [down, across], values }
    }
}

impl Image {
    /// Folds the rows at some distances into each row.
    fn fold_rows(
        &self,
        start: f32,
        taps: &[(i32, f32)],
        fold: impl Fn(f32, f32, f32) -> f32,
    ) -> Self {
        let mut result = self.map(|_| start);
        for (sums, y) in result.values.chunks_mut(self.size[0]).zip(0..) {
            for &(by, weight) in taps {
                sums.iter_mut()
                    .zip(self.row(y + by))
                    .for_each(|(sum, &value)| *sum = fold(*sum, value, weight));
            }
        }
        result
    }

    pub(super) fn blurred_down(&self, sigma: f32) -> Self {
        let reach = (2.5 * sigma).ceil() as i32;
        let weight = |by: i32| (-0.5 * (by as f32 / sigma).powi(2)).exp();
        let total: f32 = (-reach..=reach).map(weight).sum();
        let taps = Vec::from_iter((-reach..=reach).map(|by| (by, weight(by) / total)));
        self.fold_rows(0.0, &taps, |sum, value, weight| sum + value * weight)
    }

    pub(super) fn blurred(&self, sigma: f32) -> Self {
        self.blurred_down(sigma).transposed().blurred_down(sigma).transposed()
    }

    /// The greatest value within `radius` rows.
    fn dilated_down(&self, radius: i32) -> Self {
        let (mut result, mut done) = (self.clone(), 0);
        while done < radius {
            let by = (2 * done + 1).min(radius - done);
            result =
                result.fold_rows(f32::MIN, &[(-by, 0.0), (0, 0.0), (by, 0.0)], |most, value, _| {
                    if value > most { value } else { most }
                });
            done += by;
        }
        result
    }

    /// How far each pixel lies below the surface that is left once valleys are filled, up to twice `radii` wide and high.
    pub(super) fn valleys(&self, [across, down]: [i32; 2]) -> Self {
        let turn = |image: Self| image.map(|own| -own);
        let dilated = self.dilated_down(down).transposed().dilated_down(across);
        let closed = turn(dilated).dilated_down(across).transposed().dilated_down(down);
        closed.zip(self, |closed, own| -closed - own)
    }

    /// Divided by its value at a quantile.
    pub(super) fn normalised(&self, share: f32) -> Self {
        let sample = Vec::from_iter(self.values.iter().step_by(7).copied());
        let unit = quantile(sample.clone(), share).max(0.2 * quantile(sample, 0.995)).max(1e-20);
        self.map(|own| own / unit)
    }
}

impl Image<bool> {
    /// Each pixel's distance from the nearest that is set, and that one's index.
    pub(super) fn nearest(&self) -> Image<(f32, u32)> {
        let mut found = self.like(
            self.values.iter().zip(0..).map(|(&own, at)| (if own { 0.0 } else { f32::MAX }, at)),
        );
        let mut queue = VecDeque::from_iter(
            (0..self.values.len()).filter(|&at| self.values[at]).map(|at| (at as u32, [0i16; 2])),
        );
        while let Some((at, [x, y])) = queue.pop_front() {
            let ways = [[x + 1, y], [x, y + 1], [x - 1, y], [x, y - 1]];
            for (next, way) in self.neighbours(at as usize).into_iter().zip(ways) {
                let distance =
                    way.map(|own| f32::from(own) * f32::from(own)).iter().sum::<f32>().sqrt();
                if distance < found.values[next].0 - 0.25 {
                    found.values[next] = (distance, found.values[at as usize].1);
                    queue.push_back((next as u32, way));
                }
            }
        }
        found
    }
}

/// 0 if there are no values.
pub(super) fn quantile(mut values: Vec<f32>, share: f32) -> f32 {
    match values.len() {
        0 => 0.0,
        count => {
            *values
                .select_nth_unstable_by(
                    ((count - 1) as f32 * share).round() as usize,
                    f32::total_cmp,
                )
                .1
        }
    }
}

/// The median of some values that each come with a weight, or 0 if there are none.
pub(super) fn weighted_median(pairs: impl Iterator<Item = (f32, f32)>) -> f32 {
    let mut pairs = Vec::from_iter(pairs);
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = pairs.iter().map(|own| own.1).sum::<f32>() / 2.0;
    let is_past = |own: &(f32, f32)| {
        left -= own.1;
        left <= 0.0
    };
    pairs.into_iter().find(is_past).map_or(0.0, |own| own.0)
}
