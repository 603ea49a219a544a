//! A model that keeps its photo, and covers the plane with patches of it.

pub(super) mod picture;
pub(super) mod png;
pub(super) mod rules;
pub(super) mod stones;

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::limits::{Check, MAX_VALUE, count, magnitudes};
use super::{Depth, Map, Memo};
use crate::error::Result;
use crate::noise::table::limit;
use picture::Picture;
use rules::Rules;
use stones::Stones;

/// About how many values of each output stand for a picture in one piece, and for one in tiles.
const TYPICAL: [usize; 2] = [2048, 256];

/// A photo, and the rules by which patches of it are laid. `docs/patches.md` defines them.
#[derive(Clone, Debug, PartialEq)]
pub struct Patches {
    pub(crate) pictures: Vec<Arc<Picture>>,
    pub(crate) rules: Rules,
    /// One for each output.
    pub(crate) outputs: Vec<Grade>,
    /// One for each picture, or none if all are blended.
    pub(crate) joins: Vec<Join>,
    /// For each output of the pictures, its values in some typical pixels.
    pub(crate) typical: Vec<Vec<f32>>,
    pub(crate) summary: Option<Summary>,
    /// If there are any, they are laid whole, and the rules serve only from afar.
    pub(crate) stones: Option<Stones>,
    /// Whether the file holds the pictures in tiles, as format version 3 does.
    pub(super) is_tiled: bool,
    pub(crate) prepared: Memo,
}

/// What a layout needs of the whole photo. With it, a render reads only the tiles that it draws from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Summary {
    /// Its nodes, as four outputs of signed bytes.
    pub(crate) guide: Arc<Picture>,
    /// One for each picture, in floats.
    pub(crate) low_bands: Vec<Arc<Picture>>,
}

/// How one picture passes from a patch to the next. All pictures have the same seams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Join {
    /// The low band fades across the overlap, and fine detail across a few pixels.
    #[default]
    Blended,
    /// All of it changes across those few pixels.
    Feathered,
    /// A pixel has one patch's value.
    Cut,
    /// It is also magnified without filtering, so it keeps its few values.
    Stepped,
}

/// What is done to an output after patches are blended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grade {
    pub(crate) gain: f32,
    pub(crate) offset: f32,
    /// The result is clamped to this.
    pub(crate) range: [f32; 2],
}

impl Grade {
    /// One that only keeps values within a range.
    pub(crate) fn within(range: [f32; 2]) -> Self {
        Self { gain: 1.0, offset: 0.0, range }
    }

    pub(super) fn check(&self) -> Check {
        let Self { gain, offset, range: [least, most] } = *self;
        magnitudes("grade", &[gain, offset, least, most], MAX_VALUE)?;
        if least > most { Err("an output's range is empty".into()) } else { Ok(()) }
    }

    #[inline(always)]
    pub(crate) fn apply(&self, value: f32) -> f32 {
        limit(value * self.gain + self.offset, self.range)
    }

    /// Some outputs' values, once they are graded. A tinted grey photo has three outputs of one plane.
    pub(crate) fn apply_all(grades: &[Self], planes: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let graded = |(values, grade): (&Vec<f32>, &Self)| {
            values.iter().map(|&value| grade.apply(value)).collect()
        };
        planes.iter().cycle().zip(grades).map(graded).collect()
    }

    /// This grade, followed by a gain that is not negative and an offset.
    pub(crate) fn then(self, gain: f32, offset: f32) -> Self {
        let change = |value: f32| value * gain + offset;
        Self { gain: self.gain * gain, offset: change(self.offset), range: self.range.map(change) }
    }
}

