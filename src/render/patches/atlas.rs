//! A picture as patches are read from it: at one mip level, with margins, and with each of its
//! mirror images below it. Any patch is then a plain rectangle of it.

use rayon::prelude::*;

use super::guide::mirrors;
use super::layout::Place;
use super::low_band::within;
use super::{Kind, Source};
use crate::error::{Error, Result};
use crate::model::{Raster, Rules, Samples, Texel, with_samples};
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::simd::{Cpu, MAX_LANES};

/// Texels that rounding and feathering can reach past a patch.
const SPARE: usize = 4;

pub(crate) struct Atlas {
    /// A vector of them can be read from any sample on.
    pub(crate) samples: Samples,
    /// Texels in a row, and rows in a mirror image.
    pub(crate) size: [usize; 2],
    margins: [usize; 2],
    levels: [u32; 2],
    photo_size: [usize; 2],
    flips: [bool; 2],
}

impl Atlas {
    /// A grey picture is repeated for each output. Mip levels are means in linear light.
    pub(super) fn new(source: &Source, rules: &Rules, levels: [u32; 2], cpu: Cpu) -> Result<Self> {
        let (raster, outputs, is_srgb) =
            (&*source.raster, source.grades.len(), source.kind == Kind::Srgb);
        let margins = [0, 1].map(|axis| SPARE + (rules.overhang(axis) as usize >> levels[axis]));
        let size = [0, 1].map(|axis| (raster.size[axis] >> levels[axis]) + 2 * margins[axis]);
        let mirrors = mirrors(rules.flips);
        let length = size[0] * size[1] * mirrors.len() * outputs;
        let bytes = if levels == [0; 2] {
            with_samples!(&raster.samples, values => size_of_val(&values[0]))
        } else {
            4
        };
        crate::memory::check((length * bytes) as u64).map_err(|cause| {
            Error::Model(format!(
                "cannot render the model's photo: {cause}; give the process more memory"
            ))
        })?;
        // For each mirror image and axis, the photo's pixel for each pixel that the texels cover.
        let pixels = |flips: [bool; 2]| {
            [0, 1].map(|axis| {
                let (side, start) = (raster.size[axis], (margins[axis] << levels[axis]) as i64);
                let own = (0..(size[axis] << levels[axis]) as i64).map(|at| at - start);
                own.map(|at| {
                    within(
                        if flips[axis] { side as i64 - 1 - at } else { at },
                        side,
                        rules.wraps[axis],
                    )
                })
                .collect()
            })
        };
        let pixels: Vec<[Vec<usize>; 2]> = mirrors.iter().copied().map(pixels).collect();
        let mut samples = match levels {
            [0, 0] => {
                with_samples!(&raster.samples, values => copied(raster, values, outputs, &pixels))
            }
            _ => shrunk(raster, outputs, &pixels, levels, is_srgb, cpu),
        };
        // A mirrored surface leans the other way.
        for (index, flips) in mirrors.iter().enumerate().filter(|_| source.kind == Kind::Normal) {
            for part in (0..2).filter(|&axis| flips[axis]) {
                with_samples!(&mut samples, values => {
                    let own = values[index * length / mirrors.len()..][..length / mirrors.len()].iter_mut();
                    own.skip(part).step_by(3).for_each(|value| *value = value.inverted());
                });
            }
        }
        Ok(Self { samples, size, margins, levels, photo_size: raster.size, flips: rules.flips })
    }

    /// The column and the row of the texel that starts nearest to `offset` pixels from a patch's centre.
    pub(super) fn texel(&self, place: Place, offset: [i32; 2]) -> [i32; 2] {
        let centre = place.mirrored(self.photo_size);
        let [x, y] = [0, 1].map(|axis| {
            let level = self.levels[axis];
            ((centre[axis] + offset[axis] + (1 << level) / 2) >> level) + self.margins[axis] as i32
        });
        [x, y + (place.mirror_number(self.flips) * self.size[1]) as i32]
    }
}

fn copied<T: Texel>(
    raster: &Raster,
    values: &[T],
    outputs: usize,
    pixels: &[[Vec<usize>; 2]],
) -> Samples {
    let ([width, height], own) = (pixels[0].each_ref().map(Vec::len), raster.outputs);
    let mut atlas = vec![T::zeroed(); width * height * pixels.len() * outputs + MAX_LANES];
    let rows = atlas[..width * height * pixels.len() * outputs].par_chunks_mut(width * outputs);
    rows.enumerate().for_each(|(y, mut row)| {
        let [columns, rows] = &pixels[y / height];
        let from = &values[rows[y % height] * raster.size[0] * own..];
        for run in columns.chunk_by(|a, b| a + 1 == *b) {
            let (to, from) = (
                row.split_off_mut(..run.len() * outputs).unwrap_or_default(),
                &from[run[0] * own..][..run.len() * own],
            );
            match own == outputs {
                true => to.copy_from_slice(from),
                false => {
                    to.chunks_mut(outputs).zip(from).for_each(|(pixel, &grey)| pixel.fill(grey))
                }
            }
        }
    });
    T::gather(atlas)
}

fn shrunk(
    raster: &Raster,
    outputs: usize,
    pixels: &[[Vec<usize>; 2]],
    levels: [u32; 2],
    is_srgb: bool,
    cpu: Cpu,
) -> Samples {
    let ([width, height], own) =
        ([0, 1].map(|axis| pixels[0][axis].len() >> levels[axis]), raster.outputs);
    let mut atlas = vec![0.0; width * height * pixels.len() * outputs + MAX_LANES];
    let rows = atlas[..width * height * pixels.len() * outputs].par_chunks_mut(width * outputs);
    let share = 1.0 / (1u64 << (levels[0] + levels[1])) as f32;
    rows.enumerate().for_each(|(y, row)| {
        let [columns, rows] = &pixels[y / height];
        let [mut sums, mut line] = [(); 2].map(|()| vec![0.0; raster.size[0] * own]);
        cpu.vectorise(
            #[inline(always)]
            || {
                for &y in &rows[(y % height) << levels[1]..][..1 << levels[1]] {
                    raster.read_row(y, &mut line);
                    if is_srgb {
                        line.iter_mut().for_each(|value| *value = srgb_to_linear(*value));
                    }
                    sums.iter_mut().zip(&line).for_each(|(sum, value)| *sum += value);
                }
                for (texel, columns) in row.chunks_mut(outputs).zip(columns.chunks(1 << levels[0]))
                {
                    for (output, value) in texel.iter_mut().enumerate() {
                        *value = share
                            * columns.iter().fold(0.0, |sum, x| sum + sums[x * own + output % own]);
                    }
                }
                if is_srgb {
                    row.iter_mut().for_each(|value| *value = linear_to_srgb(*value));
                }
            },
        );
    });
    Samples::F32(atlas)
}
