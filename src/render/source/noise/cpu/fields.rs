//! A tile's wavelet noise, pattern and cosines. All but the pattern are separable, so most of the
//! work is done once for a row or a column.

use super::tile::{TILE, TILE_AREA};
use crate::noise::wavelet::{Octave, Tap, blend};
use crate::noise::{centre, to_sum, wrapped};
use crate::render::Region;
use crate::render::source::noise::plan::ChannelPlan;
use crate::simd::{MAX_LANES, Simd};

/// Coefficients that the pixels of one vector can span, unless cells are far finer than pixels.
const SPAN: usize = 2 * MAX_LANES;
/// Cosines whose factors are held at a time.
const TONES: usize = 8;

type Row = [f32; TILE[0]];

#[derive(Default)]
pub(super) struct Fields {
    noise: Vec<f32>,
    /// The first tap and the length of each run of cells whose coefficients lie side by side.
    runs: Vec<(Tap, usize)>,
    coefficients: Vec<f32>,
}

impl Fields {
    /// Sets a tile's sums.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(
        &mut self,
        s: S,
        channel: &ChannelPlan,
        periods: [Option<u32>; 2],
        tile: Region,
        sums: &mut [u32],
    ) {
        let [columns, rows] = [0, 1].map(|axis| -> Vec<u64> {
            let pixels = tile.origin[axis]..tile.origin[axis] + i64::from(tile.size[axis]);
            pixels.map(|pixel| wrapped(centre(pixel), periods[axis])).collect()
        });
        let sums = &mut sums[..TILE[0] * rows.len()];
        if channel.octaves.is_empty() && channel.motif.is_none() {
            sums.fill(0);
        } else {
            self.noise.clear();
            self.noise.resize(TILE_AREA, 0.0);
            for octave in &channel.octaves {
                self.add_octave(s, octave, tile);
            }
            if let Some(motif) = &channel.motif {
                for (values, &y) in self.noise.chunks_mut(TILE[0]).zip(&rows) {
                    for (value, &x) in values.iter_mut().zip(&columns) {
                        *value = motif.shade([x, y], *value);
                    }
                }
            }
            for (sum, &value) in sums.iter_mut().zip(&self.noise) {
                *sum = to_sum(value) as u32;
            }
        }
        for tones in channel.tones.chunks(TONES) {
            let (mut across, mut down) = ([[0; TILE[0]]; TONES], [[0; TILE[1]]; TONES]);
            for ((tone, across), down) in tones.iter().zip(&mut across).zip(&mut down) {
                for (factor, &x) in across.iter_mut().zip(&columns) {
                    *factor = tone.factor(0, x);
                }
                for (factor, &y) in down.iter_mut().zip(&rows) {
                    *factor = tone.factor(1, y);
                }
            }
            for (y, sums) in (0..TILE[1]).zip(sums.as_chunks_mut::<{ TILE[0] }>().0) {
                for x in (0..TILE[0]).step_by(S::LANES) {
                    let mut sum = s.load(&sums[x..]);
                    for (across, down) in across.iter().zip(&down) {
                        sum = s.add_product(sum, s.load(&across[x..]), s.splat(down[y]));
                    }
                    s.store(sum, &mut sums[x..]);
                }
            }
        }
    }

    #[inline(always)]
    fn add_octave<S: Simd>(&mut self, s: S, octave: &Octave, tile: Region) {
        let reach = |axis: usize, pixel: usize| {
            octave.reach(axis, centre(tile.origin[axis] + pixel as i64)).unwrap_or_default()
        };
        let (left, width) = (reach(0, 0).0, (tile.width() as usize).next_multiple_of(MAX_LANES));
        let (mut cells, mut across) = ([0; TILE[0]], [[0.0; TILE[0]]; 3]);
        for x in 0..width {
            let (cell, weights) = reach(0, x);
            cells[x] = (cell - left) as u32;
            [across[0][x], across[1][x], across[2][x]] = weights;
        }
        self.runs.clear();
        let count = cells[width - 1] as usize + 3;
        for tap in (0..count as i64).map(|cell| octave.tap(0, left + cell)) {
            match self.runs.last_mut() {
                Some((first, length))
                    if (first.key, first.place + *length as u32) == (tap.key, tap.place) =>
                {
                    *length += 1
                }
                _ => self.runs.push((tap, 1)),
            }
        }
        self.coefficients.resize(count + SPAN, 0.0);
        let (deep, table) = (octave.deep_taps(tile.deep_ticks()), octave.tile());

        // Three rows of cells, splined along x. Row `r` is at `r mod 3`.
        let (mut lines, mut next): ([Row; 3], i64) = ([[0.0; TILE[0]]; 3], i64::MIN);
        for (y, noise) in self.noise.as_chunks_mut::<{ TILE[0] }>().0[..tile.height() as usize]
            .iter_mut()
            .enumerate()
        {
            let (top, down) = reach(1, y);
            for row in next.max(top)..top + 3 {
                let tap = octave.tap(1, row);
                self.coefficients.fill(0.0);
                for &(more, weight) in &deep {
                    let mut rest = &mut self.coefficients[..];
                    for &(first, length) in &self.runs {
                        let (run, index) = (
                            rest.split_off_mut(..length).unwrap_or_default(),
                            first.join(tap.join(more)).index(table),
                        );
                        let (before_end, after_end) =
                            run.split_at_mut(length.min(table.len() - index));
                        for (sums, values) in [(before_end, &table[index..]), (after_end, table)] {
                            sums.iter_mut()
                                .zip(values)
                                .for_each(|(sum, value)| *sum += weight * value);
                        }
                    }
                }
                let line = &mut lines[row.rem_euclid(3) as usize];
                spline_line(s, &self.coefficients, &cells[..width], &across, line);
            }
            next = top + 3;
            let [a, b, c] = [0, 1, 2].map(|i| &lines[(top + i).rem_euclid(3) as usize]);
            for x in 0..TILE[0] {
                noise[x] += octave.gain * blend(down, [a[x], b[x], c[x]]);
            }
        }
    }
}

#[inline(always)]
fn spline_line<S: Simd>(
    s: S,
    coefficients: &[f32],
    cells: &[u32],
    weights: &[Row; 3],
    line: &mut Row,
) {
    let mut values = [[0.0f32; TILE[0]]; 3];
    for (x, cells) in (0..).step_by(S::LANES).zip(cells.chunks_exact(S::LANES)) {
        let first = cells[0];
        for (tap, values) in values.iter_mut().enumerate() {
            let from = &coefficients[first as usize + tap..];
            if cells[S::LANES - 1] - first < SPAN as u32 {
                let found = s.lookup(
                    bytemuck::cast_slice(&from[..SPAN]),
                    s.sub(s.load(cells), s.splat(first)),
                );
                s.store(found, bytemuck::cast_slice_mut(&mut values[x..]));
            } else {
                values[x..]
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(value, cell)| *value = from[(cell - first) as usize]);
            }
        }
    }
    for x in 0..TILE[0] {
        line[x] = blend(
            [weights[0][x], weights[1][x], weights[2][x]],
            [values[0][x], values[1][x], values[2][x]],
        );
    }
}
