//! The routes for scripts. Each request carries its model in Base64, so it needs no earlier one, and a model must be small.

mod document;
mod photo;
mod preview;

use serde::Deserialize;
use serde_json::{Value, json};

use super::change::Change;
use super::export::bake;
use super::http::{Answer, Response, parse};
use super::scene::stem;
use super::settings::{Given, apply, has_control};
use super::state::State;
use crate::edit::Edit;
use crate::error::{Error, Result};
use crate::model::{Model, Preset};
use crate::output::MAP;
use crate::photo::Photo;
use crate::settings::values::Numbers;
use crate::settings::{self, Group, Setting, Settings, Syntax};
use document::{Document, decode, state};
use photo::Upload;
use preview::View;

const FORMATS: [&str; 4] = ["png", "jpg", "tif", "exr"];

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
    /// Groups that are left out.
    hidden: Vec<usize>,
    view: Option<View>,
    /// The document's, for the files that are made from it.
    name: String,
    export: Option<Export>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Export {
    size: [u32; 2],
    format: String,
    seamless: bool,
    scale: f64,
    seed: u64,
    #[serde(default)]
    settings: Given,
}

pub(super) fn post(own: &State, route: &str, body: &[u8]) -> Result<Response, Response> {
    let (request, source) = (|| parse::<Request>(body), own.photo.as_ref());
    let upload = || Upload::parse(body).ok_or(Response::error(400, "The upload is not whole."));
    let analyse = |upload: Upload, source| own.analysis.run(|_| upload.analyse(source));
    let refuse = |error: Error| Response::error(422, &error.to_string());
    let plain = |value: Value| (value, Vec::new());
    let answer = match route.split_once('/').unwrap_or((route, "")) {
        ("start", "") => start(own),
        ("preset", name) => {
            Model::preset(name).and_then(|model| Document::of_model(name, model).opened())
        }
        ("open", method) => analyse(Upload::of_file(method, body), None),
        ("photo", "analyse") => analyse(upload()?, source),
        ("photo", "overview") => {
            upload().map(|upload| own.analysis.run(|_| upload.overview(source)))?
        }
        ("export", "") => return request()?.export(own).map_err(refuse),
        ("export", "progress") => {
            Ok(plain(json!({"share": own.exporter.task.progress().map(|own| own.unwrap_or(0.0))})))
        }
        ("export", "cancel") => {
            own.exporter.task.cancel();
            Ok(plain(json!({})))
        }
        ("settings", "") => Ok(plain(table())),
        ("locate", "") => request()?.locate(own).map(plain),
        ("edit", "") => request()?.edit(),
        ("save", "") => decode(&request()?.model)
            .and_then(|model| own.save_model(model.into()))
            .map(|all| plain(json!({"warnings": all}))),
        _ => return Err(Response::error(404, "There is no such request.")),
    };
    answer.map(Response::of_answer).map_err(refuse)
}

fn table() -> Value {
    let row = |setting: &Setting| {
        json!({
            "key": setting.key(),
            "group": setting.group.heading(),
            "isFlag": matches!(setting.syntax, Syntax::Flag),
            "value": setting.value,
            "choices": (setting.choices)(),
            "default": setting.default,
            "help": setting.help,
        })
    };
    let offered = settings::all().filter(|own| has_control(own) && own.group != Group::Mesh);
    json!({"settings": Vec::from_iter(offered.map(row))})
}

fn start(own: &State) -> Result<Answer> {
    let hash = own.saved.lock().model.clone();
    let photo =
        own.photo.as_ref().and_then(|own| Photo::open_with(&own.path, &own.settings.reading).ok());
    let (name, model, warnings) =
        (own.name.clone(), Model::clone(&*own.shelf.get(&hash)?), own.warnings.clone());
    let (mut value, pixels) = Document { name, model, photo, warnings }.opened()?;
    value["file"] = json!(
        own.file.as_ref().filter(|own| own.stack.is_none()).map(|own| own.path.to_string_lossy())
    );
    value["presets"] = Preset::all().iter().map(Preset::name).collect();
    let reading = own.photo.as_ref().map(|own| &own.settings.reading);
    value["reading"] = json!(reading.map(|own| json!({"crop": own.crop, "flatten": own.flatten})));
    Ok((value, pixels))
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

    /// A material's maps are called by the request's name and the map's.
    fn export(&self, own: &State) -> Result<Response> {
        let Some(Export { size, ref format, seamless, scale, seed, settings: ref given }) =
            self.export
        else {
            return Err(Error::Model("the request does not say what to export".into()));
        };
        let (model, stem) = (self.visible(decode(&self.model)?)?, stem(&self.name));
        if !FORMATS.contains(&&format[..]) {
            return Err(Error::option(
                "format",
                format_args!("{format:.20}"),
                format!("use one of {}", FORMATS.join(", ")),
            ));
        }
        let map = if model.maps.is_empty() { String::new() } else { format!("_{MAP}") };
        let mut settings = Settings {
            size: Some((size, None)),
            tileable: seamless,
            seeds: Numbers::one(seed),
            output: Some(format!("{stem}{map}.{format}").into()),
            ..Settings::default()
        };
        settings.texture.scale = scale;
        apply(given, &[Group::Texture, Group::Files], &mut settings)?;
        let place = (own.scratch.path()?, &stem[..], !model.maps.is_empty());
        let exported = own.exporter.run(|running| bake(&model, &settings, place, running))?;
        crate::disk::open(&exported.file).map(Response::of_file)
    }

    /// A file that holds the model: the editor's own if it does, or else a copy.
    fn locate(&self, own: &State) -> Result<Value> {
        let model = self.visible(decode(&self.model)?)?;
        let file = own.file.as_ref().map(|own| own.path.clone());
        let saved = file.filter(|file| {
            Model::load(file).and_then(|own| own.grouped()).is_ok_and(|own| own == model)
        });
        let (is_copy, path) = (
            saved.is_none(),
            saved.map_or_else(|| own.snapshots.keep(&model, &stem(&self.name)), Ok)?,
        );
        Ok(json!({"file": path.to_string_lossy(), "isCopy": is_copy}))
    }
}
