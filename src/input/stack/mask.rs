//! The keys of a mask.

use super::lengths::{ends, within};
use super::painting::{CHANNELS, Channel};
use super::reader::{PLACING_KEYS, Reader};
use crate::analysis::stack::DraftMask;
use crate::input::fields::{Field, Fields, Result, listed};
use crate::mesh::Vector;
use crate::model::stack::{Masking, MeshValue};
use crate::render::LUMINANCE;
use crate::settings;
use crate::settings::values::{self, BOOLEANS, choose, switch};

/// A mask has at most one of these keys. Each comes with the keys that only it has a use for.
const KINDS: [(&str, &[&str]); 6] = [
    ("source", &["map", "method", "width", "scale", "rotate", "offset", "seed"]),
    ("picture", &["channel", "repeat", "width", "scale", "rotate", "offset"]),
    ("below", &[]),
    ("facing", &[]),
    ("altitude", &[]),
    ("vertex-color", &[]),
];
const FOR_SOME: [&str; 4] = ["map", "method", "channel", "repeat"];
const FOR_ALL: [&str; 5] = ["cover", "softness", "spread", "levels", "invert"];

/// Along a mesh's right, top and front.
const DIRECTIONS: &[(&str, [f32; 3])] = &[
    ("up", [0.0, 1.0, 0.0]),
    ("down", [0.0, -1.0, 0.0]),
    ("right", [1.0, 0.0, 0.0]),
    ("left", [-1.0, 0.0, 0.0]),
    ("front", [0.0, 0.0, 1.0]),
    ("back", [0.0, 0.0, -1.0]),
];
const COLOURS: &[(&str, [f32; 3])] = &[
    ("brightness", LUMINANCE),
    ("r", [1.0, 0.0, 0.0]),
    ("g", [0.0, 1.0, 0.0]),
    ("b", [0.0, 0.0, 1.0]),
];

fn direction(text: &str) -> std::result::Result<[f32; 3], String> {
    let vector = || {
        Some(
            Vector(values::list(text, &[','])?.try_into().ok()?)
                .unit()?
                .floats()
                .map(|own| own.clamp(-1.0, 1.0)),
        )
    };
    choose(DIRECTIONS)(text).or_else(|remedy| {
        vector().ok_or(format!("{remedy}, or three numbers along the mesh's right, top and front"))
    })
}

fn masking(
    table: &Fields,
    (kind, field): (&str, Field),
    seed: u64,
    reader: &mut Reader,
) -> Result<Masking> {
    Ok(match kind {
        "source" => {
            let (number, width) =
                reader.source(table, field, settings::find("method").into_iter())?;
            let map = table.get("map").map_or(Ok(String::new()), |own| own.text())?;
            Masking::Source { number, map, placing: reader.placing(table, width, seed)? }
        }
        "picture" => {
            let (number, width) = reader.picture(
                field,
                table.parsed("channel", choose(CHANNELS))?.unwrap_or(Channel::Brightness),
            )?;
            let (repeats, is_placed) = (
                table.parsed("repeat", switch)?.unwrap_or(false),
                PLACING_KEYS.iter().any(|key| table.get(key).is_some()),
            );
            Masking::Picture {
                number,
                placing: reader.placing(table, width, 0)?,
                repeats,
                is_placed,
            }
        }
        "below" => Masking::Below(field.text()?),
        "facing" => Masking::Mesh(MeshValue::Facing(field.parsed(direction)?)),
        "altitude" => Masking::Mesh(MeshValue::Altitude),
        _ => {
            Masking::Mesh(MeshValue::Colour(field.parsed(|text| {
                choose(COLOURS)(if text == "true" { "brightness" } else { text })
            })?))
        }
    })
}

/// `seed` is for a source that has none of its own.
pub(super) fn read(
    field: Field,
    seed: u64,
    is_by_height: bool,
    reader: &mut Reader,
) -> Result<DraftMask> {
    let kinds = KINDS.map(|own| own.0);
    let table = field.table(&[&kinds[..], &FOR_ALL, &FOR_SOME, &PLACING_KEYS].concat())?;
    let mut given =
        KINDS.into_iter().filter_map(|(kind, keys)| Some((kind, keys, table.get(kind)?)));
    let (first, cover) = (given.next(), table.parsed("cover", within(0.0..=1.0))?);
    if let Some((.., second)) = given.next() {
        return Err(second
            .problem("a mask is of one thing; for the product of several, give a list of masks"));
    }
    let is_idle = |key: &&str| !first.is_some_and(|own| own.1.contains(key));
    if let Some(idle) =
        FOR_SOME.into_iter().chain(PLACING_KEYS).filter(is_idle).find_map(|key| table.get(key))
    {
        return Err(idle.problem("this kind of mask has no use for it; leave it out"));
    }
    if let Some(idle) = table.get("spread").filter(|_| !is_by_height) {
        return Err(idle.problem("it is for blend = \"height\"; use softness"));
    }
    let altitudes = table.get("altitude").filter(|own| own.parsed(choose(&BOOLEANS[..1])).is_err());
    let levels = altitudes.map(|own| {
        own.parsed(|text| {
            ends(text).or(Err(
                "give true, or where the layer begins and where it is whole, as in [0.5, 2]",
            ))
        })
    });
    if let Some(idle) = table.get("levels").or(altitudes).filter(|_| cover.is_some()) {
        return Err(idle.problem("the cover sets the mask's levels; leave one of the two out"));
    }
    let from = match first {
        Some((kind, _, field)) => masking(&table, (kind, field), seed, reader)?,
        None if cover.is_some() => Masking::Even,
        None => {
            return Err(field.problem(format!(
                "say what the mask is of with one of {}, or give a cover alone",
                listed(&kinds)
            )));
        }
    };
    let share = |key: &str| Ok(table.parsed(key, within(0.0..=1.0))?.map(|own| own as f32));
    Ok(DraftMask {
        from,
        cover: cover.map(|own| own as f32),
        softness: share("softness")?,
        spread: share("spread")?,
        levels: levels.transpose()?.or(table.parsed("levels", ends)?).unwrap_or([0.0, 1.0]),
        is_inverted: table.parsed("invert", switch)?.unwrap_or(false),
    })
}
