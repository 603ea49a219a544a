//! A photo divided into cells. A cell is a stone, with its half of the joints around it.

use std::collections::VecDeque;

use super::image::{Image, weighted_median};
use super::watershed::regions;

#[derive(Clone)]
pub(super) struct Cells {
    /// About 1 in a joint, and 0 on a stone.
    pub(super) joints: Image,
    /// Each pixel's cell.
    pub(super) numbers: Image<u32>,
    /// Where cells meet. A plank that is as long as its photo meets itself.
    pub(super) borders: Image<bool>,
    pub(super) all: Vec<Cell>,
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub(super) area: f32,
    /// For each axis, the ends of the rectangle that has its centre and its spread. They may lie in the photo's next tile.
    pub(super) ends: [[f32; 2]; 2],
    /// The share of its bounding box that it fills.
    pub(super) fill: f32,
    /// Whether the photo's edge cuts it, at its ends and at its top or bottom.
    pub(super) is_cut: [bool; 2],
}

impl Cell {
    pub(super) fn side(&self, axis: usize) -> f32 {
        self.ends[axis][1] - self.ends[axis][0]
    }

    pub(super) fn centre(&self, axis: usize) -> f32 {
        (self.ends[axis][0] + self.ends[axis][1]) / 2.0
    }
}

/// Visits the pixels that are joined to `start` and equal it, with their places unwrapped, and marks them as seen.
pub(super) fn flood(
    numbers: &Image<u32>,
    start: usize,
    seen: &mut [bool],
    mut visit: impl FnMut(usize, [i32; 2]),
) {
    let mut queue = VecDeque::from([(start, numbers.place(start))]);
    seen[start] = true;
    while let Some((at, [x, y])) = queue.pop_front() {
        visit(at, [x, y]);
        for place in [[x + 1, y], [x, y + 1], [x - 1, y], [x, y - 1]] {
            let next = numbers.index(place);
            if numbers.values[next] == numbers.values[at]
                && !std::mem::replace(&mut seen[next], true)
            {
                queue.push_back((next, place));
            }
        }
    }
}

fn measure(numbers: &Image<u32>, start: usize, seen: &mut [bool]) -> Cell {
    let (mut area, mut sums, mut bounds) = (0.0, [[0.0f64; 2]; 2], [[i32::MAX, i32::MIN]; 2]);
    flood(numbers, start, seen, |_, place| {
        area += 1.0;
        for ((sums, bounds), at) in sums.iter_mut().zip(&mut bounds).zip(place) {
            *sums = [sums[0] + f64::from(at), sums[1] + f64::from(at) * f64::from(at)];
            *bounds = [bounds[0].min(at), bounds[1].max(at + 1)];
        }
    });
    let ends = sums.map(|[sum, squares]| {
        let half = (3.0 * (squares / area - (sum / area).powi(2)) + 0.25).sqrt();
        [-half, half].map(|by| (sum / area + 0.5 + by) as f32)
    });
    let is_cut = [0, 1].map(|axis| {
        !numbers.wraps[axis]
            && (bounds[axis][0] == 0 || bounds[axis][1] == numbers.size[axis] as i32)
    });
    let fill =
        area as f32 / bounds.map(|[least, most]| (most - least) as f32).iter().product::<f32>();
    Cell { area: area as f32, ends, fill, is_cut }
}

impl Cells {
    /// `least` is as for [`regions`].
    pub(super) fn new(joints: Image, least: [f32; 2]) -> Self {
        let numbers = regions(&joints, least);
        let (mut found, mut seen) = (Vec::new(), vec![false; numbers.values.len()]);
        for (at, &number) in numbers.values.iter().enumerate() {
            if !seen[at] {
                found.push((number, measure(&numbers, at, &mut seen)));
            }
        }
        found.sort_by_key(|own| own.0);
        let is_border = |at: usize| {
            numbers.neighbours(at).iter().any(|&next| numbers.values[next] != numbers.values[at])
        };
        let borders = numbers.like((0..seen.len()).map(is_border));
        Self { joints, numbers, borders, all: found.into_iter().map(|own| own.1).collect() }
    }

    pub(super) fn transposed(&self) -> Self {
        Self {
            joints: self.joints.transposed(),
            numbers: self.numbers.transposed(),
            borders: self.borders.transposed(),
            all: self
                .all
                .iter()
                .map(|own| Cell {
                    ends: [own.ends[1], own.ends[0]],
                    is_cut: [own.is_cut[1], own.is_cut[0]],
                    ..*own
                })
                .collect(),
        }
    }

    /// The median of a measure over the photo's area.
    pub(super) fn usual(&self, measure: impl Fn(&Cell) -> f32) -> f32 {
        weighted_median(self.all.iter().map(|own| (measure(own), own.area)))
    }

    /// How far the borders stand above the insides of the cells, in deviations. Real joints give 2 or more, and the chance
    /// ridges of a rough surface about 1.3. It is 0 if there are too few cells to lay.
    pub(super) fn clearness(&self) -> f32 {
        let usual = self.usual(|own| own.area);
        if 5.0 * usual > self.numbers.values.len() as f32 {
            return 0.0;
        }
        let inset = (self.usual(|own| own.side(0).min(own.side(1))) / 8.0).max(1.5);
        let mut sums = [[1e-9, 0.0, 0.0]; 2];
        for (&(distance, _), &value) in
            self.borders.nearest().values.iter().zip(&self.joints.values)
        {
            if distance == 0.0 || distance > inset {
                let (own, value) =
                    (&mut sums[usize::from(distance > 0.0)], f64::from(value.min(1.5)));
                *own = [own[0] + 1.0, own[1] + value, own[2] + value * value];
            }
        }
        let [border, inside] = sums
            .map(|[count, sum, squares]| (sum / count, squares / count - (sum / count).powi(2)));
        ((border.0 - inside.0) / (border.1 + inside.1 + 1e-3).sqrt()) as f32
    }
}
