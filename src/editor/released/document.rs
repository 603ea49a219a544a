//! A model that has been opened, and how it is sent.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::editor::describe::describe;
use crate::editor::http::Answer;
use crate::editor::opening::EXEMPLAR_SIDE;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::photo::Photo;

pub(super) struct Document {
    pub(super) name: String,
    pub(super) model: Model,
    pub(super) photo: Option<Photo>,
    pub(super) warnings: Vec<String>,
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
        let (size, pixels) = self.photo.as_ref().map(|photo| photo.shown(EXEMPLAR_SIDE)).unzip();
        (value["name"], value["warnings"], value["size"]) =
            (json!(self.name), json!(self.warnings), json!(size));
        Ok((value, pixels.unwrap_or_default()))
    }
}
