//! Where a job's models come from: a model file, a preset, a photo or a stack.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use sha2::{Digest, Sha256};

use crate::analysis::analyze_with_progress;
use crate::disk::sweep;
use crate::error::{Error, Result};
use crate::input::stack::{self, Opened, is_stack};
use crate::input::{further_files, slice_pattern};
use crate::model::{Method, Model, Preset};
use crate::photo::Photo;
use crate::render::{Identity, Renderer};
use crate::settings::names::has_extension;
use crate::settings::{RenderOptions, Settings};

/// A model of a job. A batch may have many, so it holds the bulk data of only the one that it is working on.
pub(crate) struct NamedModel {
    /// What `<MODEL>` becomes.
    pub(crate) name: String,
    /// The file, unless it is a preset.
    pub(crate) path: Option<PathBuf>,
    pub(crate) is_photo: bool,
    /// The model without its bulk data.
    pub(crate) outline: Model,
    /// The model itself, while it is in use, or if there is no file to open it from again.
    loaded: Mutex<Option<Model>>,
    /// That file, if it has bulk data.
    model_file: Option<PathBuf>,
    pub(crate) identity: Identity,
    /// Which file was taken as which map, and what `--method auto` chose, if the photo has just been analysed.
    pub(crate) remarks: Vec<String>,
    /// The files of a material's maps, a sample's slices, or all that a stack names.
    pub(crate) maps: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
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

/// A file's name without its extension, or a folder's whole name. That of numbered slices has no number.
fn own_name(path: &Path) -> String {
    if let Some([before, _]) = slice_pattern(path) {
        return Some(before.trim_end_matches(['.', '_', '-', ' ']))
            .filter(|own| !own.is_empty())
            .unwrap_or("slices")
            .into();
    }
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

/// The models of its photos are kept in `store`, or else in a folder beside it. Of `fitting`, only what it says of the job counts.
fn open_stack(
    path: &Path,
    fitting: &Settings,
    store: Option<&Store>,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Opened> {
    let mut settings = Settings::default();
    (settings.analysis.is_for_volume, settings.reading.outputs) =
        (fitting.is_for_volume(), fitting.reading.outputs.clone());
    stack::read(path, None, &settings, &opener(path, store, progress))
}

/// What opens the sources of a stack.
pub(crate) fn opener(
    stack: &Path,
    store: Option<&Store>,
    progress: &(dyn Fn(f64) + Sync),
) -> impl Fn(&Path, &Path, &Settings) -> Result<Opened> {
    let own = Store { folder: stack.with_extension("models"), writing: Writing::IfPossible };
    move |name, folder, settings| {
        let source = NamedModel::open(name, folder, settings, store.or(Some(&own)), progress)?;
        let (model, files) = (source.model()?.into(), source.files().map(Into::into).collect());
        Ok(Opened { model, files, warnings: source.warnings, is_photo: source.is_photo })
    }
}

impl Model {
    /// Reads a stack of layers from its TOML file, with all that it names, and resolves it.
    ///
    /// Its photos are analysed. Their models are kept for the next time in a folder beside the file, such as `yard.models`.
    pub fn open_stack(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Arc::unwrap_or_clone(
            open_stack(path.as_ref(), &Settings::default(), None, &|_| ())?.model,
        ))
    }
}

/// A source that is named in `folder`. A preset lies in none.
pub(super) fn in_folder(source: &Path, folder: &Path) -> PathBuf {
    if preset_name(source).is_some() { source.into() } else { folder.join(source) }
}

/// [`load_model`], with the files that it has read.
pub(super) fn load_with_files(source: &Path) -> Result<(Model, Vec<PathBuf>)> {
    if !is_stack(source) {
        return Ok((load_model(source)?, vec![source.into()]));
    }
    let Opened { model, files, .. } = open_stack(source, &Settings::default(), None, &|_| ())?;
    Ok((Arc::unwrap_or_clone(model), files.into_iter().chain([source.into()]).collect()))
}

/// A model file, a stack, or `preset:NAME`.
pub(crate) fn load_model(source: &Path) -> Result<Model> {
    if is_stack(source) {
        return Model::open_stack(source);
    }
    preset_name(source).map_or_else(
        || Model::load(source),
        |name| Model::preset(name).map_err(|problem| Error::usage(source, problem)),
    )
}

impl NamedModel {
    /// `given` is relative to `folder`. `fitting` applies only if it is a photo.
    pub(crate) fn open(
        given: &Path,
        folder: &Path,
        fitting: &Settings,
        store: Option<&Store>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self> {
        let (path, mut warnings, mut remarks) = (folder.join(given), Vec::new(), Vec::new());
        if is_stack(&path) {
            let Opened { model, files, warnings, .. } =
                open_stack(&path, fitting, store, progress)?;
            let own = Self::new(own_name(&path), Arc::unwrap_or_clone(model))?;
            return Ok(Self { path: Some(path), maps: files, warnings, ..own });
        }
        let mut analyse = || {
            let photo = Photo::open_with(&path, &fitting.reading)?;
            let options = fitting.analysis(photo.default_method());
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
        let maps = if is_photo { further_files(&path, &fitting.reading) } else { Vec::new() };
        let (model, model_file) = if preset_name(given).is_some() {
            (load_model(given)?, None)
        } else if Preset::names().any(|name| given == Path::new(name)) && !path.exists() {
            return Err(Error::file(
                &path,
                format!("no such file; for the preset, say preset:{}", given.display()),
            ));
        } else if is_model {
            (Model::open(&path)?, Some(path.clone()))
        } else if let Some(store) =
            store.filter(|_| path.is_file() || path.is_dir() || slice_pattern(&path).is_some())
        {
            store.model(&path, &maps, fitting, analyse)?
        } else {
            (analyse()?, None)
        };
        let name = preset_name(given).map_or_else(|| own_name(&path), Into::into);
        let (path, model_file) = (
            preset_name(given).is_none().then_some(path),
            model_file.filter(|file| file.is_file()),
        );
        let model_file = model_file.filter(|_| model.has_bulk_data());
        Ok(Self { path, is_photo, model_file, maps, remarks, warnings, ..Self::new(name, model)? })
    }

    /// A model that is in memory.
    pub(crate) fn new(name: String, model: Model) -> Result<Self> {
        Ok(Self {
            name,
            path: None,
            is_photo: false,
            identity: Identity::new(&model, &RenderOptions::default())?,
            outline: model.outline(),
            loaded: Mutex::new(Some(model)),
            model_file: None,
            remarks: Vec::new(),
            maps: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// The model. If it has been unloaded, its file must still be the one that the job was planned with.
    pub(crate) fn model(&self) -> Result<Model> {
        let (known, path) =
            (self.loaded.lock().clone(), self.model_file.clone().unwrap_or_default());
        if let Some(model) = known {
            return Ok(model);
        }
        let model = Model::open(&path)?;
        if model.hash()? != self.identity.hash() {
            return Err(Error::file(
                &path,
                "the model has been replaced since this run began; run it again",
            ));
        }
        Ok(self.loaded.lock().insert(model).clone())
    }

    /// Gives back the memory and the open file of its bulk data, until it is needed again.
    pub(crate) fn unload(&self) {
        self.loaded.lock().take_if(|_| self.model_file.is_some());
    }

    pub(crate) fn renderer(&self, options: &RenderOptions) -> Result<Renderer> {
        Renderer::with_identity(&self.model()?, self.identity.with(options)?)
    }

    /// The files that no output may replace.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.path.iter().chain(&self.maps).map(PathBuf::as_path)
    }

    /// A source that is named on the command line, where `fitting` must have a use.
    pub(crate) fn open_one(
        given: &Path,
        fitting: &Settings,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self> {
        let source = Self::open(given, Path::new(""), fitting, None, progress)?;
        match fitting.for_photos().next().map(|own| own.0.name).filter(|_| !source.is_photo) {
            Some(option) if is_stack(given) => Err(Error::usage(
                given,
                format!("this is a stack, and --{option} is for photos; make it a key of a layer"),
            )),
            Some(option) => Err(Error::usage(
                given,
                format!("this is a model, and --{option} is for photos; give it to analyze"),
            )),
            None => Ok(source),
        }
    }
}

impl Store {
    /// A photo's model, and its file if it could be kept.
    fn model(
        &self,
        photo: &Path,
        maps: &[PathBuf],
        fitting: &Settings,
        analyse: impl FnOnce() -> Result<Model>,
    ) -> Result<(Model, Option<PathBuf>)> {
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
        let mut key: String = fitting.for_photos().map(|(_, part)| format!("-{part}")).collect();
        let is_material = !maps.is_empty() || has_extension(photo, "zip");
        if fitting.is_for_volume() && fitting.method.map_or(is_material, |own| own == Method::Auto)
        {
            key += "-volume";
        }
        let path = self.folder.join(format!("{:x}{key}.grain", hasher.finalize()));
        if self.writing != Writing::Never {
            sweep(&self.folder);
        }
        let is_damaged = || {
            let checked = Model::open(&path)
                .and_then(|own| own.file_pieces()?.try_for_each(|piece| piece.map(drop)));
            // A model of a later release is no damage, and other nodes may be using it.
            checked.is_err_and(|error| matches!(&error, Error::File { problem, .. } if !problem.contains("upgrade")))
        };
        if !path.exists() || is_damaged() {
            let model = analyse()?;
            let keep = || {
                std::fs::create_dir_all(&self.folder).map_err(Error::writing(&self.folder))?;
                let staged = model.stage(&path)?;
                // Another node may have mended it meanwhile.
                if is_damaged() { staged.commit() } else { staged.commit_if_first() }
            };
            match self.writing {
                Writing::Required => keep()?,
                Writing::IfPossible if keep().is_ok() => {}
                _ => return Ok((model, None)),
            }
        }
        Ok((Model::open(&path)?, Some(path)))
    }
}
