//! Layers of other models, from the bottom up, with all that was measured of them when the stack was resolved.
//!
//! Lengths are in the stack's pixels, which are those of its first layer's photo.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::limits::{Check, MAX_VALUE, count, magnitudes};
use super::map::{HEIGHT, outputs_of};
use super::{Depth, Grade, Map, Picture};
use crate::noise::blend::{LIFTS, Levels};

/// In one stack, and together with the layers and masks of the stacks within it.
pub(crate) const MAX_LAYERS: usize = 32;
pub(crate) const MAX_PARTS: usize = 256;
/// Of stacks within stacks.
pub(crate) const MAX_NESTING: usize = 8;
/// Of one layer.
pub(crate) const MAX_MASKS: usize = 8;
/// The least and the greatest size of a source's pixel, and the farthest offset.
pub(crate) const PIXEL_SIZES: [f64; 2] = [1e-4, 1e4];
pub(crate) const MAX_OFFSET: f64 = 1e7;
pub(crate) const MAX_DEGREES: f64 = 36_000.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stack {
    pub(crate) layers: Vec<Layer>,
    /// The side of a pixel in metres, if the first layer has a width.
    pub(crate) pixel_length: Option<f64>,
    /// How far a height of 1 stands above 0.
    pub(crate) relief: f64,
    /// One for each output, of the finished stack.
    pub(crate) outputs: Vec<Grade>,
    /// For each output, its values in some typical pixels.
    pub(crate) typical: Vec<Vec<f32>>,
    /// The painted masks, which are grey.
    #[serde(skip)]
    pub(crate) pictures: Vec<Arc<Picture>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layer {
    /// Empty if it has none. Otherwise its weight is a map.
    pub(crate) name: String,
    /// Among the model's sources.
    pub(crate) source: u32,
    pub(crate) placing: Placing,
    pub(crate) vary: f64,
    pub(crate) vary_stones: f64,
    /// One for each of the stack's outputs. Those of a normal map are not used.
    pub(crate) levels: Vec<Levels>,
    /// What the slopes of its normal maps are multiplied by.
    pub(crate) steepness: f32,
    /// Whether its normals come from its height.
    pub(crate) has_derived_normals: bool,
    /// The product of their amounts is the layer's. With none it is 1.
    pub(crate) masks: Vec<Mask>,
    pub(crate) blend: Blend,
    /// The share of the area that it takes when it is laid.
    pub(crate) share: f32,
}

/// How a source or a picture lies in the stack.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Placing {
    /// The side of its pixel.
    pub(crate) scale: f64,
    /// Degrees about x, y and z.
    pub(crate) rotate: [f64; 3],
    /// Where its origin lies.
    pub(crate) offset: [f64; 3],
    /// It is added to the render's.
    pub(crate) seed: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mask {
    pub(crate) from: Masking,
    /// The value at which the amount is 1/2, and how far from there it reaches 1. That is negative if it is inverted.
    pub(crate) ramp: [f32; 2],
    /// With one, the ramp is eased, and widens as pixels grow. On a mesh's own values it is then in
    /// deviations, and is placed when the mesh is known.
    pub(crate) cover: Option<f32>,
    pub(crate) detail: Detail,
}

/// Where a mask's values come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Masking {
    /// They are 0 everywhere.
    Even,
    /// The brightness of a map of one of the model's sources.
    Source {
        number: u32,
        map: String,
        placing: Placing,
    },
    /// On a mesh, one that has not been placed lies in the UVs.
    Picture {
        number: u32,
        placing: Placing,
        repeats: bool,
        is_placed: bool,
    },
    /// The brightness of a map of the layers below, the slope of a normal map, or a layer's weight.
    Below(String),
    Mesh(MeshValue),
}

/// A number at each point of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum MeshValue {
    /// The cosine between the normal and a direction, along the mesh's right, top and front.
    Facing([f32; 3]),
    /// The position along its top, in its own units.
    Altitude,
    /// Red, green and blue, with these weights.
    Colour([f32; 3]),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Blend {
    /// For each of the stack's outputs, its mean in the layers below and in this one.
    Mix { means: Vec<[f32; 2]> },
    Height {
        /// How far the layer is raised at some amounts, so that it takes that share of the area.
        lifts: [f32; LIFTS],
        /// The most that its height map is raised by, which keeps it in range.
        headroom: f32,
        /// How far apart the heights are where one layer has all the weight.
        softness: f32,
        /// Of the difference of the heights.
        detail: Detail,
    },
}

