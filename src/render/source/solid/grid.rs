//! A solid with shapes as a source, for grids and for points.

use std::sync::Arc;

use bytemuck::Pod;
use rayon::prelude::*;

use super::cells::Spot;
use super::cpu::{Run, Scratch};
use super::cuda::SolidProgram;
use super::filling::{Filling, SolidMap};
use super::reference;
use crate::error::Result;
use crate::noise::centre;
use crate::noise::colour::Quantise;
use crate::render::Region;
use crate::render::graph::{Position, Source, Window, with_rows};
use crate::render::kernel::Program;

/// What a few rows read of the block stays in the cache for the rows beside and behind them.
const TILE: [usize; 3] = [256, 32, 8];
/// The points that a thread takes at a time.
const POINTS: usize = 1024;

impl<const N: usize> SolidMap<N>
where
    [u16; N]: Pod,
{
    /// The spots of a region's columns, of its rows and of its slices.
    pub(super) fn lines(&self, filling: &Filling<N>, region: Region) -> [Vec<Spot>; 3] {
        let (first, counts) = ([region.origin[0], region.origin[1], region.z], region.sides());
        [0, 1, 2].map(|axis| {
            (0..counts[axis])
                .map(|at| self.spot(filling, axis, centre(first[axis] + i64::from(at))))
                .collect()
        })
    }

    fn spots(&self, filling: &Filling<N>, [[x, y], [z, _]]: Position) -> [Spot; 3] {
        [self.spot(filling, 0, x), self.spot(filling, 1, y), self.spot(filling, 2, z)]
    }

    /// The outputs at one place, by the definition.
    pub(super) fn by_reference(
        &self,
        spots: impl Fn(&Filling<N>) -> [Spot; 3],
        level: usize,
    ) -> Vec<f32> {
        let mut sum = [0.0; N];
        self.fillings
            .iter()
            .for_each(|filling| reference::add_block(filling, spots(filling), level, &mut sum));
        (0..self.grades.len()).map(|output| self.finish(sum, output)).collect()
    }

    /// Sets the outputs of some scattered places. `spots` has their level too.
    pub(super) fn scattered<'a, P: 'a>(
        &self,
        places: impl Iterator<Item = (&'a P, &'a mut [f32])>,
        spots: impl Fn(&Filling<N>, &P) -> [Spot; 3],
    ) {
        let (mut scratch, mut run) =
            (Scratch::default(), Run::of_one(bytemuck::Zeroable::zeroed()));
        self.cpu.vectorise(
            #[inline(always)]
            || {
                for (place, outputs) in places {
                    let mut sum = [[0.0; N]];
                    for filling in &self.fillings {
                        let [x, y, z] = spots(filling, place);
                        run.move_to(x);
                        scratch.add_run(filling, x.level as usize, &run, [y, z], &mut sum);
                    }
                    outputs
                        .iter_mut()
                        .enumerate()
                        .for_each(|(output, value)| *value = self.finish(sum[0], output));
                }
            },
        );
    }

    /// Each row's values, before they take their type, go to `deliver`.
    fn rows(&self, region: Region, deliver: &mut dyn FnMut(usize, &[f32])) {
        let tables = Vec::from_iter(self.fillings.iter().map(|filling| {
            let [columns, rows, slices] = self.lines(filling, region);
            (filling, Run::all(filling, columns.into_iter()), rows, slices)
        }));
        let (mut scratch, mut sums) = (Scratch::default(), vec![[0.0; N]; region.width() as usize]);
        let (mut values, height) =
            (vec![0.0; sums.len() * self.grades.len()], region.height() as usize);
        self.cpu.vectorise(
            #[inline(always)]
            || {
                // Rows that follow one another lie close in both y and z.
                for (y, z) in
                    (0..height).flat_map(|y| (0..region.depth() as usize).map(move |z| (y, z)))
                {
                    sums.fill([0.0; N]);
                    for (filling, runs, rows, slices) in &tables {
                        for run in runs {
                            scratch.add_run(
                                filling,
                                0,
                                run,
                                [rows[y], slices[z]],
                                &mut sums[run.columns.clone()],
                            );
                        }
                    }
                    self.finish_row(&mut sums, &mut values);
                    deliver(z * height + y, &values);
                }
            },
        );
    }

    #[inline(always)]
    fn finish_row(&self, sums: &mut [[f32; N]], values: &mut [f32]) {
        match self.grades[..] {
            [grade] if self.labels.is_empty() => {
                values.iter_mut().zip(sums).for_each(|(value, sum)| *value = grade.apply(sum[0]));
            }
            [red, green, blue] if N > 1 => {
                for (pixel, sum) in values.as_chunks_mut().0.iter_mut().zip(sums) {
                    *pixel = [red.apply(sum[0]), green.apply(sum[1 % N]), blue.apply(sum[2 % N])];
                }
            }
            _ => {
                for (pixel, sum) in values.chunks_mut(self.grades.len()).zip(sums) {
                    pixel
                        .iter_mut()
                        .enumerate()
                        .for_each(|(output, value)| *value = self.finish(*sum, output));
                }
            }
        }
    }

    fn fill_rows<T: Quantise>(&self, region: Region, mut rows: Vec<&mut [T]>) {
        self.rows(region, &mut |row, values| {
            let pairs = rows[row].iter_mut().zip(values);
            self.cpu.vectorise(
                #[inline(always)]
                || pairs.for_each(|(sample, &value)| *sample = T::quantise(value)),
            );
        });
    }
}

impl<const N: usize> Source for SolidMap<N>
where
    [u16; N]: Pod,
{
    fn outputs(&self) -> usize {
        self.grades.len()
    }

    fn reference(&self, position: Position) -> Result<Vec<f32>> {
        Ok(self.by_reference(|filling| self.spots(filling, position), 0))
    }

    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        let (outputs, mut values) = (self.outputs(), vec![0.0; positions.len() * self.outputs()]);
        positions.par_chunks(POINTS).zip(values.par_chunks_mut(POINTS * outputs)).for_each(
            |(positions, values)| {
                self.scattered(positions.iter().zip(values.chunks_mut(outputs)), |filling, &at| {
                    self.spots(filling, at)
                });
            },
        );
        Ok(values)
    }

    fn tile(&self) -> [usize; 3] {
        TILE
    }

    fn fill(&self, window: Window) -> Result<()> {
        let region = window.region;
        with_rows!(window, rows => self.fill_rows(region, rows));
        Ok(())
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        let (map, background) = (self.clone(), [0.0; 3]);
        let spots =
            move |piece| map.fillings.iter().map(|own| map.lines(own, piece).concat()).collect();
        Ok(Arc::new(SolidProgram::new(&self, &background, false, Box::new(spots))))
    }

    fn seconds_per_pixel(&self) -> f64 {
        8e-9 * self.fillings.len() as f64
    }
}
