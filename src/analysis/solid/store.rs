//! Turns fields of floats into a model's blocks.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::error::Result;
use crate::model::map::HEIGHT;
use crate::model::{Anchor, Block, BlockShape, Depth, Field, Map, Picture, Samples};
use crate::noise::seed::mix;
use crate::photo::{moments, range};

/// The values that stand for a block's histogram.
const TYPICAL: usize = 2048;
/// The most by which a patch reaches into the next cell. Wider regions are divided.
const MAX_REACH: usize = 24;
/// A grown map of few values has at most so many.
const MAX_STEPS: usize = 256;

/// How one map of the model is held.
pub(super) struct Stored {
    pub(super) map: Map,
    /// Its fields. A normal map has those of the height.
    pub(super) fields: Range<usize>,
    pub(super) coding: Coding,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    /// Less its mean, so that a fade between patches keeps its contrast.
    Smooth,
    Stepped,
    /// Its values number so many labels.
    Labels(usize),
}

/// The cells of a block with shapes. They are a little longer than it is, since a seam costs more likeness than a repeat does.
pub(super) fn cells(size: [usize; 3], step: usize) -> BlockShape {
    let side = size.into_iter().min().unwrap_or(0);
    let pitch = (side + side / 8).max(16);
    let [step, pitch, reach] = [step, pitch, (pitch / 4).min(MAX_REACH)].map(|own| own as u32);
    BlockShape { size: size.map(|side| side as u32), step, pitch, reach, scales: Vec::new() }
}

/// A map's picture, and the scales of its outputs.
fn picture(
    shape: &BlockShape,
    fields: &[Field],
    Stored { map, coding, .. }: &Stored,
) -> Result<(Arc<Picture>, Vec<[f32; 2]>)> {
    let is_byte = match coding {
        Coding::Labels(count) => *count <= 256,
        _ => map.depth == Depth::U8 && map.name != HEIGHT && !map.is_normal(),
    };
    let (most, unit) = if is_byte { (255.0, 257.0) } else { (65_535.0, 1.0) };
    // The first value, the step between codes, and what a render adds.
    let scale = |field: &Field| match (coding, range(&field.values)) {
        (Coding::Labels(_), _) => (0.0, 1.0, 0.5),
        (Coding::Stepped, _) if !map.depth.is_float() => (0.0, 1.0 / most, 0.0),
        (Coding::Stepped, [least, greatest]) => (least, (greatest - least) / most, least),
        (Coding::Smooth, [least, greatest]) => {
            // Finer steps than the photo's own would only make the file larger.
            let step = ((greatest - least) / most).max(if is_byte { 1.0 / most } else { 0.0 });
            (least, step, least - moments(&field.values).0 as f32)
        }
    };
    let scales = Vec::from_iter(fields.iter().map(scale));
    let code = |at: usize| {
        let (field, (first, step, _)) = (&fields[at % fields.len()], scales[at % fields.len()]);
        ((field.values[at / fields.len()] - first) / step + 0.5) as u16
    };
    let codes = (0..fields.len() * fields[0].values.len()).into_par_iter().map(code);
    let samples = if is_byte {
        Samples::U8(codes.map(|code| code.min(255) as u8).collect())
    } else {
        Samples::U16(codes.collect())
    };
    Ok((
        shape.picture(samples, fields.len())?,
        scales.iter().map(|&(_, step, offset)| [step / unit, offset]).collect(),
    ))
}

pub(super) fn block(
    mut shape: BlockShape,
    fields: &[Field],
    maps: &[Stored],
    anchors: Option<Vec<Anchor>>,
) -> Result<Block> {
    let mut pictures = Vec::new();
    for map in maps {
        let (picture, scales) = picture(&shape, &fields[map.fields.clone()], map)?;
        pictures.push(picture);
        shape.scales.extend(scales);
    }
    let anchors = anchors
        .map(|own| shape.picture(Samples::U8(bytemuck::pod_collect_to_vec(&own)), 4))
        .transpose()?;
    Ok(Block { shape, pictures, anchors })
}

/// Some voxels of a field, at places that only `seed` and its size decide.
pub(super) fn typical(field: &Field, seed: u64, coding: Coding) -> Vec<f32> {
    let mean = if coding == Coding::Smooth { moments(&field.values).0 as f32 } else { 0.0 };
    (0..TYPICAL as u64)
        .map(|own| field.values[mix(seed << 32 | own) as usize % field.values.len()] - mean)
        .collect()
}

/// Gives each voxel of a map the nearest of the commonest values among some `pixels`.
pub(super) fn snap(fields: &mut [Field], pixels: impl Iterator<Item = [f32; 3]>) {
    let mut counts = BTreeMap::<[u32; 3], usize>::new();
    pixels.for_each(|pixel| *counts.entry(pixel.map(f32::to_bits)).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|own| !own.1);
    let steps = Vec::from_iter(counts.iter().take(MAX_STEPS).map(|own| own.0.map(f32::from_bits)));
    let nearest = |at: usize| {
        let gap = |step: &[f32; 3]| {
            fields
                .iter()
                .zip(step)
                .map(|(own, step)| (own.values[at] - step).powi(2))
                .sum::<f32>()
                .to_bits()
        };
        steps.iter().copied().min_by_key(gap).unwrap_or_default()
    };
    let found: Vec<_> = (0..fields[0].values.len()).into_par_iter().map(nearest).collect();
    for (output, field) in fields.iter_mut().enumerate() {
        field.values = found.iter().map(|own| own[output]).collect();
    }
}
