//! Where a job's models come from: a model file, a preset, or a photo.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::analysis::analyze_with_progress;
use crate::disk::{Staged, sweep};
use crate::error::{Error, Result};
use crate::input::material_files;
use crate::model::{Method, Model, Preset};
use crate::photo::Photo;
use crate::render::{Identity, RenderOptions};
use crate::settings::{AnalyzeOptions, PhotoOptions};

pub(crate) struct Source {
    /// What `<MODEL>` becomes.
    pub(crate) name: String,
    /// The file, unless it is a preset.
    pub(crate) path: Option<PathBuf>,
    pub(crate) is_photo: bool,
    pub(crate) model: Model,
    pub(crate) identity: Identity,
    /// Which file was taken as which map, and what `--method auto` chose, if the photo has just been analysed.
    pub(crate) remarks: Vec<String>,
    /// The files of a material's maps.
    pub(crate) maps: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

/// How a photo becomes a model.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Fitting {
    pub(crate) reading: PhotoOptions,
    /// `None` is the default for the photo.
    pub(crate) method: Option<Method>,
    pub(crate) patch_size: Option<[u32; 2]>,
    pub(crate) flips: Option<[bool; 2]>,
}

impl Fitting {
    /// The first option that is given, by its name.
    pub(crate) fn first_given(&self) -> Option<&'static str> {
        let PhotoOptions { encoding, crop, corners, flatten, is_normal_map, alpha, ref maps } =
            self.reading;
        let given = [
            ("method", self.method.is_some()),
            ("colorspace", encoding.is_some()),
            ("crop", crop.is_some()),
            ("corners", corners.is_some()),
            ("flatten", flatten),
            ("kind", is_normal_map.is_some()),
            ("alpha", alpha.is_some()),
            ("map", !maps.is_empty()),
            ("patch-size", self.patch_size.is_some()),
            ("flips", self.flips.is_some()),
        ];
        given.into_iter().find(|option| option.1).map(|option| option.0)
    }

    /// What tells its model from others of the same photo. It is empty for the defaults.
    pub(crate) fn key(&self) -> String {
        let PhotoOptions { encoding, crop, corners, flatten, is_normal_map, alpha, ref maps } =
            self.reading;
        let parts = [
            self.method.map(|method| format!("-{}", method.name())),
            encoding.map(|encoding| format!("-{}", encoding.name())),
            crop.map(|[x, y, width, height]| format!("-{width}x{height}+{x}+{y}")),
            corners.map(|corners| {
                format!("-corners{:08x}", crc32fast::hash(format!("{corners:?}").as_bytes()))
            }),
            flatten.then(|| "-flat".into()),
            is_normal_map.map(|is| if is { "-normal" } else { "-picture" }.into()),
            alpha.map(|alpha| format!("-alpha-{}", alpha.name())),
            (!maps.is_empty()).then(|| {
                let names: Vec<_> =
                    maps.iter().map(|(name, path)| (name, path.file_name())).collect();
                format!("-maps{:08x}", crc32fast::hash(format!("{names:?}").as_bytes()))
            }),
            self.patch_size.map(|[width, height]| format!("-patches{width}x{height}")),
            self.flips.map(|[x, y]| format!("-flips{}{}", u8::from(x), u8::from(y))),
        ];
        parts.into_iter().flatten().collect()
    }
}

/// A folder that keeps the models of photos, by the photo's hash and the options.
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

