//! All that decides the bytes of a baked file.

use super::{BakeOptions, Region, RenderOptions};
use crate::model::map::{COLOR, DATA, NORMAL};

/// One file's settings, with every default resolved. Files of one model with equal recipes are equal.
pub(crate) struct Recipe<'a> {
    /// Its maps and packs are those that the file holds, or has the normals of. It has no engine, and
    /// no option for mip levels that does nothing to this file.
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

/// The value that a recipe has for an option.
pub(crate) fn option_of<'a>(recipe: &'a str, name: &str) -> Option<&'a str> {
    options(recipe).find_map(|option| option.strip_prefix(name)?.strip_prefix(' '))
}

/// What the recipes of all the maps of one bake have in common.
pub(crate) fn bake_of(recipe: &str) -> String {
    let of_one_file = [
        "maps ",
        "depth ",
        "normal-green ",
        "normal-strength ",
        "grid-name ",
        "pack ",
        "mip-",
        "output-colorspace ",
    ];
    let shared =
        options(recipe).filter(|option| !of_one_file.iter().any(|own| option.starts_with(own)));
    shared.collect::<Vec<_>>().join(" --")
}

/// Whether `<MAP>` becomes `map` for the file of this recipe.
pub(crate) fn is_of_map(recipe: &str, map: &str) -> bool {
    match option_of(recipe, "maps") {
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
