//! The maps that the user names outright, as in `--map height=packed.png:a`.

use std::path::Path;

use crate::error::{Error, Result};
use crate::model::Map;
use crate::settings::PhotoOptions;
use crate::settings::map_names::{items_of, standard_name};
use crate::settings::pack::Item;

pub(super) const CHANNELS: [&str; 4] = ["red", "green", "blue", "alpha"];

pub(super) struct Given<'a> {
    pub(super) items: Vec<Item>,
    pub(super) path: &'a Path,
    /// Those that are taken, in their new order. Empty is the whole file.
    pub(super) channels: Vec<usize>,
}

impl<'a> Given<'a> {
    /// A file whose own name ends like a channel is taken whole.
    pub(super) fn new(name: &str, path: &'a Path) -> Self {
        let split = path.to_str().filter(|_| !path.exists()).and_then(|text| text.rsplit_once(':'));
        let parts =
            split.and_then(|(file, end)| Some((Path::new(file), channels(&end.to_lowercase())?)));
        let (path, channels) = parts.unwrap_or((path, Vec::new()));
        Self { items: items_of(name), path, channels }
    }

    pub(super) fn maps(&self) -> Vec<&str> {
        self.items.iter().filter_map(Item::map).collect()
    }
}

/// One by its name, or up to three by their letters.
fn channels(text: &str) -> Option<Vec<usize>> {
    let by_letters = || text.chars().map(|letter| "rgba".find(letter)).collect::<Option<Vec<_>>>();
    let by_name = CHANNELS.iter().position(|name| *name == text).map(|own| vec![own]);
    by_name.or_else(by_letters).filter(|all| (1..=3).contains(&all.len()))
}

pub(super) fn all(options: &PhotoOptions) -> Result<Vec<Given<'_>>> {
    let mut all: Vec<Given> = Vec::new();
    for (name, path) in &options.maps {
        if !Map::is_plain(name) {
            let remedy = "a name has up to 32 ASCII letters, digits, _ and -";
            return Err(Error::option("map", format_args!("{name:.40?}"), remedy));
        }
        let own = Given::new(&standard_name(name), path);
        let name = own.maps().join(",");
        if let Some(other) =
            all.iter().find(|other| other.maps().join(",").eq_ignore_ascii_case(&name))
        {
            let remedy = if other.items == own.items || name != "roughness" {
                "give each map one file"
            } else {
                "give roughness or gloss"
            };
            return Err(Error::option("map", name, format!("it is named twice; {remedy}")));
        }
        all.push(own);
    }
    Ok(all)
}
