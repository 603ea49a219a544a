//! One map of a texture of patches, ready to be drawn, and what it asks of a layout.

use std::ffi::CStr;
use std::ops::Range;
use std::sync::Arc;

use super::atlas::Atlas;
use super::exemplar::{Content, Exemplar};
use super::view::{MAX_TAPS, View};
use crate::error::Result;
use crate::model::{Grade, Join};
use crate::render::kernel::Buffers;
use crate::render::{Green, Region};
use crate::simd::{Cpu, MAX_LANES};

/// Draws one picture by a layout.
pub(super) struct Painter<L> {
    pub(super) layout: L,
    pub(super) views: [View; 2],
    pub(super) atlas: Arc<Atlas>,
    pub(super) exemplar: Exemplar,
    pub(super) grades: Vec<Grade>,
    /// For each output, what 1 in the atlas is worth after its grade.
    pub(super) gains: Vec<f32>,
    pub(super) is_srgb: bool,
    /// For a normal map, what its green part is multiplied by when it is made a unit vector.
    pub(super) green: Option<f32>,
    pub(super) cpu: Cpu,
}

/// Gives a kernel's second argument, once its tables and constants have their places on a device.
pub(super) type Argument = Box<dyn Fn(Buffers) -> Vec<u8> + Send + Sync>;

/// Decides what each texel shows. The painter filters texels into pixels.
pub(super) trait Layout: Sized + Send + Sync + 'static {
    /// It takes an `abi::Patchwork` and the layout's own [`Argument`].
    const KERNEL: &'static CStr;

    /// The definition of a rectangle of texels, row by row, with each one's outputs together.
    fn texels(painter: &Painter<Self>, first: [i64; 2], size: [usize; 2]) -> Result<Vec<f32>>;

    /// Passes each row of a rectangle of texels to `sink`, before the outputs' limits.
    fn draw(
        painter: &Painter<Self>,
        texels: [Range<i64>; 2],
        sink: &mut dyn FnMut(&[f32]),
    ) -> Result<()>;

    /// About how many texels along an axis share their part of the layout.
    fn cell_texels(painter: &Painter<Self>, axis: usize) -> usize;

    /// Remembers enough that rows of this width, rendered so many at a time, lay out each part once. Returns whether it can.
    fn reserve(painter: &Painter<Self>, width: u32, height: u32) -> bool;

    /// Lays out a rectangle of texels on all threads, for its [`tables`](Self::tables).
    fn prepare(painter: &Painter<Self>, texels: [Range<i64>; 2]);

    /// Adds what its kernel needs beside the atlas to the `constants`.
    fn add_constants(_painter: &Painter<Self>, _constants: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    /// The most bytes that a square of so many pixels a side adds to the tables.
    fn table_bytes(painter: &Painter<Self>, side: u32) -> usize;

    /// Adds what its kernel needs for a rectangle of texels to `tables`. Its own constants begin at `constants`.
    fn tables(
        painter: &Painter<Self>,
        texels: [Range<i64>; 2],
        constants: u64,
        tables: &mut Vec<u8>,
    ) -> Argument;
}

/// A value for each output, repeated for `texels` texels and one more vector.
pub(super) fn repeated(values: impl Iterator<Item = f32>, texels: usize) -> Vec<f32> {
    values.collect::<Vec<_>>().repeat(texels + MAX_LANES)
}

/// Unlike `f32::clamp`, it is one instruction on each side, with the same zeros on every back end.
#[inline(always)]
pub(super) fn limit(value: f32, least: f32, most: f32) -> f32 {
    let value = if value > least { value } else { least };
    if value < most { value } else { most }
}

impl<L> Painter<L> {
    pub(super) fn new(
        layout: L,
        exemplar: &Exemplar,
        atlas: Arc<Atlas>,
        views: [View; 2],
        green: Green,
        cpu: Cpu,
    ) -> Self {
        let Exemplar { content, join, ref grades, .. } = *exemplar;
        let views = views.map(|view| match (content, join) {
            (Content::Id, _) => view.nearest(),
            (_, Join::Stepped) => view.stepped(),
            _ => view,
        });
        Self {
            layout,
            views,
            exemplar: exemplar.clone(),
            grades: grades.clone(),
            gains: grades.iter().map(|grade| grade.gain * atlas.unit()).collect(),
            atlas,
            is_srgb: content == Content::Srgb,
            green: (content == Content::Normal).then_some(green.sign()),
            cpu,
        }
    }

    pub(super) fn is_one_to_one(&self) -> bool {
        self.views.iter().all(View::is_one_to_one)
    }

    /// The same pixels, in the first period.
    pub(super) fn wrap(&self, region: Region) -> Region {
        region.at(self.views[0].wrap(region.origin[0]), self.views[1].wrap(region.origin[1]))
    }

    /// The most texels that a run of pixels takes.
    pub(super) fn texels_along(&self, axis: usize, pixels: u32) -> usize {
        (f64::from(pixels) * self.views[axis].ratio()) as usize + MAX_TAPS + 1
    }

    /// The least and the greatest value of each sample in a row of `texels`.
    pub(super) fn limits(&self, texels: usize) -> [Vec<f32>; 2] {
        [0, 1].map(|end| repeated(self.grades.iter().map(|grade| grade.range[end]), texels))
    }
}
