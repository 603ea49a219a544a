//! Decides which of a material's files is taken as which map.

use std::collections::BTreeSet;

use super::listing::is_hidden;
use crate::error::{Error, Result};
use crate::model::map::{AO, METALNESS, ORM, ROUGHNESS};
use crate::settings::map_names::{GLOSS, Tag, is_picture, tag, words};

/// The most files that a message names.
const MAX_NAMED: usize = 12;

pub(super) struct Choice {
    /// Each with its index among the names.
    pub(super) taken: Vec<(usize, Tag)>,
    pub(super) ignored: Vec<usize>,
}

pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("{name:.200}")).collect();
    let more = names.len().checked_sub(MAX_NAMED).filter(|&more| more > 0);
    names[..names.len().min(MAX_NAMED)].join(", ")
        + &more.map_or(String::new(), |more| format!(" and {more} more"))
}

/// `given` are the maps that the user has named outright, which no file is needed for.
pub(super) fn choose(names: &[String], given: &[&str]) -> Result<Choice> {
    let files = || {
        (0..names.len()).filter(|&index| {
            !is_hidden(&names[index]) && !names[index].ends_with('/') && !names[index].is_empty()
        })
    };
    let mut tagged: Vec<(usize, Tag)> = files()
        .filter(|&index| is_picture(&names[index]))
        .filter_map(|index| Some((index, tag(&names[index])?)))
        .collect();
    // The preview of `rusty_metal` is not the metalness of `rusty`.
    let materials: BTreeSet<String> = tagged.iter().map(|(_, tag)| tag.material.clone()).collect();
    tagged.retain(|&(index, _)| !materials.contains(&words(&names[index]).join("_")));
    let rival = |role: &str| if role == GLOSS { ROUGHNESS } else { role }.to_owned();
    tagged.retain(|(_, tag)| !given.iter().any(|role| rival(role) == rival(tag.role)));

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
    let best = |role: &str| {
        tagged
            .iter()
            .filter(|(_, tag)| rival(tag.role) == rival(role))
            .map(|(_, tag)| tag.rank)
            .min()
    };
    let has = |role: &str| best(role).is_some() || given.iter().any(|own| rival(own) == role);
    let is_needed = |tag: &Tag| tag.role != ORM || ![AO, ROUGHNESS, METALNESS].into_iter().all(has);
    let taken: Vec<(usize, Tag)> = tagged
        .iter()
        .filter(|(_, tag)| Some(tag.rank) == best(tag.role) && is_needed(tag))
        .cloned()
        .collect();
    for (_, Tag { role, .. }) in &taken {
        let same: Vec<&String> = taken
            .iter()
            .filter(|(_, tag)| tag.role == *role)
            .map(|(index, _)| &names[*index])
            .collect();
        if same.len() > 1 {
            return Err(Error::Photo(format!(
                "several files could be the {role} map ({}); remove all but one, or name it with --map {role}=FILE",
                listed(same)
            )));
        }
    }
    Ok(Choice {
        ignored: files().filter(|index| taken.iter().all(|own| own.0 != *index)).collect(),
        taken,
    })
}
