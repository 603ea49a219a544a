//! The numbers of a stack that the page has sliders for, read from its text and written back into it.

use serde::{Deserialize, Serialize};
use serde_json::json;
use toml_edit::{DocumentMut, InlineTable, Item, TableLike, TomlError, Value};

use crate::error::{Error, Result};

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Key {
    Cover,
    Softness,
    Rotate,
    Vary,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LayerChange {
    layer: usize,
    /// For a cover or a softness, which of the layer's masks.
    mask: usize,
    key: Key,
    value: f64,
}

impl Key {
    fn name(self) -> &'static str {
        ["cover", "softness", "rotate", "vary"][self as usize]
    }
}

/// One table or a list of them, in any of TOML's spellings.
fn tables(item: Option<&mut Item>) -> Vec<&mut dyn TableLike> {
    match item {
        Some(Item::ArrayOfTables(all)) => all.iter_mut().map(|own| own as _).collect(),
        Some(Item::Value(Value::Array(all))) => {
            all.iter_mut().filter_map(Value::as_inline_table_mut).map(|own| own as _).collect()
        }
        other => other.and_then(Item::as_table_like_mut).into_iter().collect(),
    }
}

/// Of three angles it is the last, which turns about z.
fn value_of(table: &mut dyn TableLike, key: Key) -> Option<&mut Value> {
    match table.get_mut(key.name())?.as_value_mut()? {
        Value::Array(all) => all.iter_mut().last(),
        one => Some(one),
    }
}

fn number(value: &Value) -> Option<f64> {
    let of_text = || value.as_str()?.rsplit(',').next()?.trim().parse().ok();
    value.as_float().or(value.as_integer().map(|own| own as f64)).or_else(of_text)
}

fn set(table: &mut dyn TableLike, key: Key, number: f64) {
    let mut new =
        if number == number.round() { Value::from(number as i64) } else { Value::from(number) };
    if let Some(old) = value_of(table, key) {
        if let Some((others, _)) = old.as_str().and_then(|own| own.rsplit_once(',')) {
            new = format!("{others},{number}").into();
        }
        *new.decor_mut() = old.decor().clone();
        *old = new;
        return;
    }
    // The space before a closing brace stays there.
    if let Some(last) = table.iter_mut().last().and_then(|own| own.1.as_value_mut())
        && last.decor().suffix().and_then(|own| own.as_str()) == Some(" ")
    {
        last.decor_mut().set_suffix("");
    }
    table.insert(key.name(), new.into());
}

pub(super) fn parse(text: &str) -> Result<DocumentMut> {
    text.parse().map_err(|cause: TomlError| {
        let line = 1 + text
            .bytes()
            .take(cause.span().map_or(0, |own| own.start))
            .filter(|&own| own == b'\n')
            .count();
        Error::Model(format!(
            "line {line}: it is not valid TOML ({}); correct it",
            cause.message().trim()
        ))
    })
}

/// The text with its comments and its layout as they were.
pub(super) fn changed(text: &str, changes: &[LayerChange]) -> Result<String> {
    if changes.is_empty() {
        return Ok(text.into());
    }
    let mut document = parse(text)?;
    for &LayerChange { layer, mask, key, value } in changes {
        let missing = || Error::Model("the stack has no such layer or mask; open it again".into());
        let table = tables(document.get_mut("layer")).into_iter().nth(layer).ok_or_else(missing)?;
        if matches!(key, Key::Rotate | Key::Vary) {
            set(table, key, value);
            continue;
        }
        if !table.contains_key("mask") {
            table.insert("mask", Value::from(InlineTable::new()).into());
        }
        set(tables(table.get_mut("mask")).into_iter().nth(mask).ok_or_else(missing)?, key, value);
    }
    Ok(document.to_string())
}

/// Each layer's name and sliders. A slider's value is null where the file gives none.
pub(super) fn describe(text: &str) -> Result<serde_json::Value> {
    let of_layer = |(layer, table): (usize, &mut dyn TableLike)| {
        let slider = |table: &mut dyn TableLike, mask: usize, key: Key| json!({"mask": mask, "key": key, "value": value_of(table, key).and_then(|own| number(own))});
        let mut sliders = Vec::new();
        for (index, mask) in tables(table.get_mut("mask")).into_iter().enumerate() {
            // Levels, and the ends of an altitude, take the place of a cover.
            let has_levels = mask.contains_key("levels")
                || mask.get("altitude").is_some_and(|own| !own.is_bool());
            sliders.extend((!has_levels).then(|| slider(mask, index, Key::Cover)));
            sliders.push(slider(mask, index, Key::Softness));
        }
        if layer > 0 && !table.contains_key("mask") {
            sliders.push(slider(table, 0, Key::Cover));
        }
        sliders.extend([Key::Rotate, Key::Vary].map(|key| slider(table, 0, key)));
        json!({"name": table.get("name").or(table.get("source")).and_then(Item::as_str), "sliders": sliders})
    };
    Ok(tables(parse(text)?.get_mut("layer")).into_iter().enumerate().map(of_layer).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_mask_is_changed_in_place() {
        let text = |[a, b, c, d, e, f]: [&str; 6]| {
            format!(
                "# Ground\n[[layer]]\nrotate = [20, 0,  {a}] # tilted\n\n[[layer]]\nmask = {{ source = 'a'{b} }} # inline\n\n\
                 [[layer]]\nmask = [{{ cover = 1 }}, {{ cover = {c} }}]\n\n[[layer]]\n[layer.mask]\ncover = {d}   # table\n\n\
                 [[layer]]\nmask.cover = 0.5\n{e}\n[[layer]]\nsource = 'b' # bare\n{f}# End\n"
            )
        };
        let changes = [
            (0, 0, Key::Rotate, -30.0),
            (1, 0, Key::Cover, 0.25),
            (2, 1, Key::Cover, 0.3),
            (3, 0, Key::Cover, 0.7),
            (4, 0, Key::Softness, 0.2),
            (5, 0, Key::Cover, 0.4),
        ];
        let changes =
            changes.map(|(layer, mask, key, value)| LayerChange { layer, mask, key, value });
        assert_eq!(
            changed(&text(["45", "", "0.1", "'0.2'", "", ""]), &changes).unwrap(),
            text([
                "-30",
                ", cover = 0.25",
                "0.3",
                "0.7",
                "mask.softness = 0.2\n",
                "mask = { cover = 0.4 }\n"
            ])
        );
    }
}
