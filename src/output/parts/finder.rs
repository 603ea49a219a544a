//! Finds the parts of an output, and the maps of one bake.
//!
//! A name only says where to look. Which bake and which map a file belongs to is read from the file.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::header::open;
use crate::disk::folder_of;
use crate::error::{Error, Result};
use crate::model::Map;
use crate::output::publish::{assembled_recipe, recipe_of};
use crate::output::{MAP, has_map, with_map};
use crate::settings::{bake_of, is_of_map, recipe_difference};

/// It lists each folder once, however many outputs are in it.
#[derive(Default)]
pub(crate) struct Finder(HashMap<PathBuf, Vec<PathBuf>>);

/// The name of the output that `path` is named as a part of.
fn whole_of(path: &Path) -> Option<&OsStr> {
    let (number, count) = path.extension()?.to_str()?.strip_prefix("part-")?.split_once("-of-")?;
    number.parse::<u32>().and(count.parse::<u32>()).ok().and(path.file_stem())
}

pub(crate) fn is_part_name(path: &Path) -> bool {
    whole_of(path).is_some()
}

impl Finder {
    fn names(&mut self, folder: &Path) -> Result<&[PathBuf]> {
        if !self.0.contains_key(folder) {
            let entries = std::fs::read_dir(folder).map_err(Error::reading(folder))?;
            let mut names: Vec<PathBuf> =
                entries.flatten().map(|entry| entry.file_name().into()).collect();
            names.sort();
            self.0.insert(folder.into(), names);
        }
        Ok(&self.0[folder])
    }

    pub(crate) fn parts_of(&mut self, output: &Path) -> Result<Vec<PathBuf>> {
        let own = self
            .names(folder_of(output))?
            .iter()
            .filter(|name| whole_of(name) == output.file_name());
        Ok(own.map(|name| output.with_file_name(name)).collect())
    }

    /// What `<MAP>` could stand for, by the names of the files or folders in its place.
    fn candidates(&mut self, pattern: &Path) -> Result<BTreeSet<String>> {
        let first = pattern.ancestors().filter(|start| has_map(start)).last().unwrap_or(pattern);
        let own = first.file_name().unwrap_or_default().to_string_lossy();
        let before = own.split(MAP).next().unwrap_or_default();
        let fitting = |name: &PathBuf| {
            let whole = whole_of(name).unwrap_or(name.as_os_str()).to_str()?;
            let rest = whole.strip_prefix(before)?;
            let mut starts = (1..=rest.len()).filter_map(|end| rest.get(..end));
            starts
                .find(|map| Map::is_plain(map) && own.replace(MAP, map) == whole)
                .map(String::from)
        };
        Ok(self.names(folder_of(first))?.iter().filter_map(fitting).collect())
    }

    /// The outputs that a name with `<MAP>` stands for, each with its parts. They are all the maps of one bake.
    pub(crate) fn maps_of(&mut self, pattern: &Path) -> Result<Vec<(PathBuf, Vec<PathBuf>)>> {
        // The maps that have parts, those that were baked with them, and the first part with its bake.
        let (mut found, mut wanted, mut first) = (BTreeMap::new(), BTreeSet::new(), None);
        let (candidates, mut unreadable) = (self.candidates(pattern)?, BTreeMap::new());
        for map in &candidates {
            let (parts, mut own) =
                (self.parts_of(&with_map(pattern, map)).unwrap_or_default(), None);
            for part in &parts {
                match open(part) {
                    Ok((_, header)) if is_of_map(&header.notes.recipe, map) => {
                        _ = own.get_or_insert((part.clone(), header))
                    }
                    Ok(_) => {}
                    Err(error) => _ = unreadable.insert(map, error),
                }
            }
            let Some((part, header)) = own else { continue };
            let bake = bake_of(&header.notes.recipe);
            let (other, usual): &(PathBuf, String) =
                first.get_or_insert_with(|| (part.clone(), bake.clone()));
            if let Some(difference) = recipe_difference(&bake, usual) {
                let problem =
                    format!("this part is of another bake than {}: {difference}", other.display());
                return Err(Error::file(
                    &part,
                    format!("{problem}; render it again, or remove it"),
                ));
            }
            wanted.extend(header.maps);
            found.insert(map.clone(), parts);
        }
        // Parts that cannot be read may be anyone's. Only a bake's own list of its maps rules them out.
        let is_listed = |map: &String| wanted.is_empty() || wanted.contains(map);
        if let Some((_, error)) =
            unreadable.into_iter().find(|own| is_listed(own.0) && !found.contains_key(own.0))
        {
            return Err(error);
        }
        let assembled = |map: &String| {
            let output = with_map(pattern, map);
            let recipe = assembled_recipe(&output).filter(|recipe| is_of_map(recipe, map))?;
            Some((output, bake_of(&recipe)))
        };
        // With no parts left, this is a second run of an assembly that ended.
        if first.is_none() {
            wanted = candidates.into_iter().filter(|map| assembled(map).is_some()).collect();
            first = wanted.first().and_then(assembled);
        }
        let Some((other, bake)) = first else { return Ok(vec![(pattern.into(), Vec::new())]) };
        for map in wanted {
            if !found.contains_key(&map) && assembled(&map).is_none_or(|own| own.1 != bake) {
                let problem = format!(
                    "the parts of this map of the bake that made {} are missing",
                    other.display()
                );
                return Err(Error::file(
                    &with_map(pattern, &map),
                    format!("{problem}; run its shards again"),
                ));
            }
            found.entry(map).or_default();
        }
        Ok(found.into_iter().map(|(map, parts)| (with_map(pattern, &map), parts)).collect())
    }
}

/// Refuses parts that were left behind, where another bake has been written to their output since.
pub(crate) fn check_not_stale(output: &Path, parts: &[PathBuf], recipe: &str) -> Result<()> {
    let time = |path: &Path| path.metadata().and_then(|about| about.modified()).ok();
    let is_later = parts.iter().all(|part| time(part) < time(output));
    let later = is_later.then(|| recipe_of(output)).flatten().filter(|held| !held.is_empty());
    match later.and_then(|held| recipe_difference(&held, recipe)) {
        Some(difference) => Err(Error::file(
            output,
            format!(
                "this is a later bake than its parts: {difference}; remove the parts, or remove this file to assemble them"
            ),
        )),
        None => Ok(()),
    }
}
