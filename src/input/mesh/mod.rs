//! Reads meshes and position maps.
//!
//! The parsers are our own, so that a fault is reported with its line, and every count is checked
//! before anything is allocated for it. `scripts/fuzz.sh` fuzzes them.

mod gltf;
mod obj;
mod parts;
mod ply;
mod scalar;
mod words;

use std::path::{Path, PathBuf};

use super::{photo, text};
use crate::disk::{folder_of, read_start};
use crate::error::{Error, Result};
use crate::mesh::{Mesh, Triangles};
use crate::settings::Settings;
use parts::Parts;
use words::with_remedy;

const MAX_BYTES: u64 = 8 << 30;

fn read(path: &Path) -> Result<Vec<u8>> {
    let length = path.metadata().map_err(Error::reading(path))?.len();
    let too_large = || {
        Error::file(
            path,
            "the file is over the limit of 8 GiB; export it in parts, or as binary PLY or GLB",
        )
    };
    if length > MAX_BYTES {
        return Err(too_large());
    }
    // Its triangles take about as much again.
    crate::memory::check(2 * length).map_err(Error::reading(path))?;
    let bytes = read_start(path, (MAX_BYTES + 1).try_into().unwrap_or(usize::MAX))?;
    if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// The triangles of some parts of a file. `read_file` gives the files that it refers to.
pub(crate) fn decode(
    path: &Path,
    bytes: &[u8],
    parts: &[String],
    read_file: gltf::ReadFile,
) -> Result<Triangles> {
    let is_wide =
        matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=255, 0, 1..=255, 0, ..]);
    let narrowed = is_wide.then(|| text::decode(bytes).ok()).flatten();
    let (bytes, mut parts) = (narrowed.as_ref().map_or(bytes, String::as_bytes), Parts::new(parts));
    let triangles = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("obj") => obj::read(bytes, &mut parts),
        Some("ply") => ply::read(bytes),
        Some("gltf" | "glb") => gltf::read(bytes, &mut parts, read_file),
        Some("exr") => {
            return Err(Error::usage(
                path,
                "this is a picture; give a position map with --positions",
            ));
        }
        _ => {
            return Err(Error::usage(
                path,
                "unknown format of mesh; export it as .obj, .gltf, .glb or .ply",
            ));
        }
    };
    let triangles = triangles.map_err(|cause| Error::file(path, with_remedy(cause)))?;
    parts.missing().map_or(Ok(triangles), |(name, remedy)| {
        Err(Error::option("mesh-part", name, format!("{} {remedy}", path.display())))
    })
}

impl Mesh {
    /// Reads an OBJ, glTF, GLB or PLY file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_parts(path, &[])
    }

    /// Reads only the faces of the objects, groups or materials with these names. None means all.
    pub fn open_parts(path: impl AsRef<Path>, parts: &[String]) -> Result<Self> {
        let (path, mut files) = (path.as_ref(), vec![path.as_ref().to_owned()]);
        let triangles = decode(path, &read(path)?, parts, &mut |name: PathBuf| {
            let own = folder_of(path).join(name);
            if !own.is_file() {
                return Err(format!(
                    "its buffer {:?} is missing; keep the two together, or export a .glb",
                    own.display().to_string()
                ));
            }
            files.push(own);
            read(&files[files.len() - 1]).map_err(|error| error.to_string())
        })?;
        Self::of_triangles(triangles, files)
    }

    /// Reads another baker's position map: an EXR with x, y and z for red, green and blue. A texel that
    /// is transparent, or has three zeros, shows no surface.
    pub fn open_positions(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (size, positions) = photo::read_vectors(path).map_err(Error::about(path))?;
        Self::of_positions(size, positions, path)
    }
}

impl Settings {
    /// Reads the mesh that they name, if any. Its path is relative to `folder`.
    pub(crate) fn open_mesh(&mut self, folder: &Path) -> Result<()> {
        self.check_mesh()?;
        self.on_mesh.mesh = Some(match (&self.on_mesh.file, &self.on_mesh.positions) {
            (Some(file), _) => Mesh::open_parts(folder.join(file), &self.on_mesh.parts)?,
            (_, Some(file)) => Mesh::open_positions(folder.join(file))?,
            _ => return Ok(()),
        });
        Ok(())
    }
}
