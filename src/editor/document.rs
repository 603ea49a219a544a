//! What the page has open, and how it is sent there.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::describe::describe;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::photo::Photo;

/// Of the part of a photo that is shown beside the preview.
const MAX_EXEMPLAR_SIDE: usize = 1024;

pub(super) type Answer = (Value, Vec<[u8; 3]>);

/// What the page has opened.
pub(crate) struct Document {
    pub(crate) name: String,
    pub(crate) model: Model,
    pub(crate) photo: Option<Photo>,
    pub(crate) warnings: Vec<String>,
}

pub(super) fn decode(text: &str) -> Result<Model> {
    Model::from_bytes(
        &BASE64_STANDARD
            .decode(text)
            .map_err(|cause| Error::Model(format!("the model is not in Base64: {cause}")))?,
    )
}

pub(super) fn state(model: &Model, selected: &[usize]) -> Result<Value> {
    Ok(
        json!({"model": BASE64_STANDARD.encode(model.to_bytes()?), "about": describe(model, selected)}),
    )
}

impl Document {
    pub(super) fn of_model(name: &str, model: Model) -> Self {
        Self { name: name.into(), model, photo: None, warnings: Vec::new() }
    }

    pub(super) fn opened(&self) -> Result<Answer> {
        let mut value = state(&self.model.grouped()?, &[])?;
        let (size, pixels) =
            self.photo.as_ref().map(|photo| photo.shown(MAX_EXEMPLAR_SIDE)).unzip();
        (value["name"], value["warnings"], value["size"]) =
            (json!(self.name), json!(self.warnings), json!(size));
        Ok((value, pixels.unwrap_or_default()))
    }
}
