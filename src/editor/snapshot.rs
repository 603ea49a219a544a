//! Copies of unsaved models and of uploaded meshes, for the commands that the page copies to name.

use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use crate::disk::{folder_of, resolve};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::model::Model;

/// A folder among the system's temporary files. It outlives the editor, since a command may be run later.
#[derive(Default)]
pub(super) struct Snapshots(Mutex<Option<PathBuf>>);

impl Snapshots {
    fn folder(&self) -> Result<PathBuf> {
        let mut known = self.0.lock();
        let folder = match known.take().filter(|folder| folder.is_dir()) {
            Some(folder) => folder,
            None => tempfile::Builder::new()
                .prefix("graincast-")
                .tempdir()
                .map_err(Error::writing(&std::env::temp_dir()))?
                .keep(),
        };
        Ok(known.insert(folder).clone())
    }

    pub(super) fn keep(&self, model: &Model, stem: &str) -> Result<PathBuf> {
        let path = self.folder()?.join(format!("{stem}-{:.12}.grain", model.hash()?));
        if path.is_file() { Ok(path) } else { model.save(&path).map(|()| path) }
    }

    /// Its files keep their places beside each other.
    pub(super) fn keep_mesh(&self, mesh: &Mesh) -> Result<PathBuf> {
        let files = Vec::from_iter(mesh.files().iter().map(|own| resolve(own)));
        let holds_all = |folder: &&Path| files.iter().all(|own| own.starts_with(folder));
        let common =
            folder_of(&files[0]).ancestors().find(holds_all).map_or(0, |own| own.iter().count());
        let folder = self.folder()?.join(format!("mesh-{:.12}", mesh.hash()));
        let copy = |file: &PathBuf| {
            let path = folder.join(PathBuf::from_iter(file.iter().skip(common)));
            let copied =
                std::fs::create_dir_all(folder_of(&path)).and_then(|()| std::fs::copy(file, &path));
            copied.map_err(Error::writing(&path)).map(|_| path)
        };
        Ok(files.iter().map(copy).collect::<Result<Vec<_>>>()?.remove(0))
    }
}
