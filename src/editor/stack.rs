//! A stack's file that is open. It is resolved again for each move of a slider, from sources that are opened once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::layers::{self, LayerChange};
use super::task::Running;
use crate::batch::models::opener;
use crate::error::{Error, Result};
use crate::input::stack::{self, Opened};
use crate::input::text;
use crate::model::Model;
use crate::settings::Settings;

pub(super) struct StackFile {
    pub(super) path: PathBuf,
    /// As it was when it was opened.
    text: String,
    pub(super) bytes: Vec<u8>,
    /// Each source, for as long as a model holds it, and whether it is a photo.
    sources: Mutex<HashMap<String, (Weak<Model>, bool)>>,
}

impl StackFile {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let (text, bytes) = text::read_with_bytes(path)?;
        Ok(Self { path: path.into(), text, bytes, sources: Mutex::default() })
    }

    pub(super) fn text(&self, changes: &[LayerChange]) -> Result<String> {
        layers::changed(&self.text, changes).map_err(Error::about(&self.path))
    }

    /// The file that it would be saved as, in the encoding that it had.
    pub(super) fn encoded(&self, changes: &[LayerChange]) -> Result<Vec<u8>> {
        Ok(if changes.is_empty() {
            self.bytes.clone()
        } else {
            text::encode_like(&self.bytes, &self.text(changes)?)
        })
    }

    /// Its model, and any warnings of its photos' analysis.
    pub(super) fn resolve(
        &self,
        changes: &[LayerChange],
        running: Option<&Running>,
    ) -> Result<(Model, Vec<String>)> {
        let progress = |share: f64| running.iter().for_each(|own| own.reach(share));
        let open = opener(&self.path, None, &progress);
        let open_once = |name: &Path, folder: &Path, settings: &Settings| {
            running.map_or(Ok(()), Running::check)?;
            let key = format!("{:?}", (name, folder, settings));
            let known =
                self.sources.lock().get(&key).and_then(|own| Some((own.0.upgrade()?, own.1)));
            if let Some((model, is_photo)) = known {
                return Ok(Opened { model, files: Vec::new(), warnings: Vec::new(), is_photo });
            }
            let opened = open(name, folder, settings)?;
            self.sources.lock().insert(key, (Arc::downgrade(&opened.model), opened.is_photo));
            Ok(opened)
        };
        let Opened { model, warnings, .. } =
            stack::read(&self.path, Some(self.text(changes)?), &Settings::default(), &open_once)?;
        Ok((Arc::unwrap_or_clone(model), warnings))
    }
}
