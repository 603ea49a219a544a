//! The page's requests. An answer is the length of some JSON, that JSON, and then RGBA pixels.

use std::path::PathBuf;

use parking_lot::Mutex;

use serde::Deserialize;
use serde_json::json;

use super::change::Change;
use super::document::{Answer, Document, decode, state};
use super::export::{Export, Exporter};
use super::http::Response;
use super::photo::{PhotoSource, Upload};
use super::preview::View;
use super::snapshot::Snapshots;
use crate::edit::Edit;
use crate::error::{Error, Result};
use crate::model::{Model, Preset};
use crate::output::Policy;

pub(super) struct Api {
    /// Its model is the file's, as last saved.
    start: Mutex<Document>,
    file: Option<PathBuf>,
    /// Photos are analysed one at a time, which bounds the memory.
    analysing: Mutex<()>,
    source: Option<PhotoSource>,
    exporter: Exporter,
    snapshots: Snapshots,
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
    /// The document's, for the files that are made from it.
    name: String,
    export: Option<Export>,
}

impl Api {
    pub(super) fn new(
        start: Document,
        file: Option<PathBuf>,
        source: Option<PhotoSource>,
    ) -> Result<Self> {
        let file = file
            .map(|file| std::path::absolute(&file).map_err(Error::reading(&file)))
            .transpose()?;
        let (analysing, exporter, snapshots) = Default::default();
        Ok(Self { start: Mutex::new(start), file, analysing, source, exporter, snapshots })
    }

    pub(super) fn answer(&self, route: &str, body: &[u8]) -> Result<Response, Response> {
        let request = || {
            serde_json::from_slice::<Request>(body).map_err(|cause| {
                Response::error(400, &format!("The request is not understood: {cause}"))
            })
        };
        let upload = || Upload::parse(body).ok_or(Response::error(400, "The upload is not whole."));
        let refuse = |error: Error| Response::error(422, &error.to_string());
        let _alone = (route.starts_with("open/") || route.starts_with("photo/"))
            .then(|| self.analysing.lock());
        let answer = match route.split_once('/').unwrap_or((route, "")) {
            ("start", "") => self.start(),
            ("preset", name) => {
                Model::preset(name).and_then(|model| Document::of_model(name, model).opened())
            }
            ("open", method) => Upload::of_file(method, body).analyse(None),
            ("photo", "analyse") => upload()?.analyse(self.source.as_ref()),
            ("photo", "overview") => upload()?.overview(self.source.as_ref()),
            ("export", "") => return self.export(&request()?).map_err(refuse),
            ("export", "progress") => Ok((json!({"share": self.exporter.share()}), Vec::new())),
            ("export", "cancel") => {
                self.exporter.cancel();
                Ok((json!({}), Vec::new()))
            }
            ("settings", "") => Ok((super::settings::table(), Vec::new())),
            ("locate", "") => self.locate(&request()?),
            ("edit", "") => request()?.edit(),
            ("save", "") => self.save(&request()?),
            _ => return Err(Response::error(404, "There is no such request.")),
        };
        let (value, pixels) = answer.map_err(refuse)?;
        let text = value.to_string();
        let mut bytes = [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        bytes.extend_from_slice(
            pixels.iter().map(|&[r, g, b]| [r, g, b, u8::MAX]).collect::<Vec<_>>().as_flattened(),
        );
        Ok(Response::new("", bytes))
    }

    fn start(&self) -> Result<Answer> {
        let (mut value, pixels) = self.start.lock().opened()?;
        value["file"] = json!(self.file.as_ref().map(|file| file.to_string_lossy()));
        value["presets"] = Preset::all().iter().map(Preset::name).collect();
        value["reading"] =
            json!(self.source.as_ref().map(
                |source| json!({"crop": source.settings.reading.crop, "flatten": source.settings.reading.flatten})
            ));
        Ok((value, pixels))
    }

    fn export(&self, request: &Request) -> Result<Response> {
        let export = request
            .export
            .as_ref()
            .ok_or_else(|| Error::Model("the request does not say what to export".into()))?;
        self.exporter
            .run(&request.visible(decode(&request.model)?)?, &request.stem(), export)
            .map(Response::of_file)
    }

    /// A file that holds what the preview shows: the editor's own if it does, or else a copy.
    fn locate(&self, request: &Request) -> Result<Answer> {
        let model = request.visible(decode(&request.model)?)?;
        let saved = self.file.clone().filter(|file| {
            Model::load(file).and_then(|own| own.grouped()).is_ok_and(|own| own == model)
        });
        let (is_copy, path) = (
            saved.is_none(),
            saved.map_or_else(|| self.snapshots.keep(&model, &request.stem()), Ok)?,
        );
        Ok((json!({"file": path.to_string_lossy(), "isCopy": is_copy}), Vec::new()))
    }

    fn save(&self, request: &Request) -> Result<Answer> {
        let file = self.file.as_ref().ok_or_else(|| {
            Error::Model("the editor was not started with a model file; download the model".into())
        })?;
        let (model, mut start) = (decode(&request.model)?, self.start.lock());
        if file.exists() && Model::load(file).ok().as_ref() != Some(&start.model) {
            return Err(Error::file(
                file,
                "another program has changed it; download your model instead",
            ));
        }
        let warnings = Mutex::new(Vec::new());
        let warn = |warning| warnings.lock().push(warning);
        model.save_as(file, Policy { backups: true, warn: &warn })?;
        start.model = model;
        Ok((json!({"warnings": warnings.into_inner()}), Vec::new()))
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
        let Some(view) = &self.view else { return Ok((value, Vec::new())) };
        Ok((value, view.render(&self.visible(model)?)?))
    }

    fn visible(&self, model: Model) -> Result<Model> {
        if self.hidden.is_empty() { Ok(model) } else { model.edit(&Edit::Delete, &self.hidden) }
    }

    /// The name, as far as it is safe in a file's.
    fn stem(&self) -> String {
        let stem: String = self
            .name
            .chars()
            .map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' })
            .take(40)
            .collect();
        if stem.is_empty() { "texture".into() } else { stem }
    }
}
