//! Settings as requests have them: keys and their values, as a job file would have them but all as text.

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::{Error, Result};
use crate::settings::{self, Group, Setting, Settings, Syntax};

pub(super) type Given = BTreeMap<String, String>;

/// A page may not name this machine's files, and the maps that it sends are known by their own names.
pub(super) fn has_control(setting: &Setting) -> bool {
    setting.group.is_of_job()
        && setting.group != Group::Volume
        && !["map", "exclude", "mesh", "positions"].contains(&setting.name)
}

/// What a control's text gives a setting. A semicolon parts the values of one that may be repeated.
pub(super) fn values<'a>(setting: &Setting, text: &'a str) -> Vec<&'a str> {
    match setting.syntax {
        Syntax::Repeated => text.split(';').map(str::trim).collect(),
        Syntax::Flag if text != "true" => Vec::new(),
        _ => vec![text],
    }
}

/// Applies the page's controls, which must be of these `groups`.
pub(super) fn apply_controls(given: &Given, groups: &[Group], to: &mut Settings) -> Result<()> {
    given.iter().try_for_each(|(key, text)| {
        let setting = find(key, groups)?;
        values(setting, text).into_iter().try_for_each(|value| set(setting, value, to))
    })
}

/// The same for a script's request, in which each key has one value.
pub(super) fn apply(given: &Given, groups: &[Group], to: &mut Settings) -> Result<()> {
    given.iter().try_for_each(|(key, value)| set(find(key, groups)?, value, to))
}

fn find(key: &str, groups: &[Group]) -> Result<&'static Setting> {
    settings::find(key).filter(|own| has_control(own) && groups.contains(&own.group)).ok_or_else(
        || {
            Error::option(
                "setting",
                format_args!("{key:.40?}"),
                "this request does not take it; leave it out",
            )
        },
    )
}

fn set(setting: &Setting, value: &str, to: &mut Settings) -> Result<()> {
    let is_bare =
        Path::new(value).file_name().is_some_and(|name| name == value) && !value.contains(':');
    if matches!(setting.syntax, Syntax::Output(_)) && !is_bare {
        return Err(Error::option(setting.name, value, "give a file's name, with no folder"));
    }
    to.set(setting, value)
}
