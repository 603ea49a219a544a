//! The name of an output that was given none.

use super::{Compression, Settings};
use crate::mesh::Mesh;
use crate::model::Map;
use crate::model::map::POSITION;

impl Settings {
    /// What follows a name's stem: a placeholder for all that varies, and an extension that suits unless one is `wanted`.
    pub(crate) fn usual_ending(&self, maps: &[Map], wanted: Option<&str>) -> String {
        let (storage, mesh) = (&self.storage, self.on_mesh.mesh.as_ref().and_then(Mesh::unwrapped));
        let has_floats = maps.iter().any(|map| map.depth.is_float())
            || self.texture.maps.iter().any(|name| name == POSITION);
        let extension = wanted.unwrap_or(match self.size().1 {
            _ if mesh.is_some_and(|own| !own.has_uvs()) => "ply",
            _ if storage.compression == Compression::Bc => "dds",
            Some(_) => "vdb",
            None if storage.mipmaps || storage.depth.map_or(has_floats, |own| own.is_float()) => {
                "exr"
            }
            None => "png",
        });
        let has_maps = maps.iter().any(Map::is_named)
            || !self.grids.is_empty() && extension != "vdb"
            || self.engine.is_some()
            || !self.texture.packs.is_empty()
            || mesh.is_some() && self.texture.maps.len() > 1;
        let parts = [
            (self.seeds.count() > 1, "-<SEED>"),
            (has_maps && !["ply", "glb"].contains(&extension), "_<MAP>"),
            (self.udims.is_some() || mesh.is_some_and(|own| own.tiles.len() > 1), ".<UDIM>"),
            (self.frames.is_some(), ".####"),
        ];
        let numbers: String = parts.into_iter().filter(|part| part.0).map(|part| part.1).collect();
        format!("{numbers}.{extension}")
    }
}
