//! Between stored pixels and the floats that are averaged.
//!
//! Colour is averaged in linear light, weighted by the opacity, so what lies under a cut-out does not
//! show. Normals are made unit vectors again. Roughness can take up the spread of the normals, which
//! shortens their mean.

use std::borrow::Cow;

use rayon::prelude::*;

use super::coverage::CUT;
use super::islands;
use crate::model::Encoding;
use crate::noise::normal::unit;
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::output::format::{Layout, Notes, Purpose};
use crate::output::samples;

/// The weight of a clear pixel. Where all are clear, the colour is their plain mean.
const LEAST_WEIGHT: f32 = 1.0 / 1024.0;

pub(super) struct Filter {
    layout: Layout,
    /// The outputs that are not guides.
    stored: usize,
    purposes: Vec<Purpose>,
    normals: Vec<usize>,
    /// The floats of a pixel: its outputs, and then those that the next three fields add.
    pub(super) floats: usize,
    /// Each has the place of an output, and of what is added for it: a weight for the opacity,
    weight: Option<[usize; 2]>,
    /// 1 where the opacity passes the cut,
    pub(super) cut_out: Option<[usize; 2]>,
    /// and the three parts of a normal whose length is exactly 1.
    spread: Option<[usize; 2]>,
    /// The place of a mesh's cover.
    pub(super) cover: Option<usize>,
    /// The places of IDs, which take no weight.
    pub(super) ids: Vec<usize>,
}

impl Filter {
    pub(super) fn new(layout: Layout, notes: &Notes) -> Self {
        let (meaning, mut floats) = (&notes.meaning, layout.outputs);
        let mut add = |purpose: Purpose, is_wanted: bool, count: usize| {
            let output =
                meaning.purposes.iter().position(|&own| own == purpose).filter(|_| is_wanted)?;
            floats += count;
            Some([output, floats - count])
        };
        Self {
            weight: add(Purpose::Opacity, meaning.purposes.contains(&Purpose::Colour), 1),
            cut_out: add(Purpose::Opacity, meaning.keeps_coverage, 1),
            spread: add(Purpose::Normal, meaning.grows_roughness, 3),
            cover: meaning.purposes.iter().position(|&own| own == Purpose::Cover),
            ids: (0..meaning.purposes.len())
                .filter(|&at| meaning.purposes[at] == Purpose::Id)
                .collect(),
            layout,
            stored: layout.stored(notes).outputs,
            purposes: meaning.purposes.clone(),
            normals: notes.normals(),
            floats,
        }
    }

    pub(super) fn without_guides<'a>(&self, rows: &'a [u8]) -> Cow<'a, [u8]> {
        let (all, own) = (self.layout.pixel_bytes(), self.stored * self.layout.depth.bytes());
        if own == all {
            return rows.into();
        }
        let mut kept = vec![0; rows.len() / all * own];
        let pixels = kept.par_chunks_mut(own).zip(rows.par_chunks(all)).with_min_len(1 << 12);
        pixels.for_each(|(to, from)| to.copy_from_slice(&from[..own]));
        kept.into()
    }

    fn scale_colour(&self, pixel: &mut [f32], by: f32) {
        let colours = pixel.iter_mut().zip(&self.purposes).filter(|own| *own.1 == Purpose::Colour);
        colours.for_each(|(value, _)| *value *= by);
    }

    /// Takes a row of the first level.
    pub(super) fn load(&self, row: &[u8]) -> Vec<f32> {
        let (outputs, mut values) = (self.layout.outputs, samples::load(row, self.layout.depth));
        if self.layout.encoding == Encoding::Srgb {
            samples::map_some(&mut values, outputs, 0..self.stored.min(3), srgb_to_linear);
        }
        if self.floats == outputs && self.cover.is_none() {
            return values;
        }
        let mut wide = vec![0.0; values.len() / outputs * self.floats];
        for (pixel, own) in wide.chunks_mut(self.floats).zip(values.chunks(outputs)) {
            pixel[..outputs].copy_from_slice(own);
            if let Some([opacity, at]) = self.weight {
                let weight = own[opacity].clamp(0.0, 1.0) + LEAST_WEIGHT;
                self.scale_colour(pixel, weight);
                pixel[at] = weight;
            }
            if let Some([opacity, at]) = self.cut_out {
                pixel[at] = f32::from(own[opacity] >= CUT);
            }
            if let Some([normal, at]) = self.spread {
                let exact = unit([own[normal], own[normal + 1], own[normal + 2]], 1.0);
                pixel[at..at + 3].copy_from_slice(&exact.map(|part| 2.0 * part - 1.0));
            }
            self.cover.iter().for_each(|&cover| islands::weigh(pixel, cover));
            self.ids.iter().for_each(|&at| pixel[at] = own[at]);
        }
        wide
    }

    /// Makes a pixel of means one of outputs.
    fn resolve(&self, pixel: &mut [f32]) {
        if let Some([_, at]) = self.weight {
            self.scale_colour(pixel, 1.0 / pixel[at]);
        }
        if let Some([_, at]) = self.spread {
            let square: f32 = pixel[at..at + 3].iter().map(|part| part * part).sum();
            for (value, purpose) in pixel.iter_mut().zip(&self.purposes) {
                match purpose {
                    Purpose::Roughness => *value = roughened(*value, square),
                    Purpose::Smoothness => *value = 1.0 - roughened(1.0 - *value, square),
                    _ => {}
                }
            }
        }
        for &first in &self.normals {
            let [x, y, z] = [0, 1, 2].map(|part| pixel[first + part]);
            pixel[first..first + 3].copy_from_slice(&unit([x, y, z], 1.0));
        }
    }

    /// Gives rows of a later level as the file holds them.
    pub(super) fn store(&self, rows: &[Vec<f32>]) -> Vec<u8> {
        let Layout { depth, encoding, .. } = self.layout;
        let row_bytes =
            rows.first().map_or(1, |row| row.len() / self.floats * self.stored * depth.bytes());
        let mut stored = vec![0; rows.len() * row_bytes];
        stored.par_chunks_mut(row_bytes).zip(rows).for_each(|(bytes, row)| {
            let mut values = row.clone();
            if self.floats > self.layout.outputs || !self.normals.is_empty() {
                values.chunks_mut(self.floats).for_each(|pixel| self.resolve(pixel));
            }
            if self.floats > self.stored {
                values = values
                    .chunks(self.floats)
                    .flat_map(|pixel| &pixel[..self.stored])
                    .copied()
                    .collect();
            }
            if encoding == Encoding::Srgb {
                samples::map_some(&mut values, self.stored, 0..self.stored.min(3), linear_to_srgb);
            }
            samples::store(&values, depth, bytes);
        });
        stored
    }
}

/// `square` is the squared length of the mean normal. GGX's alpha is the roughness squared, and its
/// own square gains twice the variance of the slopes.
fn roughened(roughness: f32, square: f32) -> f32 {
    if square > 1.0 - 1e-5 || roughness >= 1.0 {
        return roughness;
    }
    let variance = (1.0 - square) / (square.sqrt() * (3.0 - square)).max(1e-6);
    let alpha = roughness * roughness;
    (alpha * alpha + 2.0 * variance).sqrt().sqrt().min(1.0)
}
