//! All that decides a texture's samples, which a file records so that it can be made again.

use std::sync::Arc;

use super::source::noise::plan::pattern_misfit;
use super::source::patches::Closing;
use super::source::{View, mapping, sources_of, view_of_whole};
use super::{Content, Extent, Region, RenderOptions, Slot, maps};
use crate::error::{Error, Result};
use crate::model::map::{HEIGHT, NORMAL, ORM, WORLD_NORMAL};
use crate::model::{Map, Model};
use crate::settings::Animation;

#[derive(Clone, Debug)]
pub(crate) struct Identity {
    hash: String,

    /// Any length of a pixel has become the scale. Those for a mesh have a width, and but for a stack, a mapping.
    pub(crate) options: RenderOptions,
    /// The model's own maps followed by any IDs, further grids and mesh's maps, and those that are rendered. Neither is empty.
    pub(crate) stored_maps: Vec<Map>,
    pub(crate) maps: Vec<Map>,
    /// What each of those that are rendered holds.
    pub(crate) contents: Vec<Content>,
    /// Of the model as it is stored, and of any mesh's positions.
    pub(crate) extents: Vec<Extent>,
    /// Where the options do not do all that they say.
    pub(crate) caveats: Vec<String>,
    /// At a scale of 1, if the model has one.
    pub(crate) voxel_size: Option<f64>,
    /// How far a height of 1 stands above 0, in metres or in a mesh's units, if the model says.
    pub(crate) relief: Option<f64>,
    /// The model without its bulk data.
    outline: Arc<Model>,
    photo_width: u32,
    /// For each of the model and its sources that has one, by its place among those.
    closings: Vec<Option<Closing>>,
}

impl Identity {
    pub(crate) fn new(model: &Model, options: &RenderOptions) -> Result<Self> {
        let model_alone = Self {
            hash: model.hash()?,
            options: options.clone(),
            stored_maps: model.offered_maps(),
            maps: Vec::new(),
            contents: Vec::new(),
            extents: model.extents(),
            caveats: Vec::new(),
            voxel_size: model.voxel_size(),
            relief: None,
            outline: model.outline().into(),
            photo_width: model.photo_width(),
            closings: sources_of(model, &view_of_whole(model, options))
                .iter()
                .map(|own| Closing::of(own.0))
                .collect(),
        };
        model_alone.with(options)
    }

    /// The model's [hash](Model::hash).
    pub(crate) fn hash(&self) -> &str {
        &self.hash
    }

    /// The same model, with other options.
    pub(crate) fn with(&self, options: &RenderOptions) -> Result<Self> {
        let mut own = Self { options: options.clone(), ..self.clone() };
        own.take_lengths()?;
        own.caveats = hurried(options, self.outline.usual_kernel_width()).into_iter().collect();
        for ((_, view), closing) in
            sources_of(&self.outline, &view_of_whole(&self.outline, &own.options))
                .iter()
                .zip(&self.closings)
        {
            let is_sideways = view.placement.along(0) == Some(1);
            let warning = closing
                .as_ref()
                .and_then(|closing| closing.warning(&view.upright().ok()?, is_sideways));
            own.caveats.extend(warning.map(|own| {
                if view.label.is_empty() { own } else { format!("in {}, {own}", view.label) }
            }));
        }
        let earlier = own.stored_maps.extract_if(.., |map| map.is_of_mesh).count();
        own.extents.truncate(own.extents.len() - earlier.min(1));
        own.stored_maps.retain(|map| !map.is_grid);
        for grid in &options.grids {
            let is_taken = |name: &str| name.eq_ignore_ascii_case(&grid.name);
            if own.stored_maps.iter().any(|map| is_taken(map.role()))
                || [NORMAL, ORM].into_iter().any(is_taken)
            {
                return Err(Error::option(
                    "grid",
                    &grid.name,
                    "another map has this name; choose another",
                ));
            }
            own.stored_maps.push(grid.map());
        }
        if let Some(mesh) = &mut own.options.mesh {
            if self.outline.stack.is_none() {
                mesh.mapping = mapping(&self.outline, options);
            }
            // Three digits, so that the value can be typed again.
            let usual = format!("{:.2e}", mesh.texel_length() * f64::from(self.photo_width));
            mesh.width = mesh.width.or(usual.parse().ok());
            own.caveats.extend(mesh.caveats());
            own.stored_maps.extend(maps::of_mesh());
            own.extents.push(Extent::of_positions(mesh.mesh.bounds()));
        }
        own.contents = maps::chosen(&own.stored_maps, options)?;
        own.maps = own.contents.iter().map(|content| content.map.clone()).collect();
        Ok(own)
    }

