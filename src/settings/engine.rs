//! The names, the packing and the direction of green that each game engine wants.

use super::{Green, Pack};

/// A game engine, or a format of scenes, that a material is baked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Unreal Engine.
    Unreal,
    /// Unity's built-in and universal pipelines.
    Unity,
    /// Unity's high definition pipeline.
    Hdrp,
    /// Godot's `ORMMaterial3D`.
    Godot,
    /// The Terrain3D add-on of Godot.
    Terrain3d,
    /// glTF 2.0's metallic-roughness material.
    Gltf,
}

/// Each engine's name, its green, and its files as packs.
const TABLE: [(Engine, &str, Green, &str); 6] = [
    (
        Engine::Unreal,
        "unreal",
        Green::Down,
        "BC=color,opacity N=normal ORM=ao,roughness,metalness H=height E=emission",
    ),
    (
        Engine::Unity,
        "unity",
        Green::Up,
        "AlbedoTransparency=color,opacity Normal=normal MetallicSmoothness=metalness,metalness,metalness,1-roughness \
         Occlusion=ao Height=height Emission=emission",
    ),
    (
        Engine::Hdrp,
        "hdrp",
        Green::Up,
        "BaseMap=color,opacity Normal=normal MaskMap=metalness,ao,1,1-roughness Height=height Emissive=emission",
    ),
    (
        Engine::Godot,
        "godot",
        Green::Up,
        "albedo=color,opacity normal=normal orm=ao,roughness,metalness height=height emission=emission",
    ),
    (Engine::Terrain3d, "terrain3d", Green::Up, "alb_ht=color,height nrm_rgh=normal,roughness"),
    (
        Engine::Gltf,
        "gltf",
        Green::Up,
        "baseColor=color,opacity normal=normal occlusionRoughnessMetallic=ao,roughness,metalness emissive=emission",
    ),
];

impl Engine {
    pub(crate) fn all() -> [(&'static str, Self); TABLE.len()] {
        TABLE.map(|row| (row.1, row.0))
    }

    pub(crate) fn green(self) -> Green {
        TABLE[self as usize].2
    }

    pub(crate) fn packs(self) -> impl Iterator<Item = Pack> {
        TABLE[self as usize].3.split_whitespace().flat_map(Pack::parse)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_is_in_its_place_and_has_only_packs() {
        for row in TABLE {
            let packs = Vec::from_iter(row.0.packs().map(|pack| pack.to_string()));
            assert_eq!(packs, Vec::from_iter(row.3.split_whitespace()));
        }
    }
}
