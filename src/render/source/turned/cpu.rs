//! A turned window on the CPU. Of the block around it, the source renders only the bands that the window crosses.

use std::array::from_fn;
use std::ops::Range;

use super::filter::{BITS, Turned, phase};
use crate::error::Result;
use crate::model::Depth;
use crate::noise::colour::Quantise;
use crate::noise::table::limit;
use crate::render::Region;
use crate::render::graph::{Window, pieces, with_rows};

/// The rows of a band. Thinner ones would fit a window more closely, but each costs its source something.
const BAND: usize = 32;
/// The parts of a window whose own blocks say which columns a band needs.
const PART: [usize; 3] = [16, 16, 4];

type Four = [f32; 4];

#[inline(always)]
fn weighted([a, b, c, d]: Four, value: impl Fn(usize) -> Four) -> Four {
    let (w, x, y, z) = (value(0), value(1), value(2), value(3));
    let one = |at: usize| (a * w[at] + b * x[at]) + (c * y[at] + d * z[at]);
    [one(0), one(1), one(2), one(3)]
}

#[inline(always)]
fn four(values: &[f32], first: usize) -> Four {
    let own = &values[first..first + 4];
    [own[0], own[1], own[2], own[3]]
}

/// A row of turned pixels, and the block that it reads.
struct Row<'a> {
    turned: &'a Turned,
    pixels: &'a [f32],
    /// The floats from row to row, and from slice to slice.
    strides: [usize; 2],
    start: [i64; 3],
    step: [i64; 3],
}

impl Row<'_> {
    #[inline(always)]
    fn place(&self, x: usize, count: usize) -> ([i64; 3], usize) {
        let along = |axis: usize| self.start[axis] + x as i64 * self.step[axis];
        let place @ [x, y, z] = [along(0), along(1), along(2)];
        (
            place,
            (x >> BITS) as usize * count
                + (y >> BITS) as usize * self.strides[0]
                + (z >> BITS) as usize * self.strides[1],
        )
    }

    /// Sets the `count` outputs of `width` pixels. `columns` has room for four times as many, and both have 4 to spare.
    #[inline(always)]
    fn read(&self, width: usize, count: usize, columns: &mut [f32], line: &mut [f32]) {
        let (Turned { weights, smooth_axes, .. }, [row, slice]) = (self.turned, self.strides);
        if *smooth_axes == 0 {
            for (x, to) in line.chunks_exact_mut(count).take(width).enumerate() {
                to.copy_from_slice(&self.pixels[self.place(x, count).1..][..count]);
            }
            return;
        }
        // The sums across come in a loop of their own, or they would wait for these stores.
        for (x, to) in columns.chunks_exact_mut(4 * count).take(width).enumerate() {
            let ([_, y, z], first) = self.place(x, count);
            let (down, deep) = (weights[phase(y)], weights[phase(z)]);
            let pixels = &self.pixels[first..];
            for (part, to) in to.as_chunks_mut().0.iter_mut().enumerate() {
                *to = match smooth_axes {
                    2 => weighted(
                        down,
                        #[inline(always)]
                        |y| four(pixels, y * row + 4 * part),
                    ),
                    _ => weighted(
                        down,
                        #[inline(always)]
                        |y| {
                            weighted(
                                deep,
                                #[inline(always)]
                                |z| four(pixels, z * slice + y * row + 4 * part),
                            )
                        },
                    ),
                };
            }
        }
        for x in 0..width {
            let (across, own) = (
                weights[phase(self.start[0] + x as i64 * self.step[0])],
                &columns[4 * count * x..],
            );
            if count == 1 {
                line[x] = crate::noise::cubic::weighted(across, |column| own[column]);
                continue;
            }
            for first in (0..count).step_by(4) {
                let sums = weighted(
                    across,
                    #[inline(always)]
                    |column| four(own, column * count + first),
                );
                line[x * count + first..][..4].copy_from_slice(&sums);
            }
        }
    }
}

