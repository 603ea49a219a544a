//! Opens what the page names: a model, a stack, or a photo or a material, which is analysed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde_json::{Value, json};

use super::describe::describe;
use super::http::Answer;
use super::layers::{self, LayerChange};
use super::settings::{Given, apply_controls};
use super::shelf::Origin;
use super::stack::StackFile;
use super::state::State;
use super::task::Running;
use super::uploads;
use crate::analysis::analyze_until_cancelled;
use crate::error::{Error, Result};
use crate::model::{Method, Model};
use crate::photo::Photo;
use crate::settings::names::has_extension;
use crate::settings::{Group, PhotoOptions, Settings};

/// Of the part of a photo that is shown beside the preview.
pub(super) const EXEMPLAR_SIDE: usize = 1024;
/// Of the picture that the crop box is drawn on.
const OVERVIEW_SIDE: usize = 900;
/// The page gets a model of up to this size too, so that it can save it if the server has stopped.
const MAX_SENT_BYTES: u64 = 256 << 10;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Source {
    /// With none, it is the photo that the editor was started with.
    upload: Option<String>,
    settings: Given,
}

/// A stack that is open, with what its sliders have done.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Layers {
    /// With none, it is the one that the editor was started with.
    pub(super) number: Option<usize>,
    pub(super) changes: Vec<LayerChange>,
}

/// What the page keeps of a model that is on the shelf.
pub(super) fn document(hash: &str, model: &Model, selected: &[usize]) -> Result<Value> {
    let bytes = (model.file_bytes()? <= MAX_SENT_BYTES).then(|| model.to_bytes()).transpose()?;
    Ok(
        json!({"model": hash, "about": describe(model, selected), "bytes": bytes.map(|own| BASE64_STANDARD.encode(own))}),
    )
}

/// Shelves a model that has just been opened.
pub(super) fn opened(state: &State, model: &Model) -> Result<Value> {
    let model = Arc::new(model.grouped()?);
    document(&state.shelf.put(model.clone(), Origin::File)?, &model, &[])
}

/// The whole photo, made small, and its true size.
pub(super) fn overview(photo: &Photo) -> Answer {
    let block = photo.size[0].max(photo.size[1]).div_ceil(OVERVIEW_SIDE);
    let (size, pixels) = photo.shrunk(photo.size.map(|side| block.min(side))).shown(OVERVIEW_SIDE);
    (json!({"size": size, "whole": photo.size}), pixels)
}

impl Layers {
    pub(super) fn resolve(self, state: &State, running: Option<&Running>) -> Result<Value> {
        let stack = state.stack(self.number)?;
        let ((model, warnings), text) =
            (stack.resolve(&self.changes, running)?, stack.text(&self.changes)?);
        let (model, origin) = (Arc::new(model), Origin::Stack(stack, self.changes.clone()));
        let mut value = document(&state.shelf.put(model.clone(), origin)?, &model, &[])?;
        value["stack"] = json!({"number": self.number, "changes": self.changes});
        (value["layers"], value["warnings"]) = (layers::describe(&text)?, json!(warnings));
        Ok(value)
    }
}

impl Source {
    /// Its path, and how it is read and analysed.
    fn resolve(&self, state: &State) -> Result<(PathBuf, Settings)> {
        let mut settings = Settings::default();
        let path = match (&self.upload, &state.photo) {
            (Some(name), _) => uploads::locate(&state.scratch, name)?.1,
            (None, Some(own)) => {
                let PhotoOptions { maps, exclude, .. } = own.settings.reading.clone();
                (settings.reading.maps, settings.reading.exclude) = (maps, exclude);
                own.path.clone()
            }
            (None, None) => return Err(Error::Photo("no photo is open; open one first".into())),
        };
        apply_controls(&self.settings, &[Group::Photos, Group::Fitting], &mut settings)?;
        Ok((path, settings))
    }

    fn open_stack(state: &State, upload: &Path, file: &Path, running: &Running) -> Result<Value> {
        uploads::check_stacks(upload, upload)?;
        let number = {
            let mut all = state.stacks.lock();
            all.push(StackFile::open(file)?.into());
            all.len() - 1
        };
        let resolved =
            Layers { number: Some(number), changes: Vec::new() }.resolve(state, Some(running));
        let mut value = resolved.map_err(|error| match error {
            _ if running.check().is_err() => Error::Cancelled,
            Error::File { problem, .. } if problem.contains("cannot read") => Error::file(
                file,
                format!("{problem}. Drop a stack together with its sources, or their folder"),
            ),
            other => other,
        })?;
        value["name"] = json!(file.file_stem().unwrap_or_default().to_string_lossy());
        Ok(value)
    }

    pub(super) fn open(&self, state: &State, running: &Running) -> Result<Value> {
        let (path, settings) = self.resolve(state)?;
        if let Some(name) = &self.upload
            && let Some(file) = uploads::stack_at(&path)?
        {
            return Self::open_stack(
                state,
                &uploads::locate(&state.scratch, name)?.0,
                &file,
                running,
            );
        }
        if has_extension(&path, "grain") || Model::is_model_file(&path) {
            return opened(state, &Model::open(&path)?);
        }
        let (photo, options) =
            (Photo::open_with(&path, &settings.reading)?, settings.analysis(Method::Auto));
        running.reach(0.0);
        let analysis = analyze_until_cancelled(
            &photo,
            &options,
            |share| running.reach(share),
            &running.is_cancelled,
        )
        .map_err(Error::about(&path))?;
        drop(photo);
        let mut value = opened(state, &analysis.model)?;
        (value["warnings"], value["isPhoto"]) = (json!(analysis.warnings), json!(true));
        Ok(value)
    }

    /// The part of the photo that is analysed, pixel for pixel.
    pub(super) fn exemplar(&self, state: &State) -> Result<Answer> {
        let (path, settings) = self.resolve(state)?;
        let (size, pixels) = Photo::open_with(path, &settings.reading)?.shown(EXEMPLAR_SIDE);
        Ok((json!({"size": size}), pixels))
    }

    pub(super) fn overview(&self, state: &State) -> Result<Answer> {
        let (path, Settings { reading, .. }) = self.resolve(state)?;
        Ok(overview(&Photo::open_with(
            path,
            &PhotoOptions { crop: None, corners: None, flatten: false, ..reading },
        )?))
    }
}
