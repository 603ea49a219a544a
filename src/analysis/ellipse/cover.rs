//! Covers an area of the spectrum with the ellipses that leave the fewest bins in their XOR.
//!
//! The area is symmetric about the origin, and each ellipse comes with its mirror image.

use crate::analysis::fourier::fft::bin_at;
use crate::model::Ellipse;

const MAX_PER_AREA: usize = 3;
/// An ellipse is kept if it takes this share of the area out of the XOR.
const MIN_GAIN: f64 = 0.12;

/// Centre, the two radii and the angle in radians. Lengths are in cycles per pixel.
type Shape = [f64; 5];

/// The bins in rows, with the origin in the middle.
struct Canvas {
    size: [usize; 2],
    /// 1 for a bin that should be covered and is not yet, -1 for one that should not be, and else 0.
    gains: Vec<i8>,
    /// For each row, the sums of its first gains.
    sums: Vec<Vec<f64>>,
}

/// The ellipses, with the share of the area that each gained.
pub(super) fn cover(is_inside: &[bool], size: [usize; 2]) -> Vec<(f64, Ellipse)> {
    let centred = |bin: usize| {
        [(bin % size[0]) as i32 - size[0] as i32 / 2, (bin / size[0]) as i32 - size[1] as i32 / 2]
    };
    let gains =
        (0..is_inside.len()).map(|bin| if is_inside[bin_at(centred(bin), size)] { 1 } else { -1 });
    let mut canvas = Canvas { size, gains: gains.collect(), sums: Vec::new() };
    let (area, mut found) = (is_inside.iter().filter(|&&inside| inside).count() as f64, Vec::new());
    while found.len() < MAX_PER_AREA {
        canvas.add_up();
        let shapes = canvas.starts().into_iter().map(|start| canvas.improve(start));
        // The later start wins only by a margin, so that a centred ellipse stays one.
        let best = shapes.reduce(|best, next| if next.0 > 1.05 * best.0 { next } else { best });
        let Some((gain, shape)) = best.filter(|best| best.0 >= MIN_GAIN * area) else { break };
        canvas.paint(shape);
        found.push((gain / area, ellipse(shape)));
    }
    found
}

fn ellipse([x, y, a, b, angle]: Shape) -> Ellipse {
    let (radii, angle) =
        if a >= b { ([a, b], angle.to_degrees()) } else { ([b, a], angle.to_degrees() + 90.0) };
    let centre = if y < 0.0 { [-x, -y] } else { [x, y] };
    let [centre, radii] = [centre, radii].map(|pair| pair.map(|value| value as f32));
    Ellipse { centre, radii, angle: angle.rem_euclid(180.0) as f32, variance: 0.0, group: 0 }
}

impl Canvas {
    fn frequency(&self, axis: usize, index: usize) -> f64 {
        (index as f64 - (self.size[axis] / 2) as f64) / self.size[axis] as f64
    }

    fn add_up(&mut self) {
        let add = |sum: &mut f64, &gain: &i8| Some(std::mem::replace(sum, *sum + f64::from(gain)));
        let sums = |row: &[i8]| row.iter().chain(&[0, 0]).scan(0.0, add).collect();
        self.sums = self.gains.chunks(self.size[0]).map(sums).collect();
    }

    /// For each row, where the shape and its mirror image lie, in bins from the row's start.
    fn spans(&self, [x, y, a, b, angle]: Shape) -> impl Iterator<Item = [[f64; 2]; 2]> {
        let ((sine, cosine), width) = (angle.sin_cos(), self.size[0] as f64);
        let height = (a * sine).powi(2) + (b * cosine).powi(2);
        let slope = (a * a - b * b) * sine * cosine / height;
        (0..self.size[1]).map(move |row| {
            [1.0, -1.0].map(|sign| {
                let dy = self.frequency(1, row) - sign * y;
                let half = a * b * (height - dy * dy).max(0.0).sqrt() / height;
                let place =
                    |fx: f64| (fx * width + (self.size[0] / 2) as f64 + 0.5).clamp(0.0, width);
                [-half, half].map(|edge| place(sign * x + slope * dy + edge))
            })
        })
    }