impl Turned {
    /// Renders all that a region reads of a block, into its floats.
    fn fill_block(&self, region: Region, block: Region, pixels: &mut [f32]) -> Result<()> {
        let ([most_width, most_height, slab], count) = (self.inner.tile(), self.ranges.len());
        let [width, height, depth] = block.sides().map(|side| side as usize);
        let band =
            if self.smooth_axes == 0 && self.is_flat { most_height } else { BAND.min(most_height) };
        let down = height.div_ceil(band);
        let mut bands = vec![Range { start: width, end: 0 }; down * depth.div_ceil(slab)];
        for part in pieces(region, PART).into_iter().map(|part| self.block(part).0) {
            let [x, y, z]: [usize; 3] =
                from_fn(|axis| (part.origin()[axis] - block.origin()[axis]) as usize);
            for z in z / slab..(z + part.depth() as usize).div_ceil(slab) {
                for own in
                    &mut bands[z * down..][y / band..(y + part.height() as usize).div_ceil(band)]
                {
                    *own = own.start.min(x)..own.end.max(x + part.width() as usize);
                }
            }
        }
        for (index, columns) in bands.into_iter().enumerate().filter(|own| !own.1.is_empty()) {
            let (top, front) = (index % down * band, index / down * slab);
            let each = columns.len().div_ceil(columns.len().div_ceil(most_width));
            for left in columns.clone().step_by(each) {
                let size = [each.min(columns.end - left), band].map(|side| side as u32);
                let region =
                    block.slices(front as u32, slab as u32).part([left as u32, top as u32], size);
                let slices = pixels
                    .chunks_mut(width * height * count)
                    .skip(front)
                    .take(region.depth() as usize);
                let rows = slices.flat_map(|own| {
                    own.chunks_mut(width * count).skip(top).take(region.height() as usize)
                });
                let rows = rows.map(|row| {
                    bytemuck::cast_slice_mut(&mut row[left * count..][..size[0] as usize * count])
                });
                self.inner.fill(Window { region, depth: Depth::F32, rows: rows.collect() })?;
            }
        }
        Ok(())
    }

    pub(super) fn fill_window(&self, window: Window) -> Result<()> {
        let (region, count, steps) = (window.region, self.ranges.len(), self.steps());
        let ((block, start), mut pixels) =
            (self.block(region), self.spare.lock().pop().unwrap_or_default());
        if self.smooth_axes == 0
            && steps == [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(|own| own.map(|one| one << BITS))
            && block
                .sides()
                .iter()
                .zip(self.inner.tile())
                .all(|(&side, most)| side as usize <= most)
        {
            return self.inner.fill(Window { region: block, ..window });
        }
        let length = block.pixels() as usize * count;
        pixels.resize(pixels.len().max(length), 0.0);
        self.fill_block(region, block, &mut pixels[..length])?;

        let ([width, height], row) =
            (region.size.map(|side| side as usize), block.width() as usize * count);
        let (mut columns, mut line) =
            (vec![0.0; 4 * width * count + 4], vec![0.0; width * count + 4]);
        let open = [f32::NEG_INFINITY, f32::INFINITY];
        let ends = |end: usize| {
            Vec::from_iter(
                self.ranges
                    .iter()
                    .map(|own| if self.smooth_axes == 0 { open[end] } else { own[end] }),
            )
            .repeat(width)
        };
        let (least, most) = (ends(0), ends(1));
        with_rows!(window, rows => for (index, to) in rows.into_iter().enumerate() {
            let [y, z] = [index % height, index / height].map(|own| own as i64);
            let start = from_fn(|axis| start[axis] + y * steps[1][axis] + z * steps[2][axis]);
            let strides = [row, row * block.height() as usize];
            self.read(&Row { turned: self, pixels: &pixels, strides, start, step: steps[0] }, width, &mut columns, &mut line);
            self.cpu.vectorise(
                #[inline(always)]
                || {
                    for (((to, &value), &least), &most) in to.iter_mut().zip(&line).zip(&least).zip(&most) {
                        *to = Quantise::quantise(limit(value, [least, most]));
                    }
                },
            );
        });
        self.spare.lock().push(pixels);
        Ok(())
    }

    fn read(&self, row: &Row, width: usize, columns: &mut [f32], line: &mut [f32]) {
        self.cpu.vectorise(
            #[inline(always)]
            || match self.ranges.len() {
                1 => row.read(width, 1, columns, line),
                3 => row.read(width, 3, columns, line),
                count => row.read(width, count, columns, line),
            },
        );
    }
}