/// A value's variance within squares, whose sides double from [`Detail::FIRST`]. A filtered pixel has lost that much.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Detail(pub(crate) [f32; 20]);

impl Detail {
    const FIRST: f64 = 0.125;

    pub(crate) fn new(within: impl Fn(f64) -> f32) -> Self {
        Self(std::array::from_fn(|level| within(Self::FIRST * f64::from(1 << level))))
    }

    pub(crate) fn within(&self, side: f64) -> f32 {
        let (fraction, exponent) = libm::frexp(side / Self::FIRST);
        let at = |level: i32| self.0[(level as usize).min(self.0.len() - 1)];
        match exponent {
            ..=0 => self.0[0] * (side * side / (Self::FIRST * Self::FIRST)) as f32,
            _ => {
                at(exponent - 1) + (at(exponent) - at(exponent - 1)) * (2.0 * fraction - 1.0) as f32
            }
        }
    }

    fn check(&self) -> Check {
        let is_valid = self.0.iter().all(|own| (0.0..=MAX_VALUE * MAX_VALUE).contains(own));
        if is_valid { Ok(()) } else { Err("a variance is out of range".into()) }
    }
}

impl Default for Placing {
    fn default() -> Self {
        Self { scale: 1.0, rotate: [0.0; 3], offset: [0.0; 3], seed: 0 }
    }
}

impl Placing {
    fn check(&self) -> Check {
        let is_valid = (PIXEL_SIZES[0]..=PIXEL_SIZES[1]).contains(&self.scale)
            && self.rotate.iter().all(|own| own.abs() <= MAX_DEGREES)
            && self.offset.iter().all(|own| own.abs() <= MAX_OFFSET);
        if is_valid { Ok(()) } else { Err("a scale, an angle or an offset is out of range".into()) }
    }
}

impl Mask {
    /// The amount that it has everywhere, if it has one.
    pub(crate) fn even_amount(&self) -> Option<f32> {
        self.cover.filter(|&own| own == 0.0 || own == 1.0 || self.from == Masking::Even)
    }
}

impl Layer {
    /// As messages call it. `index` is its place, from 0.
    pub(crate) fn label(&self, index: usize) -> String {
        format!(
            "layer {}",
            if self.name.is_empty() { (index + 1).to_string() } else { self.name.clone() }
        )
    }

    pub(crate) fn is_absent(&self) -> bool {
        self.masks.iter().any(|mask| mask.even_amount() == Some(0.0))
    }

    /// Whether it hides all that lies below it.
    pub(crate) fn is_opaque(&self) -> bool {
        self.masks.iter().all(|mask| mask.even_amount() == Some(1.0))
    }

    /// Its own source and those of its masks, each by its number.
    pub(crate) fn sources(&self) -> impl Iterator<Item = (u32, &Placing)> {
        let of_masks = self.masks.iter().filter_map(|mask| match &mask.from {
            Masking::Source { number, placing, .. } => Some((*number, placing)),
            _ => None,
        });
        [(self.source, &self.placing)].into_iter().chain(of_masks)
    }
}

impl Stack {
    /// The layers that may show, with their places.
    pub(crate) fn shown(&self) -> impl Iterator<Item = (usize, &Layer)> {
        let first = self.layers.iter().rposition(Layer::is_opaque).unwrap_or(0);
        self.layers.iter().enumerate().skip(first).filter(|own| !own.1.is_absent())
    }

    /// A map for the weight of each layer that has a name. They are rendered on request.
    pub(crate) fn weights(&self) -> impl Iterator<Item = Map> {
        self.layers.iter().filter(|layer| !layer.name.is_empty()).map(|layer| Map {
            is_weight: true,
            ..Map::new(&layer.name, 1, super::Encoding::Raw, Depth::U8)
        })
    }