    fn gain(&self, shape: Shape) -> f64 {
        let of_row = |([p, q], sums): ([[f64; 2]; 2], &Vec<f64>)| {
            let up_to = |at: f64| {
                sums[at as usize] + at.fract() * (sums[at as usize + 1] - sums[at as usize])
            };
            let within = |from: f64, to: f64| if to > from { up_to(to) - up_to(from) } else { 0.0 };
            within(p[0], p[1]) + within(q[0], q[1]) - within(p[0].max(q[0]), p[1].min(q[1]))
        };
        self.spans(shape).zip(&self.sums).map(of_row).sum()
    }

    fn paint(&mut self, shape: Shape) {
        let spans: Vec<_> = self.spans(shape).collect();
        for (row, spans) in self.gains.chunks_mut(self.size[0]).zip(spans) {
            spans
                .iter()
                .for_each(|span| row[span[0].round() as usize..span[1].round() as usize].fill(0));
        }
    }

    /// The ellipse with the moments of the largest uncovered patch, and those of its two halves.
    fn starts(&self) -> Vec<Shape> {
        let [width, height] = self.size;
        let (mut is_seen, mut largest) = (vec![false; self.gains.len()], Vec::new());
        for first in 0..self.gains.len() {
            let (mut patch, mut waiting) = (Vec::new(), vec![(first % width, first / width)]);
            while let Some((x, y)) = waiting.pop() {
                if x < width
                    && y < height
                    && self.gains[y * width + x] > 0
                    && !is_seen[y * width + x]
                {
                    is_seen[y * width + x] = true;
                    patch.push([self.frequency(0, x), self.frequency(1, y)]);
                    waiting.extend([
                        (x + 1, y),
                        (x.wrapping_sub(1), y),
                        (x, y + 1),
                        (x, y.wrapping_sub(1)),
                    ]);
                }
            }
            largest = if patch.len() > largest.len() { patch } else { largest };
        }
        let Some(mut whole) = self.with_moments(&largest) else { return Vec::new() };
        if whole[0].hypot(whole[1]) < 0.2 * whole[3] {
            (whole[0], whole[1]) = (0.0, 0.0);
        }
        let (sine, cosine) = whole[4].sin_cos();
        let half = |[dx, dy]: [f64; 2]| {
            let is_ahead = |[x, y]: &[f64; 2]| (x - whole[0]) * dx + (y - whole[1]) * dy > 0.0;
            self.with_moments(&largest.iter().copied().filter(is_ahead).collect::<Vec<_>>())
        };
        [Some(whole), half([cosine, sine]), half([-sine, cosine])].into_iter().flatten().collect()
    }

    fn with_moments(&self, points: &[[f64; 2]]) -> Option<Shape> {
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            points.iter().map(|p| of(p[0], p[1])).sum::<f64>() / points.len() as f64
        };
        let (x, y) = (mean(&|x, _| x), mean(&|_, y| y));
        let (xx, yy, xy) =
            (mean(&|a, _| a * a) - x * x, mean(&|_, b| b * b) - y * y, mean(&|a, b| a * b) - x * y);
        let spread = (xx - yy).hypot(2.0 * xy);
        let radius =
            |sign: f64| (2.0 * (xx + yy + sign * spread)).max(0.0).sqrt().max(self.least_radius());
        (!points.is_empty())
            .then(|| [x, y, radius(1.0), radius(-1.0), (2.0 * xy).atan2(xx - yy) / 2.0])
    }

    fn least_radius(&self) -> f64 {
        1.0 / self.size[0].min(self.size[1]) as f64
    }

    /// Moves one number at a time, in ever smaller steps. A centred ellipse stays centred.
    fn improve(&self, mut shape: Shape) -> (f64, Shape) {
        let (mut best, first) = (self.gain(shape), if shape[..2] == [0.0; 2] { 2 } else { 0 });
        for step in [0.3, 0.3, 0.3, 0.15, 0.15, 0.15, 0.06, 0.06, 0.06, 0.02, 0.02, 0.02] {
            for (index, sign) in (first..5).flat_map(|index| [(index, 1.0), (index, -1.0)]) {
                let mut other = shape;
                other[index] += sign * step * [shape[3], shape[3], shape[2], shape[3], 0.5][index];
                let gain = self.gain(other);
                if gain > best && other[2].min(other[3]) >= self.least_radius() {
                    (best, shape) = (gain, other);
                }
            }
        }
        (best, shape)
    }
}
