//! A stack's file: TOML, with a table for each layer. `docs/layers.md` lists the keys.

mod layer;
mod lengths;
mod mask;
mod painting;
mod reader;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::DeTable;

use super::fields::{self, Field, Fields, Problem};
use super::text;
use crate::analysis::stack::resolve;
use crate::disk::folder_of;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::stack::{MAX_LAYERS, MAX_NESTING, MAX_PARTS};
use crate::settings::Settings;
use crate::settings::names::has_extension;
use reader::Reader;

/// A model, and what there is to know of where it came from.
#[derive(Clone)]
pub(crate) struct Opened {
    pub(crate) model: Arc<Model>,
    /// All that were read for it.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
    pub(crate) is_photo: bool,
}

/// Opens a source that is not a stack, by its name in a folder. The settings are for a photo.
pub(crate) type Open<'a> = &'a dyn Fn(&Path, &Path, &Settings) -> Result<Opened>;

/// Whether a file is taken as a stack, which its name says.
pub fn is_stack(path: &Path) -> bool {
    has_extension(path, "toml") && !path.is_dir()
}

/// Reads a stack and all that it names, and resolves it. Its photos are read with `settings`, and their own keys.
/// Any `text` takes the place of the file's own.
pub(crate) fn read(
    path: &Path,
    text: Option<String>,
    settings: &Settings,
    open: Open,
) -> Result<Opened> {
    Nest { settings, open, within: Vec::new(), known: HashMap::new(), count: 0 }.read(path, text)
}

/// A stack, and the stacks that it is a part of.
struct Nest<'a> {
    settings: &'a Settings,
    open: Open<'a>,
    /// Their real paths, from the outermost.
    within: Vec<PathBuf>,
    /// The sources that have been opened, by their real paths and their settings.
    known: HashMap<(PathBuf, String), Opened>,
    count: usize,
}

impl Nest<'_> {
    fn read(&mut self, path: &Path, text: Option<String>) -> Result<Opened> {
        let (real, text) = (crate::disk::resolve(path), text.map_or_else(|| text::read(path), Ok)?);
        if self.within.contains(&real) {
            return Err(Error::file(
                path,
                "the stack would be a part of itself; name another source",
            ));
        }
        if self.within.len() == MAX_NESTING {
            return Err(Error::file(
                path,
                format!(
                    "stacks lie over {MAX_NESTING} deep within each other; put some layers into one file"
                ),
            ));
        }
        self.within.push(real);
        let opened =
            self.parse(path, &text).map_err(|problem| Error::file(path, problem.describe(&text)));
        self.within.pop();
        opened
    }

    fn source(&mut self, name: &Path, folder: &Path, settings: &Settings) -> Result<Opened> {
        let parts = Vec::from_iter(settings.for_photos().map(|own| own.1));
        let key = (
            crate::disk::resolve(&folder.join(name)),
            format!("{:?}", (parts, &settings.reading.maps, &settings.reading.exclude)),
        );
        if let Some(known) = self.known.get(&key) {
            return Ok(Opened { warnings: Vec::new(), ..known.clone() });
        }
        self.count += 1;
        if self.count > MAX_PARTS {
            return Err(Error::file(
                name,
                format!("it makes over {MAX_PARTS} sources in all; use fewer"),
            ));
        }
        let opened = if is_stack(&folder.join(name)) {
            self.read(&folder.join(name), None)
        } else {
            (self.open)(name, folder, settings)
        }?;
        Ok(self.known.entry(key).or_insert(opened).clone())
    }

    fn parse(&mut self, path: &Path, text: &str) -> fields::Result<Opened> {
        let document = DeTable::parse(text).map_err(|error| Problem::syntax(&error))?;
        let document =
            Fields::new(document.get_ref(), 0, &["layer"]).map_err(|problem| match Fields::new(
                document.get_ref(),
                0,
                &["defaults", "job"],
            ) {
                Ok(jobs) => jobs.problem(
                    "job",
                    "this is a job file, and not a stack; run it with `graincast batch`".into(),
                ),
                Err(_) => problem,
            })?;
        let tables = document.get("layer").map_or(Vec::new(), Field::items);
        if let Some(extra) = tables.get(MAX_LAYERS) {
            return Err(extra.problem(format!(
                "a stack has up to {MAX_LAYERS} layers; put some into a stack of their own"
            )));
        }
        let tables = tables.into_iter().map(layer::table).collect::<fields::Result<Vec<_>>>()?;
        if tables.is_empty() {
            return Err(document
                .missing("layer", "start each layer with a line [[layer]], from the bottom up"));
        }
        let (folder, settings) = (path.parent().unwrap_or(folder_of(path)), self.settings);
        // Every key is checked before any photo is analysed.
        layer::read_all(&tables, &mut Reader::new(folder, settings, None))?;
        let (mut files, mut warnings) = (vec![path.to_owned()], Vec::new());
        let mut open = |name: &Path, settings: &Settings| {
            let own = self.source(name, folder, settings)?;
            files.extend(own.files);
            warnings.extend(own.warnings);
            Ok((own.model, own.is_photo))
        };
        let mut reader = Reader::new(folder, settings, Some(&mut open));
        layer::read_all(&tables, &mut reader)?;
        let (draft, pictures) = (reader.draft, reader.pictures);
        files.extend(pictures.into_iter().map(|own| own.0));
        let whole = |message: String| document.problem("layer", message);
        let model =
            resolve(&draft).map_err(|error| whole(error.to_string()))?.map_err(|fault| {
                let table = &tables[fault.layer];
                table.get(fault.key).map_or_else(
                    || table.problem(fault.key, fault.message.clone()),
                    |field| field.problem(&fault.message),
                )
            })?;
        model.check().map_err(|cause| {
            whole(format!("the stack passes its limits ({cause}); make it smaller"))
        })?;
        Ok(Opened { model: model.into(), files, warnings, is_photo: false })
    }
}
