//! The table of settings, as the page has it. Any request that analyses, shows or exports a texture
//! may have `settings`: keys and their values, as a job file would have them but all as text.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::settings::{self, Group, Setting, Settings, Syntax};

pub(super) type Given = BTreeMap<String, String>;

/// A page may not name this machine's files, and the maps that it sends are known by their own names.
fn is_offered(setting: &Setting) -> bool {
    setting.group.is_of_job()
        && ![Group::Mesh, Group::Volume].contains(&setting.group)
        && !["map", "exclude"].contains(&setting.name)
}

/// For the page to make its controls from.
pub(super) fn table() -> Value {
    let row = |setting: &Setting| {
        json!({
            "key": setting.key(),
            "group": setting.group.heading(),
            "isFlag": matches!(setting.syntax, Syntax::Flag),
            "value": setting.value,
            "choices": (setting.choices)(),
            "default": setting.default,
            "help": setting.help,
        })
    };
    json!({"settings": settings::all().filter(|own| is_offered(own)).map(row).collect::<Vec<_>>()})
}

/// Applies what a request has, which must be of these `groups`.
pub(super) fn apply(given: &Given, groups: &[Group], to: &mut Settings) -> Result<()> {
    for (key, value) in given {
        let known =
            settings::find(key).filter(|own| is_offered(own) && groups.contains(&own.group));
        let setting = known.ok_or_else(|| {
            Error::option(
                "setting",
                format_args!("{key:.40?}"),
                "this request does not take it; leave it out",
            )
        })?;
        let is_bare = Path::new(value).file_name().is_some_and(|name| name == &value[..])
            && !value.contains(':');
        if matches!(setting.syntax, Syntax::Output(_)) && !is_bare {
            return Err(Error::option(setting.name, value, "give a file's name, with no folder"));
        }
        to.set(setting, value)?;
    }
    Ok(())
}
