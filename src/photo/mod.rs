//! A photo in memory: a plane of values for each output, and perhaps a mask.
//!
//! A material is one photo whose maps take the planes in turn, so a crop or a mask applies to all of
//! them alike. Reading photos belongs to `input`, and all that judges or repairs them to `analysis`.

mod maps;
mod plane;
mod sample;
mod statistics;

use std::borrow::Cow;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::{Depth, Encoding, Map};
pub(crate) use plane::Plane;
use plane::{fill_masked, runs};
pub(crate) use sample::{MAX_VOXELS, Sample, Voxels};
use statistics::block_means;
pub(crate) use statistics::{moments, range, shrink, standardised};

/// For a lack of memory.
pub(crate) const CROP_REMEDY: &str = "take a smaller part with --crop, as in 0,0,1024,1024";
/// The weights of red, green and blue in luma, from Rec. 601.
pub(crate) const LUMA: [f64; 3] = [0.299, 0.587, 0.114];
pub(crate) const MIN_SIDE: usize = 16;
const MIN_VISIBLE: usize = 32;
/// 16,384 pixels square.
const MAX_PIXELS: u64 = 1 << 28;
/// Squares and sums of values up to this stay far within `f64`, and models within their limits.
pub(crate) const MAX_VALUE: f32 = 1e9;

/// A picture to analyse: grey or RGB, with white at 1, and perhaps with some pixels masked. It may
/// also be a material, with several aligned [maps](Self::maps), or a slice that stands for a 3D sample.
#[derive(Clone, PartialEq)]
pub struct Photo {
    pub(crate) size: [usize; 2],
    /// One plane per output, row by row. Masked pixels are 0.
    pub(crate) planes: Vec<Plane>,
    /// Which pixels count, unless all do.
    pub(crate) mask: Option<Vec<bool>>,
    pub(crate) encoding: Encoding,
    pub(crate) depth: Depth,
    /// What the reader had to leave out.
    pub(crate) warnings: Vec<String>,
    /// They take the planes in turn. A plain picture has none.
    pub(crate) maps: Vec<Map>,
    pub(crate) remarks: Vec<String>,
    /// Whether its edges have been chosen, so that no border is looked for.
    pub(crate) is_cropped: bool,
    /// The 3D sample that it is a slice of.
    pub(crate) sample: Option<Sample>,
}

impl Photo {
    /// A photo from samples in rows, with one (grey) or three (RGB) to a pixel.
    ///
    /// It counts as 8-bit sRGB until told otherwise. RGB with equal channels counts as grey. A pixel
    /// with a NaN is masked, as is one with a value more than 1e9 from zero.
    pub fn new(width: u32, height: u32, samples: &[f32]) -> Result<Self> {
        Self::check_size(width.into(), height.into())?;
        let size = [width as usize, height as usize];
        let outputs = samples.len() / (size[0] * size[1]);
        if ![1, 3].contains(&outputs) || samples.len() != outputs * size[0] * size[1] {
            let count = samples.len();
            return Err(Error::Photo(format!(
                "{count} samples do not make {width}x{height} pixels; give 1 or 3 for each pixel"
            )));
        }
        Self::check_making(size, outputs)?;
        let plane = |output| samples.iter().skip(output).step_by(outputs).copied().collect();
        Self::from_planes(size, (0..outputs).map(plane).collect(), vec![true; size[0] * size[1]])
    }

    pub(crate) fn from_planes(
        size: [usize; 2],
        mut planes: Vec<Vec<f32>>,
        mut mask: Vec<bool>,
    ) -> Result<Self> {
        let opaque = mask.iter().filter(|&&counts| counts).count();
        for plane in &planes {
            mask.par_iter_mut()
                .zip(plane)
                .for_each(|(counts, value)| *counts &= value.abs() <= MAX_VALUE);
        }
        let (visible, mut warnings) = (mask.iter().filter(|&&counts| counts).count(), Vec::new());
        if visible < MIN_VISIBLE {
            return Err(Error::Photo(format!(
                "only {visible} pixels are opaque and finite, and analysis needs {MIN_VISIBLE}; crop to another part, or remove the alpha channel"
            )));
        }
        if visible < opaque {
            warnings.push(format!(
                "{} pixels are NaN, infinite or beyond 1e9, and are masked",
                opaque - visible
            ));
        }
        let mask = (visible < mask.len()).then_some(mask);
        if let Some(mask) = &mask {
            planes.iter_mut().for_each(|plane| fill_masked(plane, mask, 0.0));
        }
        if planes.windows(2).all(|pair| pair[0] == pair[1]) {
            planes.truncate(1);
        }
        Ok(Self {
            size,
            planes: planes.into_iter().map(Plane::packed).collect(),
            mask,
            encoding: Encoding::Srgb,
            depth: Depth::U8,
            warnings,
            maps: Vec::new(),
            remarks: Vec::new(),
            is_cropped: false,
            sample: None,
        })
    }

