//! The pictures that patches are cut from.

use std::ops::Range;
use std::sync::Arc;

use super::low_band::LowBand;
use crate::error::Result;
use crate::model::map::{HEIGHT, with_outputs};
use crate::model::{Encoding, Grade, Join, Map, Model, Patches, Picture};
use crate::simd::Cpu;

/// One map's picture.
#[derive(Clone)]
pub(crate) struct Exemplar {
    /// Its place among the model's.
    pub(super) index: usize,
    pub(super) picture: Arc<Picture>,
    /// Stones need none, and have an empty one.
    pub(super) low_band: Arc<LowBand>,
    /// One for each output that is drawn. A grey picture may have three.
    pub(super) grades: Vec<Grade>,
    /// For each of the picture's outputs, its part in the guide.
    pub(super) features: Vec<[f32; 3]>,
    pub(super) content: Content,
    pub(super) join: Join,
    /// What the map is to a material.
    pub(super) role: String,
    /// If not, it only guides the layout.
    pub(super) is_drawn: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Content {
    Srgb,
    /// Linear light, or data.
    Plain,
    Height,
    Normal,
    /// A value for each stone.
    Id,
}

impl Exemplar {
    /// The pictures of a model that are `drawn`, or that guide the layout.
    pub(super) fn all(
        model: &Model,
        patches: &Patches,
        drawn: &[Map],
        cpu: Cpu,
    ) -> Result<Vec<Self>> {
        let Patches { pictures, rules, summary, stones, prepared, .. } = patches;
        let exemplar = |(index, (map, outputs)): (usize, (&Map, Range<usize>))| {
            let (picture, is_drawn) = (pictures[index].clone(), drawn.contains(map));
            let features = if map.is_id {
                &[[0.0; 3]]
            } else {
                &rules.features[outputs.start..][..picture.outputs]
            };
            if !is_drawn && !is_guiding(features) {
                return Ok(None);
            }
            let low_band = prepared.get(index, || {
                let means = match summary {
                    _ if stones.is_some() => return Ok(LowBand::default()),
                    Some(summary) => summary.low_bands[index].to_samples()?,
                    None => LowBand::means(&picture.pixels()?, rules, cpu),
                };
                Ok(LowBand::new(&means, &picture, rules))
            })?;
            let content = match &map.name[..] {
                _ if map.is_normal() => Content::Normal,
                _ if map.is_id => Content::Id,
                HEIGHT => Content::Height,
                _ if map.encoding == Encoding::Srgb => Content::Srgb,
                _ => Content::Plain,
            };
            let (grades, features) = (patches.outputs[outputs].into(), features.into());
            let join = patches.joins.get(index).copied().unwrap_or_default();
            Ok(Some(Self {
                index,
                picture,
                low_band,
                grades,
                features,
                content,
                join,
                role: map.role().into(),
                is_drawn,
            }))
        };
        with_outputs(&model.all_maps())
            .enumerate()
            .map(exemplar)
            .filter_map(Result::transpose)
            .collect()
    }
}

pub(super) fn is_guiding(features: &[[f32; 3]]) -> bool {
    features.as_flattened().iter().any(|&weight| weight != 0.0)
}
