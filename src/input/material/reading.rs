//! What each of a material's files is, by its recipe, or by its name and those of the others.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::map::COLOR;
use crate::render::Green;
use crate::settings::map_names::{self as names, Tag, all_words, is_bare, is_picture, items_of};
use crate::settings::{Pack, option_of};

/// A pack that Graincast has baked says what it holds. One of a single map ranks as any file of that map.
pub(super) fn by_recipe(name: &str, recipe: &str) -> Option<Tag> {
    let is_one_pack = recipe.matches(" --pack ").count() == 1 && !recipe.contains(" --normal-map ");
    let Pack { name: own, items } =
        Pack::parse(option_of(recipe, "pack").filter(|_| is_one_pack)?).ok()?;
    let (words, own) = (all_words(name), all_words(&format!("{own}.png")));
    let start =
        (0..words.len()).rev().find(|&at| words[at..].starts_with(&own)).unwrap_or(words.len());
    let green = option_of(recipe, "normal-green")
        .map(|way| if way == "down" { Green::Down } else { Green::Up });
    Some(Tag {
        items,
        rank: 0,
        is_certain: true,
        material: names::material(words[..start].into()),
        green,
    })
}

/// The files that are maps, each with its index. `recipes` are those of the files that Graincast has baked.
pub(super) fn tagged(files: &[(usize, &String)], recipes: &[Option<String>]) -> Vec<(usize, Tag)> {
    let pictures = || files.iter().filter(|(_, name)| is_picture(name));
    let readings = |&(index, name): &(usize, &String)| {
        let baked = recipes[index].as_ref().and_then(|recipe| by_recipe(name, recipe));
        (index, name.clone(), baked.map_or_else(|| names::tags(name), |tag| vec![tag]))
    };
    let all: Vec<(usize, String, Vec<Tag>)> = pictures().map(readings).collect();
    let mut votes = BTreeMap::<&str, usize>::new();
    all.iter().flat_map(|own| &own.2).for_each(|tag| *votes.entry(&tag.material).or_default() += 1);
    // The reading that agrees with the most files, tagged or not. Of equal ones, it is the longest that is certain.
    let stems = BTreeSet::from_iter(pictures().map(|(_, name)| names::material(all_words(name))));
    let best = |(index, name, tags): &(usize, String, Vec<Tag>)| {
        let support =
            |tag: &Tag| votes[&tag.material[..]] + usize::from(stems.contains(&tag.material));
        let tag = tags.iter().rev().max_by_key(|tag| (support(tag), tag.is_certain))?;
        (!tag.items.is_empty()).then(|| (*index, name.clone(), tag.clone()))
    };
    let mut chosen: Vec<(usize, String, Tag)> = all.iter().filter_map(best).collect();

    // The preview of `rusty_metal` is not the metalness of `rusty`.
    let is_sure = |tag: &&Tag| tag.is_certain || votes[&tag.material[..]] > 1;
    let mut materials = Vec::from_iter(
        chosen.iter().map(|own| &own.2).filter(is_sure).map(|tag| tag.material.clone()),
    );
    materials.sort();
    materials.dedup();
    chosen.retain(|(_, name, _)| !materials.iter().any(|material| is_bare(name, material)));
    let certain = Vec::from_iter(
        chosen.iter().filter(|own| own.2.is_certain).map(|own| own.2.material.clone()),
    );
    chosen.retain(|(.., tag)| certain.is_empty() || certain.contains(&tag.material));

    // A picture with no tag is the colour, unless that has a file of its own. It is then a preview.
    let mut tagged = Vec::from_iter(chosen.into_iter().map(|(index, _, tag)| (index, tag)));
    if let Some((_, first)) = tagged.first().cloned()
        && tagged.iter().all(|(_, tag)| !tag.maps().contains(&COLOR))
    {
        let colour = Tag { items: items_of(COLOR), rank: 0, green: None, ..first };
        let bare = pictures().filter(|(_, name)| is_bare(name, &colour.material));
        tagged.extend(bare.map(|&(index, _)| (index, colour.clone())));
    }
    tagged
}