    /// Other pixels, of the same meaning.
    pub(crate) fn like(
        &self,
        size: [usize; 2],
        planes: Vec<Plane>,
        mask: Option<Vec<bool>>,
    ) -> Self {
        Self {
            size,
            planes,
            mask,
            warnings: Vec::new(),
            maps: self.maps.clone(),
            remarks: Vec::new(),
            sample: None,
            ..*self
        }
    }

    pub(crate) fn counts(&self, pixel: usize) -> bool {
        self.mask.as_ref().is_none_or(|mask| mask[pixel])
    }

    /// Masks all other pixels. Returns whether enough are left to analyse.
    pub(crate) fn keep(&mut self, is_kept: impl Fn(usize) -> bool + Sync) -> bool {
        let places = (0..self.planes[0].len()).into_par_iter();
        let mask: Vec<bool> = places.map(|at| self.counts(at) && is_kept(at)).collect();
        let visible = mask.iter().filter(|&&counts| counts).count();
        if visible < mask.len() {
            self.planes.iter_mut().for_each(|plane| plane.clear_masked(&mask));
            self.mask = Some(mask);
        }
        visible >= MIN_VISIBLE
    }

    /// The middle slice of a 3D sample.
    pub(crate) fn of_slice(voxels: &Voxels) -> Result<Self> {
        let [width, height, _] = voxels.outputs[0].size;
        let planes = voxels.outputs.iter().map(|own| own.middle([width, height, 1]).values);
        let photo =
            Self::from_planes([width, height], planes.collect(), vec![true; width * height])?;
        Ok(photo.with_encoding(voxels.encoding).with_depth(voxels.depth))
    }

    /// The samples, as [`new`](Self::new) takes them. Masked pixels are NaN.
    pub fn samples(&self) -> Vec<f32> {
        let pixel = |at: usize| {
            self.planes
                .iter()
                .map(move |plane| if self.counts(at) { plane.at(at) } else { f32::NAN })
        };
        (0..self.planes[0].len()).flat_map(pixel).collect()
    }

    /// States what the values mean. The model records it; the values are not converted.
    #[must_use]
    pub fn with_encoding(self, encoding: Encoding) -> Self {
        Self { encoding, ..self }
    }

    /// States the depth that the photo was stored in, which renders default to.
    #[must_use]
    pub fn with_depth(self, depth: Depth) -> Self {
        Self { depth, ..self }
    }

    /// Pixels in a row.
    pub fn width(&self) -> u32 {
        self.size[0] as u32
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.size[1] as u32
    }

    /// Samples in a pixel: 1 for grey, 3 for RGB, and for a material those of all its maps.
    pub fn outputs(&self) -> usize {
        self.planes.len()
    }

    /// What the values mean.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The depth that the photo was stored in.
    pub fn depth(&self) -> Depth {
        self.depth
    }

    pub(crate) fn check_size(width: u64, height: u64) -> Result<()> {
        if width.min(height) >= MIN_SIDE as u64 {
            return Self::check_pixels(width, height);
        }
        Err(Error::Photo(format!(
            "the photo is {width}x{height}, which is too small; use one of at least {MIN_SIDE}x{MIN_SIDE}"
        )))
    }

    /// Whether every pixel is the same.
    pub(crate) fn is_flat(&self) -> bool {
        self.planes.iter().all(|plane| (1..plane.len()).all(|at| plane.at(at) == plane.at(0)))
    }

    pub(crate) fn check_pixels(width: u64, height: u64) -> Result<()> {
        if width.min(height) == 0 {
            return Err(Error::Photo("the photo has no pixels; save it again".into()));
        }
        if width.saturating_mul(height) <= MAX_PIXELS {
            return Ok(());
        }
        Err(Error::Photo(format!(
            "the photo is {width}x{height}, which is over the limit of {MAX_PIXELS} pixels; crop it or scale it down"
        )))
    }

    /// Checks that there is memory for work on `size` pixels, at `pixel_bytes` each.
    pub(crate) fn check_memory([width, height]: [usize; 2], pixel_bytes: usize) -> Result<()> {
        crate::memory::check((width * height * pixel_bytes) as u64).map_err(|cause| {
            Error::Photo(format!(
                "cannot analyse {width}x{height} pixels: {cause}; give the process more memory, or {CROP_REMEDY}"
            ))
        })
    }

    /// Checks that there is memory to make a photo: its planes as floats, its mask, and the codes of
    /// the plane that is being packed.
    pub(crate) fn check_making(size: [usize; 2], outputs: usize) -> Result<()> {
        Self::check_memory(size, 4 * outputs + 3)
    }

