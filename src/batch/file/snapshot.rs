//! A job file frozen for a farm, so that no later edit changes work that has been submitted.
//!
//! It is the job file's own text with a `[snapshot]` table after it. That table says where the job
//! file lay, and lists each job's models and its mesh as copies that are named by their hashes. A simulation
//! may be too large to copy, so shapes and further grids have only a hash, and a change to one is refused.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::JobFile;
use crate::batch::models::NamedModel;
use crate::disk::{Staged, folder_of, resolve};
use crate::error::{Error, Result};
use crate::input::fields::{self, Field};
use crate::mesh::Mesh;
use crate::settings::Settings;

pub(super) struct Snapshot<'a> {
    /// What the jobs' paths are relative to.
    pub(super) folder: PathBuf,
    /// What the models' paths are relative to.
    own_folder: &'a Path,
    /// A list for each job.
    models: Field<'a>,
    /// A table for each job, if any has a mesh.
    meshes: Option<Field<'a>>,
    /// A hash for each job, if any has a shape or further grids.
    volumes: Option<Field<'a>>,
}

impl<'a> Snapshot<'a> {
    pub(super) fn read(field: Field<'a>, own_folder: &'a Path) -> fields::Result<Self> {
        let table = field.table(&["folder", "models", "meshes", "volumes"])?;
        let required =
            |key| table.get(key).ok_or_else(|| table.missing(key, "run `graincast farm` again"));
        let folder = resolve(&own_folder.join(required("folder")?.text()?));
        Ok(Self {
            folder,
            own_folder,
            models: required("models")?,
            meshes: table.get("meshes"),
            volumes: table.get("volumes"),
        })
    }

    /// The copy of a job's mesh, if it has one, and its hash.
    pub(super) fn mesh(&self, job: usize) -> fields::Result<Option<(PathBuf, String)>> {
        let Some(item) = self.meshes.and_then(|list| list.items().get(job).copied()) else {
            return Ok(None);
        };
        let table = item.table(&["file", "hash"])?;
        let (Some(file), Some(hash)) = (table.get("file"), table.get("hash")) else {
            return Ok(None);
        };
        Ok(Some((resolve(self.own_folder).join(file.text()?), hash.text()?)))
    }

    /// Whether a job's shapes or grids are not those that were submitted.
    pub(super) fn has_changed(&self, job: usize, settings: &Settings) -> bool {
        let known = self.volumes.and_then(|list| list.items().get(job)?.text().ok());
        known.unwrap_or_default() != settings.volume_hash()
    }

    pub(super) fn sources(&self, jobs: usize) -> fields::Result<Vec<Vec<Arc<NamedModel>>>> {
        let lists = self.models.items();
        if lists.len() != jobs {
            return Err(self.models.problem(
                "the jobs have changed; edit the job file itself, and run `graincast farm` again",
            ));
        }
        let mut opened: HashMap<[String; 2], Arc<NamedModel>> = HashMap::new();
        let mut open = |item: Field| {
            let table = item.table(&["name", "file"])?;
            let text = |key| {
                table
                    .get(key)
                    .ok_or_else(|| table.missing(key, "run `graincast farm` again"))?
                    .text()
            };
            let key @ [name, file] = &[text("name")?, text("file")?];
            if !opened.contains_key(key) {
                let source = NamedModel::open(
                    file.as_ref(),
                    self.own_folder,
                    &Settings::default(),
                    None,
                    &|_| (),
                );
                let mut source = source.map_err(|error| item.problem(error))?;
                source.unload();
                source.name = name.clone();
                opened.insert(key.clone(), Arc::new(source));
            }
            Ok(opened[key].clone())
        };
        lists.into_iter().map(|list| list.items().into_iter().map(&mut open).collect()).collect()
    }
}

/// A TOML string. JSON's escapes are TOML's too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// What a snapshot keeps a copy of.
pub(crate) enum Kept<'a> {
    Model(&'a NamedModel),
    File(&'a Path),
}

impl Kept<'_> {
    /// Its copy, to be published at `path`.
    pub(crate) fn stage(&self, path: &Path) -> Result<Staged> {
        match self {
            Self::Model(own) => own.model()?.stage(path).inspect(|_| own.unload()),
            Self::File(file) => {
                std::fs::create_dir_all(folder_of(path)).map_err(Error::writing(path))?;
                let (mut original, staged) = (crate::disk::open(file)?, Staged::create(path)?);
                std::io::copy(&mut original, &mut staged.file()).map_err(Error::writing(path))?;
                Ok(staged)
            }
        }
    }
}

