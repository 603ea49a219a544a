//! A photo that is a material: its maps, and how they are put together and taken apart.

use super::{MIN_VISIBLE, Photo};
use crate::error::{Error, Result};
use crate::model::map::{COLOR, HEIGHT, with_outputs};
use crate::model::{Depth, Encoding, Map, Method};

impl Photo {
    /// A material's maps, which take the samples of a pixel in turn. A plain picture has none.
    pub fn maps(&self) -> &[Map] {
        &self.maps
    }

    /// What reading found, in words for a person: which file was taken as which map, say.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// What the command uses unless it is told otherwise: [`Method::Auto`] for a material, and
    /// [`Method::Gabor`] for one picture.
    pub fn default_method(&self) -> Method {
        if self.maps.len() > 1 { Method::Auto } else { Method::Gabor }
    }

    /// Joins named pictures of one size. A pixel counts if it does in all of them.
    pub(crate) fn of_maps(pictures: Vec<(String, Self)>) -> Result<Self> {
        let mut all = pictures[0].1.like(pictures[0].1.size, Vec::new(), None);
        for (name, picture) in pictures {
            all.maps.push(Map::new(&name, picture.planes.len(), picture.encoding, picture.depth));
            all.planes.extend(picture.planes);
            all.warnings
                .extend(picture.warnings.iter().map(|warning| format!("{name}: {warning}")));
            match (&mut all.mask, picture.mask) {
                (Some(mask), Some(own)) => {
                    mask.iter_mut().zip(own).for_each(|(counts, own)| *counts &= own)
                }
                (mask @ None, own) => *mask = own,
                _ => {}
            }
        }
        if let Some(mask) = &all.mask {
            if mask.iter().filter(|&&counts| counts).count() < MIN_VISIBLE {
                return Err(Error::Photo(
                    "too few pixels are opaque in all of its maps; remove their alpha channels"
                        .into(),
                ));
            }
            all.planes.iter_mut().for_each(|plane| {
                plane.iter_mut().zip(mask).filter(|own| !own.1).for_each(|own| *own.0 = 0.0)
            });
        }
        Ok(all)
    }

    /// With one more map, of data. A plain picture becomes the colour.
    pub(crate) fn with_map(mut self, name: &str, mut plane: Vec<f32>) -> Self {
        if self.maps.is_empty() {
            self.maps.push(Map::new(COLOR, self.planes.len(), self.encoding, self.depth));
        }
        (0..plane.len()).filter(|&at| !self.counts(at)).for_each(|at| plane[at] = 0.0);
        self.maps.push(Map::new(name, 1, Encoding::Raw, self.depth));
        self.planes.push(plane);
        self
    }

    /// The maps as a model has them. An 8-bit height would show terraces once it is blended.
    pub(crate) fn model_maps(&self) -> Vec<Map> {
        let depth = |map: &Map| {
            if map.name == HEIGHT && map.depth == Depth::U8 { Depth::U16 } else { map.depth }
        };
        self.maps.iter().map(|map| Map { depth: depth(map), ..map.clone() }).collect()
    }

    /// One map, as a plain picture.
    pub(crate) fn map(&self, name: &str) -> Option<Self> {
        let (map, outputs) = with_outputs(&self.maps).find(|(map, _)| map.name == name)?;
        let own = self.like(self.size, self.planes[outputs].into(), self.mask.clone());
        Some(Self { maps: Vec::new(), encoding: map.encoding, depth: map.depth, ..own })
    }
}