/// A file's name without its extension, or a folder's whole name.
fn own_name(path: &Path) -> String {
    let folder = path.is_dir().then(|| crate::disk::resolve(path));
    folder
        .as_deref()
        .map_or(path.file_stem(), Path::file_name)
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

/// What a model, a photo or a preset is called in the names of outputs.
pub(crate) fn name_of(source: &Path) -> String {
    preset_name(source).map_or_else(|| own_name(source), Into::into)
}

/// A model file, or `preset:NAME`.
pub(crate) fn load_model(source: &Path) -> Result<Model> {
    preset_name(source).map_or_else(
        || Model::load(source),
        |name| Model::preset(name).map_err(|problem| Error::usage(source, problem)),
    )
}

impl Source {
    /// `given` is relative to `folder`. `fitting` applies only if it is a photo.
    pub(crate) fn open(
        given: &Path,
        folder: &Path,
        fitting: &Fitting,
        store: Option<&Store>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self> {
        let (path, mut warnings, mut remarks) = (folder.join(given), Vec::new(), Vec::new());
        let mut analyse = || {
            let photo = Photo::open_with(&path, &fitting.reading)?;
            let options = AnalyzeOptions {
                method: fitting.method.unwrap_or(photo.default_method()),
                patch_size: fitting.patch_size,
                flips: fitting.flips.unwrap_or_default(),
                ..Default::default()
            };
            let analysis =
                analyze_with_progress(&photo, &options, progress).map_err(Error::about(&path))?;
            warnings.extend(
                analysis.warnings.iter().map(|warning| format!("{}: {warning}", path.display())),
            );
            remarks.extend(
                photo
                    .remarks()
                    .iter()
                    .cloned()
                    .chain(analysis.choice.map(|choice| format!("Method: {choice}"))),
            );
            Ok(analysis.model)
        };
        // A damaged `.grain` file must not be taken for a photo.
        let is_model = path.extension().is_some_and(|e| e.eq_ignore_ascii_case("grain"))
            || Model::is_model_file(&path);
        let is_photo = !is_model && preset_name(given).is_none();
        let maps = if is_photo { material_files(&path, &fitting.reading) } else { Vec::new() };
        let model = if preset_name(given).is_some() {
            load_model(given)?
        } else if Preset::all().iter().any(|preset| given == Path::new(preset.name()))
            && !path.exists()
        {
            return Err(Error::file(
                &path,
                format!("no such file; for the preset, say preset:{}", given.display()),
            ));
        } else if is_model {
            Model::load(&path)?
        } else if let Some(store) = store.filter(|_| path.is_file() || path.is_dir()) {
            store.model(&path, &maps, fitting, analyse)?
        } else {
            analyse()?
        };
        let name = preset_name(given).map_or_else(|| own_name(&path), Into::into);
        let (identity, path) = (
            Identity::new(&model, &RenderOptions::default())?,
            preset_name(given).is_none().then_some(path),
        );
        Ok(Self { name, path, is_photo, model, maps, identity, remarks, warnings })
    }

    /// The files that no output may replace.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.path.iter().chain(&self.maps).map(PathBuf::as_path)
    }

    /// A source that is named on the command line, where `fitting` must have a use.
    pub(crate) fn open_one(
        given: &Path,
        fitting: &Fitting,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self> {
        let source = Self::open(given, Path::new(""), fitting, None, progress)?;
        match fitting.first_given().filter(|_| !source.is_photo) {
            Some(option) => Err(Error::usage(
                given,
                format!("this is a model, and --{option} is for photos; give it to analyze"),
            )),
            None => Ok(source),
        }
    }
}

impl Store {
    fn model(
        &self,
        photo: &Path,
        maps: &[PathBuf],
        fitting: &Fitting,
        analyse: impl FnOnce() -> Result<Model>,
    ) -> Result<Model> {
        let mut hasher = Sha256::new();
        for file in
            photo.is_file().then_some(photo).into_iter().chain(maps.iter().map(PathBuf::as_path))
        {
            // A map's name says what it is.
            hasher.update(
                file.file_name().filter(|_| file != photo).unwrap_or_default().as_encoded_bytes(),
            );
            std::io::copy(&mut crate::disk::open(file)?, &mut hasher)
                .map_err(Error::reading(file))?;
        }
        let path = self.folder.join(format!("{:x}{}.grain", hasher.finalize(), fitting.key()));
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
