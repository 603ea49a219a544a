//! Decides which of a material's files is taken as which map.

use std::collections::BTreeSet;

use super::listing::is_hidden;
use super::reading::tagged;
use crate::error::{Error, Result};
use crate::settings::map_names::{Tag, all_words, extension, is_storage};

/// The most files that a message names.
const MAX_NAMED: usize = 12;

pub(super) struct Choice {
    /// From the most preferred on. Each has the indices of its files, which are one picture in several formats.
    pub(super) taken: Vec<(Vec<usize>, Tag)>,
    pub(super) ignored: Vec<usize>,
}

pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("{name:.200}")).collect();
    let more = names.len().checked_sub(MAX_NAMED).filter(|&more| more > 0);
    names[..names.len().min(MAX_NAMED)].join(", ")
        + &more.map_or(String::new(), |more| format!(" and {more} more"))
}

/// `given` has the maps of each file that the user has named outright. No other file is needed for those.
pub(super) fn choose(
    names: &[String],
    recipes: &[Option<String>],
    given: &[Vec<&str>],
) -> Result<Choice> {
    let files = || {
        (0..names.len()).filter(|&index| {
            !is_hidden(&names[index]) && !names[index].ends_with('/') && !names[index].is_empty()
        })
    };
    let mut tagged = tagged(&Vec::from_iter(files().map(|index| (index, &names[index]))), recipes);
    tagged.retain(|(_, tag)| !given.contains(&tag.maps()));

    if tagged.iter().any(|(_, tag)| tag.material != tagged[0].1.material) {
        let mut seen = BTreeSet::new();
        let examples = tagged
            .iter()
            .filter(|(_, tag)| seen.insert(&tag.material))
            .map(|(index, _)| &names[*index]);
        return Err(Error::Photo(format!(
            "it holds several materials ({}); put each in a folder of its own",
            listed(examples)
        )));
    }
    if tagged.is_empty() && given.is_empty() {
        let found = if files().next().is_none() {
            "it is empty".into()
        } else {
            format!("it has {}", listed(files().map(|index| &names[index])))
        };
        return Err(Error::Photo(format!(
            "no map is known by its name ({found}); end the names in Color, Normal, Roughness and so on, or name each with --map color=FILE"
        )));
    }
    // A file of one map comes before any pack, and a pack is read only if it adds a map.
    tagged.sort_by_cached_key(|(_, tag)| (tag.maps().len() > 1, tag.rank, tag.maps().join(",")));
    let mut found: BTreeSet<&str> =
        given.iter().filter(|maps| maps.len() == 1).flatten().copied().collect();
    let mut taken = Vec::new();
    for rivals in tagged.chunk_by(|(_, a), (_, b)| a.rank == b.rank && a.maps() == b.maps()) {
        let tag = &rivals[0].1;
        if tag.maps().iter().any(|map| !found.contains(map)) {
            let indices = Vec::from_iter(rivals.iter().map(|own| own.0));
            taken.push((one_picture(indices, names, tag)?, tag.clone()));
            found.extend(tag.maps());
        }
    }
    let ignored = files().filter(|index| taken.iter().all(|own| !own.0.contains(index))).collect();
    Ok(Choice { taken, ignored })
}

/// Refuses files of one map, unless they differ only in how they are stored. Lossy ones are then left out.
fn one_picture(mut indices: Vec<usize>, names: &[String], tag: &Tag) -> Result<Vec<usize>> {
    let distinct = |key: &dyn Fn(&str) -> Vec<String>| {
        BTreeSet::from_iter(indices.iter().map(|&index| key(&names[index]))).len()
    };
    let pictures =
        distinct(&|name| all_words(name).into_iter().filter(|word| !is_storage(word)).collect());
    if pictures > 1
        || distinct(&|name| [all_words(name), vec![extension(name)]].concat()) < indices.len()
    {
        let (maps, files) = (tag.maps(), listed(indices.iter().map(|&index| &names[index])));
        let remedy = match maps[..] {
            [only] => format!("name it with --map {only}=FILE"),
            _ => format!("name each channel, as in --map {}=FILE:r", maps[0]),
        };
        return Err(Error::Photo(format!(
            "several files could be the {} map ({files}); remove all but one, or {remedy}",
            maps.join(" and ")
        )));
    }
    let is_lossless = |index: &usize| {
        !["jpg", "jpeg", "webp", "dds", "ktx2"].contains(&&extension(&names[*index])[..])
    };
    if indices.iter().any(is_lossless) {
        indices.retain(is_lossless);
    }
    Ok(indices)
}
