//! Filters rows of texels into rows of pixels, in linear light: first down, and then across.

use super::painter::{Layout, Painter, limit};
use super::view::Taps;
use crate::error::Result;
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::render::Region;

impl<L: Layout> Painter<L> {
    /// Passes each row of a region to `sink`, before the outputs' limits. A pixel has `N` outputs.
    pub(super) fn resample<const N: usize>(
        &self,
        region: Region,
        sink: &mut dyn FnMut(&[f32]),
    ) -> Result<()> {
        let [(across, columns), (down, rows)] =
            [0, 1].map(|axis| self.views[axis].run(region.origin[axis], region.size[axis]));
        let (width, [count, depth]) =
            ((columns.end - columns.start) as usize, self.views.map(|view| view.tap_count()));
        let (left, [least, most]) = (columns.start, self.limits(width));
        // The last `depth` rows of texels, as light.
        let mut ring = vec![vec![0.0; width * N]; depth];
        // One spare sample lets a pixel's outputs be summed as four lanes.
        let (mut sums, mut pixels) = (vec![0.0; width * N + 3], vec![0.0; across.len() * N]);
        let (mut y, mut waiting) = (rows.start, down.iter().peekable());
        let slot = |y: i64| y.rem_euclid(depth as i64) as usize;
        L::draw(self, [columns, rows], &mut |line| {
            self.cpu.vectorise(
                #[inline(always)]
                || {
                    let row = &mut ring[slot(y)];
                    for (((to, &value), &least), &most) in
                        row.iter_mut().zip(line).zip(&least).zip(&most)
                    {
                        *to = limit(value, least, most);
                    }
                    if self.is_srgb {
                        for value in row {
                            *value = srgb_to_linear(*value);
                        }
                    }
                    y += 1;
                    while let Some(taps) = waiting.next_if(|taps| taps.first + depth as i64 == y) {
                        sums.fill(0.0);
                        for (y, weight) in (taps.first..y).zip(taps.weights) {
                            for (sum, value) in sums.iter_mut().zip(&ring[slot(y)]) {
                                *sum += weight * value;
                            }
                        }
                        match count {
                            4 => filter_across::<N>(&sums, &across, left, 4, &mut pixels),
                            _ => filter_across::<N>(&sums, &across, left, count, &mut pixels),
                        }
                        if self.is_srgb {
                            for value in &mut pixels {
                                *value = linear_to_srgb(*value);
                            }
                        }
                        sink(&pixels);
                    }
                },
            );
        })
    }
}

/// `left` is the texel that `sums` starts with.
#[inline(always)]
fn filter_across<const N: usize>(
    sums: &[f32],
    taps: &[Taps],
    left: i64,
    count: usize,
    pixels: &mut [f32],
) {
    for (pixel, taps) in pixels.as_chunks_mut::<N>().0.iter_mut().zip(taps) {
        let (texels, mut total) =
            (&sums[(taps.first - left) as usize * N..][..(count - 1) * N + 4], [0.0f32; 4]);
        for (tap, weight) in taps.weights[..count].iter().enumerate() {
            for lane in 0..4 {
                total[lane] += weight * texels[tap * N + lane];
            }
        }
        pixel.copy_from_slice(&total[..N]);
    }
}