    /// For a model of these `maps`, whose sources have those.
    pub(super) fn check(&self, maps: &[Map], sources: &[Vec<Map>]) -> Check {
        let outputs = maps.iter().map(|map| map.outputs).sum();
        count("layers", self.layers.len(), 1..=MAX_LAYERS)?;
        count("masks of its first layer", self.layers[0].masks.len(), 0..=0)?;
        count("grades", self.outputs.len(), outputs..=outputs)?;
        count("lists of typical values", self.typical.len(), outputs..=outputs)?;
        self.outputs.iter().try_for_each(Grade::check)?;
        for values in &self.typical {
            count("typical values", values.len(), 1..=4096)?;
            magnitudes("typical value", values, MAX_VALUE)?;
        }
        if ![self.pixel_length.unwrap_or(1.0), self.relief]
            .iter()
            .all(|own| (1e-20..=1e20).contains(own))
        {
            return Err("its pixels' length or its relief is out of range".into());
        }
        if self.pictures.iter().any(|own| own.outputs != 1 || own.depth != Depth::U16) {
            return Err("a painted mask is not grey, or not of 16 bits".into());
        }
        let mut names = Vec::from_iter(maps.iter().map(|map| map.role().to_ascii_lowercase()));
        for layer in &self.layers {
            self.check_layer(layer, maps, sources, &names)?;
            if !layer.name.is_empty() {
                if !Map::is_plain(&layer.name) || names.contains(&layer.name.to_ascii_lowercase()) {
                    return Err(format!("a layer cannot be called {:.40?}", layer.name));
                }
                names.push(layer.name.to_ascii_lowercase());
            }
        }
        Ok(())
    }

    fn check_layer(
        &self,
        layer: &Layer,
        maps: &[Map],
        sources: &[Vec<Map>],
        names: &[String],
    ) -> Check {
        let outputs = self.outputs.len();
        let source = |number: u32| sources.get(number as usize).ok_or("a source is missing");
        let fits = |own: &Map| {
            maps.iter().any(|map| {
                map.role() == own.role()
                    && map.is_normal() == own.is_normal()
                    && [1, map.outputs].contains(&own.outputs)
            })
        };
        if !source(layer.source)?.iter().all(fits) {
            return Err("a layer has a map that its stack lacks".into());
        }
        layer.placing.check()?;
        count("levels", layer.levels.len(), outputs..=outputs)?;
        count("masks", layer.masks.len(), 0..=MAX_MASKS)?;
        magnitudes("level", bytemuck::cast_slice(&layer.levels), MAX_VALUE)?;
        magnitudes("steepness", &[layer.steepness], MAX_VALUE)?;
        let shares = [layer.vary, layer.vary_stones, layer.share.into()];
        let covers = layer.masks.iter().filter_map(|mask| mask.cover.map(f64::from));
        if !shares.into_iter().chain(covers).all(|own| (0.0..=1.0).contains(&own))
            || !layer.levels.iter().all(|own| Levels::EXPONENTS.contains(&own.exponent))
        {
            return Err("a layer's share, variation or gamma is out of range".into());
        }
        for mask in &layer.masks {
            magnitudes("ramp", &mask.ramp, MAX_VALUE)?;
            mask.detail.check()?;
            match &mask.from {
                Masking::Source { number, map, placing }
                    if source(*number)?.iter().any(|own| own.role() == map) =>
                {
                    placing.check()?
                }
                Masking::Picture { number, placing, .. }
                    if (*number as usize) < self.pictures.len() =>
                {
                    placing.check()?
                }
                Masking::Below(name) if names.contains(&name.to_ascii_lowercase()) => {}
                Masking::Mesh(MeshValue::Facing(parts) | MeshValue::Colour(parts)) => {
                    magnitudes("direction", parts, 1.0)?
                }
                Masking::Mesh(MeshValue::Altitude) => {}
                Masking::Even if mask.cover.is_some() => {}
                _ => return Err("a mask's source is missing".into()),
            }
        }
        match &layer.blend {
            Blend::Mix { means } => {
                count("means", means.len(), outputs..=outputs)?;
                magnitudes("mean", means.as_flattened(), MAX_VALUE)
            }
            Blend::Height { .. }
                if outputs_of(maps, HEIGHT).is_none() && maps[0].role() != HEIGHT =>
            {
                Err("it blends by height, and has none".into())
            }
            Blend::Height { lifts, headroom, softness, detail } => {
                magnitudes("lift", &[&lifts[..], &[*headroom, *softness]].concat(), MAX_VALUE)?;
                detail.check()
            }
        }
    }
}
