//! A photo that is a material: its maps, and how they are put together and taken apart.

use super::{MIN_VISIBLE, Photo, Plane};
use crate::error::{Error, Result};
use crate::model::map::{COLOR, HEIGHT, with_outputs};
use crate::model::{Depth, Encoding, Map, Method, Raster, with_samples};

impl Photo {
    /// A material's maps, which take the samples of a pixel in turn. A plain picture has none.
    pub fn maps(&self) -> &[Map] {
        &self.maps
    }

    /// What reading found, in words for a person: which file was taken as which map, say.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// What the command uses unless it is told otherwise: [`Method::Auto`] for a material or a 3D
    /// sample, and [`Method::Gabor`] for one picture or a TIFF stack.
    pub fn default_method(&self) -> Method {
        if self.maps.len() > 1 || self.sample.as_ref().is_some_and(|own| !own.is_stack()) {
            Method::Auto
        } else {
            Method::Gabor
        }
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
            all.planes.iter_mut().for_each(|plane| plane.clear_masked(mask));
        }
        Ok(all)
    }

    /// With one more map, of data. A plain picture becomes the colour.
    pub(crate) fn with_map(mut self, name: &str, mut plane: Plane) -> Self {
        if self.maps.is_empty() {
            self.maps.push(Map::new(COLOR, self.planes.len(), self.encoding, self.depth));
        }
        self.mask.iter().for_each(|mask| plane.clear_masked(mask));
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

    /// A rectangle of the map at `index`, rounded to that map's depth. A plain picture is map 0.
    pub(crate) fn raster(&self, index: usize, [left, top]: [usize; 2], size: [usize; 2]) -> Raster {
        let (planes, depth) = match with_outputs(&self.maps).nth(index) {
            Some((map, outputs)) => (&self.planes[outputs], map.depth),
            None => (&self.planes[..], self.depth),
        };
        // Only a row at a time is held as floats.
        let row = |y: usize| {
            let start = (top + y) * self.size[0] + left;
            let run = |plane: &Plane| plane.run(start..start + size[0]).into_owned();
            Raster::from_planes([size[0], 1], &Vec::from_iter(planes.iter().map(run)), depth)
                .samples
        };
        let mut samples = row(0);
        with_samples!(&mut samples, all => {
            all.reserve_exact(all.len() * (size[1] - 1));
            for y in 1..size[1] {
                with_samples!(&row(y), own => all.extend_from_slice(bytemuck::cast_slice(own)));
            }
        });
        Raster { size, outputs: planes.len(), samples }
    }

    /// A material with only some of its maps, which shares their planes.
    pub(crate) fn with_only(&self, is_kept: impl Fn(&Map) -> bool) -> Self {
        let kept = || with_outputs(&self.maps).filter(|own| is_kept(own.0));
        let planes = kept().flat_map(|own| self.planes[own.1].to_vec()).collect();
        Self {
            maps: kept().map(|own| own.0.clone()).collect(),
            ..self.like(self.size, planes, self.mask.clone())
        }
    }

    /// One map, as a plain picture that shares its planes.
    pub(crate) fn map(&self, name: &str) -> Option<Self> {
        let (map, outputs) = with_outputs(&self.maps).find(|(map, _)| map.name == name)?;
        let own = self.like(self.size, self.planes[outputs].into(), self.mask.clone());
        Some(Self { maps: Vec::new(), encoding: map.encoding, depth: map.depth, ..own })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rectangle_of_a_map_has_the_samples_of_that_part_at_its_depth() {
        let picture = |outputs: usize, most: usize, depth| {
            let samples = (0..20 * 16 * outputs).map(|at| (at * 7 % most) as f32 / most as f32);
            Photo::new(20, 16, &Vec::from_iter(samples)).unwrap().with_depth(depth)
        };
        let pictures = [
            picture(3, 255, Depth::U8),
            picture(1, 65_535, Depth::U16),
            picture(3, 99, Depth::F16),
        ];
        let named = ["a", "b", "c"].map(String::from).into_iter().zip(pictures.clone());
        let (material, corner, size) = (Photo::of_maps(named.collect()).unwrap(), [3, 5], [17, 4]);
        for (index, picture) in pictures.iter().enumerate() {
            let planes =
                Vec::from_iter(picture.part(corner, size).planes.iter().map(|own| own.to_vec()));
            let expected = Raster::from_planes(size, &planes, picture.depth);
            assert_eq!(material.raster(index, corner, size), expected);
            assert_eq!(picture.raster(0, corner, size), expected);
        }
    }
}
