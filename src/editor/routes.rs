//! The page's requests, which lie under `page/`. They name a model by its hash.

use std::io::Seek;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use super::change::Change;
use super::describe::describe;
use super::http::{Answer, Response, parse};
use super::labels::{choice_label, label, reworded};
use super::opening::{Layers, Source, document, opened};
use super::scene::Scene;
use super::settings::has_control;
use super::shelf::Origin;
use super::state::{Saved, State};
use super::view::View;
use super::{export, uploads};
use crate::edit::Edit;
use crate::error::{Error, Result};
use crate::model::{Model, Preset};
use crate::settings::{self, Setting, Syntax};

/// A model, and what to do to it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Editing {
    model: String,
    #[serde(default)]
    groups: Vec<usize>,
    edit: Option<Change>,
    /// A model, whose `groups` are pasted.
    paste: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Showing {
    scene: Scene,
    view: View,
    groups: Vec<usize>,
    /// An edit of those groups, or a stack with other numbers, that is being dragged.
    edit: Option<Change>,
    stack: Option<Layers>,
    /// Groups that the preview leaves out.
    hidden: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Room {
    bytes: u64,
}

pub(super) fn post(state: &State, route: &str, body: &[u8]) -> Result<Response, Response> {
    let plain = |value: Result<Value>| value.map(|own| (own, Vec::new()));
    let with_photo = |work: fn(&Source, &State) -> Result<Answer>| {
        parse(body).map(|source: Source| state.analysis.run(|_| work(&source, state)))
    };
    let answer = match route.split_once('/').unwrap_or((route, "")) {
        ("start", "") => plain(start(state)),
        ("preset", name) => plain(Model::preset(name).and_then(|own| opened(state, &own))),
        ("upload", "") => plain(
            uploads::begin(&state.scratch, parse::<Room>(body)?.bytes)
                .map(|own| json!({"folder": own})),
        ),
        ("open", "") => {
            let source: Source = parse(body)?;
            plain(state.analysis.run(|running| source.open(state, running)))
        }
        ("open", "progress") => plain(Ok(json!({"share": state.analysis.progress().flatten()}))),
        ("open", "cancel") => {
            state.analysis.cancel();
            plain(Ok(json!({})))
        }
        ("exemplar", "") => with_photo(Source::exemplar)?,
        ("overview", "") => with_photo(Source::overview)?,
        ("mesh", "") => plain(state.mesh(&parse::<String>(body)?, &[]).map(|_| json!({}))),
        ("edit", "") => plain(parse::<Editing>(body)?.apply(state)),
        ("layers", "") => plain(parse::<Layers>(body)?.resolve(state, None)),
        ("layers", "file") => {
            let Layers { number, changes } = parse(body)?;
            let bytes = state.stack(number).and_then(|own| own.encoded(&changes));
            return bytes.map(|own| Response::new("", own)).map_err(|error| refusal(state, &error));
        }
        ("layers", "save") => plain(state.save_stack(parse(body)?).map(|()| json!({}))),
        ("save", "") => {
            let saved =
                state.shelf.get(&parse::<String>(body)?).and_then(|own| state.save_model(own));
            plain(saved.map(|warnings| json!({"warnings": warnings})))
        }
        ("view", "") => parse::<Showing>(body)?.render(state),
        ("command", "") => plain(
            parse::<Scene>(body)?
                .command(state)
                .map(|own| json!({"command": own.0, "hasCopy": own.1})),
        ),
        ("export", "") => plain(export(state, &parse(body)?).map(|()| json!({}))),
        ("export", "progress") => plain(Ok(export_progress(state))),
        ("export", "cancel") => {
            state.exporter.task.cancel();
            plain(Ok(export_progress(state)))
        }
        _ => return Err(Response::error(404, "There is no such request.")),
    };
    let (mut value, pixels) = answer.map_err(|error| refusal(state, &error))?;
    let warnings = value["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str);
    value["warnings"] = Value::from_iter(warnings.map(|own| state.reworded(own)));
    Ok(Response::of_answer((value, pixels)))
}

/// Downloads, which may be too large for the page to hold.
pub(super) fn get(state: &State, route: &str) -> Result<Response, Response> {
    let of_model = |hash: &str| {
        let (model, folder) = (state.shelf.get(hash)?, state.scratch.path()?);
        let mut file = tempfile::tempfile_in(folder).map_err(Error::writing(folder))?;
        model.write_to(&file, folder)?;
        file.rewind().map(|()| file).map_err(Error::writing(folder))
    };
    let last = state.exporter.last.lock().as_ref().map(|own| own.file.clone());
    let file = match (route.strip_prefix("model/"), last) {
        (Some(hash), _) => of_model(hash),
        (_, Some(file)) if route == "exported" => crate::disk::open(&file),
        _ => return Err(Response::error(404, "There is no such file.")),
    };
    file.map(Response::of_file).map_err(|error| refusal(state, &error))
}

pub(super) fn refusal(state: &State, error: &Error) -> Response {
    Response::error(422, &state.message(error))
}

/// For the page to make its controls from.
fn control(setting: &Setting) -> Value {
    let choices = (setting.choices)().into_iter().map(|own| [own, choice_label(setting.name, own)]);
    json!({
        "key": setting.key(),
        "label": label(setting.name),
        "group": setting.group.heading(),
        "isFlag": matches!(setting.syntax, Syntax::Flag),
        "choices": Vec::from_iter(choices),
        "form": setting.value,
        "usual": if setting.name == "output" { "NAME-texture".into() } else { reworded(setting.default) },
        "help": reworded(setting.help),
    })
}

fn start(state: &State) -> Result<Value> {
    let unread = state.reread_stack().err().map(|error| state.message(&error));
    let Saved { model, changes } = state.saved.lock().clone();
    let mut value = match state.stack(None) {
        Ok(_) => Layers { number: None, changes }.resolve(state, None)?,
        Err(_) => opened(state, &*state.shelf.get(&model)?)?,
    };
    (value["name"], value["warnings"]) =
        (json!(state.name), state.warnings.iter().cloned().chain(unread).collect());
    value["file"] = json!(state.file.as_ref().map(|own| own.path.to_string_lossy()));
    value["source"] =
        json!(state.photo.as_ref().map(|own| json!({"upload": null, "settings": own.given})));
    value["mesh"] = json!(
        state.mesh_file.as_ref().and_then(|own| own.file_name()).map(|own| own.to_string_lossy())
    );
    value["presets"] = Preset::all().iter().map(Preset::name).collect();
    value["controls"] = settings::all().filter(|own| has_control(own)).map(control).collect();
    Ok(value)
}

/// Its end is news for whichever page asks next, since this one may have been reloaded by then.
fn export(state: &State, scene: &Scene) -> Result<()> {
    state.exporter.run(|running| {
        *state.exporter.last.lock() = None;
        let bake = || {
            let model = state.shelf.get(&scene.model)?;
            let settings = scene.resolve(state, &model)?.settings;
            export::bake(&model, &settings, (state.scratch.path()?, &scene.stem(), false), running)
        };
        let ending = bake().map(|own| *state.exporter.last.lock() = Some(own));
        *state.exporter.news.lock() = Some(ending);
        Ok(())
    })
}

fn export_progress(state: &State) -> Value {
    if let Some(share) = state.exporter.task.progress() {
        return json!({"share": share.unwrap_or(0.0)});
    }
    match (state.exporter.news.lock().take(), &*state.exporter.last.lock()) {
        (Some(Err(Error::Cancelled)), _) => json!({}),
        (Some(Err(error)), _) => json!({"problem": state.message(&error)}),
        (Some(Ok(())), Some(own)) => {
            json!({"name": own.file.file_name().map(|own| own.to_string_lossy()), "warnings": own.warnings})
        }
        _ => json!({}),
    }
}

impl Editing {
    fn apply(self, state: &State) -> Result<Value> {
        let before = state.shelf.get(&self.model)?;
        let (hash, model) = match (self.paste, self.edit) {
            (Some(other), _) => {
                let model = Arc::new(before.paste(&*state.shelf.get(&other)?, &self.groups)?);
                (state.shelf.put(model.clone(), Origin::File)?, model)
            }
            (None, Some(Change(edit))) => {
                let model = Arc::new(before.edit(&edit, &self.groups)?);
                (state.shelf.put_edited(model.clone(), &self.model, edit)?, model)
            }
            (None, None) => (self.model, before),
        };
        document(&hash, &model, &self.groups)
    }
}

impl Showing {
    fn render(&self, state: &State) -> Result<Answer> {
        let mut model = state.shelf.get(&self.scene.model)?;
        if let Some(Change(edit)) = &self.edit {
            model = model.edit(edit, &self.groups)?.into();
        } else if let Some(Layers { number, changes }) = &self.stack {
            model = state.stack(*number)?.resolve(changes, None)?.0.into();
        }
        let (scene, about) = (self.scene.resolve(state, &model)?, describe(&model, &self.groups));
        if !self.hidden.is_empty() {
            model = model.edit(&Edit::Delete, &self.hidden)?.into();
        }
        let (mut value, pixels) = self.view.render(&model, &scene)?;
        value["about"] = about;
        Ok((value, pixels))
    }
}
