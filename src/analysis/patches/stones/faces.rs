//! The stones themselves, within their cells, and the picture of their labels.

use super::cells::{Cells, flood};
use super::image::{Image, quantile};
use crate::error::Result;
use crate::model::{Depth, Picture, Raster, Samples};

/// A joint reaches from a border as far as it keeps this share of its strength there.
const JOINT: f32 = 0.55;
/// A smaller stone, in pixels or beside the usual one, is part of a joint.
const LEAST_AREA: [f32; 2] = [12.0, 0.02];

pub(super) struct Faces {
    /// For each cell its stone's label, or 0 if it has none.
    pub(super) labels: Vec<u16>,
    /// Each pixel's distance within a stone's edge. It is negative in a joint.
    pub(super) depths: Image,
    /// That of the nearest stone.
    nearest: Image<u16>,
    /// Half the width of the usual joint.
    pub(super) half_joint: f32,
}

/// The cells that are the ground between stones: they sprawl, and lie below their borders.
fn grounds(cells: &Cells, relief: &Image) -> Vec<bool> {
    let mut sums = vec![[[0.0f64; 2]; 2]; cells.all.len()];
    for ((&cell, &is_border), &height) in
        cells.numbers.values.iter().zip(&cells.borders.values).zip(&relief.values)
    {
        let own = &mut sums[cell as usize][usize::from(is_border)];
        *own = [own[0] + f64::from(height), own[1] + 1.0];
    }
    cells
        .all
        .iter()
        .zip(sums)
        .map(|(cell, [inside, border])| {
            cell.fill < 0.55 && inside[0] * border[1] <= border[0] * inside[1]
        })
        .collect()
}

impl Faces {
    /// `None` if there are more stones than labels.
    pub(super) fn new(cells: &Cells, relief: &Image) -> Option<Self> {
        let (Cells { joints, numbers, borders, all }, grounds) = (cells, grounds(cells, relief));
        let (widest, strengths) =
            (0.25 * cells.usual(|own| own.side(0).min(own.side(1))), joints.blurred(1.0));
        let is_stone = |(distance, border): (f32, u32), own: f32| {
            distance > widest || own < JOINT * strengths.values[border as usize]
        };
        let rough = borders
            .nearest()
            .zip(joints, |near, own| f32::from(is_stone(near, own)))
            .blurred(1.0 + widest / 8.0);
        // A hollow that no border reaches, such as a knot, is part of its stone.
        let (open, mut is_joint) = (
            rough.zip(borders, |own, is_border| u32::from(own < 0.5 || is_border)),
            vec![false; rough.values.len()],
        );
        for at in (0..is_joint.len()).filter(|&at| borders.values[at]) {
            if !is_joint[at] {
                flood(&open, at, &mut is_joint, |_, _| ());
            }
        }
        // Of each cell, the largest part is its stone.
        let parts = numbers.like(
            numbers
                .values
                .iter()
                .zip(&is_joint)
                .map(|(&cell, &is_joint)| if is_joint { u32::MAX } else { cell }),
        );
        let (mut largest, mut seen) = (vec![(0, 0); all.len()], is_joint);
        for at in 0..seen.len() {
            if !seen[at] {
                let (mut area, own) = (0, &mut largest[parts.values[at] as usize]);
                flood(&parts, at, &mut seen, |_, _| area += 1);
                *own = (area, at).max(*own);
            }
        }
        let least = LEAST_AREA[0].max(LEAST_AREA[1] * cells.usual(|own| own.area));
        let (mut labels, mut pixels, mut count) = (vec![0; all.len()], numbers.map(|_| 0), 0u16);
        seen.fill(false);
        for (cell, &(_, start)) in largest
            .iter()
            .enumerate()
            .filter(|(cell, own)| own.0 as f32 >= least && !grounds[*cell])
        {
            count = count.checked_add(1)?;
            labels[cell] = count;
            flood(&parts, start, &mut seen, |at, _| pixels.values[at] = count);
        }
        let [outside, inside] =
            [true, false].map(|is_stone| pixels.map(|label| (label != 0) == is_stone).nearest());
        let depths = inside.zip(&outside, |(inside, _), (outside, _)| {
            if inside > 0.0 { inside.min(1e4) - 0.5 } else { 0.5 - outside.min(1e4) }
        });
        let gaps =
            depths.values.iter().zip(&borders.values).filter(|own| *own.1).map(|own| 0.5 - own.0);
        let half_joint = quantile(gaps.collect(), 0.5);
        Some(Self {
            labels,
            nearest: outside.map(|(_, at)| pixels.values[at as usize]),
            depths,
            half_joint,
        })
    }

    /// The labels and ramps of a photo of `size`. A ramp rises over so many of this copy's pixels.
    pub(super) fn picture(&self, size: [usize; 2], ramp: f32) -> Result<Picture> {
        let pixel = |x: usize, y: usize| {
            let [x, y] = [(0, x), (1, y)].map(|(axis, at)| {
                (at as f32 + 0.5) * self.depths.size[axis] as f32 / size[axis] as f32 - 0.5
            });
            let ([left, top], mix) =
                ([x, y].map(|at| at.floor() as i32), |a: f32, b: f32, at: f32| {
                    a + (b - a) * (at - at.floor())
                });
            let row = |y: i32| mix(self.depths.at([left, y]), self.depths.at([left + 1, y]), x);
            let depth = mix(row(top), row(top + 1), y);
            let ([low, high], rise) = (
                self.nearest.at([x, y].map(|at| at.round() as i32)).to_le_bytes(),
                (depth / ramp).min(1.0),
            );
            if depth > 0.0 {
                [low, high, (255.0 * rise * (2.0 - rise)).round() as u8]
            } else {
                [0; 3]
            }
        };
        Picture::new(size, 3, Depth::U8, |[left, top], size @ [width, height]| {
            let pixels = (top..top + height)
                .flat_map(|y| (left..left + width).flat_map(move |x| pixel(x, y)));
            Raster { size, outputs: 3, samples: Samples::U8(pixels.collect()) }
        })
    }
}
