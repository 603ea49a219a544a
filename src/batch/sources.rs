//! Where a job's models come from: a model file, a preset, or a photo.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::analysis::{AnalyzeOptions, Photo, analyze_with_progress};
use crate::error::{Error, Result};
use crate::io::PhotoOptions;
use crate::io::staged::{Staged, sweep};
use crate::model::{Model, Preset};
use crate::render::{Identity, RenderOptions};

pub(crate) struct Source {
    /// What `<MODEL>` becomes.
    pub(crate) name: String,
    /// The file, unless it is a preset.
    pub(crate) path: Option<PathBuf>,
    pub(crate) model: Model,
    pub(crate) identity: Identity,
    pub(crate) warnings: Vec<String>,
}

/// A folder that keeps the models of photos, by the photo's hash.
///
/// Analysis may differ in its last bits between processors. Through this folder all nodes use the
/// model of whichever was first.
pub(crate) struct Store {
    pub(crate) folder: PathBuf,
    pub(crate) writing: Writing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Writing {
    Never,
    IfPossible,
    Required,
}

fn preset_name(source: &Path) -> Option<&str> {
    source.to_str()?.strip_prefix("preset:")
}

/// A model file, or `preset:NAME`.
pub(crate) fn load_model(source: &Path) -> Result<Model> {
    preset_name(source).map_or_else(|| Model::load(source), Model::preset)
}

impl Source {
    /// `given` is relative to `folder`. A photo is analysed with default options.
    pub(crate) fn open(
        given: &Path,
        folder: &Path,
        reading: &PhotoOptions,
        store: Option<&Store>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self> {
        let (path, mut warnings, mut is_photo) = (folder.join(given), Vec::new(), false);
        let mut analyse = || {
            is_photo = true;
            let analysis = analyze_with_progress(
                &Photo::open_with(&path, reading)?,
                &AnalyzeOptions::default(),
                progress,
            )?;
            warnings.extend(
                analysis.warnings.iter().map(|warning| format!("{}: {warning}", path.display())),
            );
            Ok(analysis.model)
        };
        let model = if let Some(name) = preset_name(given) {
            Model::preset(name)?
        } else if Preset::all().iter().any(|preset| given == Path::new(preset.name()))
            && !path.exists()
        {
            return Err(Error::file(
                &path,
                format!("no such file; for the preset, say preset:{}", given.display()),
            ));
        // A damaged `.grain` file must not be taken for a photo.
        } else if path.extension().is_some_and(|e| e.eq_ignore_ascii_case("grain"))
            || Model::is_model_file(&path)
        {
            Model::load(&path)?
        } else if let Some(store) = store.filter(|_| path.is_file()) {
            store.model(&path, analyse)?
        } else {
            analyse()?
        };
        if !is_photo && *reading != PhotoOptions::default() {
            let problem = "this is a model, and --colorspace, --crop and --flatten are for photos; give them to analyze";
            return Err(Error::file(given, problem));
        }
        let name = preset_name(given)
            .map_or_else(|| given.file_stem().unwrap_or_default().to_string_lossy(), Into::into);
        let (identity, path) = (
            Identity::new(&model, &RenderOptions::default())?,
            preset_name(given).is_none().then_some(path),
        );
        Ok(Self { name: name.into(), path, model, identity, warnings })
    }
}

impl Store {
    fn model(&self, photo: &Path, analyse: impl FnOnce() -> Result<Model>) -> Result<Model> {
        let mut hasher = Sha256::new();
        std::io::copy(&mut crate::io::open(photo)?, &mut hasher).map_err(Error::reading(photo))?;
        let path = self.folder.join(format!("{:x}.grain", hasher.finalize()));
        if self.writing != Writing::Never {
            sweep(&self.folder);
        }
        if !path.exists() {
            let model = analyse()?;
            let keep = || {
                std::fs::create_dir_all(&self.folder).map_err(Error::writing(&self.folder))?;
                Staged::with_content(&path, &model.to_bytes()?)?.commit_if_first()
            };
            match self.writing {
                Writing::Required => keep()?,
                Writing::IfPossible if keep().is_ok() => {}
                _ => return Ok(model),
            }
        }
        Model::load(&path)
    }
}
