//! All that decides a texture's samples, which a file records so that it can be made again.

use super::{Extent, Region, RenderOptions, maps};
use crate::error::{Error, Result};
use crate::model::{Depth, Encoding, Map, Model};

#[derive(Clone, Debug)]
pub(crate) struct Identity {
    hash: String,
    pub(crate) outputs: usize,
    pub(crate) encoding: Encoding,
    pub(crate) depth: Depth,
    pub(crate) options: RenderOptions,
    /// The model's own maps, and those that are rendered.
    stored_maps: Vec<Map>,
    pub(crate) maps: Vec<Map>,
    /// Of the model as it is stored.
    pub(crate) extents: Vec<Extent>,
}

impl Identity {
    pub(crate) fn new(model: &Model, options: &RenderOptions) -> Result<Self> {
        let (encoding, depth, stored_maps) = (model.encoding, model.depth, model.maps.clone());
        let (hash, outputs) = (model.hash()?, model.outputs());
        Self {
            hash,
            outputs,
            encoding,
            depth,
            options: options.clone(),
            stored_maps,
            maps: Vec::new(),
            extents: model.extents(),
        }
        .with(options)
    }

    /// The SHA-256 of the model's file.
    pub(crate) fn hash(&self) -> &str {
        &self.hash
    }

    /// The same model, with other options.
    pub(crate) fn with(&self, options: &RenderOptions) -> Result<Self> {
        let maps = maps::chosen(&self.stored_maps, options)?;
        let mut identity = Self { options: options.clone(), ..self.clone() };
        if let Some(first) = maps.first() {
            (identity.encoding, identity.depth) = (first.encoding, first.depth);
            identity.outputs = maps.iter().map(|map| map.outputs).sum();
        }
        Ok(Self { maps, ..identity })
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

    /// The command that renders `region`, with the model's hash in place of its name.
    pub(crate) fn command(&self, region: Region) -> String {
        let RenderOptions { scale, seed, budget, period, solid, z_period, animation, .. } =
            self.options;
        let (Region { origin: [x, y], size: [width, height], z, depth, frame }, hash) =
            (region, &self.hash);
        let place = match solid {
            true => format!("--size {width}x{height}x{depth} --origin {x},{y},{z}"),
            false => format!("--size {width}x{height} --origin {x},{y}"),
        };
        let mut command = format!(
            "graincast render sha256:{hash} {place} --scale {scale} --seed {seed} --budget {budget}"
        );
        let z_period = z_period.map_or(String::new(), |depth| format!("x{depth}"));
        command
            .extend(period.map(|[width, height]| format!(" --period {width}x{height}{z_period}")));
        command.extend(
            animation.map(|animation| format!(" --frames {frame} --speed {}", animation.speed)),
        );
        command.extend(
            animation
                .and_then(|animation| animation.period)
                .map(|frames| format!(" --loop {frames}")),
        );
        command.extend(self.options.normalize.then_some(" --normalize"));
        command.extend(self.options.linear_filter.then_some(" --linear-filter"));
        command
    }
}
