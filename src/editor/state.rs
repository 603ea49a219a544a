//! What the server keeps between requests.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;

use super::export::Exporter;
use super::layers::LayerChange;
use super::settings::{Given, has_control};
use super::shelf::{Origin, Shelf};
use super::snapshot::Snapshots;
use super::stack::StackFile;
use super::task::Task;
use super::{labels, sphere, uploads};
use crate::batch::models::NamedModel;
use crate::disk::{Scratch, Staged};
use crate::error::{Error, Result};
use crate::input::stack::is_stack;
use crate::mesh::Mesh;
use crate::model::Model;
use crate::output::Policy;
use crate::settings::{Setting, Settings};

/// What the command line has opened.
pub(crate) struct Start<'a> {
    pub(crate) source: NamedModel,
    /// How a photo was read and analysed, and the options that said so.
    pub(crate) fitting: Settings,
    pub(crate) given: &'a [(&'static Setting, OsString)],
    pub(crate) mesh: Option<PathBuf>,
    /// The bound on the models' bytes.
    pub(crate) memory: u64,
}

/// The photo or the material that the editor was started with.
pub(super) struct PhotoSource {
    pub(super) path: PathBuf,
    pub(super) settings: Settings,
    /// Those of them that have controls.
    pub(super) given: Given,
}

/// The only file that the page can have written.
pub(super) struct OwnFile {
    pub(super) path: PathBuf,
    pub(super) stack: Option<Mutex<Arc<StackFile>>>,
}

/// What a new page starts with: the first model, or the one that was last saved.
#[derive(Clone)]
pub(super) struct Saved {
    pub(super) model: String,
    pub(super) changes: Vec<LayerChange>,
}

pub(super) struct State {
    pub(super) name: String,
    pub(super) warnings: Vec<String>,
    pub(super) photo: Option<PhotoSource>,
    pub(super) file: Option<OwnFile>,
    pub(super) mesh_file: Option<PathBuf>,
    pub(super) saved: Mutex<Saved>,
    pub(super) shelf: Shelf,
    pub(super) scratch: Arc<Scratch>,
    /// Those that were uploaded.
    pub(super) stacks: Mutex<Vec<Arc<StackFile>>>,
    /// The last that was used, with its name and its parts.
    mesh: Mutex<Option<(String, Vec<String>, Mesh)>>,
    pub(super) analysis: Task,
    pub(super) exporter: Exporter,
    pub(super) snapshots: Snapshots,
}

fn absolute(path: PathBuf) -> Result<PathBuf> {
    std::path::absolute(&path).map_err(Error::reading(&path))
}

impl Saved {
    /// Resolves a stack, and shelves its model.
    fn of_stack(shelf: &Shelf, stack: &Arc<StackFile>, changes: Vec<LayerChange>) -> Result<Self> {
        let (model, origin) =
            (stack.resolve(&changes, None)?.0, Origin::Stack(stack.clone(), changes.clone()));
        Ok(Self { model: shelf.put(model.into(), origin)?, changes })
    }
}

impl State {
    pub(super) fn new(Start { source, fitting, given, mesh, memory }: Start) -> Result<Self> {
        let (path, scratch) =
            (source.path.clone().map(absolute).transpose()?, Arc::<Scratch>::default());
        let stack = path
            .as_deref()
            .filter(|own| is_stack(own))
            .map(StackFile::open)
            .transpose()?
            .map(Arc::new);
        let shelf = Shelf::new(memory, scratch.clone());
        let saved = match &stack {
            Some(own) => Saved::of_stack(&shelf, own, Vec::new())?,
            None => Saved {
                model: shelf.put(source.model()?.into(), Origin::File)?,
                changes: Vec::new(),
            },
        };
        let given = given
            .iter()
            .filter(|own| has_control(own.0))
            .map(|own| (own.0.key(), own.1.to_string_lossy().into()));
        let (photo, file) = match path {
            Some(path) if source.is_photo => {
                (Some(PhotoSource { path, settings: fitting, given: given.collect() }), None)
            }
            path => (None, path.map(|path| OwnFile { path, stack: stack.map(Mutex::new) })),
        };
        let (stacks, last_mesh, analysis, exporter, snapshots) = Default::default();
        let state = Self {
            name: source.name,
            warnings: source.warnings,
            photo,
            file,
            mesh_file: mesh.map(absolute).transpose()?,
            saved: saved.into(),
            shelf,
            scratch,
            stacks,
            mesh: last_mesh,
            analysis,
            exporter,
            snapshots,
        };
        state.mesh_file.iter().try_for_each(|_| state.mesh("start", &[]).map(drop)).map(|()| state)
    }

