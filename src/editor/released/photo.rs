//! Reads the photo, or the maps, that a request carries, and analyses them with its settings.

use std::io::{Cursor, Write};

use serde::Deserialize;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::document::Document;
use crate::analysis::analyze;
use crate::editor::http::Answer;
use crate::editor::opening::overview;
use crate::editor::settings::{Given, apply};
use crate::editor::state::PhotoSource;
use crate::error::{Error, Result};
use crate::model::{MAGIC, Model};
use crate::photo::Photo;
use crate::settings::values::{METHODS, choose};
use crate::settings::{Group, PhotoOptions, Settings};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Head {
    method: String,
    crop: Option<[u32; 4]>,
    flatten: bool,
    /// Each one's name and length. With none, the photo is the [`PhotoSource`].
    files: Vec<(String, usize)>,
    #[serde(default)]
    settings: Given,
}

/// A request: the length of some JSON, that JSON, and then the files.
pub(super) struct Upload<'a> {
    head: Head,
    files: Vec<(String, &'a [u8])>,
}

impl<'a> Upload<'a> {
    pub(super) fn parse(body: &'a [u8]) -> Option<Self> {
        let (length, mut rest) = body.split_first_chunk()?;
        let mut head: Head =
            serde_json::from_slice(rest.split_off(..u32::from_le_bytes(*length) as usize)?).ok()?;
        let files = head
            .files
            .drain(..)
            .map(|(name, length)| Some((name, rest.split_off(..length)?)))
            .collect::<Option<_>>()?;
        Some(Self { head, files })
    }

    /// One file, as the route `open/METHOD` gets it.
    pub(super) fn of_file(method: &str, bytes: &'a [u8]) -> Self {
        Self {
            head: Head {
                settings: Given::new(),
                method: method.into(),
                crop: None,
                flatten: false,
                files: Vec::new(),
            },
            files: vec![(String::new(), bytes)],
        }
    }

    /// Those that the editor was started with, if the photo is its own, and then the request's.
    fn settings(&self, source: Option<&PhotoSource>) -> Result<Settings> {
        let Head { method, crop, flatten, settings: given, .. } = &self.head;
        let own = source.filter(|_| self.files.is_empty());
        let mut settings = own.map_or_else(Settings::default, |own| own.settings.clone());
        let chosen =
            choose(METHODS)(method).map_err(|remedy| Error::option("method", method, remedy))?;
        (settings.method, settings.reading.crop, settings.reading.flatten) =
            (Some(chosen), *crop, *flatten);
        apply(given, &[Group::Photos, Group::Fitting], &mut settings).map(|()| settings)
    }

    fn read(&self, source: Option<&PhotoSource>, options: &PhotoOptions) -> Result<Photo> {
        match (&self.files[..], source) {
            ([], Some(source)) => Photo::open_with(&source.path, options),
            ([], None) => Err(Error::Photo("no photo is open; open one first".into())),
            ([(_, bytes)], _) => Photo::from_bytes(bytes, options),
            _ => {
                let zipped = self.zipped().map_err(|cause| {
                    Error::Photo(format!(
                        "cannot take these files as one material ({cause}); give each map once"
                    ))
                })?;
                Photo::from_bytes(&zipped, options)
            }
        }
    }

    /// Several files are the maps of a material, and a zip is how those are read from memory.
    fn zipped(&self) -> zip::result::ZipResult<Vec<u8>> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in &self.files {
            zip.start_file(
                name,
                SimpleFileOptions::default().compression_method(CompressionMethod::Stored),
            )?;
            zip.write_all(bytes)?;
        }
        Ok(zip.finish()?.into_inner())
    }

    /// A model file is opened as it is.
    pub(super) fn analyse(&self, source: Option<&PhotoSource>) -> Result<Answer> {
        if let [(_, bytes)] = self.files[..]
            && bytes.starts_with(&MAGIC)
        {
            return Document::of_model("", Model::from_bytes(bytes)?).opened();
        }
        let settings = self.settings(source)?;
        let photo = self.read(source, &settings.reading)?;
        let analysis = analyze(&photo, &settings.analysis(photo.default_method()))?;
        Document {
            name: String::new(),
            model: analysis.model,
            photo: Some(photo),
            warnings: analysis.warnings,
        }
        .opened()
    }

    /// The whole photo, made small, and its true size.
    pub(super) fn overview(&self, source: Option<&PhotoSource>) -> Result<Answer> {
        let own = source.filter(|_| self.files.is_empty()).map(|own| own.settings.reading.clone());
        let photo = self.read(
            source,
            &PhotoOptions { crop: None, flatten: false, ..own.unwrap_or_default() },
        )?;
        Ok(overview(&photo))
    }
}