impl Patches {
    /// With grades that only keep each output within the picture's range.
    pub(crate) fn new(pictures: Vec<Picture>, rules: Rules) -> Result<Self> {
        let is_tiled = pictures.iter().any(|picture| picture.tile_count() > 1);
        let (mut outputs, mut typical) = (Vec::new(), Vec::new());
        for picture in &pictures {
            let pixels = picture.pixels()?;
            let tiles: Vec<_> = pixels.tiles().collect();
            for output in 0..picture.outputs {
                let ranges = tiles.par_iter().map(|tile| tile.range(output));
                let range = ranges.reduce_with(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
                outputs.push(Grade::within(range.unwrap_or_default()));
                let values =
                    tiles.iter().flat_map(|tile| tile.spaced(output, TYPICAL[0])).collect();
                typical.push(if is_tiled { quantiles(values, TYPICAL[1]) } else { values });
            }
        }
        let (pictures, prepared) = (pictures.into_iter().map(Arc::new).collect(), Memo::default());
        let (joins, summary) = (Vec::new(), None);
        Ok(Self {
            pictures,
            rules,
            outputs,
            joins,
            typical,
            summary,
            stones: None,
            is_tiled,
            prepared,
        })
    }

    /// For a model of these `maps`. Only format version 3 holds joins and further normal maps.
    pub(crate) fn with_joins(self, joins: &[Join], maps: &[Map]) -> Self {
        let is_blended = joins.iter().all(|&join| join == Join::Blended);
        let is_tiled = self.is_tiled || !is_blended || maps.iter().any(|map| map.is_further_normal);
        Self { joins: if is_blended { Vec::new() } else { joins.into() }, is_tiled, ..self }
    }

    /// Only format version 3 holds stones.
    pub(crate) fn with_stones(self, stones: Stones) -> Self {
        Self { stones: Some(stones), is_tiled: true, ..self }
    }

    /// Whether a summary is worth its bytes: there are several tiles, and the guide is smaller than the photo.
    pub(crate) fn wants_summary(&self) -> bool {
        self.pictures[0].tile_count() > 1 && self.rules.guide_size(self.size()) != self.size()
    }

    /// The width and height of the photo that the model contains.
    pub fn photo_size(&self) -> [u32; 2] {
        self.size().map(|side| side as u32)
    }

    /// The distance from one patch to the next, across and down, in the photo's pixels.
    pub fn patch_size(&self) -> [u32; 2] {
        match self.stones.as_ref().map(|own| &own.paving) {
            Some(paving) => paving.turned([paving.unit, paving.rows[0].height]),
            None => self.rules.pitch,
        }
    }

    /// Whether patches may be mirrored left to right, and top to bottom.
    pub fn flips(&self) -> [bool; 2] {
        self.rules.flips
    }

    pub(crate) fn size(&self) -> [usize; 2] {
        self.pictures[0].size
    }

    /// What runs on from patch to patch, in words.
    pub(crate) fn regularity(&self) -> &'static str {
        ["none", "courses", "lattice"][self.rules.waves.len()]
    }

    pub(super) fn check(&self, maps: &[Map]) -> Check {
        count("pictures", self.pictures.len(), maps.len()..=maps.len())?;
        if !self.is_tiled && maps.iter().any(|map| map.is_further_normal) {
            return Err("its photo was stored before a further map could be a normal map".into());
        }
        if !self.joins.is_empty() {
            count("joins", self.joins.len(), maps.len()..=maps.len())?;
        }
        let (rules, size) = (&self.rules, self.size());
        for (picture, map) in self.pictures.iter().zip(maps) {
            // A tint gives a grey photo three outputs.
            let is_tinted = !map.is_named() && [picture.outputs, map.outputs] == [1, 3];
            if picture.size != size
                || picture.outputs == 4
                || picture.outputs != map.outputs && !is_tinted
            {
                return Err("a picture has the wrong size, or the wrong number of outputs".into());
            }
        }
        let outputs = maps.iter().map(|map| map.outputs).sum();
        let own = self.pictures.iter().map(|picture| picture.outputs).sum();
        count("grades", self.outputs.len(), outputs..=outputs)?;
        count("lists of typical values", self.typical.len(), own..=own)?;
        for values in &self.typical {
            count("typical values", values.len(), 1..=3 * TYPICAL[0])?;
            magnitudes("typical value", values, MAX_VALUE)?;
        }
        count("features", rules.features.len(), own..=own)?;
        magnitudes("feature", rules.features.as_flattened(), MAX_VALUE)?;
        self.outputs.iter().try_for_each(Grade::check)?;
        rules.check(size)?;
        self.stones.iter().try_for_each(|stones| stones.check(size))?;
        let Some(Summary { guide, low_bands }) = &self.summary else { return Ok(()) };
        let shape = |picture: &Arc<Picture>| (picture.size, picture.outputs, picture.depth);
        let wanted =
            self.pictures.iter().map(|own| (rules.low_band_size(size), own.outputs, Depth::F32));
        if shape(guide) != (rules.guide_size(size), 4, Depth::U8)
            || !low_bands.iter().map(shape).eq(wanted)
        {
            return Err("its guide or its low bands do not fit its photo".into());
        }
        Ok(())
    }
}

fn quantiles(mut values: Vec<f32>, count: usize) -> Vec<f32> {
    values.sort_unstable_by(f32::total_cmp);
    (0..count).map(|index| values[(2 * index + 1) * values.len() / (2 * count)]).collect()
}