/// Lists a mesh's files for a folder that is named by their content, and returns its item in the snapshot.
fn keep_mesh<'a>(mesh: &'a Mesh, kept: &mut BTreeMap<PathBuf, Kept<'a>>) -> Result<String> {
    let (files, mut hasher) = (
        Vec::from_iter(
            mesh.files()
                .iter()
                .map(|own| resolve(folder_of(own)).join(own.file_name().unwrap_or_default())),
        ),
        Sha256::new(),
    );
    for file in &files {
        std::io::copy(&mut crate::disk::open(file)?, &mut hasher).map_err(Error::reading(file))?;
    }
    // A glTF's buffers keep their places beside it.
    let common = files[0]
        .ancestors()
        .skip(1)
        .find(|own| files.iter().all(|file| file.starts_with(own)))
        .unwrap_or(Path::new(""));
    let folder = PathBuf::from(format!("mesh-{:.16}", format!("{:x}", hasher.finalize())));
    let names = Vec::from_iter(
        files.iter().map(|file| folder.join(file.strip_prefix(common).unwrap_or(file))),
    );
    let name = names[0].to_str().filter(|own| !own.contains(char::is_control)).map(quoted);
    let name = name.ok_or_else(|| {
        Error::file(&files[0], "the name is not plain UTF-8 text; rename the file")
    })?;
    kept.extend(names.into_iter().zip(mesh.files().iter().map(|own| Kept::File(own))));
    Ok(format!("{{ file = {name}, hash = {} }}", quoted(mesh.hash())))
}

impl JobFile {
    /// The name and the text of a snapshot that lies in `folder`, and the files to put beside it by their names there.
    ///
    /// A name follows from the content, so a later snapshot leaves the files of an earlier one alone.
    pub(crate) fn snapshot(
        &self,
        path: &Path,
        folder: &Path,
    ) -> Result<([String; 2], BTreeMap<PathBuf, Kept<'_>>)> {
        if self.is_snapshot {
            return Err(Error::usage(path, "this is a farm's snapshot; name the job file itself"));
        }
        let is_plain = |text: &str| !text.contains(char::is_control);
        let (from, to) = (resolve(folder), resolve(&self.folder.join(".")));
        let way_back = Path::new(".").join(pathdiff::diff_paths(&to, from).unwrap_or(to));
        let Some(way_back) = way_back.to_str().filter(|text| is_plain(text)) else {
            return Err(Error::usage(
                path,
                "the path is not plain UTF-8 text; rename or move the file",
            ));
        };
        let mut text = format!(
            "{}\n\n# `graincast farm` added this table. The jobs above use its models in place of their own.\n[snapshot]\nfolder = {}\nmodels = [\n",
            self.text.trim_end(),
            quoted(way_back)
        );
        let mut models = BTreeMap::new();
        for sources in &self.sources {
            let mut items = Vec::new();
            for source in sources {
                let file = match &source.path {
                    None => format!("preset:{}", source.name),
                    Some(path) if !is_plain(&source.name) => {
                        return Err(Error::file(
                            path,
                            "the name has a control character; rename the file",
                        ));
                    }
                    Some(_) => {
                        let file = format!("model-{}.grain", &source.identity.hash()[..16]);
                        models.insert(PathBuf::from(&file), Kept::Model(source));
                        file
                    }
                };
                items.push(format!(
                    "{{ name = {}, file = {} }}",
                    quoted(&source.name),
                    quoted(&file)
                ));
            }
            text += &format!("    [{}],\n", items.join(", "));
        }
        text += "]\n";
        if self.meshes.iter().any(Option::is_some) {
            let items = self.meshes.iter().map(|mesh| {
                mesh.as_ref().map_or(Ok("{}".into()), |own| keep_mesh(own, &mut models))
            });
            text += &format!("meshes = [{}]\n", items.collect::<Result<Vec<String>>>()?.join(", "));
        }
        if self.volumes.iter().any(|own| !own.is_empty()) {
            text += &format!(
                "volumes = [{}]\n",
                Vec::from_iter(self.volumes.iter().map(|own| quoted(own))).join(", ")
            );
        }
        let name = format!("jobs-{:.16}.toml", format!("{:x}", Sha256::digest(&text)));
        Ok(([name, text], models))
    }
}
