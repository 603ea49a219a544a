//! All that decides the bytes of a baked file.

use super::{BakeOptions, Region, RenderOptions};
use crate::model::map::{COLOR, DATA, NORMAL};

/// One file's settings, with every default resolved. Files of one model with equal recipes are equal.
pub(crate) struct Recipe<'a> {
    /// Its maps are those that the file holds, or has the normals of.
    pub(crate) texture: &'a RenderOptions,
    pub(crate) region: Region,
    /// It has no depth if the file's layers have several, as they do by default, and no grid's
    /// name unless the file holds one.
    pub(crate) storage: &'a BakeOptions,
    /// Whether one of its maps is a normal map.
    pub(crate) has_normals: bool,
    pub(crate) has_voxel_size: bool,
    pub(crate) extension: &'a str,
}

/// A recipe's words up to its output, as each option with its value. The first is the model.
fn options(recipe: &str) -> impl Iterator<Item = &str> {
    let end = [" -o ", " --normal-map "].iter().find_map(|output| recipe.find(output));
    recipe[..end.unwrap_or(recipe.len())].split(" --")
}

/// What the recipes of all the maps of one bake have in common.
pub(crate) fn bake_of(recipe: &str) -> String {
    let of_one_file = ["maps ", "depth ", "normal-green ", "normal-strength ", "grid-name "];
    let shared =
        options(recipe).filter(|option| !of_one_file.iter().any(|own| option.starts_with(own)));
    shared.collect::<Vec<_>>().join(" --")
}

/// Whether `<MAP>` becomes `map` for the file of this recipe.
pub(crate) fn is_of_map(recipe: &str, map: &str) -> bool {
    match options(recipe).find_map(|option| option.strip_prefix("maps ")) {
        _ if recipe.contains(" --normal-map ") => map == NORMAL,
        Some(own) => map == own,
        None => [COLOR, DATA].contains(&map),
    }
}

/// The first way in which a recipe differs from the `usual` one, in words.
pub(crate) fn recipe_difference(recipe: &str, usual: &str) -> Option<String> {
    let [ours, theirs] = [recipe, usual].map(|recipe| recipe.split(" --").map(Some).chain([None]));
    let word =
        |option: Option<&str>| option.unwrap_or("nothing").replace("graincast render", "the model");
    let (ours, theirs) = ours.zip(theirs).find(|(ours, theirs)| ours != theirs)?;
    Some(format!("it has {} in place of {}", word(ours), word(theirs)))
}
