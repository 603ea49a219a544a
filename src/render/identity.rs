//! All that decides a texture's samples, which a file records so that it can be made again.

use super::{Content, Extent, Region, RenderOptions, Slot, maps};
use crate::error::{Error, Result};
use crate::model::{Map, Model};
use crate::settings::Animation;

#[derive(Clone, Debug)]
pub(crate) struct Identity {
    hash: String,

    pub(crate) options: RenderOptions,
    /// The model's own maps, and those that are rendered. Neither is empty.
    pub(crate) stored_maps: Vec<Map>,
    pub(crate) maps: Vec<Map>,
    /// What each of those that are rendered holds.
    pub(crate) contents: Vec<Content>,
    /// Of the model as it is stored.
    pub(crate) extents: Vec<Extent>,
    /// Where the options do not do all that they say.
    pub(crate) caveat: Option<String>,
    /// The width of the kernels that hold the middle of the model's variance, in the photo's pixels.
    usual_width: f64,
}

impl Identity {
    pub(crate) fn new(model: &Model, options: &RenderOptions) -> Result<Self> {
        let model_alone = Self {
            hash: model.hash()?,
            options: options.clone(),
            stored_maps: model.all_maps(),
            maps: Vec::new(),
            contents: Vec::new(),
            extents: model.extents(),
            caveat: None,
            usual_width: model.usual_kernel_width(),
        };
        model_alone.with(options)
    }

    /// The model's [hash](Model::hash).
    pub(crate) fn hash(&self) -> &str {
        &self.hash
    }

    /// The same model, with other options.
    pub(crate) fn with(&self, options: &RenderOptions) -> Result<Self> {
        let contents = maps::chosen(&self.stored_maps, options)?;
        let maps = contents.iter().map(|content| content.map.clone()).collect();
        let caveat = hurried(options, self.usual_width);
        Ok(Self { options: options.clone(), maps, contents, caveat, ..self.clone() })
    }

    /// The further outputs that the mip levels of these need.
    pub(crate) fn guides(&self, slots: &[Slot]) -> Vec<Slot> {
        let all = maps::guides(&self.stored_maps, slots, &self.options).into_iter();
        let each = all.map(|index| Vec::from_iter(Slot::all(&self.stored_maps, index)));
        each.filter(|own| !slots.windows(own.len()).any(|held| held == own)).flatten().collect()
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

/// A kernel must come and go within one loop, so a short loop is quicker than a slow speed asks.
fn hurried(options: &RenderOptions, usual_width: f64) -> Option<String> {
    let Animation { speed, period } = options.animation?;
    let (frames, needed) = (period?, (usual_width / speed).ceil());
    (speed < Animation::default().speed && f64::from(frames) < needed).then(|| {
        format!("a loop of {frames} frames changes faster than --speed {speed} asks, since every feature must come and go within it; use --loop {needed} or more, or a higher speed")
    })
}
