//! All that decides a texture's samples, which a file records so that it can be made again.

use super::{Extent, Region, RenderOptions, maps};
use crate::error::{Error, Result};
use crate::model::{Map, Model};

#[derive(Clone, Debug)]
pub(crate) struct Identity {
    hash: String,

    pub(crate) options: RenderOptions,
    /// The model's own maps, and those that are rendered. Neither is empty.
    stored_maps: Vec<Map>,
    pub(crate) maps: Vec<Map>,
    /// Of the model as it is stored.
    pub(crate) extents: Vec<Extent>,
}

impl Identity {
    pub(crate) fn new(model: &Model, options: &RenderOptions) -> Result<Self> {
        let (hash, stored_maps) = (model.hash()?, model.all_maps());
        let maps = maps::chosen(&stored_maps, options)?;
        Ok(Self { hash, options: options.clone(), stored_maps, maps, extents: model.extents() })
    }

    /// The model's [hash](Model::hash).
    pub(crate) fn hash(&self) -> &str {
        &self.hash
    }

    /// The same model, with other options.
    pub(crate) fn with(&self, options: &RenderOptions) -> Result<Self> {
        let maps = maps::chosen(&self.stored_maps, options)?;
        Ok(Self { options: options.clone(), maps, ..self.clone() })
    }

    /// Refuses a region along an axis that the texture does not have.
    pub(crate) fn check(&self, region: Region) -> Result<()> {
        region.validate()?;
        if !self.options.solid && (region.z, region.depth) != (0, 1) {
            let (name, value) = if region.depth == 1 {
                ("origin", region.place())
            } else {
                ("size", region.to_string())
            };
            return Err(Error::option(name, value, "an image has no z axis; ask for a solid"));
        }
        if self.options.animation.is_none() && region.frame != 0 {
            return Err(Error::option(
                "frames",
                region.frame,
                "a still has no frames; ask for an animation",
            ));
        }
        Ok(())
    }
}
