//! Tells a material's own maps from what has been baked from it into the same folder.
//!
//! A folder of nothing but Graincast's files is a material too, so being baked is not enough to rule a file out.

use std::path::Path;

use glob::Pattern;

use super::reading::by_recipe;
use crate::disk::resolve;
use crate::output::recipe_of;
use crate::settings::map_names::{Tag, is_picture, tag};

/// A file whose name is that of a map.
pub(super) struct Candidate {
    tag: Tag,
    is_baked: bool,
    /// Whether it is also named as one of the outputs of the work in hand.
    is_output: bool,
}

impl Candidate {
    pub(super) fn new(path: &Path, outputs: &[Pattern]) -> Option<Self> {
        let name = path.to_string_lossy();
        let recipe = is_picture(&name).then(|| recipe_of(path))?;
        let tag =
            recipe.as_ref().and_then(|recipe| by_recipe(&name, recipe)).or_else(|| tag(&name))?;
        let is_baked = recipe.is_some();
        let is_output =
            is_baked && outputs.iter().any(|output| output.matches_path(&resolve(path)));
        Some(Self { tag, is_baked, is_output })
    }

    /// Whether it is surely a map, and not one that Graincast has baked.
    pub(super) fn is_original(&self) -> bool {
        !self.is_baked && self.tag.is_certain
    }
}

/// For each file, whether it is a bake that would only get in the way. One that adds a map to the material does not.
pub(super) fn are_in_the_way(files: &[Option<Candidate>]) -> Vec<bool> {
    let has_originals = files.iter().flatten().any(|own| !own.is_baked);
    let is_suspect = |own: &Candidate| own.is_output || own.is_baked && has_originals;
    let others: Vec<&Candidate> = files.iter().flatten().filter(|own| !is_suspect(own)).collect();
    let adds = |own: &Candidate| {
        others.is_empty()
            || others.iter().any(|other| other.tag.material == own.tag.material)
                && others
                    .iter()
                    .flat_map(|other| other.tag.maps())
                    .all(|map| !own.tag.maps().contains(&map))
    };
    files
        .iter()
        .map(|file| file.as_ref().is_some_and(|own| is_suspect(own) && !adds(own)))
        .collect()
}
