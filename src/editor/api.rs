//! The page's requests. An answer is the length of some JSON, that JSON, and then RGBA pixels.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde_json::{Value, json};

use super::change::Change;
use super::describe::describe;
use super::http::Response;
use crate::analysis::{AnalyzeOptions, Photo, analyze};
use crate::batch::values::{METHODS, choose};
use crate::edit::Edit;
use crate::error::{Error, Result};
use crate::model::{MAGIC, Model, Preset};
use crate::output::Policy;
use crate::render::{Backend, Region, RenderOptions, Renderer};

/// Of a preview, and of the part of a photo that is shown beside it.
const MAX_SIDE: u32 = 4096;
const MAX_EXEMPLAR_SIDE: usize = 1024;

/// What the page has opened.
pub(crate) struct Document {
    pub(crate) name: String,
    pub(crate) model: Model,
    pub(crate) photo: Option<Photo>,
    pub(crate) warnings: Vec<String>,
}

pub(super) struct Api {
    /// Its model is the file's, as last saved.
    start: Mutex<Document>,
    file: Option<PathBuf>,
    /// Photos are analysed one at a time, which bounds the memory.
    analysing: Mutex<()>,
}

/// A model, and what to do to it. Every part but the model may be left out.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Request {
    /// A `.grain` file in Base64.
    model: String,
    groups: Vec<usize>,
    edit: Option<Change>,
    /// A model, whose `groups` are pasted.
    paste: Option<String>,
    /// Groups that the preview leaves out.
    hidden: Vec<usize>,
    view: Option<View>,
}

#[derive(Deserialize)]
struct View {
    origin: [i64; 2],
    size: [u32; 2],
    scale: f64,
    seed: u64,
}

type Answer = (Value, Vec<[u8; 3]>);

impl Api {
    pub(super) fn new(start: Document, file: Option<PathBuf>) -> Result<Self> {
        let file = file
            .map(|file| std::path::absolute(&file).map_err(Error::reading(&file)))
            .transpose()?;
        Ok(Self { start: Mutex::new(start), file, analysing: Mutex::default() })
    }

    pub(super) fn answer(&self, route: &str, body: &[u8]) -> Result<Response, Response> {
        let request = || {
            serde_json::from_slice::<Request>(body).map_err(|cause| {
                Response::error(400, &format!("The request is not understood: {cause}"))
            })
        };
        let answer = match route.split_once('/').unwrap_or((route, "")) {
            ("start", "") => self.start(),
            ("preset", name) => Model::preset(name).and_then(|model| {
                Document { name: name.into(), model, photo: None, warnings: Vec::new() }.opened()
            }),
            ("open", method) => self.open(method, body),
            ("edit", "") => request()?.edit(),
            ("save", "") => self.save(&request()?),
            _ => return Err(Response::error(404, "There is no such request.")),
        };
        let (value, pixels) = answer.map_err(|error| Response::error(422, &error.to_string()))?;
        let text = value.to_string();
        let mut bytes = [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        bytes.extend_from_slice(
            pixels.iter().map(|&[r, g, b]| [r, g, b, u8::MAX]).collect::<Vec<_>>().as_flattened(),
        );
        Ok(Response::new("", bytes))
    }

    fn start(&self) -> Result<Answer> {
        let (mut value, pixels) =
            self.start.lock().unwrap_or_else(PoisonError::into_inner).opened()?;
        value["file"] = json!(self.file.as_ref().map(|file| file.to_string_lossy()));
        value["presets"] = Preset::all().iter().map(Preset::name).collect();
        Ok((value, pixels))
    }

    fn open(&self, method: &str, bytes: &[u8]) -> Result<Answer> {
        let name = String::new();
        if bytes.starts_with(&MAGIC) {
            return Document {
                name,
                model: Model::from_bytes(bytes)?,
                photo: None,
                warnings: Vec::new(),
            }
            .opened();
        }
        let method =
            choose(METHODS)(method).map_err(|remedy| Error::option("method", method, remedy))?;
        let _alone = self.analysing.lock();
        let photo = Photo::from_bytes(bytes, &Default::default())?;
        let analysis = analyze(&photo, &AnalyzeOptions { method, ..Default::default() })?;
        Document { name, model: analysis.model, photo: Some(photo), warnings: analysis.warnings }
            .opened()
    }

    fn save(&self, request: &Request) -> Result<Answer> {
        let file = self.file.as_ref().ok_or_else(|| {
            Error::Model("the editor was not started with a model file; download the model".into())
        })?;
        let (model, mut start) =
            (decode(&request.model)?, self.start.lock().unwrap_or_else(PoisonError::into_inner));
        if file.exists() && Model::load(file).ok().as_ref() != Some(&start.model) {
            return Err(Error::file(
                file,
                "another program has changed it; download your model instead",
            ));
        }
        let warnings = Mutex::new(Vec::new());
        let warn = |warning| warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
        model.save_as(file, Policy { backups: true, warn: &warn })?;
        start.model = model;
        Ok((json!({"warnings": warnings}), Vec::new()))
    }
}

fn decode(text: &str) -> Result<Model> {
    Model::from_bytes(
        &BASE64_STANDARD
            .decode(text)
            .map_err(|cause| Error::Model(format!("the model is not in Base64: {cause}")))?,
    )
}

fn state(model: &Model, selected: &[usize]) -> Result<Value> {
    Ok(
        json!({"model": BASE64_STANDARD.encode(model.to_bytes()?), "about": describe(model, selected)}),
    )
}

impl Document {
    fn opened(&self) -> Result<Answer> {
        let mut value = state(&self.model.grouped()?, &[])?;
        let (size, pixels) =
            self.photo.as_ref().map(|photo| photo.shown(MAX_EXEMPLAR_SIDE)).unzip();
        (value["name"], value["warnings"], value["size"]) =
            (json!(self.name), json!(self.warnings), json!(size));
        Ok((value, pixels.unwrap_or_default()))
    }
}

impl Request {
    fn edit(self) -> Result<Answer> {
        let mut model = decode(&self.model)?;
        if let Some(other) = &self.paste {
            model = model.paste(&decode(other)?, &self.groups)?;
        } else if let Some(Change(edit)) = &self.edit {
            model = model.edit(edit, &self.groups)?;
        }
        let value = state(&model, &self.groups)?;
        let Some(View { origin: [x, y], size: [width, height], scale, seed }) = self.view else {
            return Ok((value, Vec::new()));
        };
        if width.max(height) > MAX_SIDE {
            return Err(Error::option(
                "size",
                format!("{width}x{height}"),
                format!("a preview is at most {MAX_SIDE} a side"),
            ));
        }
        if !self.hidden.is_empty() {
            model = model.edit(&Edit::Delete, &self.hidden)?;
        }
        // A GPU takes longer to prepare than the CPU takes to draw this.
        let options = RenderOptions { scale, seed, backend: Backend::Cpu, ..Default::default() };
        Ok((value, Renderer::new(&model, &options)?.shown(Region::new(width, height).at(x, y))?))
    }
}
