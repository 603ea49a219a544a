//! Several maps in the channels of one picture.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;
use crate::model::Map;

pub(crate) const MAX_CHANNELS: usize = 4;
const PARTS: [&str; 3] = ["r", "g", "b"];

/// A picture of up to four channels, which hold a material's maps.
///
/// It is parsed from text such as `mask=metalness,ao,0,1-roughness`. Each item is a map, a part of
/// one such as `color.g`, one minus either, or a number.
#[derive(Clone, Debug, PartialEq)]
pub struct Pack {
    pub(crate) name: String,
    pub(crate) items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Item {
    Constant(f32),
    /// With no part, it is all of the map.
    Map {
        name: String,
        part: Option<usize>,
        is_inverted: bool,
    },
}

impl Item {
    fn parse(text: &str) -> Option<Self> {
        if text.starts_with(|c: char| !c.is_alphabetic())
            && let Ok(number) = text.parse::<f32>()
        {
            return (number.abs() <= 65_504.0).then_some(Self::Constant(number));
        }
        let plain = text.strip_prefix("1-").unwrap_or(text);
        let (name, part) = match plain.split_once('.') {
            Some((name, part)) => {
                (name, Some(PARTS.iter().position(|own| own.eq_ignore_ascii_case(part))?))
            }
            None => (plain, None),
        };
        Map::is_plain(name).then(|| Self::Map {
            name: name.into(),
            part,
            is_inverted: plain != text,
        })
    }

    /// Items with commas between.
    pub(crate) fn list(text: &str) -> Option<Vec<Self>> {
        text.split(',').map(|item| Self::parse(item.trim())).collect()
    }

    pub(crate) fn map(&self) -> Option<&str> {
        if let Self::Map { name, .. } = self { Some(name) } else { None }
    }
}

impl Pack {
    /// The error is the remedy.
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        let (name, items) = text
            .split_once('=')
            .and_then(|(name, items)| Some((name.trim(), Item::list(items)?)))
            .ok_or("give a name and then maps or numbers, as in mask=metalness,ao,0,1-roughness")?;
        match () {
            _ if !Map::is_plain(name) => Err("a name has up to 32 ASCII letters, digits, _ and -"),
            _ if items.len() > MAX_CHANNELS => {
                Err("a picture has up to four channels; make a second pack")
            }
            _ if items.iter().all(|item| item.map().is_none()) => Err("name at least one map"),
            _ => Ok(Self { name: name.into(), items }),
        }
    }
}

impl FromStr for Pack {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
            .map_err(|remedy| Error::option("pack", format_args!("{text:.80?}"), remedy))
    }
}

impl fmt::Display for Pack {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |item: &Item| match item {
            Item::Constant(number) => number.to_string(),
            Item::Map { name, part, is_inverted } => {
                let part = part.map_or(String::new(), |part| format!(".{}", PARTS[part]));
                format!("{}{name}{part}", if *is_inverted { "1-" } else { "" })
            }
        };
        write!(formatter, "{}={}", self.name, Vec::from_iter(self.items.iter().map(text)).join(","))
    }
}
