//! The keys of a layer.

use super::lengths::{ends, pair, within};
use super::mask;
use super::reader::{PLACING_KEYS, Reader};
use crate::analysis::stack::{Adjustment, DraftLayer};
use crate::input::fields::{Field, Fields, Result};
use crate::model::stack::MAX_MASKS;
use crate::model::{Channel, Map};
use crate::noise::seed::chain;
use crate::render::{Ability, require};
use crate::settings::values::{self, Tint, choose};
use crate::settings::{self, Group, Setting};

const KEYS: [&str; 10] = [
    "source",
    "name",
    "blend",
    "mask",
    "relief",
    "vary",
    "vary-stones",
    "tint",
    "contrast",
    "levels",
];

fn for_photos() -> impl Iterator<Item = &'static Setting> {
    settings::all().filter(|setting| matches!(setting.group, Group::Photos | Group::Fitting))
}

pub(super) fn table(field: Field) -> Result<Fields> {
    let mut misplaced = field
        .entries()
        .into_iter()
        .flatten()
        .filter(|own| ["cover", "softness", "spread"].contains(&own.0));
    if let Some((key, field)) = misplaced.next() {
        return Err(field.problem(format!("it is a key of the layer's mask; write mask = {{ source = \"preset:cloud\", {key} = 0.3 }}")));
    }
    field.table(&Vec::from_iter(
        KEYS.into_iter().chain(PLACING_KEYS).chain(for_photos().map(|own| own.name)),
    ))
}

/// One number is a constant, two are what 0 and 1 become, and a table has all the levels.
fn adjustment(field: Field) -> Result<Adjustment> {
    let plain = Adjustment { from: None, gamma: 1.0, to: [0.0, 1.0] };
    if field.entries().is_none() {
        let to = field.parsed(|text| {
            pair(text).or(pair(&format!("{text},{text}"))).or(Err(
                "give a constant, a range as in [0.4, 0.9], or a table with from, gamma and to",
            ))
        })?;
        return Ok(Adjustment { to, ..plain });
    }
    let table = field.table(&["from", "gamma", "to"])?;
    Ok(Adjustment {
        from: table.parsed("from", ends)?,
        gamma: table.parsed("gamma", within(0.2..=5.0))?.map_or(plain.gamma, |own| own as f32),
        to: table.parsed("to", pair)?.unwrap_or(plain.to),
    })
}

fn levels(field: Field) -> Result<Vec<(String, Adjustment)>> {
    let entries = field.entries().ok_or_else(|| {
        field.problem(
            "this must be a table with a key for each map, as in { roughness = [0.4, 0.9] }",
        )
    })?;
    entries.map(|(name, own)| Ok((name.into(), adjustment(own)?))).collect()
}

fn tint(text: &str) -> std::result::Result<Tint, &'static str> {
    match values::tint(text)? {
        Tint::Gains(all) if !all.iter().all(|own| (0.0..=1000.0).contains(own)) => {
            Err("give gains from 0 to 1000")
        }
        own => Ok(own),
    }
}

fn read(table: &Fields, reader: &mut Reader) -> Result<DraftLayer> {
    let field = table.get("source").ok_or_else(|| {
        table.missing("source", "name a model, a photo, a material, a preset or a stack")
    })?;
    let ((source, width), index) =
        (reader.source(table, field, for_photos())?, reader.draft.layers.len());
    if index == 0 {
        if let Some(idle) = ["mask", "blend"].into_iter().find_map(|key| table.get(key)) {
            return Err(idle.problem("the first layer is the bottom one, and covers everything; leave the key out, or put a layer before it"));
        }
        let metres = |text: &str| {
            values::length(text).and_then(|own| {
                if (1e-9..=1e9).contains(&own) {
                    Ok(own)
                } else {
                    Err("give a length above 0, as in \"2 m\"")
                }
            })
        };
        reader.draft.pixel_length =
            table.parsed("width", metres)?.map(|own| own / f64::from(width.unwrap_or(1024)));
    }
    let name = table.get("name").map_or(Ok(String::new()), |own| own.text())?;
    if let Some(field) = table.get("name").filter(|_| !Map::is_plain(&name)) {
        return Err(field.problem(
            "a layer's name becomes that of a map, so use up to 32 ASCII letters, digits, - and _",
        ));
    }
    let model = reader.draft.sources.get(source as usize);
    if let Some((field, Err(remedy))) =
        table.get("vary-stones").zip(model.map(|own| require(own, Ability::Stones)))
    {
        return Err(field.problem(remedy));
    }
    // A source that is used again shows another texture. A named layer keeps its masks when others are added.
    // With one seed, all convolved noise filters the same white noise, so it counts as one source.
    let is_convolved = |source: u32| {
        let model = reader.draft.sources.get(source as usize);
        model
            .into_iter()
            .flat_map(|own| &own.channels)
            .flat_map(Channel::bands)
            .any(|band| band.is_convolved)
    };
    let is_same = |other: u32| other == source || is_convolved(other) && is_convolved(source);
    let uses = reader.draft.layers.iter().filter(|own| is_same(own.source)).count() as u64;
    let key = name
        .bytes()
        .fold(if name.is_empty() { index as u64 } else { 0 }, |key, byte| chain(key, byte.into()));
    let (masks, mut placing) = (
        table.get("mask").map_or(Vec::new(), Field::items),
        reader.placing(table, width, uses << 40)?,
    );
    if index == 0 {
        placing.scale = table.parsed("scale", values::number)?.unwrap_or(1.0);
    }
    if let Some(extra) = masks.get(MAX_MASKS) {
        return Err(extra.problem(format!("a layer has up to {MAX_MASKS} masks; use fewer")));
    }
    let is_by_height =
        table.parsed("blend", choose(&[("mix", false), ("height", true)]))?.unwrap_or(false);
    Ok(DraftLayer {
        name,
        source,
        placing,
        relief: reader.length(table, "relief")?,
        vary: table.parsed("vary", within(0.0..=1.0))?.unwrap_or(0.0),
        vary_stones: table.parsed("vary-stones", within(0.0..=1.0))?.unwrap_or(0.0),
        tint: table.parsed("tint", tint)?,
        contrast: table.parsed("contrast", within(0.0..=1000.0))?.unwrap_or(1.0) as f32,
        levels: table.get("levels").map_or(Ok(Vec::new()), levels)?,
        is_by_height,
        masks: masks
            .into_iter()
            .zip(0..)
            .map(|(own, number)| mask::read(own, chain(key, number), is_by_height, reader))
            .collect::<Result<_>>()?,
    })
}

pub(super) fn read_all(tables: &[Fields], reader: &mut Reader) -> Result<()> {
    tables
        .iter()
        .try_for_each(|table| read(table, reader).map(|layer| reader.draft.layers.push(layer)))
}
