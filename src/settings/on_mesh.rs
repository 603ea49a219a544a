//! The settings of a bake onto a mesh, as they were given.

use std::path::PathBuf;

use super::mesh::{Mapping, MeshOptions, NormalSpace, Texels, Up};
use super::values::Numbers;
use crate::error::{Error, Result};
use crate::mesh::{FIRST_UDIM, Mesh};

/// `None` is the default.
#[derive(Clone, Debug, Default)]
pub(crate) struct OnMesh {
    pub(crate) file: Option<PathBuf>,
    pub(crate) positions: Option<PathBuf>,
    pub(crate) parts: Vec<String>,
    pub(super) mapping: Option<Mapping>,
    pub(crate) width: Option<f64>,
    pub(crate) up: Option<Up>,
    pub(super) padding: Option<u32>,
    pub(super) normal_space: Option<NormalSpace>,
    pub(super) uv_size: Option<[u32; 2]>,
    pub(super) uv_wrap: Option<bool>,
    /// One of the two files, once it has been read.
    pub(crate) mesh: Option<Mesh>,
    /// Whether it has vertices for texels, whatever the output is.
    pub(crate) is_on_vertices: bool,
}

impl OnMesh {
    pub(crate) fn is_asked_for(&self) -> bool {
        self.file.is_some() || self.positions.is_some()
    }

    /// Refuses settings that contradict each other, or that would do nothing. An extent has a use for the width, and a shape for the parts and the way up.
    pub(crate) fn check(&self, has_extent: bool, has_shape: bool) -> Result<()> {
        if let (Some(_), Some(positions)) = (&self.file, &self.positions) {
            return Err(Error::option(
                "positions",
                positions.display(),
                "it takes the place of --mesh; give one of the two",
            ));
        }
        if let Some(part) = self.parts.first().filter(|_| self.file.is_none() && !has_shape) {
            return Err(Error::option("mesh-part", part, "it is for a mesh; name one with --mesh"));
        }
        let given = [
            ("mapping", self.mapping.is_some()),
            ("width", self.width.is_some() && !has_extent),
            ("up", self.up.is_some() && !has_shape),
            ("padding", self.padding.is_some()),
            ("normal-space", self.normal_space.is_some()),
            ("uv-size", self.uv_size.is_some()),
            ("uv-wrap", self.uv_wrap.is_some()),
        ];
        match given.into_iter().find(|own| own.1 && !self.is_asked_for()) {
            Some((name, _)) => Err(Error::option(
                name,
                "with no mesh",
                "name one with --mesh, or leave the option out",
            )),
            None => Ok(()),
        }
    }

    /// For a region of this size, and for these tiles, if any are asked for.
    pub(super) fn options(
        &self,
        size: [u32; 2],
        udims: Option<&Numbers>,
        is_on_vertices: bool,
    ) -> Option<MeshOptions> {
        let mesh = self.mesh.as_ref()?;
        let usual = MeshOptions::new(mesh, self.uv_size.unwrap_or(size));
        // With one tile in all, what strays from it is better wrapped than lost.
        let is_one_tile = |tiles: &Numbers| {
            tiles.iter().eq([FIRST_UDIM])
                && mesh.udims() == [FIRST_UDIM as u32]
                && mesh.unwrapped().is_none_or(|own| own.tiles.len() == 1)
        };
        Some(MeshOptions {
            uv_wrap: self.uv_wrap.unwrap_or(udims.is_none_or(is_one_tile)),
            mapping: self.mapping,
            width: self.width,
            up: self.up.unwrap_or(usual.up),
            padding: self.padding.unwrap_or(usual.padding),
            normal_space: self.normal_space.unwrap_or(usual.normal_space),
            texels: if is_on_vertices { Texels::Vertices } else { Texels::Uvs },
            ..usual
        })
    }
}