    /// The memory that a pixel takes, here and in a [`part`](Self::part).
    pub(crate) fn pixel_bytes(&self) -> usize {
        self.planes.iter().map(Plane::value_bytes).sum::<usize>() + usize::from(self.mask.is_some())
    }

    /// The mean and the variance of an output's pixels that count, among about `samples` of them.
    pub(crate) fn moments(&self, output: usize, samples: usize) -> (f64, f64) {
        let plane = &self.planes[output];
        let places = (0..plane.len()).step_by((plane.len() / samples) | 1);
        let counted: Vec<f32> =
            places.filter(|&at| self.counts(at)).map(|at| plane.at(at)).collect();
        if counted.is_empty() { (0.0, 0.0) } else { moments(&counted) }
    }

    /// The weighted sum of the planes, less `offset`.
    pub(crate) fn mix(&self, weights: &[f64], offset: f64) -> Vec<f32> {
        let mut mixed = Vec::with_capacity(self.planes[0].len());
        for y in 0..self.size[1] {
            let mut sums = vec![0.0; self.size[0]];
            for (plane, weight) in self.planes.iter().zip(weights) {
                sums.iter_mut()
                    .zip(&*self.row(plane, y))
                    .for_each(|(sum, &value)| *sum += f64::from(value) * weight);
            }
            mixed.extend(sums.iter().map(|sum| (sum - offset) as f32));
        }
        mixed
    }

    fn row<'a>(&self, plane: &'a Plane, y: usize) -> Cow<'a, [f32]> {
        plane.run(y * self.size[0]..(y + 1) * self.size[0])
    }

    /// The means of the pixels that count, in blocks. A block counts if a third of its pixels do.
    pub(crate) fn shrunk(&self, block: [usize; 2]) -> Self {
        let size = [0, 1].map(|axis| self.size[axis] / block[axis]);
        let shrunk = |plane: &Plane| {
            let band = |y: usize| {
                let rows = (y * block[1]..(y + 1) * block[1]).map(|y| self.row(plane, y));
                block_means(rows, size[0], block)
            };
            (0..size[1]).into_par_iter().map(band).collect::<Vec<_>>().concat().into()
        };
        let mut planes: Vec<Plane> = self.planes.iter().map(shrunk).collect();
        let mask = self.mask.as_ref().map(|mask| {
            let shares = shrink(mask, self.size, block);
            for plane in &mut planes {
                plane
                    .floats_mut()
                    .iter_mut()
                    .zip(&shares)
                    .for_each(|(value, share)| *value /= share.max(1e-9));
            }
            let least = shares.iter().copied().fold(0.0, f32::max) / 3.0;
            shares.iter().map(|&share| share > least).collect()
        });
        self.like(size, planes, mask)
    }

    /// The means of blocks that together cover the whole photo, so that it still tiles. It has no mask.
    pub(crate) fn resized(&self, size: [usize; 2]) -> Self {
        let span = |axis: usize, index: usize| {
            let start = index * self.size[axis] / size[axis];
            start..((index + 1) * self.size[axis] / size[axis]).max(start + 1)
        };
        let plane = |plane: &Plane| {
            let row = |y: usize| {
                let (rows, mut sums) = (span(1, y), vec![0.0; self.size[0]]);
                rows.clone().for_each(|y| {
                    sums.iter_mut()
                        .zip(self.row(plane, y).iter())
                        .for_each(|(sum, value)| *sum += value)
                });
                (0..size[0]).map(move |x| {
                    sums[span(0, x)].iter().sum::<f32>() / (span(0, x).len() * rows.len()) as f32
                })
            };
            (0..size[1]).into_par_iter().flat_map_iter(row).collect::<Vec<_>>().into()
        };
        self.like(size, self.planes.iter().map(plane).collect(), None)
    }

    /// The top left, up to `side` each way.
    pub(crate) fn first_part(&self, side: usize) -> Self {
        self.part([0, 0], self.size.map(|own| own.min(side)))
    }

    pub(crate) fn part(&self, [left, top]: [usize; 2], [width, height]: [usize; 2]) -> Self {
        let rows = || (top..top + height).map(|y| y * self.size[0] + left);
        let planes = self.planes.iter().map(|plane| plane.runs(rows(), width));
        let mask = self.mask.as_ref().map(|mask| runs(mask, rows(), width));
        self.like([width, height], planes.collect(), mask)
    }

    /// Of a material, those of its first map.
    pub(crate) fn first_outputs(&self) -> usize {
        self.maps.first().map_or(self.planes.len(), |map| map.outputs)
    }

    pub(crate) fn luma(&self) -> Vec<f32> {
        self.mix(if self.first_outputs() == 1 { &[1.0] } else { &LUMA }, 0.0)
    }
}

impl std::fmt::Debug for Photo {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Photo {}x{}x{}", self.size[0], self.size[1], self.planes.len())
    }
}
