//! Checks a whole model against its limits.

use super::limits::{Check, MAX_CHANNELS, MAX_CREDIT_BYTES, MAX_VALUE, count, magnitudes};
use super::stack::{Layer, MAX_NESTING, MAX_PARTS};
use super::{Grading, Model, map};
use crate::error::{Error, Result};

impl Model {
    /// Checks the model against the limits in `docs/model-format.md`.
    ///
    /// Loading, saving and rendering all do this.
    pub fn validate(&self) -> Result<()> {
        self.check().map_err(|cause| {
            Error::Model(format!("invalid model: {cause}; correct it, or analyse the photo again"))
        })
    }

    /// The same, with only the cause for an error.
    pub(crate) fn check(&self) -> Check {
        check_model(self)
    }
}

fn check_model(model: &Model) -> Check {
    count(
        "outputs",
        model.outputs(),
        1..=if model.maps.is_empty() { MAX_CHANNELS } else { map::MAX_OUTPUTS },
    )?;
    map::check(&model.maps, model.outputs(), model.patches.is_some() || model.stack.is_some())?;

    if !model.is_noise() {
        let noise = model.channels.len() + model.groups.len();
        count("channels and groups beside its patches", noise, 0..=0)?;
        if model.grading != Grading::default() {
            return Err("it has both patches and the grading of noise".into());
        }
    }
    match (&model.patches, &model.blocks, &model.fractal, &model.stack) {
        (None, None, None, Some(stack)) => {
            count("layers and masks in all", parts(model, 0)?, 1..=MAX_PARTS)?;
            model.sources.iter().try_for_each(|source| check_model(source))?;
            let sources = Vec::from_iter(model.sources.iter().map(|source| source.all_maps()));
            stack.check(&model.all_maps(), &sources)?
        }
        _ if !model.sources.is_empty() => return Err("it has sources, and no layers".into()),
        (Some(patches), None, None, None) => patches.check(&model.all_maps())?,
        (None, Some(blocks), None, None) => blocks.check(&model.all_maps())?,
        (None, None, Some(fractal), None) if model.maps.is_empty() => {
            fractal.check(model.outputs())?
        }
        (None, None, None, None) => {}
        _ => return Err("it has the parts of several methods".into()),
    }
    count("bytes of credit", model.credit.len(), 0..=MAX_CREDIT_BYTES)?;
    magnitudes("mean", &model.mean, MAX_VALUE)?;
    super::noise::validate::check(model)
}

/// Its layers and their masks, with those of the stacks within it, as often as each is used.
fn parts(model: &Model, nesting: usize) -> std::result::Result<usize, String> {
    let Some(stack) = &model.stack else { return Ok(0) };
    count("stacks within each other", nesting + 1, 1..=MAX_NESTING)?;
    let inner = model.sources.iter().map(|source| parts(source, nesting + 1));
    let inner = inner.collect::<std::result::Result<Vec<_>, _>>()?;
    let of_layer = |layer: &Layer| {
        let within = layer.sources().filter_map(|own| inner.get(own.0 as usize));
        1 + layer.masks.len() + within.sum::<usize>()
    };
    Ok(stack.layers.iter().map(of_layer).sum::<usize>().min(MAX_PARTS + 1))
}
