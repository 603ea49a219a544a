//! Checks a whole model against its limits.

use super::limits::{Check, MAX_CHANNELS, MAX_CREDIT_BYTES, MAX_VALUE, count, magnitudes};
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
    map::check(&model.maps, model.outputs(), model.patches.is_some())?;

    if model.has_bulk_data() {
        let noise = model.channels.len() + model.groups.len();
        count("channels and groups beside its patches", noise, 0..=0)?;
        if model.grading != Grading::default() {
            return Err("it has both patches and the grading of noise".into());
        }
    }
    match (&model.patches, &model.blocks) {
        (Some(_), Some(_)) => return Err("it has both flat patches and blocks".into()),
        (Some(patches), _) => patches.check(&model.all_maps())?,
        (_, Some(blocks)) => blocks.check(&model.all_maps())?,
        _ => {}
    }
    count("bytes of credit", model.credit.len(), 0..=MAX_CREDIT_BYTES)?;
    magnitudes("mean", &model.mean, MAX_VALUE)?;
    super::noise::validate::check(model)
}
