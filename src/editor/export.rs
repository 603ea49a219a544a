//! Bakes a picture, or a zip of a material's maps, for the page to download.

use std::fs::File;
use std::io::Seek;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use serde::Deserialize;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::error::{Error, Result};
use crate::model::Model;
use crate::output::{BakeOptions, MAP};
use crate::render::{Region, RenderOptions, Renderer};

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
}

struct Running {
    renderer: Renderer,
    /// The bits of the share that is done.
    share: AtomicU64,
}

/// There is one export at a time.
#[derive(Default)]
pub(super) struct Exporter(Mutex<Option<Arc<Running>>>);

impl Exporter {
    fn running(&self) -> std::sync::MutexGuard<'_, Option<Arc<Running>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn share(&self) -> Option<f64> {
        self.running().as_ref().map(|running| f64::from_bits(running.share.load(Ordering::Relaxed)))
    }

    pub(super) fn cancel(&self) {
        self.running().iter().for_each(|running| running.renderer.cancel());
    }

    /// Returns a file with no name. A material's maps are called `stem` and the map's name.
    pub(super) fn run(&self, model: &Model, stem: &str, export: &Export) -> Result<File> {
        let Export { size: size @ [width, height], ref format, seamless, scale, seed } = *export;
        if width.max(height) > MAX_SIDE {
            let remedy = format!(
                "the editor exports up to {MAX_SIDE} a side; use `graincast render` for more"
            );
            return Err(Error::option("size", format!("{width}x{height}"), remedy));
        }
        if !FORMATS.contains(&&format[..]) {
            return Err(Error::option(
                "format",
                format_args!("{format:.20}"),
                format!("use one of {}", FORMATS.join(", ")),
            ));
        }
        let options =
            RenderOptions { scale, seed, period: seamless.then_some(size), ..Default::default() };
        let running =
            Arc::new(Running { renderer: Renderer::new(model, &options)?, share: 0.into() });
        if !Arc::ptr_eq(self.running().get_or_insert_with(|| running.clone()), &running) {
            return Err(Error::Model(
                "another export is under way; wait for it, or cancel it".into(),
            ));
        }
        let name = if model.maps.is_empty() {
            format!("{stem}.{format}")
        } else {
            format!("{stem}_{MAP}.{format}")
        };
        let file = bake(&running, &name, Region::new(width, height));
        *self.running() = None;
        file
    }
}

fn bake(Running { renderer, share }: &Running, name: &str, region: Region) -> Result<File> {
    let temporary = std::env::temp_dir();
    let folder = tempfile::tempdir().map_err(Error::writing(&temporary))?;
    let path = folder.path().join(name);
    renderer.bake_with(&path, region, &BakeOptions::default(), |done| {
        share.store(done.to_bits(), Ordering::Relaxed)
    })?;
    let names: Vec<String> =
        renderer.maps().iter().map(|map| name.replace(MAP, &map.name)).collect();
    if names.is_empty() { File::open(path) } else { zipped(folder.path(), &names) }
        .map_err(Error::writing(&temporary))
}

/// The files are compressed already.
fn zipped(folder: &Path, names: &[String]) -> std::io::Result<File> {
    let mut zip = ZipWriter::new(tempfile::tempfile()?);
    for name in names {
        zip.start_file(
            name,
            SimpleFileOptions::default().compression_method(CompressionMethod::Stored),
        )?;
        std::io::copy(&mut File::open(folder.join(name))?, &mut zip)?;
    }
    let mut file = zip.finish()?;
    file.rewind().map(|()| file)
}
