//! `graincast presets`.

use crate::{Model, Preset, Result};

use super::console;

pub(super) fn run() -> Result<()> {
    Preset::names().try_for_each(|name| {
        let model = Model::preset(name)?;
        let about = if model.credit.is_empty() { model.summary() } else { model.credit };
        console::print(&format!("preset:{name:<9} {about}"))
    })
}
