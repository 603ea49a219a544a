//! Bakes a picture, or a zip of several files, for the page to download.

use std::fs::File;
use std::io::Seek;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::Mutex;
use serde::Deserialize;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::settings::{Given, apply};
use crate::batch::embedded;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::output::MAP;
use crate::settings::values::Numbers;
use crate::settings::{Group, Settings};

/// The browser holds the whole file before it saves it.
const MAX_SIDE: u32 = 16_384;
const FORMATS: [&str; 4] = ["png", "jpg", "tif", "exr"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Export {
    size: [u32; 2],
    format: String,
    seamless: bool,
    scale: f64,
    seed: u64,
    #[serde(default)]
    settings: Given,
}

#[derive(Default)]
struct Running {
    is_cancelled: Arc<AtomicBool>,
    /// The bits of the share that is done.
    share: AtomicU64,
}

/// There is one export at a time.
#[derive(Default)]
pub(super) struct Exporter(Mutex<Option<Arc<Running>>>);

impl Exporter {
    pub(super) fn share(&self) -> Option<f64> {
        self.0.lock().as_ref().map(|running| f64::from_bits(running.share.load(Ordering::Relaxed)))
    }

    pub(super) fn cancel(&self) {
        self.0
            .lock()
            .iter()
            .for_each(|running| running.is_cancelled.store(true, Ordering::Relaxed));
    }

    /// Returns a file with no name. A material's maps are called `stem` and the map's name.
    pub(super) fn run(&self, model: &Model, stem: &str, export: &Export) -> Result<File> {
        let Export { size, ref format, seamless, scale, seed, settings: ref given } = *export;
        if !FORMATS.contains(&&format[..]) {
            return Err(Error::option(
                "format",
                format_args!("{format:.20}"),
                format!("use one of {}", FORMATS.join(", ")),
            ));
        }
        let map = if model.maps.is_empty() { String::new() } else { format!("_{MAP}") };
        let output = Some(format!("{stem}{map}.{format}").into());
        let mut settings = Settings {
            size: Some((size, None)),
            tileable: seamless,
            seeds: Numbers::one(seed),
            output,
            ..Settings::default()
        };
        settings.texture.scale = scale;
        apply(given, &[Group::Texture, Group::Files], &mut settings)?;
        let ([width, height], depth) = settings.size();
        if width.max(height).max(depth.unwrap_or(1)) > MAX_SIDE {
            let remedy = format!(
                "the editor exports up to {MAX_SIDE} a side; use `graincast render` for more"
            );
            return Err(Error::option("size", format!("{width}x{height}"), remedy));
        }
        let running = Arc::<Running>::default();
        if !Arc::ptr_eq(self.0.lock().get_or_insert_with(|| running.clone()), &running) {
            return Err(Error::Model(
                "another export is under way; wait for it, or cancel it".into(),
            ));
        }
        let file = bake(&running, model, &settings);
        *self.0.lock() = None;
        file
    }
}

fn bake(
    Running { is_cancelled, share }: &Running,
    model: &Model,
    settings: &Settings,
) -> Result<File> {
    let temporary = std::env::temp_dir();
    let folder = tempfile::tempdir().map_err(Error::writing(&temporary))?;
    let progress = |done: f64| share.store(done.to_bits(), Ordering::Relaxed);
    let files = embedded::bake(model, settings, folder.path(), is_cancelled, &progress)?.files;
    match &files[..] {
        [file] if model.maps.is_empty() => crate::disk::open(file),
        _ => zipped(&files).map_err(Error::writing(&temporary)),
    }
}

/// The files are compressed already.
fn zipped(files: &[PathBuf]) -> std::io::Result<File> {
    let mut zip = ZipWriter::new(tempfile::tempfile()?);
    for file in files {
        zip.start_file(
            file.file_name().unwrap_or_default().to_string_lossy(),
            SimpleFileOptions::default().compression_method(CompressionMethod::Stored),
        )?;
        std::io::copy(&mut File::open(file)?, &mut zip)?;
    }
    let mut file = zip.finish()?;
    file.rewind().map(|()| file)
}
