//! A mesh carved from a solid with shapes. Each texel reads the blocks at its own place, shrunk to its footprint.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::cells::Spot;
use super::cuda::SolidProgram;
use super::filling::{Filling, SolidMap};
use crate::error::Result;
use crate::render::Region;
use crate::render::domain::mesh::{Levels, Surface, TexelSource};
use crate::render::kernel::Program;
use crate::render::kernel::abi::NO_LEVEL;

/// A texel's position in the photo's pixels, and its level.
type Place = ([f64; 3], u32);

pub(super) struct Carved<const N: usize> {
    pub(super) map: SolidMap<N>,
    pub(super) surface: Arc<Surface>,
    pub(super) levels: Arc<Levels>,
    /// The outputs where there is no surface.
    pub(super) background: Vec<f32>,
}

#[inline(always)]
fn spots<const N: usize>(filling: &Filling<N>, &([x, y, z], level): &Place) -> [Spot; 3] {
    [
        Spot { level, ..filling.spot_of_pixels(0, x) },
        filling.spot_of_pixels(1, y),
        filling.spot_of_pixels(2, z),
    ]
}

impl<const N: usize> Carved<N> {
    fn places(&self, region: Region) -> Vec<Place> {
        let (surface, mut places) =
            (&*self.surface, vec![([0.0; 3], NO_LEVEL); region.pixels() as usize]);
        surface.each(region, false, |index, texel| {
            let position = texel.position() * surface.density;
            places[index] = (
                surface.solid_axes.map(|axis| position.dot(axis)),
                self.levels.of(texel.facet.footprint) as u32,
            );
        });
        places
    }
}

impl<const N: usize> TexelSource for Carved<N>
where
    [u16; N]: Pod,
{
    fn outputs(&self) -> usize {
        self.background.len()
    }

    fn values(&self, region: Region) -> Result<Vec<f32>> {
        let (places, mut values) =
            (self.places(region), self.background.repeat(region.pixels() as usize));
        let texels = places.iter().zip(values.chunks_mut(self.outputs()));
        self.map.scattered(texels.filter(|(place, _)| place.1 != NO_LEVEL), spots);
        Ok(values)
    }

    fn reference(&self, texel: Region) -> Result<Vec<f32>> {
        Ok(match self.places(texel)[0] {
            (_, NO_LEVEL) => self.background.clone(),
            place => self.map.by_reference(|filling| spots(filling, &place), place.1 as usize),
        })
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        let own = self.clone();
        let all = move |piece| {
            let places = own.places(piece);
            let of_texel = |filling, place: &Place| match place.1 {
                NO_LEVEL => [Spot { level: NO_LEVEL, ..Zeroable::zeroed() }; 3],
                _ => spots(filling, place),
            };
            own.map
                .fillings
                .iter()
                .map(|filling| places.iter().flat_map(|place| of_texel(filling, place)).collect())
                .collect()
        };
        Ok(Arc::new(SolidProgram::new(&self.map, &self.background, true, Box::new(all))))
    }

    fn seconds_per_texel(&self) -> f64 {
        2e-7 * self.map.fillings.len() as f64
    }
}