    /// `name` is an upload's, `start` for the command line's, or `sphere`.
    pub(super) fn mesh(&self, name: &str, parts: &[String]) -> Result<Mesh> {
        let mut last = self.mesh.lock();
        if let Some((.., mesh)) = last.as_ref().filter(|own| own.0 == name && own.1 == parts) {
            return Ok(mesh.clone());
        }
        let mesh = match (name, &self.mesh_file) {
            ("start", Some(file)) => Mesh::open_parts(file, parts)?,
            ("sphere", _) => {
                let file = self.scratch.path()?.join("sphere.obj");
                std::fs::write(&file, sphere::obj()).map_err(Error::writing(&file))?;
                Mesh::open_parts(file, parts)?
            }
            _ => {
                let (upload, file) = uploads::locate(&self.scratch, name)?;
                let mesh = Mesh::open_parts(&file, parts)?;
                mesh.files()
                    .iter()
                    .try_for_each(|own| uploads::check_within(&upload, &file, own))?;
                mesh
            }
        };
        Ok(last.insert((name.into(), parts.into(), mesh)).2.clone())
    }

    /// By its number among the uploaded ones, or with none the editor's own.
    pub(super) fn stack(&self, number: Option<usize>) -> Result<Arc<StackFile>> {
        let own = || Some(self.file.as_ref()?.stack.as_ref()?.lock().clone());
        let found = number.map_or_else(own, |number| self.stacks.lock().get(number).cloned());
        found.ok_or_else(|| {
            Error::Model("the editor does not know this stack; open it again".into())
        })
    }

    /// Takes up what a text editor has done to the editor's own stack. A file that cannot be used is left, and the error says why.
    pub(super) fn reread_stack(&self) -> Result<()> {
        let Some(OwnFile { path, stack: Some(own) }) = &self.file else { return Ok(()) };
        let (mut saved, stack) = (self.saved.lock(), Arc::new(StackFile::open(path)?));
        if stack.bytes != own.lock().encoded(&saved.changes)? {
            *saved = Saved::of_stack(&self.shelf, &stack, Vec::new())?;
            *own.lock() = stack;
        }
        Ok(())
    }

    /// Writes the editor's own model file, and returns any warnings.
    pub(super) fn save_model(&self, model: Arc<Model>) -> Result<Vec<String>> {
        let Some(OwnFile { path, stack: None }) = &self.file else {
            return Err(Error::Model(
                "the editor was not started with a model file; download the model".into(),
            ));
        };
        let (mut saved, warnings) = (self.saved.lock(), Mutex::new(Vec::new()));
        if path.exists()
            && !Model::open(path).and_then(|own| own.hash()).is_ok_and(|own| own == saved.model)
        {
            return Err(Error::file(
                path,
                "another program has changed it; download your model instead",
            ));
        }
        model.save_as(
            path,
            Policy { backups: true, warn: &|warning| warnings.lock().push(warning) },
        )?;
        saved.model = self.shelf.put(model, Origin::File)?;
        Ok(warnings.into_inner())
    }

    /// Writes the editor's own stack.
    pub(super) fn save_stack(&self, changes: Vec<LayerChange>) -> Result<()> {
        let (stack, mut saved) = (self.stack(None)?, self.saved.lock());
        let (path, next) = (&stack.path, Saved::of_stack(&self.shelf, &stack, changes)?);
        if path.exists() && StackFile::open(path)?.bytes != stack.encoded(&saved.changes)? {
            return Err(Error::file(
                path,
                "another program has changed it; reload the page to take that up, or download your work",
            ));
        }
        if path.metadata().is_ok_and(|own| own.permissions().readonly()) {
            return Err(Error::file(path, "it is read-only; download your work instead"));
        }
        Staged::with_content(path, &stack.encoded(&next.changes)?)?.commit()?;
        *saved = next;
        Ok(())
    }

    /// A warning in the page's words.
    pub(super) fn reworded(&self, warning: &str) -> String {
        labels::reworded(&uploads::without_folders(&self.scratch, warning))
    }

    pub(super) fn message(&self, error: &Error) -> String {
        uploads::without_folders(&self.scratch, &labels::of_error(error))
    }
}
