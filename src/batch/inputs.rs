//! Reads the files that settings name beside their model: a mesh, a shape, and the sources of further grids.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::job::is_numbered;
use super::models::{in_folder, load_with_files};
use super::outputs::fill;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::settings::names::has_extension;
use crate::settings::{NamedGrid, Opened, Settings, VoxelGrid};
use crate::shape::Shape;

/// Each is read before the work begins.
const MAX_FRAMES: u64 = 100_000;

impl Settings {
    /// Reads all of those. Their paths are relative to `folder`.
    pub fn open_inputs(&mut self, folder: &Path) -> Result<()> {
        self.open_mesh(folder)?;
        self.open_volume(folder)
    }

    /// All but the mesh to bake onto.
    pub(crate) fn open_volume(&mut self, folder: &Path) -> Result<()> {
        self.in_shape.check()?;
        for (name, source) in self.grids.clone() {
            let (model, files) = load_with_files(&in_folder(&source, folder)).map_err(|error| {
                Error::option(
                    "grid",
                    format_args!("{name:.40}"),
                    format!("{error}. A grid's source is a model, a stack or a preset"),
                )
            })?;
            self.texture.grids.push(NamedGrid { files, ..NamedGrid::new(&name, &model)? });
        }
        let Some(name) = self.in_shape.name.clone() else { return Ok(()) };
        let (is_vdb, word) = (
            has_extension(&name, "vdb"),
            name.to_str().filter(|own| ["sphere", "box"].contains(own)),
        );
        let idle = [
            ("inside-grid", self.in_shape.grid.is_some() && !is_vdb, "it is for a VDB"),
            (
                "mesh-part",
                !self.on_mesh.parts.is_empty() && (is_vdb || word.is_some()),
                "it is for a mesh",
            ),
            ("bounds", self.in_shape.bounds.is_some() && is_vdb, "a VDB keeps its own place"),
            (
                "voxel-size",
                self.storage.grid.is_size_given && is_vdb,
                "a VDB keeps its own transform",
            ),
        ];
        if let Some((option, _, cause)) = idle.into_iter().find(|own| own.1) {
            return Err(Error::option(
                option,
                format_args!("with --inside {}", name.display()),
                format!("{cause}; leave the option out"),
            ));
        }
        self.in_shape.opened = Some(match word {
            Some("sphere") => Opened::Sphere,
            Some(_) => Opened::Box,
            None if is_vdb => self.open_vdbs(&name, folder)?,
            None if ["obj", "gltf", "glb", "ply"].iter().any(|own| has_extension(&name, own)) => {
                self.place(Mesh::open_parts(folder.join(&name), &self.on_mesh.parts)?)?
            }
            None => {
                let remedy =
                    "give sphere, box, or a file that ends in .obj, .gltf, .glb, .ply or .vdb";
                return Err(Error::option("inside", name.display(), remedy));
            }
        });
        Ok(())
    }

    /// Of the files of its shapes and its further grids. It is empty if there are none.
    pub(crate) fn volume_hash(&self) -> String {
        let shapes = match &self.in_shape.opened {
            Some(Opened::Mesh(mesh)) => vec![mesh.hash().into()],
            Some(Opened::Placed(shape)) => vec![shape.name()],
            Some(Opened::Frames(all)) => all.iter().map(|own| own.1.name()).collect(),
            _ => Vec::new(),
        };
        let all = String::from_iter(
            shapes.into_iter().chain(self.texture.grids.iter().map(|own| own.hash.clone())),
        );
        if all.is_empty() { all } else { format!("{:x}", Sha256::digest(all)) }
    }

    /// With a voxel size a mesh keeps its own units, unless it has bounds to fit.
    fn place(&mut self, mesh: Mesh) -> Result<Opened> {
        if !self.storage.grid.is_size_given || self.in_shape.bounds.is_some() {
            return Ok(Opened::Mesh(mesh));
        }
        let shape = Shape::in_own_units(&mesh, self.storage.grid.voxel_size);
        // The size is now the shape's, so a format need not hold it.
        self.storage.grid =
            VoxelGrid { voxel_size: 1.0, is_size_given: false, ..self.storage.grid.clone() };
        shape.validate().map(|()| Opened::Placed(shape))
    }

    fn open_vdbs(&self, pattern: &Path, folder: &Path) -> Result<Opened> {
        let open =
            |file: PathBuf| Shape::open_vdb(folder.join(file), self.in_shape.grid.as_deref());
        if !(is_numbered(pattern) || pattern.to_string_lossy().contains("<FRAME>"))
            || folder.join(pattern).is_file()
        {
            return open(pattern.into()).map(Opened::Placed);
        }
        let Some(frames) = self.frames.as_ref().filter(|own| own.count() <= MAX_FRAMES) else {
            let remedy = format!(
                "it names a file for each frame; say which with --frames, as in 1-48, up to {MAX_FRAMES} of them"
            );
            return Err(Error::option("inside", pattern.display(), remedy));
        };
        let of_frame = |frame: i64| {
            let file = fill(pattern, ["", "", "", "", &format!("{frame:04}"), "", ""], Some(frame));
            Ok((frame, open(file)?))
        };
        frames.iter().map(|frame| of_frame(frame as i64)).collect::<Result<_>>().map(Opened::Frames)
    }
}
