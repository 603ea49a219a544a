//! The maps of a stack: all that any of its layers has.

use super::draft::{Draft, Fault};
use crate::model::map::{
    AO, COLOR, HEIGHT, ID, MAX_OUTPUTS, METALNESS, NORMAL, OPACITY, ORM, POSITION, ROUGHNESS,
    STANDARD, WORLD_NORMAL,
};
use crate::model::{Depth, Encoding, Map};
use crate::settings::map_names::standard_name;

/// The map that a user's name stands for, as `albedo` does for the colour.
pub(super) fn called<'a>(
    maps: impl Iterator<Item = &'a Map> + Clone,
    name: &str,
) -> Result<&'a Map, String> {
    let find = |name: &str| maps.clone().find(|map| map.role() == name);
    find(name).or_else(|| find(&standard_name(name))).ok_or_else(|| {
        format!(
            "there is no map {name:.40?} here; choose among {}",
            Vec::from_iter(maps.clone().map(Map::role)).join(", ")
        )
    })
}

fn add(maps: &mut Vec<Map>, own: &Map) -> Result<(), String> {
    let (name, outputs) = (own.role(), if own.is_normal() { 3 } else { own.outputs });
    if ![1, 3].contains(&outputs) {
        return Err(format!("it has {outputs} outputs; a layer is grey, RGB or a material"));
    }
    let Some(map) = maps.iter_mut().find(|map| map.name.eq_ignore_ascii_case(name)) else {
        maps.push(Map {
            is_further_normal: own.is_further_normal,
            ..Map::new(name, outputs, own.encoding, own.depth)
        });
        return Ok(());
    };
    if map.name != name || map.is_normal() != own.is_normal() {
        return Err(format!(
            "its map {name} clashes with the map {} of a layer below; rename one of them",
            map.name
        ));
    }
    let rank = |encoding: &Encoding| {
        [Encoding::Raw, Encoding::Srgb, Encoding::Linear].iter().position(|own| own == encoding)
    };
    map.outputs = map.outputs.max(outputs);
    map.encoding = std::cmp::max_by_key(map.encoding, own.encoding, rank);
    map.depth =
        std::cmp::max_by_key(map.depth, own.depth, |depth| (depth.is_float(), depth.bytes()));
    Ok(())
}

/// A stack of plain pictures of one kind is a plain picture too.
pub(super) fn of_stack(draft: &Draft) -> Result<Vec<Map>, Fault> {
    let mut maps = Vec::new();
    for (index, layer) in draft.layers.iter().enumerate() {
        let (own, refuse) = (draft.sources[layer.source as usize].all_maps(), Fault::at(index));
        let new = |name, outputs, encoding| Map::new(name, outputs, encoding, Depth::U8);
        let constants = layer.levels.iter().map(|own| standard_name(&own.0));
        let constants = constants.filter_map(|name| {
            [ROUGHNESS, HEIGHT, AO, METALNESS, OPACITY].into_iter().find(|own| *own == name)
        });
        let implied = (layer.relief.map(|_| new(NORMAL, 3, Encoding::Raw)).into_iter())
            .chain(layer.tint.map(|_| new(COLOR, 3, Encoding::Srgb)))
            .chain(constants.map(|name| new(name, 1, Encoding::Raw)));
        own.into_iter()
            .chain(implied)
            .try_for_each(|map| add(&mut maps, &map))
            .map_err(|cause| refuse(("source", cause)))?;
        if maps.iter().map(|map| map.outputs).sum::<usize>() > MAX_OUTPUTS {
            return Err(refuse((
                "source",
                format!(
                    "with it the stack's maps have over {MAX_OUTPUTS} channels; leave some maps out"
                ),
            )));
        }
    }
    maps.sort_by_key(|map| {
        STANDARD.iter().position(|own| *own == map.name).unwrap_or(STANDARD.len())
    });
    // A height that is rescaled or blended would show terraces at 8 bits.
    maps.iter_mut()
        .filter(|map| map.name == HEIGHT && map.depth == Depth::U8)
        .for_each(|map| map.depth = Depth::U16);
    let mut taken = Vec::from_iter(maps.iter().map(|map| &map.name[..]).chain(STANDARD).chain([
        ORM,
        ID,
        POSITION,
        WORLD_NORMAL,
    ]));
    for (index, layer) in draft.layers.iter().enumerate().filter(|own| !own.1.name.is_empty()) {
        if taken.iter().any(|own| own.eq_ignore_ascii_case(&layer.name)) {
            return Err(Fault::at(index)((
                "name",
                "a map or another layer has this name; choose another".into(),
            )));
        }
        taken.push(&layer.name);
    }
    if let [only] = &mut maps[..]
        && draft.layers.iter().all(|layer| draft.sources[layer.source as usize].maps.is_empty())
        && (Map { name: String::new(), ..only.clone() }).role() == only.name
    {
        only.name.clear();
    }
    Ok(maps)
}
