//! Bakes a file, or a zip of several, for the browser to download.

use std::fs::File;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use tempfile::TempDir;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::task::{Running, Task};
use crate::batch::embedded::{self, Baked};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::settings::Settings;

/// The temporary folder must hold the files twice, and the browser saves a third copy.
const MAX_SIDE: u32 = 16_384;

pub(super) struct Exported {
    pub(super) file: PathBuf,
    pub(super) warnings: Vec<String>,
    /// It holds the file.
    _folder: TempDir,
}

#[derive(Default)]
pub(super) struct Exporter {
    pub(super) task: Task,
    /// The file of the page's last export.
    pub(super) last: Mutex<Option<Exported>>,
    /// How that export ended, until a page has heard.
    pub(super) news: Mutex<Option<Result<()>>>,
}

impl Exporter {
    pub(super) fn run<T: Send>(
        &self,
        work: impl FnOnce(&Running) -> Result<T> + Send,
    ) -> Result<T> {
        let busy =
            || Err(Error::Model("another export is under way; wait for it, or cancel it".into()));
        self.task.try_run(work).unwrap_or_else(busy)
    }
}

/// Several files go into a zip of the name `stem`, and so does one if `is_zipped`.
pub(super) fn bake(
    model: &Model,
    settings: &Settings,
    (scratch, stem, is_zipped): (&Path, &str, bool),
    running: &Running,
) -> Result<Exported> {
    let ([width, height], depth) = settings.size();
    if width.max(height).max(depth.unwrap_or(1)) > MAX_SIDE {
        let remedy = format!(
            "the editor exports up to {MAX_SIDE} a side; for more, run `graincast render`, as “Copy command” gives it"
        );
        return Err(Error::option("size", format!("{width}x{height}"), remedy));
    }
    let folder = tempfile::tempdir_in(scratch).map_err(Error::writing(scratch))?;
    let Baked { mut files, warnings } =
        embedded::bake(model, settings, folder.path(), &running.is_cancelled, &|share| {
            running.reach(share)
        })?;
    if files.len() != 1 || is_zipped {
        let zip = folder.path().join(format!("{stem}-texture.zip"));
        pack(&files, &zip).map_err(Error::writing(&zip))?;
        files = vec![zip];
    }
    running.check().map(|()| Exported { file: files.remove(0), warnings, _folder: folder })
}

/// Moves files into a zip. They are compressed already.
fn pack(files: &[PathBuf], path: &Path) -> std::io::Result<()> {
    let mut zip = ZipWriter::new(File::create(path)?);
    for file in files {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(file.metadata()?.len() >= u32::MAX.into());
        zip.start_file(file.file_name().unwrap_or_default().to_string_lossy(), options)?;
        std::io::copy(&mut File::open(file)?, &mut zip)?;
        std::fs::remove_file(file)?;
    }
    Ok(zip.finish().map(drop)?)
}
