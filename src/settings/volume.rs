//! What is done to a texture once it has been drawn: a range for its values, a plane through it, and further grids.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::{Map, Model};

/// A new range for a texture's values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remap {
    /// Values beyond these two are clamped to them. `None` is the model's own [range](Model::ranges).
    pub from: Option<[f32; 2]>,
    /// What those two become.
    pub to: [f32; 2],
}

impl Remap {
    /// From the model's own range.
    pub fn to(least: f32, most: f32) -> Self {
        Self { from: None, to: [least, most] }
    }

    pub(super) fn validate(self) -> Result<()> {
        let remedy = match self.from {
            _ if !self.from.iter().chain([&self.to]).flatten().all(|own| own.abs() <= 1e9) => {
                "use numbers within 1e9 of zero"
            }
            Some([least, most]) if most - least < 1e-12 => {
                "the second number must be above the first"
            }
            _ => return Ok(()),
        };
        Err(Error::option("remap", self, remedy))
    }
}

impl fmt::Display for Remap {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&commas(self.from.iter().chain([&self.to]).flatten()))
    }
}

/// A plane through a solid, which is baked as a picture.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// Of any length but 0. The picture's y is as near to the solid's as it can be.
    pub normal: [f64; 3],
    /// Along the normal, in voxels: from the middle of any shape, or else from the origin.
    pub distance: f64,
}

impl Cut {
    /// With this normal and this distance.
    pub fn new(normal: [f64; 3], distance: f64) -> Self {
        Self { normal, distance }
    }

    pub(super) fn validate(self) -> Result<()> {
        let longest = self.normal.iter().map(|own| own.abs()).sum::<f64>();
        if (1e-9..=1e9).contains(&longest) && self.distance.abs() <= 1e9 {
            return Ok(());
        }
        Err(Error::option(
            "cut",
            self,
            "give a normal that is not zero, and numbers within 1e9 of zero, as in 1,1,0",
        ))
    }
}

impl fmt::Display for Cut {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&commas(self.normal.iter().chain([&self.distance])))
    }
}

/// A further map from another model, such as a velocity beside a density. A VDB holds it as a grid of this name.
#[derive(Clone)]
pub struct NamedGrid {
    pub(crate) name: String,
    pub(crate) model: Arc<Model>,
    pub(crate) hash: String,
    /// Those that it was read from, which no output may replace.
    pub(crate) files: Vec<PathBuf>,
}

impl NamedGrid {
    /// It shows the model's first map, which must have one output or three.
    pub fn new(name: &str, model: &Model) -> Result<Self> {
        let (hash, first) = (model.hash()?, model.all_maps().remove(0));
        let remedy = match first.outputs {
            _ if !Map::is_plain(name) => "use a name of up to 32 ASCII letters, digits, - and _",
            1 | 3 if !first.is_normal() => {
                return Ok(Self {
                    name: name.into(),
                    model: model.clone().into(),
                    hash,
                    files: Vec::new(),
                });
            }
            _ => "its source must be grey, colour or vectors, and no normal map",
        };
        Err(Error::option("grid", format_args!("{name:.40}"), remedy))
    }

    /// The model's first map, under the grid's name.
    pub(crate) fn map(&self) -> Map {
        Map { name: self.name.clone(), is_grid: true, ..self.model.all_maps().remove(0) }
    }
}

impl PartialEq for NamedGrid {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.hash) == (&other.name, &other.hash)
    }
}

/// As a recipe has it.
impl fmt::Debug for NamedGrid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}=sha256:{}", self.name, self.hash)
    }
}

/// Numbers as they are typed.
pub(super) fn commas(numbers: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(numbers.into_iter().map(|own| own.to_string())).join(",")
}