    /// How far the period would stretch the texture if it were `ratio` times as large. At 1 that shows, or is refused.
    pub(crate) fn misfit(&self, ratio: f64) -> f64 {
        let options = RenderOptions { scale: self.options.scale * ratio, ..self.options.clone() };
        let sources = sources_of(&self.outline, &view_of_whole(&self.outline, &options));
        let of_source = |((source, view), closing): (&(&Model, View), &Option<Closing>)| {
            let upright = view.upright().ok()?;
            Some(
                closing
                    .as_ref()
                    .map_or_else(|| pattern_misfit(source, &upright), |own| own.misfit(&upright)),
            )
        };
        sources.iter().zip(&self.closings).filter_map(of_source).fold(0.0, f64::max)
    }

    /// Resolves the options that are in real units.
    fn take_lengths(&mut self) -> Result<()> {
        let (options, stack, pixels) =
            (&mut self.options, self.outline.stack.as_ref(), f64::from(self.photo_width));
        let stated = options.mesh.as_ref().map_or(options.photo_length.take(), |mesh| mesh.width);
        let own = stack.and_then(|own| own.pixel_length);
        let pixel = stated.map(|width| width / pixels).or(own);
        let mut grown = options.scale;
        match (&mut options.mesh, options.pixel_length.take(), pixel) {
            (Some(mesh), ..) => mesh.width = stated.or(own.map(|own| own * pixels)),
            (None, Some(wanted), Some(own)) => {
                options.scale *= own / wanted;
                options.check_scale().map_err(|_| {
                    let remedy = format!(
                        "it would magnify the texture {:.2e} times; give another extent or size",
                        options.scale
                    );
                    Error::option("extent", format_args!("of {wanted:.2e} m to a pixel"), remedy)
                })?;
            }
            (None, Some(_), None) => {
                let place = if stack.is_some() {
                    "the stack's first layer has no width; give it one"
                } else {
                    "say what the photo shows with --width"
                };
                return Err(Error::option(
                    "extent",
                    "with no width",
                    format!("{place}, as in '2 m'"),
                ));
            }
            (None, None, _) => grown = 1.0,
        }
        let height = self
            .extents
            .iter()
            .find(|own| own.name == HEIGHT && options.normalize && own.is_normalised());
        grown *= height.map_or(1.0, |own| (own.range[1] - own.range[0]).into());
        self.relief = stack.zip(pixel).map(|(stack, pixel)| stack.relief * pixel * grown);
        Ok(())
    }

    /// What is taken from a mesh's positions, and what they are then multiplied by.
    pub(super) fn position_grade(&self) -> [f64; 2] {
        let range = self.extents.last().filter(|own| self.options.normalize && own.is_normalised());
        range.map_or([0.0, 1.0], |&Extent { range: [least, most], .. }| {
            [least.into(), 1.0 / f64::from(most - least)]
        })
    }

    /// Integers hold a mesh's normal halved, plus 1/2. Its node has those outputs too.
    pub(crate) fn fit_to_integers(&self, slots: &mut [Slot]) {
        for slot in slots {
            if let Slot::Of { map, output: output @ ..3, .. } = slot
                && self.stored_maps[*map].is_of_mesh
                && self.stored_maps[*map].name == WORLD_NORMAL
            {
                *output += 3;
            }
        }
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
    (speed > 0.0 && speed < Animation::default().speed && f64::from(frames) < needed).then(|| {
        format!("a loop of {frames} frames changes faster than --speed {speed} asks, since every feature must come and go within it; use --loop {needed} or more, or a higher speed")
    })
}
